"""A container's share of the processor. Linux sets it by control groups, of version 1 or 2."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_LIMITS = ("cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")  # of version 2, and of version 1


def _groups(root: Path) -> Iterator[Path]:
    """Yield the folders of this process's groups and of those above, whose limits hold too."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text("utf-8").splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                mount = root / "sys/fs/cgroup" / ("cpu" if controllers else "")
                group = Path(name.lstrip("/"))
                yield from (mount / folder for folder in (group, *group.parents))


def cpu_quota(root: Path = Path("/")) -> float:
    """Return how many cores' worth of time this process may use: infinity if there is no limit."""
    least = math.inf
    for group in _groups(root):
        with suppress(OSError, ValueError):  # no limit is "max" in version 2, and -1 in version 1
            texts = [(group / name).read_bytes() for name in _LIMITS if (group / name).exists()]
            quota, period = map(int, b" ".join(texts).split())
            if quota > 0:
                least = min(least, quota / period)
    return least
