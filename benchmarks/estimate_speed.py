"""How long `ionfit estimate` takes: for many states beside pyEQL, and as a command beside lmfit.

pyEQL builds a solution for each state, since one that is changed keeps stale values. It gives γ±,
φ, the water's activity and the conductivity, and is timed on a sample of the states. ionfit gives
all seven properties, from a cold start for that salt. Times are of the processor, the best of
several runs taken in turn. The exit code is 1 if a target is missed.
"""

import os
import subprocess
import sys
import time

import numpy as np
from pyEQL import Solution

import ionfit

_STATES, _SAMPLE, _RUNS = 1000, 20, 5
_SALTS = {
    "NaCl": {"Na+": 1, "Cl-": 1},
    "Ni(ClO4)2": {"Ni+2": 1, "ClO4-": 2},
    "KCl+MgSO4": {"K+": 0.5, "Cl-": 0.5, "Mg+2": 0.5, "SO4-2": 0.5},
}
_TARGET_OF_STATES, _TARGET_OF_COMMAND = 0.01, 1.2


def by_pyeql(amounts: dict[str, float], molality: float) -> tuple[object, ...]:
    """Return four properties of one state."""
    solution = Solution({ion: f"{amount * molality} mol/kg" for ion, amount in amounts.items()})
    activity = solution.get_activity_coefficient(next(iter(amounts)))
    of_water = solution.get_osmotic_coefficient(), solution.get_water_activity()
    return activity, *of_water, solution.conductivity


def command_seconds(*arguments: str) -> float:
    """Return the processor time of a Python command."""
    before = os.times()
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def main() -> int:
    """Print each time and ratio."""
    molalities, misses = np.linspace(0.001, 1, _STATES), 0
    ionfit.estimate("CsCl"), by_pyeql(_SALTS["NaCl"], 0.1)  # the imports and tables of both
    for salt, amounts in _SALTS.items():
        start = time.process_time()
        ionfit.estimate(salt, molalities, "mol/kg", ratio="1:1" if "+" in salt else None)
        middle = time.process_time()
        for molality in molalities[:: _STATES // _SAMPLE]:
            by_pyeql(amounts, molality)
        own, peer = middle - start, (time.process_time() - middle) * _STATES / _SAMPLE
        misses += own / peer > _TARGET_OF_STATES
        print(f"{_STATES} states of {salt:10}{own:6.2f} s; pyEQL {peer:4.0f} s; {own / peer:.4f}")

    commands = [
        ("-c", "import lmfit"),
        *(("-m", "ionfit", "estimate", x) for x in list(_SALTS)[:2]),
    ]
    rounds = [[command_seconds(*command) for command in commands] for _ in range(_RUNS)]
    baseline, *times = np.min(rounds, axis=0)
    for command, own in zip(commands[1:], times, strict=True):
        misses += own / baseline > _TARGET_OF_COMMAND
        line = " ".join(command[1:])
        print(f"{line:26}{own:6.2f} s; import lmfit {baseline:.2f} s; {own / baseline:.2f}")
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
