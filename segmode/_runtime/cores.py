"""How many cores this process may use."""

import math
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

_MEMBERSHIP = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    """The number of cores in the process's affinity mask, capped by a container's CPU quota."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    return math.ceil(min(cores, cpu_quota()))


@cache
def cpu_quota(membership: Path = _MEMBERSHIP, groups: Path = _GROUPS) -> float:
    """The smallest CPU quota, in cores, of the process's control group and its ancestors."""
    own = [Path()]
    with suppress(OSError, IndexError):
        own += [
            Path(line.split(":", 2)[2].lstrip("/")) for line in membership.read_text().splitlines()
        ]
    folders = {
        groups / top / place
        for path in own
        for place in (path, *path.parents)
        for top in ("", "cpu")
    }
    return min(map(_quota_in, folders))


def _quota_in(folder: Path) -> float:
    """The quota of one control group, from the files of cgroup version 2 or else version 1."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError, ZeroDivisionError):
            quota, period = map(
                int, " ".join((folder / name).read_text() for name in names).split()
            )
            if quota > 0:
                return quota / period
    return math.inf
