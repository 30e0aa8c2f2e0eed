import os
from pathlib import Path

import pytest

from cecm_core import read_mesh
from cecm_core.io.meshes import child

CASES = Path(__file__).with_name("cases")


@pytest.fixture(autouse=True)
def forked_readers(request, monkeypatch):
    """A forked child needs no time to import its libraries. Tests that use `real_child` start a fresh one."""

    def run_forked(arguments, size):
        import meshio  # noqa: F401
        import pyvista  # noqa: F401
        import scipy.spatial  # noqa: F401

        if not (process := os.fork()):
            try:
                child.serve(*arguments)
            finally:
                os._exit(0)
        os.waitpid(process, 0)

    if hasattr(os, "fork") and "real_child" not in request.fixturenames:
        monkeypatch.setattr(child, "_run_child", run_forked)


@pytest.fixture
def real_child():
    """See `forked_readers`."""


@pytest.fixture
def cases():
    """The folder of small files that the first release misread or refused."""
    return CASES


@pytest.fixture
def read(tmp_path):
    def write_and_read(name, content, **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_mesh(tmp_path / name, **options)

    return write_and_read
