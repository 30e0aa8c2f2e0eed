"""Memory limits, read from copies of the files that Linux shows under Docker and Slurm."""

import math

import pytest

import cecm_core as cecm
from cecm_core.support import cgroups

MB = 10**6


def process_in(folder, cgroup, root, file_system):
    (folder / "cgroup").write_text(cgroup)
    (folder / "mountinfo").write_text(
        f"23 1 8:1 / / rw - ext4 disk rw\n36 23 0:33 {root} {folder}/groups rw shared:9 - {file_system}\n"
    )
    return folder


def group(folder, limit, usage, stat="", names=("memory.max", "memory.current")):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in zip((*names, "memory.stat"), (f"{limit}\n", f"{usage}\n", stat), strict=True):
        (folder / name).write_text(text)


def test_a_containers_limit_counts_the_file_cache_as_free(tmp_path):
    process = process_in(tmp_path, "0::/\n", "/", "cgroup2 cgroup2 rw")
    group(tmp_path / "groups", 500 * MB, 400 * MB, f"anon {250 * MB}\ninactive_file {150 * MB}\n")
    assert cgroups.memory_left(process) == 250 * MB


def test_a_slurm_task_is_bound_by_its_job(tmp_path):
    process = process_in(tmp_path, "0::/slurm/job_7/step_0\n", "/", "cgroup2 cgroup2 rw")
    group(tmp_path / "groups/slurm", 9000 * MB, 2000 * MB)
    group(tmp_path / "groups/slurm/job_7", 2000 * MB, 300 * MB)
    group(tmp_path / "groups/slurm/job_7/step_0", "max", 100 * MB)
    assert cgroups.memory_left(process) == 1700 * MB


def test_version_1_with_the_containers_group_mounted_as_the_root(tmp_path):
    process = process_in(tmp_path, "4:memory:/docker/ab\n1:cpu:/\n", "/docker/ab", "cgroup cgroup rw,memory")
    names = ("memory.limit_in_bytes", "memory.usage_in_bytes")
    group(tmp_path / "groups", 800 * MB, 300 * MB, f"total_inactive_file {100 * MB}\n", names)
    assert cgroups.memory_left(process) == 600 * MB


def test_without_control_groups_there_is_no_limit(tmp_path):
    assert cgroups.memory_left(tmp_path) == math.inf


def test_a_problem_too_large_for_the_group_is_refused(monkeypatch):
    cube = cecm.domain("cube", 20)
    cecm.Problem.polynomials(cube, 5)
    monkeypatch.setattr(cgroups, "memory_left", lambda: 100 * MB)
    with pytest.raises(cecm.InputError, match=r"0\.1 GB is free"):
        cecm.Problem.polynomials(cube, 5)
