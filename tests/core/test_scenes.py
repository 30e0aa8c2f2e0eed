import numpy as np
import pytest

import cecm_core as cecm


def solved(dim, lower=-1.0, side=2.0):
    mesh = cecm.Mesh.box([lower] * dim, [lower + side] * dim, cells=3)
    return cecm.solve(cecm.Problem.polynomials(mesh, 3 if dim < 3 else 2, space="tensor"), cecm.Paper())


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_scene_holds_the_step_and_marks_who_goes_next(dim):
    run = solved(dim)
    scene, step = cecm.scene(run, 1), run.steps[1]
    points = scene["points"]
    assert (points.points[:, :dim] == step.rule.points).all()
    assert (points["weight"] == step.rule.weights).all()
    assert set(points["id"][points["leaving"] == 1]) == set(step.ids) - set(run.steps[2].ids)
    starts, ends = scene["trails"].points[scene["trails"].lines.reshape(-1, 3)[:, 1:].T]
    first = dict(zip(run.steps[0].ids, run.steps[0].rule.points, strict=True))
    assert (starts[:, :dim] == [first[each] for each in step.ids]).all()
    assert (ends == points.points).all()


@pytest.mark.parametrize(("lower", "side"), [(-1, 2), (1e6, 0.5), (0, 1e-6)])
def test_a_solid_keeps_its_shape_at_any_scale_and_offset(lower, side):
    scene = cecm.scene(solved(3, lower, side))
    edges = scene["edges"]
    a, b = edges.points[edges.lines.reshape(-1, 3)[:, 1:].T]
    assert np.linalg.norm(a - b, axis=1).sum() == pytest.approx(12 * side, rel=1e-6)
    np.testing.assert_allclose(np.subtract(scene["boundary"].bounds, lower) / side, [0, 1] * 3, atol=1e-6)


@pytest.mark.parametrize(("dim", "blocks"), [(2, ["field", "contours"]), (3, ["slices", "isosurfaces"])])
def test_a_fields_geometry_carries_its_values(dim, blocks):
    run = cecm.solve(cecm.Problem.from_formulas("x + 2*y", cecm.Mesh.box([0] * dim, [1] * dim, cells=2)))
    scene = cecm.scene(run, field=next(iter(run.fields.integrands)))
    for name in blocks:
        assert scene[name].n_cells > 0
        np.testing.assert_allclose(scene[name]["value"], scene[name].points @ [1, 2, 0], atol=1e-5)


def test_an_unknown_step_or_field_is_refused():
    run = solved(1)
    with pytest.raises(cecm.InputError, match="step must be"):
        cecm.scene(run, 99)
    with pytest.raises(cecm.InputError, match="no field 'nope'"):
        cecm.scene(run, field="nope")
