"""The one owner of thread counts: those of our kernels, of each BLAS and of OpenMP.

Inside `limit`, work is spread by our own team (src/team.pyx, or `each` from Python), and the
libraries stay on one thread, since their idle threads would spin on the cores that ours need.
A large dense operation borrows the threads with `threaded_blas`.
"""

from __future__ import annotations

import contextvars
import math
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from .._kernels import team
from .thread_switches import Switch, Switches, find_switches, linked_switches

Item = TypeVar("Item")
Value = TypeVar("Value")

# Below this many estimated nanoseconds, a call gains nothing from the threads of a BLAS.
_WORTH_BLAS_THREADS = 2e7


def cores() -> int:
    """The cores that this process may use, by its affinity and its container's quota."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _quota())


def count() -> int:
    """The threads that the current solve may use; 1 outside a solve."""
    return team.allowance() or 1


def limit(threads: int | None) -> AbstractContextManager[None]:
    """Use at most `threads`. None keeps an enclosing limit, or else takes all cores."""
    if _switches is _NONE_FOUND:
        find_libraries()
    return _counts(min(threads, cores()) if threads else team.allowance() or cores(), 1)


def threaded_blas(cost: float) -> AbstractContextManager[None]:
    """Lend the solve's threads to BLAS and LAPACK, for a call of about `cost` nanoseconds."""
    is_worth_it = cost >= _WORTH_BLAS_THREADS and count() > 1
    return _counts(count(), count()) if is_worth_it else nullcontext()


@contextmanager
def without_openmp_teams() -> Iterator[None]:
    """For code that asks for a fixed number of threads, as CHOLMOD does, whatever the limit."""
    before = [(switch, switch.swap(0)) for switch in _switches.openmp_levels]
    try:
        yield
    finally:
        for switch, levels in before:
            switch.put(levels)


def each(function: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
    """[function(item) for item in items], side by side as far as `function` frees the GIL."""
    values: list[Any] = [None] * len(items)
    context = contextvars.copy_context()

    def task(index: int) -> None:
        values[index] = context.copy().run(function, items[index])

    team.run(task, len(items))
    return values


def adopt_libraries(*extensions: str) -> None:
    """Take charge of the libraries that we and these extension modules use, if that is quick.
    If not, the first solve looks for them."""
    global _switches
    _switches = linked_switches(*extensions) or _NONE_FOUND


def find_libraries() -> None:
    """Take charge of libraries that were loaded since the last call. The scan is slow."""
    global _switches, _modules_scanned
    if _modules_scanned != len(sys.modules):
        _switches = find_switches()
        _modules_scanned = len(sys.modules)


@contextmanager
def _counts(ours: int, theirs: int) -> Iterator[None]:
    """Set the thread counts of our team and of the libraries, and put the caller's back."""
    per_thread = [(switch, switch.get()) for switch in _switches.per_thread]
    outer = team.allowance(), _Shared.wishes.get(threading.get_ident()), per_thread
    try:
        _set_counts(ours, theirs, [(switch, theirs) for switch, _ in per_thread])
        yield
    finally:
        try:
            _set_counts(*outer)
        except KeyboardInterrupt:
            _set_counts(*outer)
            raise


def _set_counts(ours: int, wish: int | None, per_thread: list[tuple[Switch, int]]) -> None:
    team.allow(ours)
    for switch, count in per_thread:
        switch.put(count)
    with _Shared.lock:
        if wish is None:
            _Shared.wishes.pop(threading.get_ident(), None)
        else:
            _Shared.wishes[threading.get_ident()] = wish
            for name, switch in _switches.shared.items():
                if name not in _Shared.callers:
                    _Shared.callers[name] = switch, switch.get()
        _Shared.apply()


class _Shared:
    """A count that the whole process shares is the least that the caller or any running solve
    wishes. It is saved by the first solve to enter and restored by the last to leave."""

    lock = threading.RLock()
    wishes: ClassVar[dict[int, int]] = {}
    callers: ClassVar[dict[str, tuple[Switch, int]]] = {}

    @classmethod
    def apply(cls) -> None:
        least = min(cls.wishes.values()) if cls.wishes else sys.maxsize
        for switch, callers in cls.callers.values():
            if callers > 1:
                switch.put(least if least < callers else callers)
        if not cls.wishes:
            cls.callers.clear()


@cache
def _quota() -> int:
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            text = " ".join(Path("/sys/fs/cgroup", name).read_text() for name in files)
            share, period = map(int, text.split())
            if share > 0:
                return math.ceil(share / period)
    return team.MOST_THREADS


def _start_helper(worker: int) -> None:
    def serve() -> None:
        for switch in _switches.per_thread:
            switch.put(1)
        team.serve(worker)

    threading.Thread(target=serve, name=f"wlcp_fast-{worker}", daemon=True).start()


def _after_fork() -> None:
    """Only the forking thread lives on in the child, so forget the helpers and other solves."""
    team.reset(_start_helper)
    _Shared.lock = threading.RLock()
    for gone in _Shared.wishes.keys() - {threading.get_ident()}:
        del _Shared.wishes[gone]
    _Shared.apply()


_NONE_FOUND = Switches({}, [], [])
_switches, _modules_scanned = _NONE_FOUND, 0
team.reset(_start_helper)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
