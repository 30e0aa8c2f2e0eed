"""The examples that `help()` shows give what they say."""

import doctest
import shutil
from pathlib import Path

import numpy as np
import pytest

import cecm_core as cecm
from tests.test_interface import public_callables

ROOT = Path(__file__).parents[1]
WITH_EXAMPLES = {name: value.__doc__ for name, value in public_callables() if ">>>" in (value.__doc__ or "")}


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "assets/samples", tmp_path / "assets/samples")
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(WITH_EXAMPLES[name], {"cecm": cecm, "np": np}, name, None, 0)
    assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test).failed == 0
