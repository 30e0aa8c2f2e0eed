"""What a release offered is still there, and `help()` explains every public argument."""

import enum
import inspect
import json
import re
from functools import reduce
from pathlib import Path

import cecm_app
import pytest
from cecm_app.cli.arguments import parse

import cecm_core as cecm

RELEASED = json.loads(Path(__file__).with_name("released-interface.json").read_text(encoding="utf-8"))


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [each for each in found if each.name != "self" and not each.name.startswith("_")]


def public_callables():
    yield "cecm_app.view", cecm_app.view
    yield "cecm_app.plot", cecm_app.plot
    for name in cecm.__all__:
        value = getattr(cecm, name)
        if not callable(value) or isinstance(value, enum.EnumMeta):
            continue
        yield name, value
        for member, method in inspect.getmembers(value, callable) if inspect.isclass(value) else ():
            if not member.startswith("_") and getattr(method, "__module__", "").startswith("cecm_core"):
                yield f"{name}.{member}", method


def test_released_calls_still_bind():
    for name, released in RELEASED["python"].items():
        value = reduce(getattr, name.split("."), cecm)
        if released is None:
            continue
        positional = [each for each in released if not each.startswith("*")]
        assert [each.name for each in parameters(value)][: len(positional)] == positional, name
        signature = inspect.Signature(parameters(value))
        signature.bind(*positional, **{each[1:]: None for each in released if each.startswith("*")})


def test_released_attributes_remain():
    run = cecm.solve(cecm.example("lagrange", dim=1, degree=3))
    instances = {"Run": run, "Problem": run.problem, "Mesh": run.mesh}
    for name, attributes in RELEASED["attributes"].items():
        assert [each for each in attributes if not hasattr(instances[name], each)] == [], name


def test_released_examples_and_domains_remain():
    assert set(RELEASED["domains"]["names"]) <= set(cecm.DOMAINS)
    for name, options in RELEASED["examples"].items():
        assert set(options) <= cecm.EXAMPLES[name].options.keys()


@pytest.mark.parametrize("command", [command for command, flags in RELEASED["commands"].items() if flags])
def test_released_flags_are_understood(command):
    operands = {"select": ["samples.npy"], "export": ["run.npz", "rule.csv"]}.get(command, [])
    values = {"--space": ["total"], "--method": ["decm" if command == "select" else "paper"]}
    values |= {switch: [] for switch in ("--json", "--no-browser", "--no-constant", "--no-relative", "--symmetric")}
    for flag in RELEASED["commands"][command]:
        assert parse([command, *operands, flag, *values.get(flag, ["1"])]).command == command


def test_every_public_parameter_is_explained():
    """It must head an entry of a NumPy-style section: `name : type`, or `first, second`."""
    missing = []
    for name, function in public_callables():
        docstring = inspect.getdoc(function) or ""
        headings = re.findall(r"^([*\w]+(?:, [*\w]+)*)(?: :.*)?$", docstring.partition("\n---")[2], re.M)
        explained = set(re.findall(r"\w+", " ".join(headings)))
        missing += [f"{name}: no docstring"] * (not docstring)
        missing += [f"{name}: {each.name}" for each in parameters(function) if each.name not in explained]
    assert missing == []
