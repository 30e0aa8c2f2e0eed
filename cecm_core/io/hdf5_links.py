"""The three ways in which an HDF5 file can lead to other files. None is followed."""

from pathlib import Path
from typing import Any

from ..errors import InputError


def local_links(path: Path, file: Any) -> dict[str, Any]:
    """Every link of an open file, by name and without following it. External links are refused."""
    import h5py

    links: dict[str, Any] = {}
    file.visititems_links(links.__setitem__)
    for name, link in links.items():
        if isinstance(link, h5py.ExternalLink):
            raise InputError(f"{name} in {path.name} is a link to another file. Give that file itself.")
    return links


def refuse_external_storage(path: Path, dataset: Any) -> None:
    """Refuse a dataset that is virtual, or whose bytes lie in another file."""
    if dataset.is_virtual or dataset.external:
        raise InputError(f"{dataset.name} in {path.name} keeps its data in other files. Save it as a plain dataset.")


def refuse_hdf5_links(path: Path) -> None:
    """Check a whole file, before a library that would follow its links opens it."""
    import h5py

    with h5py.File(path, "r") as file:
        for name, link in local_links(path, file).items():
            if isinstance(link, h5py.HardLink) and isinstance(file[name], h5py.Dataset):
                refuse_external_storage(path, file[name])
