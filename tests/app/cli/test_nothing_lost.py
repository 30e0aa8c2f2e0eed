"""Interruptions, full disks and locked files."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
import pytest

import cecm_core as cecm

COMMAND = [sys.executable, "-m", "cecm_app", "solve"]


def test_sigterm_during_a_search_ends_its_processes_and_prints_the_best_rule():
    arguments = ["--domain", "triangle", "--degree", "8", "--search", "600", "--workers", "2", "--json"]
    with psutil.Popen([*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("Searching"))
        children = process.children(recursive=True)
        process.send_signal(signal.SIGTERM)
        output, _ = process.communicate(timeout=60)
    deadline = time.monotonic() + 30
    while (alive := [child for child in children if is_alive(child)]) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert len(children) >= 2 and not alive and len(json.loads(output)["weights"]) <= 17


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no /dev/full")
def test_a_full_standard_output_is_one_message_and_the_files_are_written(tmp_path):
    with open("/dev/full", "w") as full:
        result = subprocess.run(
            [*COMMAND, "lagrange", "--out", "rule.csv"], stdout=full, stderr=subprocess.PIPE, text=True, cwd=tmp_path
        )
    assert (result.returncode, result.stderr) == (2, "cecm: Cannot write the output: No space left on device.\n")
    assert (tmp_path / "rule.csv").exists()


def test_ctrl_c_while_saving_says_so_and_prints_the_rule(cecm_command, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    Path("run.npz").write_text("old")
    monkeypatch.setattr(os, "replace", interrupt)
    result = cecm_command("solve lagrange --save run.npz")
    assert "Stopped while writing run.npz" in result.err and "before there was" not in result.err
    assert len(result.out.splitlines()) == 5 and Path("run.npz").read_text() == "old"


def test_a_table_that_is_open_in_excel_does_not_cost_the_run(cecm_command, monkeypatch):
    def locked(source, target, replace=os.replace):
        if str(target).endswith(".csv"):
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    result = cecm_command("solve lagrange --out rule.csv --out rule.json --save run.npz")
    assert result.status == 2 and "rule.csv" in result.err and "Wrote run.npz, rule.json" in result.err
    assert len(cecm.load("run.npz").rule) == 4


def test_a_forbidden_folder_is_refused_at_the_first_try(cecm_command, monkeypatch):
    """On Windows, `tempfile` takes a refusal for a clash of names, and tries two billion others."""
    tries = []

    def forbidden(path, flags, *rest, open=os.open, **options):
        if "locked" not in str(path):
            return open(path, flags, *rest, **options)
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    os.mkdir("locked")
    monkeypatch.setattr(os, "open", forbidden)
    monkeypatch.setattr(tempfile, "_mkstemp_inner", lambda *_: pytest.fail("tempfile was used"))
    result = cecm_command("solve lagrange --out locked/rule.csv")
    assert (result.status, len(tries)) == (2, 1) and "Access is denied" in result.err


def test_every_examples_name_stands_apart_from_its_description(cecm_command):
    lines = cecm_command("examples").out.splitlines()
    assert [line.split()[0] for line in lines if line[:1].islower()] == list(cecm.EXAMPLES)
