"""The memory limit that Docker, Slurm or systemd puts on this process, through Linux's control groups."""

import math
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

# For each type of file system: the file with the limit, that with the usage, and the counters of the file cache.
_FILES = {
    "cgroup2": ("memory.max", "memory.current", ("active_file", "inactive_file")),
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", ("total_active_file", "total_inactive_file")),
}


def memory_left(process: Path = Path("/proc/self")) -> float:
    """Bytes until the tightest limit of the process's group, or of a group above it. Infinite if there is none."""
    try:
        groups = list(_memory_groups(process))
    except (OSError, ValueError):  # not Linux
        return math.inf
    return min((_left_in(folder, *_FILES[kind]) for kind, folder in groups), default=math.inf)


def _memory_groups(process: Path) -> Iterator[tuple[str, Path]]:
    """The type and the folder of the process's group and of its ancestors, as far up as they are mounted."""
    paths = {}
    for line in (process / "cgroup").read_text().splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            paths["cgroup2"] = PurePosixPath(path)
        elif "memory" in controllers.split(","):
            paths["cgroup"] = PurePosixPath(path)

    for line in (process / "mountinfo").read_text().splitlines():
        mount, _, file_system = line.partition(" - ")
        root, mount_point = mount.split()[3:5]
        kind = file_system.split()[0]
        if kind in paths and paths[kind].is_relative_to(root):  # a container mounts its own group as the root
            group = paths[kind].relative_to(root)
            yield from ((kind, Path(mount_point, folder)) for folder in (group, *group.parents))


def _left_in(folder: Path, limit_file: str, usage_file: str, cache_counters: tuple[str, ...]) -> float:
    """The file cache counts as used, but the kernel gives it up before it ends a process."""
    try:
        limit = int((folder / limit_file).read_text())
        usage = int((folder / usage_file).read_text())
        counters = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
    except (OSError, ValueError):  # another controller's folder, or the limit "max"
        return math.inf
    cache = sum(int(counters.get(name, 0)) for name in cache_counters)
    return max(0, limit - usage + cache)
