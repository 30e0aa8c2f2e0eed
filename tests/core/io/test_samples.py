import pickle
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import cecm_core as cecm
from cecm_core import InputError, read_samples

MATRIX = np.arange(12.0).reshape(4, 3) ** 2 / 7


def save_v73(path, **variables):
    """MATLAB's layout: a 512-byte preamble, then HDF5 with the axes reversed and the class as an attribute."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            if scipy.sparse.issparse(value):
                item = file.create_group(name)
                item.update(data=value.data, ir=value.indices.astype("u8"), jc=value.indptr.astype("u8"))
                item.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
            else:
                codes = np.array([list(map(ord, value))], "u2") if isinstance(value, str) else value
                item = file.create_dataset(name, data=codes.T)
            item.attrs["MATLAB_class"] = np.bytes_("char" if isinstance(value, str) else "double")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def save_hdf5(path, **variables):
    with h5py.File(path, "w") as file:
        file.update(variables)


WRITERS = {
    "a.npz": lambda path, **variables: np.savez_compressed(path, **variables),
    "v4.mat": lambda path, **variables: scipy.io.savemat(path, variables, format="4"),
    "v5.mat": lambda path, **variables: scipy.io.savemat(path, variables),
    "v7.mat": lambda path, **variables: scipy.io.savemat(path, variables, do_compression=True),
    "v73.mat": save_v73,
    "a.h5": save_hdf5,
}


@pytest.mark.parametrize("name", WRITERS)
def test_the_only_matrix_is_found_and_one_of_several_is_named(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path, A=MATRIX, note="made by a solver")
    np.testing.assert_array_equal(read_samples(path), MATRIX)

    WRITERS[name](path, A=MATRIX, W=MATRIX[:, :1])
    np.testing.assert_array_equal(read_samples(path, "W"), MATRIX[:, :1])
    with pytest.raises(InputError, match=rf"A \(4, 3\), W \(4, 1\).*{name}:A"):
        read_samples(path)
    with pytest.raises(InputError, match="no array 'B'"):
        read_samples(path, "B")

    WRITERS[name](path, A=MATRIX + 1j)
    with pytest.raises(InputError, match="complex"):
        read_samples(path)

    WRITERS[name](path, A=MATRIX)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match=f"{name} is cut short"):
        read_samples(path)


@pytest.mark.parametrize("name", ["v5.mat", "v7.mat", "v73.mat"])
def test_sparse_matlab_matrices(tmp_path, name):
    WRITERS[name](tmp_path / name, A=scipy.sparse.csc_array(MATRIX))
    np.testing.assert_array_equal(read_samples(tmp_path / name), MATRIX)


def test_npy_files_and_folders(tmp_path):
    np.save(tmp_path / "block10.npy", MATRIX[:, 2])
    np.save(tmp_path / "block2.npy", np.asfortranarray(MATRIX[:, :2]).astype(">f8"))
    np.testing.assert_array_equal(read_samples(tmp_path / "block10.npy"), MATRIX[:, 2:])
    np.testing.assert_array_equal(np.column_stack([block[:] for block in read_samples(tmp_path)]), MATRIX)


@pytest.mark.parametrize(
    ("array", "cut", "message"),
    [
        (np.array([print], object), 0, "objects"),
        (np.ones((2, 3, 4)), 0, r"\(2, 3, 4\).*Reshape"),
        (np.ones((0, 3)), 0, "empty"),
        (MATRIX, 8, "8 bytes of its"),
        (MATRIX, 150, "cut short"),
    ],
)
def test_npy_files_that_are_no_matrix(tmp_path, array, cut, message):
    path = tmp_path / "a.npy"
    np.save(path, array)
    path.write_bytes(path.read_bytes()[: -cut or None])
    with pytest.raises(InputError, match=rf"a\.npy.*{message}"):
        read_samples(path)


@pytest.mark.parametrize("save", [save_hdf5, save_v73])
def test_large_datasets_stay_on_disk(tmp_path, monkeypatch, save):
    monkeypatch.setattr("cecm_core.io.samples.hdf5.LAZY_BYTES", 0)
    save(tmp_path / "a.mat", A=MATRIX)
    stored = pickle.loads(pickle.dumps(read_samples(tmp_path / "a.mat")))  # noqa: S301
    assert not isinstance(stored, np.ndarray) and stored.shape == (4, 3)
    for key in (np.s_[:, 1:], np.array([0, 2]), np.s_[1:3]):
        np.testing.assert_array_equal(stored[key], MATRIX[key])
    indices, weights = cecm.select(stored)
    np.testing.assert_allclose(weights @ MATRIX[indices], MATRIX.sum(axis=0))


@pytest.mark.parametrize("kind", ["link", "storage", "virtual"])
def test_hdf5_never_leads_to_another_file(tmp_path, kind):
    save_hdf5(tmp_path / "other.h5", A=MATRIX)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        if kind == "link":
            file["A"] = h5py.ExternalLink(tmp_path / "other.h5", "A")
        elif kind == "storage":
            file.create_dataset("A", (4, 3), float, external=[(tmp_path / "other.h5", 0, 96)])
        else:
            layout = h5py.VirtualLayout((4, 3), float)
            layout[:] = h5py.VirtualSource(str(tmp_path / "other.h5"), "A", (4, 3))
            file.create_virtual_dataset("A", layout)
    with pytest.raises(InputError, match="other file"):
        read_samples(tmp_path / "a.h5", "A")


def test_files_that_unpack_to_far_more_than_their_size(tmp_path, monkeypatch):
    monkeypatch.setattr("cecm_core.io.archive.ALWAYS_UNPACKED_BYTES", 10**6)
    for name in ("a.npz", "v7.mat"):
        WRITERS[name](tmp_path / name, A=np.zeros((1000, 1000)))
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("A", (10**6, 10**6), float, chunks=(10, 10))
    for name in ("a.npz", "v7.mat", "a.h5"):
        with pytest.raises(InputError, match="unpacks to"):
            read_samples(tmp_path / name)


def test_other_archives_are_told_what_they_are(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    scipy.sparse.save_npz(tmp_path / "sparse.npz", scipy.sparse.csr_array(MATRIX))
    for name, message in [("a.xlsx", "save it as CSV"), ("sparse.npz", "Save it dense")]:
        with pytest.raises(InputError, match=message):
            read_samples(tmp_path / name)


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=300)
@given(st.sampled_from(["a.npz", "v4.mat", "v5.mat", "v7.mat"]), st.booleans(), st.randoms(use_true_random=True))
def test_damaged_bytes_give_a_matrix_or_an_input_error(tmp_path, name, sparse, random):
    path = tmp_path / name
    WRITERS[name](path, A=scipy.sparse.csc_array(MATRIX) if sparse and name != "a.npz" else MATRIX)
    content = bytearray(path.read_bytes())
    content[random.randrange(120 * (name in ("v5.mat", "v7.mat")), len(content))] = random.randrange(256)
    path.write_bytes(content)
    try:
        assert read_samples(path).ndim == 2
    except InputError as error:
        assert name in str(error)
