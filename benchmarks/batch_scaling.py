"""Time and memory of `ionfit batch` on simulated files: 1,000, or as many as the argument says.

Two workers must be at least 1.6 times as fast as one, start-up included. Ten times the files may
take at most a tenth more memory, in the command and in a worker. The exit code is 1 if a target is
missed.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

import ionfit

_BATCH = [sys.executable, "-m", "ionfit", "batch", "--model", "debye-huckel"]
_MOLALITY = np.geomspace(0.001, 1, 16)
_LEAST_SPEED_UP = 1.6
_MOST_GROWTH = 1.1
_SECONDS_BETWEEN_LOOKS = 0.1


class Cost(NamedTuple):
    """What one batch took. Memory is the highest that was seen, in MB."""

    seconds: float
    own_share: float
    """The part of the processor time that the command took, as against its workers."""
    own_memory: float
    worker_memory: float


def write_simulated(folder: Path, count: int) -> None:
    """Write files of noisy activity coefficients of NaCl, each with another size."""
    folder.mkdir()
    random = np.random.default_rng(1)
    for number in range(count):
        truth = {"a": random.uniform(3, 5), "b": 0.05}
        exact = ionfit.predict(
            "debye-huckel", "activity", _MOLALITY, "mol/kg", salt="NaCl", set=truth
        )
        values = exact.values * (1 + 0.002 * random.standard_normal(len(_MOLALITY)))
        np.savetxt(
            folder / f"{number}.csv",
            np.column_stack([_MOLALITY, values]),
            fmt="%.6f",
            delimiter=",",
            header="# salt: NaCl\nmolality (mol/kg),activity coefficient",
            comments="",
        )


def cost(data: Path, out: Path, jobs: int) -> Cost:
    """Run a batch, and watch its processes."""
    command = [*_BATCH, str(data), "--out", str(out), "--jobs", str(jobs)]
    start = time.perf_counter()
    batch = psutil.Popen(command, stdout=subprocess.DEVNULL)
    memory: dict[int, float] = {}
    work: dict[int, float] = {}
    while batch.poll() is None:
        with suppress(psutil.NoSuchProcess):
            for each in (batch, *batch.children()):
                memory[each.pid] = max(memory.get(each.pid, 0), each.memory_info().rss / 1e6)
                work[each.pid] = sum(each.cpu_times()[:2])
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    seconds = time.perf_counter() - start
    if batch.returncode:
        sys.exit(f"The batch of {data.name} failed.")
    own_memory = memory.pop(batch.pid)
    return Cost(seconds, work[batch.pid] / sum(work.values()), own_memory, max(memory.values()))


def main() -> int:
    """Print each batch's cost, then the ratios."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=1000, help="10 or more")
    count = parser.parse_args().count
    if count < 10:
        parser.error("the count must be 10 or more")
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        for size, jobs in ((count // 10, 2), (count, 1), (count, 2)):
            data = Path(folder, f"{size} files")
            if not data.exists():
                write_simulated(data, size)
            costs.append(each := cost(data, Path(folder, f"out {size} {jobs}"), jobs))
            print(
                f"{size:6,} fits, --jobs {jobs}: {each.seconds:6.1f} s; the command takes "
                f"{each.own_share:.0%} of the work and {each.own_memory:.0f} MB, "
                f"a worker {each.worker_memory:.0f} MB"
            )
    few, one, two = costs
    speed_up = one.seconds / two.seconds
    own, worker = two.own_memory / few.own_memory, two.worker_memory / few.worker_memory
    print(f"Two workers are {speed_up:.2f} times as fast (target {_LEAST_SPEED_UP}).")
    print(f"Memory: the command × {own:.2f}, a worker × {worker:.2f} (target {_MOST_GROWTH}).")
    return int(speed_up < _LEAST_SPEED_UP or max(own, worker) > _MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
