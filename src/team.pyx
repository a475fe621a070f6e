"""The threads that help a kernel. parallel.pxd is their interface; _runtime/threads.py rules them.

OpenMP is no choice here: GCC's hangs in a forked child, and Apple's compiler has none. Python's
own locks exist everywhere and need no GIL.

The caller works on its tasks itself, and never waits for a helper that has not yet woken. If the
helpers serve another caller, it does all tasks alone.
"""

from cpython.pycapsule cimport PyCapsule_New
from cpython.pythread cimport (
    NOWAIT_LOCK, WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_release_lock,
    PyThread_type_lock,
)

from parallel cimport task_t

cdef extern from "pythread.h" nogil:
    ctypedef struct Py_tss_t
    Py_tss_t* PyThread_tss_alloc()
    int PyThread_tss_create(Py_tss_t* key)
    int PyThread_tss_set(Py_tss_t* key, void* value)
    void* PyThread_tss_get(Py_tss_t* key)

cdef enum:
    MOST = 64
    # About 0.2 ms of trying a lock: waking from sleep takes longer than many a task.
    SPINS = 20000

cdef struct Team:
    PyThread_type_lock in_use, claim
    # Each is held, but for the moment in which it passes a signal to or from its helper.
    PyThread_type_lock called[MOST]
    PyThread_type_lock done[MOST]
    Py_ssize_t size, following, count
    task_t task
    void* job

cdef Team team
cdef Py_tss_t* allowed = PyThread_tss_alloc()
cdef object recruit = None
if allowed == NULL or PyThread_tss_create(allowed):
    raise MemoryError

MOST_THREADS = MOST


def reset(start_helper):
    """Begin without helpers. `start_helper(number)` must start a thread that calls `serve`."""
    global recruit
    recruit, team.size = start_helper, 1
    team.in_use, team.claim = _new_lock(False), _new_lock(False)


def allow(Py_ssize_t count):
    """Let kernels that this thread calls use `count` threads; 0 is outside any limit."""
    PyThread_tss_set(allowed, <void*> min(count, MOST))


def allowance():
    """What `allow` was last given on this thread."""
    return <Py_ssize_t> PyThread_tss_get(allowed)


def serve(Py_ssize_t worker):
    """Work for the team, for ever."""
    with nogil:
        while True:
            _await(team.called[worker])
            _work(worker)
            PyThread_release_lock(team.done[worker])


def run(task, Py_ssize_t count):
    """Call task(0) to task(count - 1). The first exception skips the rest, and is raised here."""
    job = task, []
    with nogil:
        _run_tasks(_call, <void*> job, count)
    if job[1]:
        raise job[1][0]


cdef void _call(void* job, Py_ssize_t index, Py_ssize_t worker) noexcept nogil:
    with gil:
        _call_unless_failed(<tuple> job, index)


cdef void _call_unless_failed(tuple job, Py_ssize_t index) noexcept:
    task, errors = job
    try:
        if not errors:
            task(index)
    except BaseException as error:
        errors.append(error)


cdef PyThread_type_lock _new_lock(bint is_held) except NULL:
    cdef PyThread_type_lock lock = PyThread_allocate_lock()
    if lock == NULL:
        raise MemoryError
    if is_held:
        PyThread_acquire_lock(lock, WAIT_LOCK)
    return lock


cdef void _await(PyThread_type_lock lock) noexcept nogil:
    cdef int _
    for _ in range(SPINS):
        if PyThread_acquire_lock(lock, NOWAIT_LOCK):
            return
    PyThread_acquire_lock(lock, WAIT_LOCK)


cdef void _work(Py_ssize_t worker) noexcept nogil:
    cdef Py_ssize_t index
    while True:
        _await(team.claim)
        index = team.following
        team.following += 1
        PyThread_release_lock(team.claim)
        if index >= team.count:
            return
        team.task(team.job, index, worker)


cdef void _grow(Py_ssize_t size) noexcept with gil:
    try:
        while team.size < size:
            team.called[team.size], team.done[team.size] = _new_lock(True), _new_lock(True)
            # A helper that fails to start is never waited for, so it may be counted.
            team.size += 1
            recruit(team.size - 1)
    except (RuntimeError, MemoryError):
        pass


cdef void _run_tasks(task_t task, void* job, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t index, worker, size = min(count, <Py_ssize_t> PyThread_tss_get(allowed))
    if size <= 1 or not PyThread_acquire_lock(team.in_use, NOWAIT_LOCK):
        for index in range(count):
            task(job, index, 0)
        return
    if team.size < size:
        _grow(size)
    size = min(size, team.size)
    team.task, team.job, team.count, team.following = task, job, count, 0
    for worker in range(1, size):
        PyThread_release_lock(team.called[worker])
    _work(0)
    for worker in range(1, size):
        if not PyThread_acquire_lock(team.called[worker], NOWAIT_LOCK):
            _await(team.done[worker])
    PyThread_release_lock(team.in_use)


entry = PyCapsule_New(<void*> _run_tasks, "run_tasks", NULL)
