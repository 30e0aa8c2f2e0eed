import cecm_app
import holoviews as hv
import numpy as np
import pytest
from bokeh.models import GlyphRenderer
from matplotlib import pyplot
from matplotlib.colors import to_hex
from numpy.polynomial.legendre import leggauss

import cecm_core as cecm


def layers(figure):
    return {layer.group: layer for layer in figure}


def test_the_figure_holds_the_rule_of_any_step():
    run = cecm.solve(cecm.example("lagrange", dim=1, degree=5))
    rule = layers(cecm_app.plot(run))["Rule"].sort("x")
    np.testing.assert_allclose([rule["x"], rule["weight"]], leggauss(3), atol=1e-12)
    first = layers(cecm_app.plot(run, step=0))
    assert len(first["Rule"]) == 6
    assert first["Leaving"]["id"].tolist() == list(run.steps[1].removed)


def test_it_can_be_restyled_and_overlaid_in_both_backends():
    run = cecm.solve(cecm.example("polynomials", domain="plate-with-hole", degree=2))
    assert len(layers(cecm_app.plot(run))["Domain"].holes()[0][0]) == 1
    for backend in ("bokeh", "matplotlib"):
        figure = cecm_app.plot(run) * hv.Curve([(0, 0), (1, 1)])
        drawn = hv.render(figure.opts({"Points.Rule": {"color": "#ff0000"}}, backend=backend), backend=backend)
        if backend == "bokeh":
            glyphs = [renderer.glyph for renderer in drawn.select(GlyphRenderer)]
            assert "#ff0000" in [getattr(glyph, "fill_color", None) for glyph in glyphs]
        else:
            colours = [to_hex(colour) for each in drawn.axes[0].collections for colour in each.get_facecolor()]
            assert "#ff0000" in colours and len(drawn.axes[0].lines) == 1
            pyplot.close(drawn)


@pytest.mark.parametrize(
    ("name", "ends", "more"),
    [("log", [0, 1], "Known"), ("lobatto", [-1, 1], "Pinned"), ("chebyshev", [-1, 1], "Weight")],
)
def test_singular_ends_pins_and_weights_are_drawn(name, ends, more):
    figure = cecm_app.plot(cecm.solve(cecm.example(name)))
    assert more in layers(figure)
    np.testing.assert_allclose(layers(figure)["Domain"].dimension_values("x"), ends, atol=1e-3)
    assert hv.render(figure, backend="bokeh").y_range.end < 2


def test_a_point_outside_the_domain_stays_in_the_picture():
    run = cecm.check(cecm.example("lagrange", dim=1, degree=1), [cecm.Rule([[-0.5], [1.4]], [1.0, 1.0])])
    assert hv.render(cecm_app.plot(run), backend="bokeh").x_range.end > 1.4


def test_what_cannot_be_plotted_is_named():
    run = cecm.solve(cecm.example("lagrange", dim=1, degree=1))
    for arguments, words in [
        ((run, 9), "no step 9"),
        ((run, 0.5), "step"),
        ((run.rule,), "not a Rule"),
        ((cecm.solve(cecm.example("lagrange", dim=3, degree=1)),), r"cecm\.scene"),
    ]:
        with pytest.raises(cecm.InputError, match=words):
            cecm_app.plot(*arguments)
