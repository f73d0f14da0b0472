"""What acpp asks of SLURM beyond dask-jobqueue, which only submits and cancels."""

import os
import re
import subprocess
from math import inf

_TIME = re.compile(r"^#SBATCH\s+(?:-t|--time)[ =]*(?:(\d+)-)?(\d+(?::\d+){0,2})(?!\S)", re.M)


def walltime(script: str) -> float:
    """The seconds that a job script asks for. Its last directive counts, and 0 is no limit."""
    if not (found := _TIME.findall(script)):
        return inf
    days, clock = found[-1]
    fields = list(map(int, clock.split(":")))
    units = (3600, 60, 1) if days or len(fields) == 3 else (60, 1)
    return 86400 * int(days or 0) + sum(map(int.__mul__, fields, units)) or inf


def queued() -> set[str] | None:
    """The ids of this user's jobs that are pending or running; None if SLURM does not say."""
    command = ["squeue", "--noheader", "--all", "--format=%A", f"--user={os.getuid()}"]
    plain = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    try:
        done = subprocess.run(command, capture_output=True, check=True, timeout=60, env=plain)
    except (OSError, subprocess.SubprocessError):
        return None
    return set(done.stdout.decode().split())
