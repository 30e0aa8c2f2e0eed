from dataclasses import replace

from cecm_app.viewer.stage.labels import field_names

import cecm_core as cecm


def test_the_symbols_of_format_1_become_words_and_other_labels_stay():
    run = cecm.solve(cecm.example("lagrange", dim=1, degree=1))
    values = run.fields.points[:, 0]
    integrands = dict.fromkeys(["a17", "a2, μ = (1, 3.14)", "B4", "u2", "a1*x", "L1(x)"], values)
    fields = replace(run.fields, basis={"u2": values}, integrands=integrands, displacements={"mode 3": values})
    assert list(field_names(replace(run, tabulate=lambda: fields)).values()) == [
        "basis function 2",
        *["integrand 17", "integrand 2, μ = (1, 3.14)", "B-spline 4", "u2", "a1*x", "L1(x)"],
        "deformation mode 3",
    ]
