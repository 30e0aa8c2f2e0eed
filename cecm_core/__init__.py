"""The Continuous Empirical Cubature Method. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import Any

_HOMES = {
    "errors": ["InputError"],
    "rule": ["Rule"],
    "events": ["BasisBuilt", "Finished", "Iterate", "Pick", "Progress", "Rejected", "Rejection", "Step", "StopReason"],
    "elimination.methods": ["Damped", "Paper"],
    "mesh": ["Mesh"],
    "mesh.domains": ["DOMAINS", "domain"],
    "integrands.formulas": ["formula", "formula_parameters"],
    "basis.srsvd": ["srsvd"],
    "selection.select": ["select"],
    "clusters": ["cluster"],
    "problems.problem": ["Problem"],
    "problems.examples": ["EXAMPLES", "example"],
    "solver": ["sparsify", "trace"],
    "run": ["Recorder", "Run", "load", "solve"],
    "restarts": ["search", "searching"],
    "scenes": ["scene"],
    "io.meshes": ["read_mesh"],
    "io.samples": ["read_samples"],
    "io.kratos_hrom": ["write_kratos"],
    "io.rules": ["RULE_SUFFIXES", "write_selection"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOME_OF[name]}", __name__), name)
