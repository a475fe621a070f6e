"""Refuse work that cannot fit in memory before it starts."""

from __future__ import annotations

import ctypes
import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

# Smaller requests are not worth reading the files of the limits.
_SMALL = 2**26
_ROOT = Path("/")
_LIMIT_FILES = {"cgroup2": "memory.max", "cgroup": "memory.limit_in_bytes"}

# The peak of a solve, without the fill of its factor, which is checked when it is known. On
# diagonal and tridiagonal matrices an active-set solve takes 180 to 230 bytes a variable, entries
# included, and an interior-point solve 450 to 580.
LEAST_BYTES_PER_VARIABLE, BYTES_PER_VARIABLE, BYTES_PER_ENTRY = 150, 600, 36


class TooLargeError(MemoryError, ValueError):
    """The problem needs more memory than this process can have."""


def limit() -> float:
    """The least of physical memory, the control groups' limits and the free address space."""
    limits = [_free_address_space()]
    for source in (_physical, _physical_on_windows):
        # Each exists on some systems only.
        with suppress(AttributeError, KeyError, OSError, ValueError):
            limits.append(source())
    for path in _group_limit_files(_ROOT):
        with suppress(OSError, ValueError):
            limits.append(int(path.read_text()))
    return min(size for size in limits if size > 0)


def fits(size: float) -> bool:
    """The address space always counts: NumPy can crash, and not raise, when that runs out."""
    return size <= 0.8 * (limit() if size > _SMALL else _free_address_space())


def require(size: float, what: str) -> None:
    if not fits(size):
        raise TooLargeError(
            f"{what} needs about {_amount(size)} of memory, and at most "
            f"{_amount(0.8 * limit())} can be used here"
        )


def _amount(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e8 else f"{size / 1e6:.1f} MB"


def _physical() -> int:
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _physical_on_windows() -> int:
    """From MEMORYSTATUSEX: its length in 32 bits, the load in 32, and seven sizes in 64 each."""
    status = (ctypes.c_uint64 * 8)(64)
    vars(ctypes)["windll"].kernel32.GlobalMemoryStatusEx(ctypes.pointer(status))
    total_physical, total_virtual = status[1], status[5]
    return min(total_physical, total_virtual)


def _free_address_space() -> float:
    """Python and its libraries take half a gigabyte of it before any problem is read."""
    try:
        import resource
    except ImportError:
        return math.inf

    allowed, used = resource.getrlimit(resource.RLIMIT_AS)[0], 0
    if allowed == resource.RLIM_INFINITY:
        return math.inf
    with suppress(OSError):
        used = int((_ROOT / "proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    return max(allowed - used, 1)


@cache
def _group_limit_files(root: Path) -> list[Path]:
    """Slurm and systemd nest their groups, and the limit of each one above a process holds too."""
    files = [root / "sys/fs/cgroup/memory.max", root / "sys/fs/cgroup/memory/memory.limit_in_bytes"]
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                kind = "cgroup" if controllers else "cgroup2"
                files += _files_above(root, kind, PurePosixPath(group))
    return list(dict.fromkeys(files))


def _files_above(root: Path, kind: str, group: PurePosixPath) -> Iterator[Path]:
    """A mount shows the groups below its `top`, which in a container is not the real top."""
    for line in (root / "proc/self/mountinfo").read_text().splitlines():
        where, _, what = line.partition(" - ")
        (top, place), (system, *_, options) = where.split()[3:5], what.split()
        has_memory = system == "cgroup2" or "memory" in options.split(",")
        if system == kind and has_memory and group.is_relative_to(top):
            own = group.relative_to(top)
            for folder in (own, *own.parents):
                yield root / place.lstrip("/") / folder / _LIMIT_FILES[kind]
