"""Runs lama, and measures the whole process."""

import os
import subprocess
import time
from pathlib import Path


def measure(*command: str | Path | int) -> tuple[float, float]:
    """Seconds, and peak memory in MB. Cues that cannot be met are no failure here."""
    began = time.perf_counter()
    child = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - began, usage.ru_maxrss / 1024
