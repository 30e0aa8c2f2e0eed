"""Run code against the last release, for benchmarks that compare with it side by side."""

import atexit
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path

RELEASE = "1d718a2"
ROOT = Path(__file__).parents[2]


@cache
def release_folder():
    """The release's `cecm_core`, unpacked from git."""
    folder = tempfile.mkdtemp(prefix="cecm-release-")
    atexit.register(shutil.rmtree, folder)
    archive = subprocess.run(["git", "archive", RELEASE, "cecm_core"], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return Path(folder)


def run_script(code, *arguments, release):
    """Run `code` on one thread, with the release's `cecm_core` or today's. Its last line of output is JSON."""
    paths = [release_folder(), ROOT] if release else [ROOT]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, paths)), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-P", "-c", code, *map(str, arguments)]
    output = subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True).stdout
    return json.loads(output.splitlines()[-1])
