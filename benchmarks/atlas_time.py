"""How long the whole atlas takes, beside one `ionfit fit` command.

Each time is the best of several runs, taken in turn. The target is for the elapsed time; the
processor time, summed over all processes, is about what one core would take, and is the one to
read on a busy machine. The exit code is 1 if the target is missed.
"""

import os
import subprocess
import sys
import tempfile
import time

_RUNS = 3
_TARGET = 20
_FIT = ("fit", "NaCl:activity", "--model", "debye-huckel")


def seconds(*arguments: str) -> tuple[float, float]:
    """Return the elapsed time and the processor time of a command."""
    before, start = os.times(), time.perf_counter()
    command = [sys.executable, "-m", "ionfit", *arguments]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    elapsed, after = time.perf_counter() - start, os.times()
    earlier, later = (each.children_user + each.children_system for each in (before, after))
    return elapsed, later - earlier


def main() -> int:
    """Print both times of each command, and their ratios."""
    with tempfile.TemporaryDirectory() as folder:
        commands = _FIT, ("closest-approach", "--all", "--out", folder)
        rounds = [[seconds(*command) for command in commands] for _ in range(_RUNS)]
    fit, atlas = (
        [min(each) for each in zip(*runs, strict=True)] for runs in zip(*rounds, strict=True)
    )
    ratios = [
        long / short if short else float("nan") for long, short in zip(atlas, fit, strict=True)
    ]
    print(f"{'':12}{'elapsed':>10}{'processor':>12}")
    for name, (elapsed, used) in (("one fit, s", fit), ("atlas, s", atlas), ("ratio", ratios)):
        print(f"{name:12}{elapsed:10.1f}{used:12.1f}")
    print(f"The target is a ratio of {_TARGET} in elapsed time, here on {os.cpu_count()} cores.")
    return int(ratios[0] > _TARGET)


if __name__ == "__main__":
    sys.exit(main())
