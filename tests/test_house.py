"""The shape of the tree, and refusals under a cap on memory."""

import ast
import graphlib
import re
import subprocess
import sys
import zipfile
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import numpy as np
import pytest

import cecm_core as cecm

ROOT = Path(__file__).parents[1]


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


SOURCES = {module_name(path): path for package in ("cecm_core", "app") for path in (ROOT / package).rglob("*.py")}


def imports_of(module):
    """The project's modules that `module` imports, inside functions too."""
    path, found = SOURCES[module], set()
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            found |= {name if (name := f"{base}.{alias.name}") in SOURCES else base for alias in node.names}
    return found & SOURCES.keys()


IMPORTS = {module: imports_of(module) for module in SOURCES}


def test_imports_have_no_cycle():
    assert len(list(graphlib.TopologicalSorter(IMPORTS).static_order())) == len(SOURCES)


# A folder or a module imports only those before it in its list.
LAYERS = {
    "cecm_core": "errors support rule events reading formulas domains integrands basis quadrature samples "
    "methods problems solver examples record io runs",
    "app": "wording problem_options own_methods viewer dashboard cli",
    "app.viewer": "stage story hands transport hosts plot export",
}


@pytest.mark.parametrize("package", LAYERS)
def test_imports_run_one_way_between_folders(package):
    order = LAYERS[package].split()
    layer = {
        module: order.index(module.removeprefix(f"{package}.").split(".")[0])
        for module in SOURCES
        if module.startswith(f"{package}.") and not module.endswith("__main__")
    }
    backwards = [(module, name) for module in layer for name in IMPORTS[module] if layer.get(name, -1) > layer[module]]
    assert backwards == []


def test_no_two_classes_share_a_name():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in SOURCES.values()]
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_nothing_tests_the_type_of_a_method():
    pattern = re.compile(r"isinstance\([^()]*\b(Paper|Damped)\b")
    assert [module for module, path in SOURCES.items() if pattern.search(path.read_text(encoding="utf-8"))] == []


def test_the_app_imports_only_the_cores_top_level():
    for module in (module for module in SOURCES if module.startswith("app")):
        assert not [name for name in IMPORTS[module] if name.startswith("cecm_core.")], module
        for node in ast.walk(ast.parse(SOURCES[module].read_text(encoding="utf-8"))):
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == "cecm":
                assert node.attr in cecm.__all__, module


def test_no_module_uses_anothers_private_members():
    nodes = {module: list(ast.walk(ast.parse(path.read_text(encoding="utf-8")))) for module, path in SOURCES.items()}

    def private_names_defined(module):
        names = {node.name for node in nodes[module] if isinstance(node, ast.FunctionDef | ast.ClassDef)}
        stored = [node for node in nodes[module] if isinstance(getattr(node, "ctx", None), ast.Store)]
        names |= {node.id for node in stored if isinstance(node, ast.Name)}
        names |= {node.attr for node in stored if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self"}
        return {name for name in names if name.startswith("_") and not name.endswith("__")}

    defined = {module: private_names_defined(module) for module in SOURCES}
    for module in SOURCES:
        used = {node.name for node in nodes[module] if isinstance(node, ast.alias)}
        attributes = [node for node in nodes[module] if isinstance(node, ast.Attribute)]
        used |= {node.attr for node in attributes if getattr(node.value, "id", "") != "self"}
        foreign = used & (set().union(*defined.values()) - defined[module] - {"_esm", "_loaded"})  # Panel's
        assert not foreign, module


def test_the_solver_cannot_see_the_published_rules():
    for module, imported in IMPORTS.items():
        if module.startswith(("cecm_core.methods", "cecm_core.basis")):
            assert not [name for name in imported if name.startswith(("cecm_core.problems", "cecm_core.runs"))], module


def test_a_solve_loads_no_ui_library():
    code = "import sys, cecm_core as c; c.solve(c.example('lagrange')); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "cecm_core.solver" in loaded
    assert not {"panel", "holoviews", "bokeh", "pyvista", "vtkmodules", "matplotlib", "cecm_app"} & set(loaded)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve --domain 0:1 --formula 9**9**9*x", "too large"),
        ("solve lagrange --degree 10000", "degree"),
        ("solve --domain cube --cells 100000 --degree 2", "cells"),
        ("solve --domain cube --cells 60 --degree 12", "memory"),
        ("solve --domain 0:1 --formula a*b*x --param a=0:1:99999 --param b=0:1:99999", "limit is 100,000"),
        ("select bomb.npz", "unpack"),
    ],
)
def test_too_much_is_refused_under_a_cap_on_memory_and_processor_time(command, words, tmp_path):
    resource = pytest.importorskip("resource", reason="this system has no resource limits")
    if "bomb" in command:
        with (
            zipfile.ZipFile(tmp_path / "bomb.npz", "w", zipfile.ZIP_DEFLATED) as archive,
            archive.open("a.npy", "w") as f,
        ):
            np.lib.format.write_array(f, np.broadcast_to(0.0, (2**22, 5)))

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    arguments = [sys.executable, "-m", "cecm_app", *command.split()]
    result = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, preexec_fn=cap)
    assert (result.returncode, result.stdout) == (2, ""), result.stderr
    assert words in result.stderr
