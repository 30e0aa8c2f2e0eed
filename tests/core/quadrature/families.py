"""Seeded typed families with closed-form integrals, and the true error of a rule on them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import beta, erf, factorial, gamma, sici

import cecm_core as cecm

ROUNDING = 1e-12  # errors below this, true or reported, are not compared


@dataclass
class Case:
    """`exact(a)` is the integral at the parameter value a, and `size(a)` that of the absolute value if it differs.

    The truth is also looked at around the values `narrow`. With a `degree`, the formula is the weight function of
    polynomials, and a is the power of x. With `python`, the members at the ends of the span are a Python function.
    """

    kind: str
    domain: str
    formula: str
    exact: Callable
    span: tuple | None = None
    size: Callable | None = None
    options: dict = field(default_factory=dict)
    narrow: tuple = ()
    degree: int | None = None
    python: bool = False

    def __str__(self):
        return f"{self.formula} on {self.domain}" + (f", A in {self.span}" if self.span else "") + f" {self.options}"

    def solve(self):
        mesh, params = cecm.domain(self.domain), {} if self.span is None else {"A": self.span}
        if self.degree is not None:
            return cecm.solve(cecm.Problem.polynomials(mesh, self.degree, weight=self.formula))
        if self.python:
            members = [self._member(a, mesh.dim) for a in self._values()]
            columns = lambda points: np.column_stack([member(points) for member in members])  # noqa: E731
            return cecm.solve(cecm.Problem.from_function(columns, mesh, **self.options))
        return cecm.solve(cecm.Problem.from_formulas(self.formula, mesh, params=params, **self.options))

    def true_error(self, rule):
        """Of the worst member relative to its own size, or of all relative to their norm, whichever is larger."""
        values = self._values()
        exact, sizes = (np.array([f(a) for a in values]) for f in (self.exact, self.size or self.exact))
        errors = np.abs([rule.integrate(self._member(a, rule.points.shape[1])) for a in values] - exact)
        return max((errors / np.abs(sizes)).max(), np.hypot.reduce(errors) / np.hypot.reduce(np.abs(exact)))

    def _member(self, a, dim):
        return cecm.formula(self.formula.replace("A", f"({float(a)!r})") if self.degree is None else f"x^{a}", dim)

    def _values(self):
        if self.degree is not None:
            return range(self.degree + 1)
        if not isinstance(self.span, tuple) or self.python:
            return [0.0] if self.span is None else self.span
        low, high = self.span[:2]
        offsets = (high - low) * np.outer([-1, 1], np.r_[0, np.geomspace(1e-7, 0.03, 23)]).ravel()
        near = np.clip(np.add.outer(self.narrow, offsets).ravel(), low, high)
        return np.r_[np.linspace(low, high, 97), np.geomspace(low, high, 31) if low > 0 else [], near]

    def cured(self, run):
        """The case as the run's cure has it; None if there is no cure, or it takes a person, as a new mesh does."""
        cure = run.error_cure
        if found := re.search(r"Lower `svd_tol` to (.*)\.", cure):
            return replace(self, options={**self.options, "svd_tol": float(found[1])})
        if "Lower `svd_tol`" in cure:
            return replace(self, options={**self.options, "svd_tol": self.options.get("svd_tol", 1e-6) / 100})
        if "type it as a formula" in cure:
            return replace(self, python=False, span=np.array(self.span))
        if found := re.search(r"\(A=(.*?)\)", cure):
            return replace(self, span=tuple(map(float, found[1].split(":"))))
        if "lies at 0" in cure and self.domain == "0:1" and self.degree is None and "weight" not in self.options:
            at = re.search(r"at \((.*?)\)", run.error_cause)[1]
            formula = self.formula.replace(f"({at} - x)", "(-X)").replace(f"(x - {at})", "(X)")
            formula = re.sub(r"\bx\b", f"(X + {at})", formula).replace("X", "x")
            return replace(self, formula=formula, domain=f"-{at}:{1 - float(at)}")
        return None


def _digits(value):
    return float(f"{value:.4g}")


def _exp_integral(rate):
    """Of exp(rate x) over [0, 1]."""
    return np.expm1(rate) / rate if rate else 1.0


def _log_cosh(value):
    return np.logaddexp(value, -value) - np.log(2)


def _bump(sharpness, centre):
    """The integral of exp(-sharpness (x - centre)^2) over [0, 1]."""
    root = sharpness**0.5
    return np.pi**0.5 / (2 * root) * (erf(root * (1 - centre)) + erf(root * centre))


def _along_x(random):
    """Functions of x on [0, 1]: (kind, formula, integral, range of A, size)."""
    c, k = _digits(random.uniform(0.02, 0.98)), _digits(10 ** random.uniform(2, 7))
    p, omega = _digits(random.uniform(-0.9, 0.9)), _digits(10 ** random.uniform(1, 2.5))
    top, rate = _digits(10 ** random.uniform(2, 6)), _digits(random.uniform(5, 40))
    return [
        ("jump", f"1 + step(x - {c})", lambda a: 2 - c),
        ("jump", f"step({c} - x) exp(A x)", lambda a: c * _exp_integral(a * c), (-3, 3)),
        ("jump", "1 + step(x - A)", lambda a: 2 - a, (0.1, 0.9, 9)),
        ("jump", f"abs(x - {c})", lambda a: (c**2 + (1 - c) ** 2) / 2),
        ("jump", "abs(x - A)", lambda a: (a**2 + (1 - a) ** 2) / 2, (0, 1, 12)),
        ("layer", f"1 + {k} exp(-{k} x)", lambda a: 1 - np.expm1(-k)),
        ("layer", f"1 + {k} exp({k} (x - 1))", lambda a: 1 - np.expm1(-k)),
        ("layer", f"1 + {k} exp(-({k} (x - {c}))^2)", lambda a: 1 + k * _bump(k**2, c)),
        ("layer", f"2 + tanh({k} (x - {c}))", lambda a: 2 + (_log_cosh(k * (1 - c)) - _log_cosh(k * c)) / k),
        ("layer", f"1/(1 + ({k} (x - {c}))^2)", lambda a: (np.arctan(k * (1 - c)) + np.arctan(k * c)) / k),
        ("singular", f"x^({p})", lambda a: 1 / (1 + p)),
        ("singular", f"(1 - x)^({p}) + x", lambda a: 1 / (1 + p) + 0.5),
        ("singular", f"abs(x - {c})^({p})", lambda a: (c ** (1 + p) + (1 - c) ** (1 + p)) / (1 + p)),
        ("singular", f"-x^({p}) log(x)", lambda a: (1 + p) ** -2),
        ("singular", f"-log(abs(x - {c}))", lambda a: 1 - c * np.log(c) - (1 - c) * np.log(1 - c)),
        ("singular", "x^A", lambda a: 1 / (1 + a), (p, 1.5)),
        ("singular", "(1 - x)^A", lambda a: 1 / (1 + a), (p, 1.5)),
        ("oscillation", f"2 + cos({omega} x)", lambda a: 2 + np.sin(omega) / omega),
        ("oscillation", "cos(A x)", lambda a: np.sin(a) / a, (1, omega / 3), lambda a: 2 / np.pi),
        ("oscillation", "2 + sin(A x)", lambda a: 2 + (1 - np.cos(a)) / a, (1, omega, 10)),
        ("wide range", "exp(A x)", _exp_integral, (-rate, rate)),
        ("wide range", "exp(-A x)", lambda a: _exp_integral(-a), (1, top)),
        ("wide range", "1/(x + A)", lambda a: np.log1p(1 / a), (1 / top, 1)),
        ("wide range", f"exp(-A (x - {c})^2)", lambda a: _bump(a, c), (1, top)),
    ]  # fmt: skip


def _on_a_box(random, dim):
    kind, formula, exact, *rest = (choices := _along_x(random))[random.integers(len(choices))]
    span, size = (*rest, None, None)[:2]
    rate = _digits(random.uniform(-2, 2))
    others = _exp_integral(rate) ** (dim - 1)
    formula = f"({formula})" + "".join(f" exp({rate} {axis})" for axis in "yz"[: dim - 1])
    size = size and (lambda a, size=size: size(a) * others)
    return Case(kind, ",".join(["0:1"] * dim), formula, lambda a: exact(a) * others, span, size)


def _on_other_domains(random):
    c, k = _digits(random.uniform(0.1, 0.9)), _digits(10 ** random.uniform(2, 5))
    p, q = (_digits(random.uniform(-0.9, 2)) for _ in range(2))
    r, s = _digits(random.uniform(0.1, 0.3)), _digits(random.uniform(0.35, 0.65))
    bell = {"weight": "exp(-x^2)"}
    square, cube = "0:1,0:1", "0:1,0:1,0:1"
    return [
        Case("jump", square, f"1 + step({r}^2 - (x - {s})^2 - (y - 0.5)^2)", lambda a: 1 + np.pi * r**2),
        Case("jump", square, f"1 + step({c} - x - y)", lambda a: 1 + c**2 / 2),
        Case("jump", "triangle", f"1 + step(x - {c})", lambda a: (1 + (1 - c) ** 2) / 2),
        Case("jump", "disk", f"1 + step({c} - hypot(x, y))", lambda a: np.pi * (1 + c**2)),
        Case("jump", cube, f"1 + step({c} - x - y - z)", lambda a: 1 + c**3 / 6),
        Case("jump", "tetrahedron", f"1 + max(x - {r}, 0)", lambda a: 1 / 6 + (1 - r) ** 4 / 24),
        Case("layer", square, f"1 + {k}^2 exp(-{k} (x + y))", lambda a: 1 + np.expm1(-k) ** 2),
        Case("layer", square, f"1 + {k}^2 exp(-{k}^2 ((x - {s})^2 + (y - {c})^2))", lambda a: 1 + np.pi),
        Case("layer", "disk", f"exp({k} (x^2 + y^2 - 1))", lambda a: np.pi * _exp_integral(-k)),
        Case("singular", "triangle", f"x^({p}) y^({q})", lambda a: gamma(1 + p) * gamma(1 + q) / gamma(3 + p + q)),
        Case("singular", "disk", f"(x^2 + y^2)^({p})", lambda a: np.pi / (1 + p)),
        Case("singular", "disk", f"(1 - x^2 - y^2)^({p})", lambda a: np.pi / (1 + p)),
        Case("singular", square, f"abs(x - y)^({p})", lambda a: 2 / ((1 + p) * (2 + p))),
        Case("singular", "tetrahedron", f"(x + y + z)^({3 * p:.4g})", lambda a: 0.5 / (3 + _digits(3 * p))),
        Case("singular", "0:1", "x^A", lambda a: beta(1 + a, 1 + q), (0, 6), options={"weight": f"(1 - x)^({q})"}),
        Case("oscillation", "disk", "2 + cos(A (x^2 + y^2))", lambda a: np.pi * (2 + np.sin(a) / a), (1, 5 + 20 * c)),
        Case("wide range", "0:inf", "exp(-A x)", lambda a: 1 / a, (c, k)),
        Case("wide range", "0:inf", "(1 + x)^(-A)", lambda a: 1 / (a - 1), (1.2 + c, 6)),
        Case("wide range", "-inf:inf", "cosh(A x)", lambda a: np.pi**0.5 * np.exp(a**2 / 4), (0, 9 * c), None, bell),
    ]  # fmt: skip


def _aimed(random):
    """At what a mesh rule and a draw of parameters miss."""
    low, c = _digits(10 ** random.uniform(-2, -0.5)), _digits(random.uniform(0.3, 0.9))
    p, q = _digits(random.uniform(-0.93, -0.2)), _digits(random.uniform(-0.985, -0.9))
    small, damping = _digits(10 ** random.uniform(-9, -3)), _digits(10 ** random.uniform(-3.5, -2))
    far, width, top = (
        _digits(10 ** random.uniform(1.5, 4)),
        _digits(10 ** random.uniform(-2.5, -1)),
        random.integers(3, 9),
    )
    k, j, root = np.arange(2, 40), np.arange(12), np.pi**0.5
    resonance = f"1/(({c}^2 - A^2)^2 + ({damping} A)^2 + x)"
    return [
        Case("cancellation", "0:1", "(1 - cos(A x))/x^2", lambda a: a * sici(a)[0] - 2 * np.sin(a / 2) ** 2, (low, 5)),
        Case("cancellation", "0:1", "(exp(A x) - 1 - A x)/x^2", lambda a: sum(a**k / factorial(k) / (k - 1)), (low, 2)),
        Case("cancellation", f"0:{c}", "(x - sin(x))/x^3",
             lambda a: sum((-1.0) ** j * c ** (2 * j + 1) / factorial(2 * j + 3) / (2 * j + 1))),
        Case("cancellation", "0:inf", "x/(exp(A x) - 1)", lambda a: np.pi**2 / (6 * a**2), (c, 3)),
        Case("mixed powers", "0:1", f"(1 - x)^({p}) log((1 - x))^2", lambda a: 2 / (1 + p) ** 3),
        Case("mixed powers", "0:1", f"(1 - x)^-0.5 + {small} (1 - x)^({q})", lambda a: 2 + small / (1 + q)),
        Case("mixed powers", "0:1", f"x^-0.5 + {small} x^({q})", lambda a: 2 + small / (1 + q)),
        Case("mixed powers", "0:1", f"-(1 - x)^({p}) log(1 - x)",
             lambda n: beta(n + 1, 1 + p) * sum(1 / (1 + p + np.arange(n + 1))), degree=5),
        Case("narrow", "0:1", resonance, lambda a: np.log1p(1 / ((c**2 - a**2) ** 2 + (damping * a) ** 2)), (0.2, 3),
             narrow=(c,)),
        Case("narrow", "0:1", f"exp(A x) + x^20 exp(-((A - {c})/{damping / 10:.4g})^2)",
             lambda a: _exp_integral(a) + np.exp(-(((a - c) / _digits(damping / 10)) ** 2)) / 21, (0, 2), narrow=(c,)),
        Case("narrow", "-inf:inf", f"exp(-x^2) + exp(-((x - {far})/{width})^2)",
             lambda n: root * ([1, 0, 0.5][n] + width * [1, far, far**2 + width**2 / 2][n]), degree=2),
        Case("narrow", "0:inf", f"exp(-A x) + exp(-((x - {far})/{width})^2)", lambda a: 1 / a + root * width, (1, 5)),
        Case("whole count", "0:20", "exp(-A x)", lambda a: 20 * _exp_integral(-20 * a), (0, top, top + 1)),
        Case("jump", "0:1,0:1", "abs(x - y) + A x", lambda a: 1 / 3 + a / 2, (0, c), python=True),
    ]  # fmt: skip


def case(seed):
    """One family, drawn at random. Its parameter, if it has one, is A. From 320 on they are the aimed ones."""
    random = np.random.default_rng(seed)
    share = random.random()
    if seed >= 320:
        chosen = (choices := _aimed(random))[seed % len(choices)]
    elif share < 0.75:
        chosen = _on_a_box(random, 1 if share < 0.45 else 2 if share < 0.65 else 3)
    else:
        chosen = (choices := _on_other_domains(random))[random.integers(len(choices))]
    chosen.options["svd_tol"] = float(random.choice([1e-4, 1e-6, 1e-6, 1e-8]))
    return chosen
