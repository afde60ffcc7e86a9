"""How long whole commands take, beside the import of lmfit that any fitting script pays for.

Each time is the best of several runs, taken in turn. The exit code is 1 if a target is missed.
"""

import subprocess
import sys
import time
from pathlib import Path

_RUNS = 7
_IONFIT = str(Path(sys.executable).with_name("ionfit"))
_FIT = "fit NaCl:activity --model debye-huckel --mcmc --seed 1"


def seconds(command: list[str]) -> float:
    """Return the time that a command takes from start to end."""
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def main() -> int:
    """Print each command's time and ratio."""
    targets = {_FIT: 1.3, "--help": 0.25}
    commands = [
        [sys.executable, "-c", "import lmfit"],
        *([_IONFIT, *each.split()] for each in targets),
    ]
    rounds = [[seconds(command) for command in commands] for _ in range(_RUNS)]
    baseline, *times = (min(each) for each in zip(*rounds, strict=True))
    print(f"{'import lmfit':64}{baseline:5.2f} s")
    misses = 0
    for (line, target), own in zip(targets.items(), times, strict=True):
        misses += own / baseline > target
        print(f"{'ionfit ' + line:64}{own:5.2f} s; ratio {own / baseline:.2f} (target {target:g})")
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
