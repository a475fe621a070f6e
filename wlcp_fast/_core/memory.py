"""Refuse work that cannot fit in memory before it starts."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from pathlib import Path

# Smaller requests are not worth a look at the limits.
_ALWAYS_FITS = 2**26
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class TooLargeError(MemoryError, ValueError):
    """The problem needs more memory than this process can have."""


def limit() -> float:
    """The least of physical memory, the container's limit and the address-space limit, in bytes."""
    limits = [math.inf]
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(size for size in limits if size > 0)


def fits(size: float) -> bool:
    return size <= _ALWAYS_FITS or size <= 0.8 * limit()


def require(size: float, what: str) -> None:
    if not fits(size):
        raise TooLargeError(
            f"{what} needs about {size / 1e9:,.1f} GB of memory, and at most "
            f"{0.8 * limit() / 1e9:,.1f} GB can be used here"
        )
