"""The commands and their options. An option that is not given is None, so the library's defaults stay in one place."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NoReturn

import cecm_core as cecm

from ..wording import with_names

_METAVARS = {int: "N", float: "X", str: "TEXT"}
_FLAGS = {"formulas": "--formula", "params": "--param", "constant": "--no-constant", "relative": "--no-relative"}
_RULE_FORMATS = ".csv, .json, .npz, .mat, .vtu, .py, .c, .h or .f90; a FOLDER/ gets Kratos HROM files"
_SAMPLE_FORMATS = (
    ".npy, .npz, .mat, HDF5, text, a folder of .npy, or the results in VTK, XDMF, Exodus, GiD's .post.res or "
    "CalculiX's .dat; FILE:NAME picks an array or a field; several add columns"
)
_DIGITS = "refine a polynomial rule to this many digits, and verify its residual"
_SAVE = "write the whole run, for `cecm serve` and `cecm export`"
_LESSONS = "your own lessons in place of ours: a folder of Markdown files"
_OWN_METHOD = "a method of your own, beside ours; saving the file solves again; may be repeated"
_SERVE_FLAGS = ("--port", "--no-browser", "--listen", "--allow-host", "--prefix", "--method", "--lessons")
_USAGE = """examples:
  cecm                                                  the dashboard
  cecm solve lagrange --dim 2 --degree 3 --method paper
  cecm solve --domain triangle --degree 10 --search 30
  cecm solve --domain 0:2 --formula "exp(a*x)" --param a=-3:3:25
  cecm solve --domain plate.msh --samples stress.npy --points gauss.npy --out rule.csv
  cecm check rule.txt --domain triangle
  cecm serve --method mine.py:eliminate
  cecm select residuals.npy
  cecm export run.npz demo.html

`cecm COMMAND --help` lists a command's options."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise cecm.InputError(f"{message}. See `{self.prog} --help`.")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        sys.stdout.write(f"cecm {version('cecm-explorer')}\n")
        parser.exit()


def flag(name: str) -> str:
    return _FLAGS.get(name, "--" + name.replace("_", "-"))


def with_flags(text: str) -> str:
    """A sentence of the core's, with the settings that have flags named by those."""
    return with_names(text, _flags().get)


@cache
def _flags() -> dict[str, str]:
    names = {*vars(parse(["solve"])), *vars(parse(["select", "FILE"]))} - {"command", "example", "file"}
    return {name: flag(name) for name in names}


def given(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}


def refuse_unused(arguments: argparse.Namespace, names: Iterable[str], user: str) -> None:
    """An option that would do nothing is more likely a mistake than a wish."""
    if unused := given(arguments, names):
        raise cecm.InputError(f"{user} does not use {' or '.join(map(flag, unused))}.")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    # argparse takes the -1:1 of `--domain -1:1` for an option, unless it comes as `--domain=-1:1`.
    words = _joined(argv, lambda _, value: value.startswith("-") and value != "-h")
    if not words or words[0].partition("=")[0] in _SERVE_FLAGS:
        words.insert(0, "serve")
    # The examples' own flags need NumPy and SciPy, which help should not wait for.
    solving = words[0] in ("solve", "check") and not {"-h", "--help"}.intersection(words)
    parser = build_parser(example_flags=solving)
    arguments, unknown = parser.parse_known_args(words)
    if words[0] == "solve" and arguments.method not in (None, *cecm.METHODS):
        # Only the method's file can tell what these flags mean. Their values must not pass for an example's name.
        arguments, own_flags = parser.parse_known_args(_joined(words, lambda flag, _: flag in unknown))
        arguments.own_flags = own_flags
    elif unknown:
        advice = "" if unknown[0].startswith("-") else " Put quotes around a value that has spaces."
        raise cecm.InputError(f"{unknown[0]} is not understood.{advice} See `cecm {arguments.command} --help`.")
    return arguments


def parse_own_flags(method: cecm.Method, words: Sequence[str]) -> dict[str, Any]:
    """The settings that `words` give to a user's own method."""
    parser = _Parser(prog="cecm solve", add_help=False, argument_default=argparse.SUPPRESS)
    for name, option in method.options.items():
        if option.kind is bool:
            parser.add_argument(f"--{name.replace('_', '-')}", action=argparse.BooleanOptionalAction)
        else:
            parser.add_argument(f"--{name.replace('_', '-')}", type=option.kind)
    settings, unknown = parser.parse_known_args(words)
    if unknown:
        taken = ", ".join(map(flag, method.options)) or "none"
        raise cecm.InputError(f"{unknown[0]} is not understood. The flags of {method.name}: {taken}.")
    return vars(settings)


def _joined(argv: Sequence[str], belongs: Callable[[str, str], bool]) -> list[str]:
    """With `--flag value` as `--flag=value`, wherever `belongs(flag, value)`."""
    words: list[str] = []
    for word in argv:
        after_flag = words and words[-1].startswith("--") and "=" not in words[-1] and words[-1] != "--"
        if after_flag and not word.startswith("--") and belongs(words[-1], word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def build_parser(*, example_flags: bool = True) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="cecm",
        description="Integration rules with very few points, by the Continuous Empirical Cubature Method.",
        epilog=_USAGE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary, add_options in (
        ("serve", "open the dashboard (the default)", _serve),
        ("solve", "find a rule, and print it", _solve),
        ("check", "measure a rule or a trajectory from a file, and find a mistyped number", _check),
        ("select", "pick rows of a matrix and weight them; needs no mesh", _select),
        ("export", "turn a saved run into a page, a picture, an animation or a rule", _export),
        ("site", "build a static site of the gallery", _site),
        ("examples", "list the examples with their options, and the built-in domains", lambda _: None),
    ):
        add_options(commands.add_parser(name, help=summary, description=f"{summary.capitalize()}."))
    if example_flags:
        _example_flags(commands.choices["solve"])
        _example_flags(commands.choices["check"])
    return parser


def _serve(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("run", nargs="?", metavar="RUN", help="a saved run to open")
    add("--port", type=int, metavar="N", help="by default the first free one from 5006")
    add("--no-browser", action="store_true", help="do not open a browser")
    add("--listen", metavar="ADDRESS", help="let other machines in, as with 0.0.0.0; by default 127.0.0.1")
    add("--allow-host", action="append", default=[], metavar="NAME", help="also answer to this host name; repeatable")
    add("--prefix", default="", metavar="PATH", help="the path under which a proxy passes requests on, such as /cecm")
    add("--method", dest="methods", action="append", default=[], metavar="FILE.py:NAME", help=_OWN_METHOD)
    add("--lessons", metavar="FOLDER", help=_LESSONS)


def _site(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER")
    parser.add_argument("--lessons", metavar="FOLDER", help=_LESSONS)


def _solve(parser: argparse.ArgumentParser) -> None:
    parser.usage = "cecm solve (EXAMPLE | --domain DOMAIN (--degree N | --formula TEXT | --samples FILE)) [options]"
    _problem(parser)
    _method(parser)
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object instead of the table")
    add("--out", action="append", metavar="FILE", help=f"write the rule: {_RULE_FORMATS}; may be repeated")
    add("--per-cell", action="store_true", help="a rule for each of a shape's --cells, with the cell of each point")
    add("--digits", type=int, metavar="N", help=_DIGITS)
    add("--save", metavar="RUN.npz", help=_SAVE)


def _check(parser: argparse.ArgumentParser) -> None:
    parser.usage = (
        "cecm check FILE (EXAMPLE | --domain DOMAIN [--degree N | --formula TEXT | --samples FILE]) [options]"
    )
    parser.add_argument("file", metavar="FILE", help="a rule or a trajectory: a table, or any file that we export")
    _problem(parser)
    add = parser.add_argument_group("reading and output").add_argument
    add("--convention", metavar="WORDS", help="how to read the table, where two ways fit")
    add("--json", action="store_true", help="print one JSON object instead of the report")
    add("--save", metavar="RUN.npz", help=_SAVE)


def _problem(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "example", nargs="?", metavar="EXAMPLE", help="`cecm examples` lists them, with their own options"
    )

    add = parser.add_argument_group("domain").add_argument
    add("--domain", help="a mesh file, a box such as 0:2,0:1, 'polygon:0,0;2,0;1,1', 'x^4+y^4<1', or a name like disk")
    add("--cells", type=int, metavar="N", help="cells along an edge of a box, a shape's grid or a named domain")
    add("--gauss", type=int, metavar="N", help="Gauss points per direction in a cell; by default as many as needed")

    add = parser.add_argument_group("integrands").add_argument
    add("--degree", type=int, metavar="N", help="all polynomials up to this degree")
    add("--space", choices=("total", "tensor"), help="the degree in total (default), or in each variable")
    add("--symmetric", action="store_const", const=True, help="a rule with all the symmetries of the domain")
    add("--formula", dest="formulas", action="append", metavar="TEXT", help="a function of x, y, z; may be repeated")
    add("--param", dest="params", action="extend", nargs="+", metavar="NAME=LOW:HIGH[:N]", help="a parameter's range")
    add("--weight", metavar="TEXT", help="a weight function: the rule integrates weight * f")
    add("--no-constant", dest="constant", action="store_const", const=False, help="need not integrate 1 exactly")
    add("--no-relative", dest="relative", action="store_const", const=False, help="let large members set the scale")
    add("--samples", action="extend", nargs="+", metavar="FILE", help=f"values at Gauss points: {_SAMPLE_FORMATS}")
    add("--unseen", action="extend", nargs="+", metavar="FILE", help="held-out snapshots, to test the rule on")
    add("--points", metavar="FILE", help="the positions of the samples; for the examples log and jacobi, a count")
    add("--weights", metavar="FILE", help="the quadrature weights of the samples, Jacobians included")
    add("--svd-tol", type=float, metavar="X", help="relative tolerance of the basis (1e-6, or the example's own)")
    add("--fixed", action="append", metavar="X[,Y[,Z]]", help="a point that stays in the rule; may be repeated")


def _example_flags(parser: argparse.ArgumentParser) -> None:
    kinds = {name: kind for example in cecm.EXAMPLES.values() for name, kind in example.kinds.items()}
    for name, kind in kinds.items():
        with suppress(argparse.ArgumentError):  # `solve` has this flag already
            parser.add_argument(flag(name), type=kind, metavar=_METAVARS.get(kind))


def _method(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("method").add_argument
    add("--method", metavar="NAME", help="damped (default), paper, or your own as FILE.py:NAME, with its own flags")
    add("--start", metavar="FILE", help="polish this rule, and go on from it")
    add("--convention", metavar="WORDS", help="how to read that rule's table, where two ways fit")
    for name, option in {
        name: each for method in cecm.METHODS.values() for name, each in method.options.items()
    }.items():
        users = ", ".join(method.name for method in cecm.METHODS.values() if name in method.options)
        add(flag(name), type=option.kind, metavar=_METAVARS[option.kind], help=f"{option.meaning} ({users})")
    add(
        "--search",
        type=float,
        metavar="SECONDS",
        help="damped: restart with other seeds and symmetries, and keep the best",
    )
    add("--workers", type=int, metavar="N", help="restarts at a time; by default one for each core")
    add("--scheduler", metavar="ADDRESS", help="reduce the samples and run the restarts on this Dask cluster")


def _select(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("samples", nargs="+", metavar="FILE", help=f"one row for each point or element: {_SAMPLE_FORMATS}")
    add("--weights", metavar="FILE", help="one weight for each row; by default 1")
    add("--svd-tol", type=float, metavar="X", help="relative tolerance of the basis (1e-6)")
    add("--max-points", type=int, metavar="N", help="at most this many rows, with the least error that is found")
    add("--target-error", type=float, metavar="X", help="the fewest rows that are found within this relative error")
    add("--candidates", metavar="FILE", help="the rows to choose from, counted from 0")
    add("--method", choices=("decm", "nnls", "lp", "niht"), help="by default decm")
    add("--scheduler", metavar="ADDRESS", help="reduce the samples on this Dask cluster")
    add("--json", action="store_true", help="print one JSON object instead of the table")
    add("--out", action="append", metavar="FILE", help=f"write the rule: {_RULE_FORMATS.replace(' .vtu,', '')}")
    add("--model", metavar="FILE", help="Kratos's .mdpa file, whose elements and then conditions the rows are")
    add("--element-ids", metavar="FILE", help="instead of --model: Kratos's ids of the first rows")
    add("--condition-ids", metavar="FILE", help="Kratos's ids of the conditions, whose rows follow the elements'")


def _export(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("run", metavar="RUN", help="a run saved with --save, or a lesson (.md)")
    add("target", metavar="OUT", help=f".html, .png, .svg, .pdf or .gif; or the rule as {_RULE_FORMATS}")
    add(
        "--step",
        type=int,
        metavar="N",
        help="for a picture, a page or a rule: 0 is the discrete rule; by default the last",
    )
    add("--digits", type=int, metavar="N", help=_DIGITS)
