import io
import tempfile

import meshio
import numpy as np
import pytest
from cecm_app.dashboard.form.problems import build_problem
from cecm_app.dashboard.form.settings import Settings
from cecm_app.dashboard.form.uploads import Uploads
from cecm_app.dashboard.server import limits

import cecm_core as cecm

SAMPLES = Settings({"example": "samples"})


@pytest.fixture
def uploads(tmp_path, monkeypatch):
    (tmp_path / "temp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    return Uploads()


def send(uploads, field, name, data):
    uploads.begin(field, name, len(data))
    assert not uploads.append(field, data[:1])
    assert uploads.append(field, data[1:])


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def mesh_file(path):
    mesh = cecm.Mesh.box([0, 0], [1, 1], cells=3)
    meshio.Mesh(np.column_stack([mesh.nodes, np.zeros(len(mesh.nodes))]), dict(mesh.cells)).write(path)
    return mesh, path.read_bytes()


@pytest.mark.parametrize("name", ["../../out.npy", "..\\out.npy", "a.npy/../../b", "", "a\0.npy", "x" * 5000])
def test_a_name_is_never_a_path_and_closing_removes_everything(uploads, tmp_path, name):
    send(uploads, "samples", name, b"data")
    (stored,) = (path for path in tmp_path.rglob("*") if path.is_file())
    assert stored.stem == "upload" and stored.is_relative_to(tmp_path / "temp") and stored.read_bytes() == b"data"
    uploads.close()
    assert not list((tmp_path / "temp").iterdir())


def test_the_size_limit_holds_whatever_the_browser_declares(uploads):
    with pytest.raises(cecm.InputError, match="limit is 200 MB"):
        uploads.begin("mesh", "a.msh", limits.MAX_UPLOAD_BYTES + 1)
    uploads.begin("mesh", "a.msh", 3)
    with pytest.raises(cecm.InputError, match="larger"):
        uploads.append("mesh", b"four")
    with pytest.raises(cecm.InputError, match="interrupted"):
        uploads.append("mesh", b"x")
    assert not uploads.latest


def test_a_refusal_names_the_visitors_file_and_no_folder(uploads, tmp_path):
    send(uploads, "mesh", "my plate.msh", b"not a mesh")
    with pytest.raises(cecm.InputError, match=r"my plate\.msh") as refusal:
        build_problem(SAMPLES.with_files(uploads.latest))
    assert refusal.value.option == "mesh" and str(tmp_path) not in str(refusal.value)


def test_an_xdmf_that_names_a_file_of_the_server_is_refused(uploads, tmp_path):
    text = mesh_file(tmp_path / "own.xdmf")[1].replace(b"own.h5", bytes(tmp_path / "own.h5"))
    send(uploads, "mesh", "own.xdmf", text)
    with pytest.raises(cecm.InputError, match=r"own\.h5|other file") as refusal:
        build_problem(Settings({"example": "polynomials", "domain": "mesh"}).with_files(uploads.latest))
    assert refusal.value.option == "mesh"


def test_shuffled_samples_with_their_points_and_weights_give_gauss(uploads, tmp_path):
    mesh, data = mesh_file(tmp_path / "square.vtu")
    gauss = mesh.gauss(4)
    order = np.argsort(gauss.cells + np.random.default_rng(0).uniform(0, 0.9, len(gauss.cells)))
    x, y = gauss.points[order].T
    send(uploads, "mesh", "square.vtu", data)
    send(uploads, "samples", "a.npy", npy(np.column_stack([x**i * y**j for i in range(4) for j in range(4)])))
    send(uploads, "positions", "x.npy", npy(gauss.points[order]))
    send(uploads, "weights", "w.csv", "\n".join(map(repr, gauss.weights[order].tolist())).encode())
    rule = cecm.solve(build_problem(SAMPLES.with_files(uploads.latest))).rule
    np.testing.assert_allclose(abs(rule.points - 0.5), np.full((4, 2), 0.5 / np.sqrt(3)), atol=1e-8)


@pytest.mark.parametrize("suffix", ["xdmf", "pvd"])
def test_samples_that_name_a_file_of_the_server_are_refused(uploads, tmp_path, suffix):
    mesh, data = mesh_file(tmp_path / "square.vtu")
    result = meshio.Mesh(np.pad(mesh.nodes, [(0, 0), (0, 1)]), dict(mesh.cells), {"heat": mesh.nodes[:, 0]})
    result.write(tmp_path / "own.xdmf")
    result.write(tmp_path / "own.vtu")
    series = f'<VTKFile type="Collection"><Collection><DataSet file="{tmp_path}/own.vtu"/></Collection></VTKFile>'
    texts = {"xdmf": (tmp_path / "own.xdmf").read_text().replace("own.h5", f"{tmp_path}/own.h5"), "pvd": series}
    (tmp_path / f"linking.{suffix}").write_text(texts[suffix])
    cecm.read_samples(tmp_path / f"linking.{suffix}")  # sound, where links may be followed
    send(uploads, "mesh", "square.vtu", data)
    send(uploads, "samples", f"linking.{suffix}", texts[suffix].encode())
    with pytest.raises(cecm.InputError, match=f"linking.{suffix}") as refusal:
        build_problem(SAMPLES.with_files(uploads.latest))
    assert refusal.value.option == "samples"


def test_held_out_snapshots_give_the_rules_error_on_them(uploads, tmp_path):
    mesh, data = mesh_file(tmp_path / "square.vtu")
    x, y = mesh.gauss(3).points.T
    send(uploads, "mesh", "square.vtu", data)
    send(uploads, "samples", "a.npy", npy(np.column_stack([1 + 0 * x, x, y])))
    send(uploads, "unseen", "short.npy", npy(x[1:]))
    with pytest.raises(cecm.InputError) as refusal:
        build_problem(SAMPLES.with_files(uploads.latest))
    assert refusal.value.option == "unseen"
    send(uploads, "unseen", "b.npy", npy(x**2))
    run = cecm.solve(build_problem(SAMPLES.with_files(uploads.latest)))
    assert run.ending.unseen_error == pytest.approx(1 / 4, rel=1e-6)  # the midpoint rule gives 1/4 for 1/3
