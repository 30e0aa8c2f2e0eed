"""Work on a Dask cluster: samples that the workers read for themselves, and an executor for the search."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..basis.sources import StoredSource
from ..errors import InputError, real_number
from ..support.arrays import Array
from .samples.formats import read_samples


class Cluster:
    """An open connection to a scheduler."""

    def __init__(self, client: Any) -> None:
        self._client = client

    @property
    def executor(self) -> Executor:
        """Runs the restarts of `search` on the workers."""
        return self._client.get_executor(pure=False)

    @property
    def workers(self) -> int:
        """How many tasks the cluster runs at once."""
        return max(1, sum(self._client.nthreads().values()))

    def samples(self, paths: Any, name: str | None = None) -> Any:
        """Put blocks of columns side by side, as one Dask array that is split by rows.

        The workers read their own rows of the files that `read_samples` leaves on disk, so they must see them
        under the same paths. Everything else is sent from here.

        Parameters
        ----------
        paths : path, array, or a list of them
            Files or folders that `read_samples` can read, or arrays.
        name : str, optional
            The array to take from each file, if it holds several.

        Returns
        -------
        dask.array.Array, shape (M, k)

        Raises
        ------
        InputError
            If a file cannot be read, or the blocks differ in their rows.
        """
        import dask.array as da

        from ..basis.svd.cluster import by_rows, chunk_rows

        items = paths if isinstance(paths, list | tuple) else [paths]
        source = StoredSource(part for item in items for part in _parts(item, name))
        height = chunk_rows(source.rows, source.columns)
        return by_rows(
            [
                da.from_array(part, chunks={0: height}, name=False, meta=np.empty((0,) * part.ndim, part.dtype))
                for part in source.parts
            ]
        )


@contextmanager
def cluster(address: str, *, timeout: float = 10.0) -> Iterator[Cluster]:
    """Connect to a Dask scheduler, for the length of a `with` block.

    Parameters
    ----------
    address : str
        The scheduler's address, such as "tcp://head:8786".
    timeout : float
        The seconds to wait for the scheduler, and then for its first worker.

    Returns
    -------
    context manager of Cluster
        It has `samples(paths)` for `Problem.from_samples` and `select`, and `executor` and `workers` for `search`.

    Raises
    ------
    InputError
        If Dask is not installed, or no scheduler or no worker answers in time.
    """
    timeout = real_number("timeout", timeout, 0.1, 86_400)
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"The scheduler's address must read like tcp://host:8786, not {address!r}.", "scheduler")
    try:
        import distributed
    except ImportError as error:
        raise InputError("A cluster needs Dask. From the checkout: pip install '.[dask]'", "scheduler") from error
    try:
        client = distributed.Client(address, timeout=timeout)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}", "scheduler") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=timeout)
        except TimeoutError as error:
            raise InputError(f"The Dask scheduler at {address} has no worker.", "scheduler") from error
        yield Cluster(client)


@dataclass(frozen=True)
class _SharedFile:
    """A matrix in a file, opened anew by the worker that slices it."""

    path: Path
    name: str | None
    shape: tuple[int, ...]
    dtype: np.dtype
    ndim: int

    def __getitem__(self, key: Any) -> Array:
        try:
            return np.array(read_samples(self.path, self.name)[key])
        except InputError as error:
            raise InputError(f"A worker cannot read the samples at the same path. {error}", "values") from error


def _parts(item: Any, name: str | None) -> Iterator[Any]:
    if not isinstance(item, str | os.PathLike):
        yield item
        return
    found = read_samples(item, name)
    if isinstance(found, list):  # a folder's files, which already open themselves when sliced
        yield from found
    elif type(found) is np.ndarray:
        yield found
    else:
        yield _SharedFile(Path(item).absolute(), name, tuple(found.shape), found.dtype, len(found.shape))
