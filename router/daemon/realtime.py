"""The CPU, priority and locked memory of the engine, where the host allows them."""

import contextlib
import logging
import os
import resource
from typing import NamedTuple

from router._engine import Engine, lock_memory
from router.errors import UserError, reason

log = logging.getLogger(__name__)

# Enough to drive other programs to other cores. The worker that feeds USB, at -20, still wins.
_SPINNING_NICENESS = -10
WAKE_UP_LIMIT = "/dev/cpu_dma_latency"


class Scheduling(NamedTuple):
    priority: int  # of SCHED_FIFO, or 0
    cpu: int | None = None
    spins: bool = False
    awake: bool = False


def checked(wanted: Scheduling) -> Scheduling:
    """With a CPU chosen, if it is to spin."""
    usual = os.sched_getaffinity(0)
    if wanted.cpu is not None:
        try:  # a core that isolcpus keeps free is not among the usual ones, but can be had
            os.sched_setaffinity(0, {wanted.cpu})
        except OSError:
            raise UserError(f"--cpu {wanted.cpu}: there is no such CPU for this process") from None
        os.sched_setaffinity(0, usual)
    if not wanted.spins:
        return wanted
    cpu = max(usual) if wanted.cpu is None else wanted.cpu
    if not usual - {cpu}:
        raise UserError("--spin needs a core to spare, and this process has only one")
    return wanted._replace(cpu=cpu)


def schedule(engine: Engine, wanted: Scheduling) -> Scheduling:
    """What was granted. Call it on the main thread, before that starts others."""
    wanted = wanted._replace(awake=wanted.awake and _stay_awake())
    # Under a finite limit, locking future pages would make later allocations fail.
    unlimited = resource.getrlimit(resource.RLIMIT_MEMLOCK)[0] == resource.RLIM_INFINITY
    if unlimited and (wanted.priority or wanted.spins):
        with contextlib.suppress(OSError):
            lock_memory()
    if wanted.cpu is not None:
        os.sched_setaffinity(engine.thread_id, {wanted.cpu})
    if not wanted.spins:
        return wanted._replace(priority=wanted.priority and _go_realtime(engine, wanted.priority))
    # Never realtime: that would starve the core's kernel workers, which carry USB and the
    # sequencer, until Linux stopped the engine for 50 ms in each second.
    os.sched_setaffinity(0, os.sched_getaffinity(0) - {wanted.cpu})
    with contextlib.suppress(PermissionError):
        os.setpriority(os.PRIO_PROCESS, engine.thread_id, _SPINNING_NICENESS)
    engine.spin()
    return wanted._replace(priority=0)


def forbid_deep_sleep() -> int:
    """For every core, until the descriptor that is returned is closed."""
    limit = os.open(WAKE_UP_LIMIT, os.O_WRONLY)
    os.write(limit, bytes(4))  # 0 microseconds
    return limit


def _stay_awake() -> bool:
    try:
        forbid_deep_sleep()  # until the process ends
    except OSError as error:
        log.warning(
            "--awake was refused: %s: %s; going on without it", WAKE_UP_LIMIT, reason(error)
        )
        return False
    return True


def _go_realtime(engine: Engine, priority: int) -> int:
    ceiling = resource.getrlimit(resource.RLIMIT_RTPRIO)[0]
    refusal = ""
    for attempt in [priority, ceiling] if 0 < ceiling < priority else [priority]:
        try:
            engine.set_priority(attempt)
        except OSError as error:
            refusal = reason(error)
        else:
            return attempt
    log.warning(
        "realtime priority (SCHED_FIFO) was refused: %s; going on without it. "
        "`midi-router doctor` shows the fix",
        refusal,
    )
    return 0
