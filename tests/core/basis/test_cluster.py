"""A cluster of processes on loopback, against one machine."""

import os
import socket
import sys
import time

import h5py
import numpy as np
import psutil
import pytest

import cecm_core as cecm
from cecm_core.basis.sources import source_of
from cecm_core.basis.svd.weighted import decompose
from cecm_core.events import drain

distributed = pytest.importorskip("distributed")
da = pytest.importorskip("dask.array")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=3, threads_per_worker=1, **options) as local, local.get_client() as client:
        yield client


@pytest.fixture(scope="module")
def case():
    mesh = cecm.Mesh.box([0, 0], [1, 1], cells=16)
    gauss = mesh.gauss(3)
    rates = np.random.default_rng(0).uniform(-2, 2, (2, 60))
    return mesh, gauss, np.exp(gauss.points @ rates)


def assert_same(found, values, weights):
    expected = drain(decompose(source_of(iter([values])), weights))
    count = np.count_nonzero(expected.singular_values > 1e-11 * expected.singular_values[0])
    assert found.singular_values[:count] == pytest.approx(
        expected.singular_values[:count], abs=1e-12 * expected.singular_values[0], rel=0
    )
    assert found.integrals == pytest.approx(weights @ values)
    assert np.allclose(found.left(5), expected.left(5))


@pytest.mark.parametrize("chunks", [(300, -1), (-1, 20), -1], ids=["rows", "columns", "whole"])
def test_the_same_svd_however_it_is_chunked(client, case, chunks):
    _, gauss, values = case
    assert_same(drain(decompose(source_of(da.from_array(values, chunks)), gauss.weights)), values, gauss.weights)


def test_a_rank_beyond_the_first_sketch(client, monkeypatch):
    monkeypatch.setattr("cecm_core.basis.svd.cluster._FIRST_SKETCH", 32)
    values, weights = np.random.default_rng(0).standard_normal((200, 40)), np.ones(200)
    assert_same(drain(decompose(source_of(da.from_array(values)), weights)), values, weights)


def test_zeros_and_nan(client):
    values = np.zeros((100, 4))
    assert cecm.select(da.from_array(values, 30))[1] == pytest.approx([100])
    values[77, 2] = np.nan
    with pytest.raises(cecm.InputError, match="NaN at row 77, column 2"):
        cecm.select(da.from_array(values, 30))


def test_workers_read_their_own_rows(client, case, tmp_path, monkeypatch):
    for module in ("formats", "hdf5"):
        monkeypatch.setattr(f"cecm_core.io.samples.{module}.LAZY_BYTES", 0)
    _, gauss, values = case
    (tmp_path / "folder").mkdir()
    np.save(tmp_path / "folder" / "a.npy", values[:, 0])
    np.save(tmp_path / "folder" / "b.npy", values[:, 1:9])
    np.save(tmp_path / "first.npy", values[:, 9:25])
    with h5py.File(tmp_path / "second.h5", "w") as file:
        file["samples"] = values[:, 25:59]
    with cecm.cluster(client.scheduler.address) as cluster:
        samples = cluster.samples([*(tmp_path / name for name in ("folder", "first.npy", "second.h5")), values[:, 59]])
        assert samples.chunksize == (len(values) // 8, 60)
        assert_same(drain(decompose(source_of(samples), gauss.weights)), values, gauss.weights)
        samples = cluster.samples(tmp_path / "first.npy")
        (tmp_path / "first.npy").unlink()
        with pytest.raises(cecm.InputError, match=r"worker cannot read.*first\.npy"):
            cecm.select(samples)


def test_a_rule_of_the_same_error(client, case):
    mesh, gauss, values = case
    runs = [
        cecm.solve(cecm.Problem.from_samples(samples, mesh, points=gauss.points, svd_tol=1e-4))
        for samples in (values, da.from_array(values, (300, -1)))
    ]
    assert len(runs[0].steps[0].ids) == len(runs[1].steps[0].ids)
    assert runs[1].steps[0].error == pytest.approx(runs[0].steps[0].error, rel=1e-3)
    assert max(run.error for run in runs) < 1e-3


def test_the_search_runs_its_restarts_there(client):
    problem = cecm.Problem.polynomials(cecm.domain("triangle"), 5)  # 7 points are above the bound, so it goes on
    with cecm.cluster(client.scheduler.address) as cluster, distributed.get_task_stream(client) as tasks:
        run = cecm.search(problem, 4, executor=cluster.executor, workers=cluster.workers)
    assert tasks.data
    assert len(run.rule.weights) == 7
    assert run.rule.integrate(lambda x: x[:, 0] ** 4) == pytest.approx(1 / 30)


def test_a_worker_is_lost_on_the_way(client, case):
    """One is killed during the SVD, and one before the modes are fetched. No task holds half of the matrix."""
    _, gauss, values = case
    client.restart()  # or results that earlier tests left on the lost worker are computed again, and counted
    samples = da.from_array(values, (200, -1))
    with distributed.get_task_stream(client) as tasks:
        work = decompose(source_of(samples), gauss.weights)
        next(event for event in work if event.rank)
        next(work)
        lose_busiest_worker(client)
        found = drain(work)
        lose_busiest_worker(client)
        assert_same(found, values, gauss.weights)
        client.submit(len, "so that the stream holds every earlier task").result()
    assert max(task.get("nbytes") or 0 for task in tasks.data) < values.nbytes / 2


def lose_busiest_worker(client):
    held = client.has_what()
    address = max(held, key=lambda worker: len(held[worker]))
    psutil.Process(client.run(os.getpid, workers=[address])[address]).kill()
    while address in client.has_what():
        time.sleep(0.05)


def test_no_scheduler_at_the_address():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(cecm.InputError, match="No Dask scheduler"), cecm.cluster(address, timeout=0.2):
            pass


def test_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(cecm.InputError, match=r"\.\[dask\]"), cecm.cluster("unused"):
        pass
