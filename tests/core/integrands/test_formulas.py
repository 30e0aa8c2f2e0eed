import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import cos, e, exp, log, pi, sin, sqrt

from cecm_core import InputError, formula, formula_parameters
from cecm_core.formulas.program import FUNCTIONS
from cecm_core.integrands.formulas.family import Formulas

POINTS = np.random.default_rng(1).uniform(0.1, 0.9, (7, 3))
x, y, z = POINTS.T
a = 1.7


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x^2 + y**3", x**2 + y**3),
        ("-x^2", -(x**2)),
        ("2^3^x", 2 ** (3**x)),
        ("x - y - z", x - y - z),
        ("x/y/z*2", x / y / z * 2),
        ("ln(x) + log(y) + LOG10(z)", log(x) + log(y) + np.log10(z)),
        ("Sin(X) * PI", sin(x) * pi),
        ("2x + 2 sin(x) + 3(x+1)", 2 * x + 2 * sin(x) + 3 * (x + 1)),
        ("xy + xyz + 2pix", x * y + x * y * z + 2 * pi * x),
        ("x(1-x)(2-y)", x * (1 - x) * (2 - y)),
        ("e^(-a x) + e^-y^2 + ze^z", exp(-a * x) + exp(-(y**2)) + z * exp(z)),
        ("e^x sin(ax)", exp(x) * sin(a * x)),
        ("x^2y^3 + x^a y", x**2 * y**3 + x**a * y),
        ("|x - 0.5| + 2|y||z| + ||x| - 1|", abs(x - 0.5) + 2 * y * z + abs(x - 1)),
        ("x²y⁻¹ − 2×π·z ÷ 3", x**2 / y - 2 * pi * z / 3),
        ("√x + √(y+1)", sqrt(x) + sqrt(y + 1)),
        ("np.sin(np.pi*x) + math.e", sin(pi * x) + e),
        ("f(x, y) = x y", x * y),
        ("u = 1e-3x + .5 + 2.", 1e-3 * x + 2.5),
        ("sin^2(x) + cos²(y) + sin(z)^2", sin(x) ** 2 + cos(y) ** 2 + sin(z) ** 2),
        ("sin x cos y + ln|z - 1|", sin(x) * cos(y) + log(1 - z)),
        ("step(x - 0.5) + sgn(y - 0.5)", (x > 0.5) + np.sign(y - 0.5)),
        ("min(x, y, z) + max(x, 0.5)", POINTS.min(axis=1) + np.maximum(x, 0.5)),
        ("x.^2.*y./z", x**2 * y / z),
        (r"e^{-x}\sin(\pi y) + Cos[z]", exp(-x) * sin(pi * y) + cos(z)),
        ("+".join(["x"] * 900), 900 * x),
        ("7", 7 + 0 * x),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_people_type(text, expected):
    family = Formulas([text, "a"], 3, {"a": a})
    np.testing.assert_allclose(family.values(POINTS)[:, 0], expected, rtol=1e-13)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1/2x", r"character 4.*1/\(2\*x\)"),
        ("e^2x", "exponent"),
        ("e^-ax", "exponent"),
        ("e^-a x", "exponent"),
        ("2e-x", "exponent is missing"),
        ("x2", r"x\^2"),
        ("x[0]", "no index"),
        ("x 2", "sign is missing"),
        ("1,5x", "Decimals take a point"),
        ("sin 2x", "brackets"),
        ("sin2x", r"sin\(2x\)"),
        ("sin^-1(x)", "inverse"),
        ("asin(x)", '"arcsin" or "a sin"'),
        ("|2|x|-1|", "two ways"),
        ("sinn(x)", "Did you mean sin"),
        ("x + z", "character 5: there is no z: the domain is 2D"),
        ("(x + 1", "character 1.*never closed"),
        ("x + 1)", "character 6.*no bracket"),
        ("x +", "missing"),
        ("log(x, 2)", "one argument"),
        ("x > 0", "step"),
        ("b = 3", "cannot set b"),
        ("y = x^2", "cannot set y"),
        ("x/(1-1)", "divides by zero"),
        ("sqrt(-1)", "not a real number"),
        ("9**9**9", "too large"),
        ("1e999", "too large"),
        ("(" * 41 + "x" + ")" * 41, "nested"),
        ("-" * 1500 + "x", "nested"),
        ("x+" * 1500 + "x", "2000 characters"),
        ("x;" * 201, "limit is 200"),
        ("__import__(os)", "not a known function"),
        ("x.real", "no meaning"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_place(text, message):
    with pytest.raises(InputError, match=message) as caught:
        Formulas([text, "a"], 2, {"a": a})
    assert caught.value.option == "formulas"


@pytest.mark.parametrize(
    ("text", "params", "message"),
    [
        ("exp(ax)", {}, "a is not a coordinate.*a=0:1"),
        ("x", {"a": "0:1"}, "no formula uses it"),
        ("x", {"x": "0:1"}, "is a coordinate"),
        ("a x", {"a": "1:0"}, "cannot run from 1 to 0"),
        ("a x", {"a": "0:0.1:1"}, "lowest:highest:count"),
        ("a x", {"a": "0,5"}, "not a range"),
        ("a x", {"a": "0:"}, "missing"),
        ("a x", {"a": "0:x"}, "a number is needed"),
        ("a x", {"a": (0, np.inf)}, "finite"),
        ("a x", {"a": [1, 2, 3]}, "a range or its values"),
        ("a b x", {"a": "0:1:1000", "b": "0:1:1000"}, "1,000,000 functions"),
    ],
)
def test_bad_parameters(text, params, message):
    with pytest.raises(InputError, match=message) as caught:
        Formulas(text, 1, params)
    assert caught.value.option == "params"


def differences(family, step=1e-6):
    shifts = step * np.eye(3)
    return np.stack([family.values(POINTS + h) - family.values(POINTS - h) for h in shifts], axis=1) / (2 * step)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_has_its_derivative(name):
    arguments = ["x*y/(1 + z) - x^3/9" + " + 1.2" * (name == "arccosh"), "z - y/9"][: len(FUNCTIONS[name].slopes)]
    family = Formulas(f"-{name}({', '.join(arguments)})", 3)
    jet = family.jet(POINTS)
    assert np.isfinite(jet).all()
    np.testing.assert_array_equal(jet[:, 0], family.values(POINTS))
    np.testing.assert_allclose(jet[:, 1:], differences(family), rtol=1e-6, atol=1e-8)


def test_derivatives_are_exact_and_survive_flat_cusps():
    np.testing.assert_allclose(Formulas("exp(50x)", 3).jet(POINTS)[:, 1, 0], 50 * exp(50 * x), rtol=1e-15)
    jet = Formulas("sqrt(max(x, 0)) + x; x^k", 1, {"k": "0:2:3"}).jet(np.array([[-1.0], [0.0]]))
    np.testing.assert_array_equal(jet[:, 1], [[1, 0, 1, -2], [1, 0, 1, 0]])


def test_each_formula_is_sampled_over_its_own_parameters():
    family = Formulas("1; a x\nb^y + a", 3, {"a": "1:pi:3", "b": np.array([2, 5])})
    along = np.linspace(1, pi, 3)
    expected = np.column_stack([x**0, *(v * x for v in along), *(b**y + v for v in along for b in (2, 5))])
    np.testing.assert_allclose(family.values(POINTS), expected, rtol=1e-15)
    assert family.name(5) == "b^y + a, a = 1, b = 5"

    columns = np.array([9, 1, 4, 0, 4])
    np.testing.assert_array_equal(family.take(columns).jet(POINTS), family.jet(POINTS)[..., columns])
    assert family.take(columns).name(1) == family.name(1)

    texts, params = json.loads(json.dumps([family.texts, family.params]))
    for copy in (Formulas(texts, 3, params), pickle.loads(pickle.dumps(family))):  # noqa: S301
        np.testing.assert_array_equal(copy.values(POINTS), family.values(POINTS))


def test_many_points_are_evaluated_in_pieces():
    many = np.linspace(0, 1, 20_000)[:, None]
    np.testing.assert_allclose(Formulas("exp(a x)", 1, {"a": (-3, 3)}).values(many), exp(many * np.linspace(-3, 3, 64)))


def test_unseen_members_lie_between_the_samples():
    values = Formulas("a; x", 1, {"a": "2:3:5"}).unseen().values(np.zeros((1, 1)))
    assert ((values > 2) & (values < 3) & (values % 0.25 != 0)).all()
    for text, params in [("x", {}), ("x^k", {"k": "0:5:6"}), ("a x", {"a": "[1, 2]"})]:
        assert Formulas(text, 1, params).unseen() is None


@pytest.mark.parametrize(
    ("text", "params"),
    [
        ("sin(a x)", {"a": "0:40"}),
        ("1/(1 + a x^2)", {"a": "1:25"}),
        ("exp(-a (x - b)^2)", {"a": "1:20", "b": "-1:1"}),
        ("exp(a x) cos(b x + c)", {"a": "-2:2", "b": "0:8", "c": "0:pi"}),
    ],
)
def test_the_default_count_spans_unseen_members(text, params):
    family, points = Formulas(text, 1, params), np.linspace(-1, 1, 200)[:, None]
    modes, singular_values, _ = np.linalg.svd(family.values(points), full_matrices=False)
    modes = modes[:, singular_values > 1e-8 * singular_values[0]]
    unseen = family.unseen().values(points)
    assert np.linalg.norm(unseen - modes @ (modes.T @ unseen)) < 1e-6 * np.linalg.norm(unseen)


def test_formula_is_a_plain_function():
    np.testing.assert_allclose(formula("y = x^2", 1)([[2], [3]]), [4, 9])
    for text, message in [
        ("x; 1", "one formula"),
        ("a x", r"a is not a coordinate\. Use a number"),
        (" ", "no formula"),
    ]:
        with pytest.raises(InputError, match=message):
            formula(text, 1)


def test_the_names_that_need_a_range_are_listed():
    assert formula_parameters("exp(-kx) + mu1 y; k sin(pi z) + e^B") == ["k", "mu1", "B"]
    with pytest.raises(InputError, match="never closed"):
        formula_parameters("exp(a x")


PIECES = [*"xyzae12.,+-*/^|()[]{}=;²⁻√π _\\", "sin", "max", "log", "**", "e-", "np.", "9e99", "pi"]


@settings(max_examples=600)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=12), st.booleans())
def test_any_text_gives_a_family_or_an_input_error(text, as_range):
    try:
        family = Formulas("a x", 2, {"a": text}) if as_range else Formulas([text, "a"], 2, {"a": "1:2:3"})
    except InputError as error:
        assert error.option in ("formulas", "params")
    else:
        np.testing.assert_array_equal(family.jet(POINTS[:, :2])[:, 0], family.values(POINTS[:, :2]))


def combine(operands):
    operations = {"+": np.add, "-": np.subtract, "*": np.multiply, " ": np.multiply}
    pairs = st.tuples(operands, st.sampled_from(list(operations)), operands)
    return pairs.map(lambda p: (f"({p[0][0]}){p[1]}({p[2][0]})", operations[p[1]](p[0][1], p[2][1]))) | operands.map(
        lambda p: (f"-sin({p[0]})^2", -(sin(p[1]) ** 2))
    )


@given(st.recursive(st.sampled_from([("x", x), ("y", y), ("z", z), ("1.5", 1.5 + 0 * x)]), combine, max_leaves=8))
def test_random_expressions_match_numpy(expression):
    family = Formulas(expression[0], 3)
    np.testing.assert_allclose(family.values(POINTS)[:, 0], expression[1], atol=1e-12)
    np.testing.assert_allclose(family.jet(POINTS)[:, 1:], differences(family), atol=1e-6)
