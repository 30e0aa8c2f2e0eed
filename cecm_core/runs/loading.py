"""From a saved file to a `Run`, whose problem is built again when it is first needed."""

from dataclasses import fields
from functools import cache
from os import PathLike

from ..examples.table import rebuild
from ..record import RunData
from .run import Run


def load(path: str | PathLike[str]) -> Run:
    """Open a saved run.

    Parameters
    ----------
    path : str or path
        A file that `Run.save` or `cecm solve --save` wrote, in this release or an earlier one.

    Raises
    ------
    InputError
        If the file is not a saved run, is damaged, or comes from a newer release.
    """
    from ..io.runs.saved_run import read_run

    record = read_run(path)
    parts = {part.name: getattr(record, part.name) for part in fields(RunData)}
    find_problem = cache(lambda: rebuild(record.recipe, record.mesh, record.quadrature) if record.recipe else None)
    return Run(**parts, _find_problem=find_problem, _loaded=True)
