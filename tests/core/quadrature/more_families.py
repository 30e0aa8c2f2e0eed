"""A second set of families with closed forms, whose shapes are none of those in `families`."""

import numpy as np
from scipy import special as sp

from tests.core.quadrature.families import Case

PI, K = np.pi, np.arange(40.0)
SQUARE = "0:1,0:1"


def _shapes(random):
    def even(low, high):
        return float(f"{random.uniform(low, high):.3g}")

    def decades(low, high):
        return float(f"{10 ** random.uniform(low, high):.3g}")

    b, c, low, top = even(0.5, 2), even(0.2, 0.8), decades(-1.7, -0.3), int(random.integers(3, 9))
    p, q, r = even(-0.9, -0.1), even(-0.97, -0.6), even(-0.8, 2)
    tiny, thin, far, width = decades(-8, -2), decades(-5, -2), decades(1.5, 4.5), decades(-2, -0.5)

    def cin(z):
        return -sum((-(z**2)) ** K[1:] / (2 * K[1:] * sp.factorial(2 * K[1:])))

    def lorentz(z):
        return np.arctan(1 / z) / z

    def chord(z):
        return z * sp.sici(z)[0] - 2 * np.sin(z / 2) ** 2

    def two_sided(f):
        return f(c) + f(1 - c)

    cancellation = [
        (f"0:{b}", "(sinh(A x) - A x)/x^3",
         lambda a: sum(a ** (2 * K + 3) * b ** (2 * K + 1) / sp.factorial(2 * K + 3) / (2 * K + 1)), (0.3, 3)),
        (f"0:{c}", "(x - log(1 + x))/x^2", lambda a: (1 + c) * np.log1p(c) / c - 1),
        (f"0:{b}", "1/x - 1/(exp(x) - 1)", lambda a: np.log(b / -np.expm1(-b))),
        (f"0:{b}", "1/sin(x)^2 - 1/x^2", lambda a: 1 / b - 1 / np.tan(b)),
        ("0:1", f"(1 - cos(A (x - {c})))/(x - {c})^2",
         lambda a: a * two_sided(lambda h: chord(a * h) / (a * h)), (low, 6)),
        ("0:1", "(sqrt(1 + A x^2) - 1)/x^2",
         lambda a: a**0.5 * np.arcsinh(a**0.5) - a / (1 + (1 + a) ** 0.5), (low, 9)),
        ("0:1", f"(cosh(x) - 1) x^({p})/x^2", lambda a: sum(1 / sp.factorial(2 * K + 2) / (2 * K + 1 + p))),
        ("0:inf", "(exp(-x) - exp(-A x))/x", np.log, (1 + b, 30)),
        ("0:inf", "exp(-x) (1 - cos(A x))/x^2", lambda a: a * np.arctan(a) - np.log1p(a * a) / 2, (low, 2)),
        ("disk", "(1 - cos(A hypot(x, y)))/(x^2 + y^2)", lambda a: 2 * PI * cin(a), (low, 4)),
        (SQUARE, f"exp(y) ({b} x - arctan({b} x))/x^3",
         lambda a: np.expm1(1) * ((1 + b * b) * np.arctan(b) - b) / 2),
    ]  # fmt: skip
    mixed = [
        ("0:1", f"-(1 - x)^({p}) log((1 - x))^3", lambda a: 6 / (1 + p) ** 4),
        ("0:1", f"(1 - x)^({p}) sqrt(-log((1 - x)))", lambda a: sp.gamma(1.5) / (1 + p) ** 1.5),
        ("0:1", f"(1 - x)^({p}) (2 + cos({b} log((1 - x))))", lambda a: 2 / (1 + p) + (1 + p) / ((1 + p) ** 2 + b * b)),
        ("0:1", f"(1 - x)^({p}) + (1 - x)^({q}) + (1 - x)^({r})", lambda a: 1 / (1 + p) + 1 / (1 + q) + 1 / (1 + r)),
        ("0:1", f"exp(x) + {tiny} (1 - x)^({q})", lambda a: np.expm1(1) + tiny / (1 + q)),
        ("0:1", f"-abs(x - {c})^({p}) log(abs(x - {c}))",
         lambda a: two_sided(lambda h: h ** (1 + p) * (1 / (1 + p) - np.log(h)) / (1 + p))),
        ("0:1", f"1/((1 - x) (1 - log((1 - x)))^{2 + b})", lambda a: 1 / (1 + b)),
        ("0:1", "-(1 - x)^A log((1 - x))", lambda a: (1 + a) ** -2, (p, 1)),
        ("0:pi/2", f"sin(x)^({p}) cos(x)^({r})", lambda a: sp.beta((1 + p) / 2, (1 + r) / 2) / 2),
        ("0:inf", f"x^({p})/(1 + x)", lambda a: -PI / np.sin(PI * p)),
        (SQUARE, f"-(1 - x)^({p}) log(1 - x) (1 + y)", lambda a: 1.5 / (1 + p) ** 2),
    ]  # fmt: skip
    in_a_parameter = [
        ("0:1", f"1/(x^2 + (A - {c})^2 + {thin}^2)", lambda a: lorentz(np.hypot(a - c, thin)), (0, 2), (c,)),
        ("0:1", f"1/sqrt(x + sin(A)^2 + {tiny})",
         lambda a: 2 * ((1 + np.sin(a) ** 2 + tiny) ** 0.5 - (np.sin(a) ** 2 + tiny) ** 0.5), (1, 7), (PI, 2 * PI)),
        ("0:1", f"exp(-x/(abs(A - {c}) + {thin}))",
         lambda a: -(abs(a - c) + thin) * np.expm1(-1 / (abs(a - c) + thin)), (0, 1), (c,)),
        ("0:1", f"2 + cos(x (1 + 30 sech((A - {c})/{thin})))",
         lambda a: 2 + np.sinc((1 + 30 / np.cosh(min(abs(a - c) / thin, 700))) / PI), (0, 1), (c,)),
        ("0:1", f"1 + A x + step({thin} - abs(A - {c})) x^9",
         lambda a: 1 + a / 2 + np.heaviside(thin - abs(a - c), 0.5) / 10, (0, 1), (c,)),
        ("0:1", f"1/(1 + {thin} - x cos(A - {b}))",
         lambda a: -np.log1p(-np.cos(a - b) / (1 + thin)) / np.cos(a - b), (0.1, 3), (b,)),
        ("0:1", f"1/(x + (A - {c})^2 + {tiny})", lambda a: np.log1p(1 / ((a - c) ** 2 + tiny)), (0, 1, 10 * top), (c,)),
    ]  # fmt: skip
    far_out = [
        ("0:inf", f"1/(1 + x)^2 + sech((x - {far})/{width})", lambda a: 1 + PI * width),
        ("-inf:inf", f"exp(-abs(x)) + A exp(-abs(x + {far})/{width})", lambda a: 2 + 2 * a * width, (0, 9)),
        ("0:inf", f"exp(-x) + step({width} - abs(x - {far}))", lambda a: 1 + 2 * width),
        ("-inf:inf", f"1/({width}^2 + (x - {far})^2)", lambda a: PI / width),
        ("-inf:inf", f"exp(-A (x - {far})^2)", lambda a: (PI / a) ** 0.5, (1, 1 / width**2)),
        ("0:inf", f"exp(-x) + {tiny} (1 + x)^({q} - 0.3 - {c})", lambda a: 1 + tiny / (-q - 0.7 + c)),
        ("0:inf", "exp(-x) cosh(A x)", lambda a: 1 / (1 - a * a), (0, 1 - width)),
    ]  # fmt: skip
    whole = [
        (f"0:{10 * b:g}", "1/(1 + A x^2)", lambda a: np.arctan(10 * b * a**0.5) / a**0.5, (1, top, top)),
        ("0:1", f"2 + cos({top} A x)", lambda a: 2 + np.sinc(top * a / PI), (0, top, top + 1)),
        ("-inf:inf", "exp(-(x - A)^2)", lambda a: PI**0.5, (-top, top, 2 * top + 1)),
    ]
    weights = [
        ("0:1", f"x^({p}) log(x)^2", lambda n: 2 / (n + 1 + p) ** 3),
        ("0:1", f"x^({r}) ((1 - x)^({p}) + {tiny} (1 - x)^({q}))",
         lambda n: sp.beta(n + 1 + r, 1 + p) + tiny * sp.beta(n + 1 + r, 1 + q)),
        ("0:inf", f"x^{15 * top} exp(-{b} x)", lambda n: sp.gamma(n + 1 + 15 * top) / b ** (n + 1 + 15 * top)),
        ("0:inf", "x^3/(exp(x) - 1)", lambda n: sp.gamma(n + 4) * sp.zeta(n + 4)),
        ("0:inf", f"exp(-log(x)^2/{c})/x", lambda n: (PI * c) ** 0.5 * np.exp(n * n * c / 4)),
        ("0:1,0:70", f"1e{20 * top} x^({p}) exp(-y)", lambda n: 10.0 ** (20 * top) / (n + 1 + p)),
    ]  # fmt: skip
    python = [
        (SQUARE, "max(x, 1 - y) + A y", lambda a: 2 / 3 + a / 2, (0, b)),
        ("triangle", "abs(x - y) + A", lambda a: 1 / 6 + a / 2, (0, c)),
        ("0:1", f"A - (1 - x)^({p}) log((1 - x))", lambda a: a + (1 + p) ** -2, (0, b)),
        ("0:1", "(1 - cos(A x))/x^2", chord, (1, 1 + b)),
        ("0:1", "(1 - exp(-A x))/x", lambda a: sp.exp1(a) + np.log(a) + np.euler_gamma, (1, 1 + b)),
    ]
    kinds = {"cancellation": cancellation, "mixed powers": mixed, "far out": far_out, "whole count": whole}
    return [
        *(Case(kind, *shape) for kind, shapes in kinds.items() for shape in shapes),
        *(Case("narrow", *shape[:4], narrow=shape[4]) for shape in in_a_parameter),
        *(Case("weight", *shape, degree=top) for shape in weights),
        *(Case("Python", *shape, python=True) for shape in python),
    ]


def second_case(seed):
    """The 50 shapes in turn, each with numbers drawn at random."""
    random = np.random.default_rng([seed, 2])
    chosen = (shapes := _shapes(random))[seed % len(shapes)]
    chosen.options["svd_tol"] = float(random.choice([1e-4, 1e-6, 1e-6, 1e-8]))
    return chosen
