"""Runs lama, and measures the whole process."""

import os
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def measure(*command: str | Path | int, must_succeed: bool = False) -> tuple[float, float]:
    """Seconds, and peak memory in MB. Cues that cannot be met are no failure, but with `must_succeed`."""
    began = time.perf_counter()
    child = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if os.waitstatus_to_exitcode(status) not in ((0,) if must_succeed else (0, 1)):
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - began, usage.ru_maxrss / 1024


@contextmanager
def cores(count: int) -> Iterator[None]:
    """Keeps what is run meanwhile to so many cores. Linux only."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)
