"""How much memory this process may count on, and when a disk is full."""

import os
from contextlib import suppress
from pathlib import Path

LEAST_FREE = 8 * 2**20
"""Bytes. With fewer, a disk counts as full."""


def usable_memory() -> int:
    """The machine's bytes, cut down to the tightest limit of the control groups above us."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    groups = Path("/proc/self/cgroup")
    for line in groups.read_text().splitlines() if groups.exists() else []:
        _, controllers, group = line.split(":", 2)
        if controllers in ("", "memory"):
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            for level in (Path(group), *Path(group).parents):
                with suppress(OSError, ValueError):  # no such file, or "max"
                    file = Path("/sys/fs/cgroup", controllers, level.relative_to("/"), name)
                    limits.append(int(file.read_text()))
    return min(limits)
