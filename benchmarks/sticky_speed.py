"""The cost of the sticky electrolyte in a batch, beside the same points one call at a time.

Each ratio is measured side by side in this process, as the best of several runs. The exit code is 1
if the target is missed.
"""

import sys
import timeit
import tracemalloc
from collections.abc import Callable

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import Property
from ionfit.chemistry.solutes.salts import parse_salts
from ionfit.chemistry.solvents.solvent import find_solvent
from ionfit.models.base import Values
from ionfit.models.catalogue import find_model
from ionfit.records import Array

WALKERS, ROWS = 128, 60
LEAST_GAIN = 20
MODEL = find_model("sticky-electrolyte")
MOLALITY = np.geomspace(0.001, 1, ROWS)


def predictor(wanted: Property, molality: Array) -> Callable[[Values], Array]:
    """Return the model bound to rows of MgSO4, so that binding is not timed."""
    rows = Conditions.of(parse_salts("MgSO4"), find_solvent(), {"molality": molality})
    return MODEL.bind(rows, wanted).predict


def walkers(count: int) -> Values:
    """Return values spread more widely than a posterior of MgSO4."""
    random = np.random.default_rng(1)
    return {
        "diameter": random.uniform(3.5, 5.0, (count, 1)),
        "log10_K0": random.uniform(1.0, 3.0, (count, 1)),
    }


def costs(wanted: Property) -> tuple[float, float]:
    """Return the seconds for one row of one walker, batched and point by point."""
    batch, together = walkers(WALKERS), predictor(wanted, MOLALITY)
    points = [
        (predictor(wanted, MOLALITY[[row]]), {key: value[row] for key, value in batch.items()})
        for row in range(ROWS)
    ]
    batched, alone = (
        min(timeit.repeat(job, number=1, repeat=7))
        for job in (lambda: together(batch), lambda: [predict(x) for predict, x in points])
    )
    return batched / (WALKERS * ROWS), alone / ROWS


def peak_memory(count: int) -> float:
    """Return the most memory in use at once for so many walkers. [MB]"""
    predict, batch = predictor(MODEL.properties[0], MOLALITY), walkers(count)
    tracemalloc.start()
    predict(batch)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> int:
    """Print the measurements, and return the exit code."""
    print(f"{WALKERS} walkers × {ROWS} rows of MgSO4; time per point")
    gains = []
    for wanted in MODEL.properties:
        batched, alone = costs(wanted)
        gains.append(alone / batched)
        print(
            f"  {wanted.name:10}{batched * 1e6:6.2f} µs batched, {alone * 1e6:5.0f} µs point by "
            f"point; ratio {gains[-1]:.0f} (target {LEAST_GAIN})"
        )
    print("Peak memory, with the result")
    for count in (10**3, 10**4):
        print(f"  {count * ROWS:>9,} points: {peak_memory(count):.0f} MB")
    return int(min(gains) < LEAST_GAIN)


if __name__ == "__main__":
    sys.exit(main())
