"""The cost of the MSA beside PHREEQC's, and how time and memory grow. Run with `make bench`.

Each ratio is measured side by side in this process, as the best of several runs. The exit code is 1
if a target is missed.
"""

import platform
import sys
import time
import tracemalloc
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from phreeqpython import PhreeqPython
from scipy import special

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import ACTIVITY, MOLAR_CONDUCTIVITY, SELF_DIFFUSION, Property
from ionfit.chemistry.solutes.salts import parse_salts
from ionfit.chemistry.solvents.solvent import find_solvent
from ionfit.models.base import Values
from ionfit.models.batching import in_blocks
from ionfit.models.catalogue import find_model
from ionfit.models.msa.binding import POINTS_PER_BLOCK, state_rows
from ionfit.models.msa.state import State, Variant
from ionfit.models.theory.exponential_integral import scaled_exponential_integral
from ionfit.records import Array

WALKERS, ROWS = 128, 60
MEGABYTE = 1e6


@dataclass(frozen=True)
class Job:
    """A batch to evaluate, and the number of points in it."""

    run: Callable[[], object]
    points: int

    def time_per_point(self, repeats: int = 7) -> float:
        """Return the best time. [s]"""
        times = []
        for _ in range(repeats):
            start = time.perf_counter()
            self.run()
            times.append(time.perf_counter() - start)
        return min(times) / self.points

    def peak_memory(self) -> float:
        """Return the most memory in use at once. [MB]"""
        tracemalloc.start()
        self.run()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak / MEGABYTE


def solutions(rows: int, salt: str = "NaCl") -> Conditions:
    """Return rows from 0.001 to 1 mol/L, with equal amounts of the salts of a mixture."""
    system = Conditions.of(parse_salts(salt), find_solvent(), {"molarity": []})
    return system.at("molarity", np.linspace(0.001, 1, rows), [1] * len(system.salts))


def walkers_of(model: str, conditions: Conditions, walkers: int) -> Values:
    """Return the model's defaults, with a different value of each free one for each walker."""
    spread = np.linspace(0.8, 1.2, walkers)[:, np.newaxis]
    declared = find_model(model).parameters(conditions, [MOLAR_CONDUCTIVITY])
    return {p.key: (spread if p.free else np.ones(1)) * (p.value or 0) for p in declared}


def phreeqc() -> Job:
    """PHREEQC's conductivity of NaCl, through the binding that comes with pyEQL."""
    engine = PhreeqPython(database="phreeqc.dat")

    def run() -> None:
        for molality in np.linspace(0.001, 1, ROWS).tolist():
            solution = engine.add_solution({"units": "mol/kgw", "Na": molality, "Cl": molality})
            assert solution.sc > 0
            solution.forget()

    return Job(run, ROWS)


def five_properties(walkers: int = WALKERS, rows: int = ROWS) -> Job:
    """γ±, φ, Λ, t₊ and D of NaCl at every point, from one solution for Γ."""
    conditions = solutions(rows)
    variant, columns = (
        Variant(conditions.ions, conditions.solvent),
        state_rows(conditions, ACTIVITY),
    )
    values = walkers_of("msa", conditions, walkers)

    def all_five(values: Values, columns: Mapping[str, Array]) -> Array:
        state, salt = State(variant, values, columns), conditions.salt
        transport = state.molar_conductivity() + state.transference(salt.cation) + state.diffusion()
        return state.log_activity(salt) + state.osmotic() + transport

    def run() -> None:
        assert np.isfinite(in_blocks(all_five, values, columns, POINTS_PER_BLOCK)).all()

    return Job(run, walkers * rows)


def one_property(
    wanted: Property,
    walkers: int = WALKERS,
    rows: int = ROWS,
    model: str = "msa",
    salt: str = "NaCl",
) -> Job:
    """One property, as a fit evaluates it."""
    conditions = solutions(rows, salt)
    bound = find_model(model).bind(conditions, wanted)
    values = walkers_of(model, conditions, walkers)

    def run() -> None:
        assert np.isfinite(bound.predict(values)).all()

    return Job(run, walkers * rows)


def main() -> int:
    """Print the measurements, and return 1 if one misses its target."""
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, {platform.machine()}")
    print(f"\nCost per point, in batches of {WALKERS} walkers × {ROWS} rows")
    baseline, misses = phreeqc(), 0
    for name, job, least_ratio in (
        ("five collective properties", five_properties(), 50),
        ("self-diffusion", one_property(SELF_DIFFUSION), 1),
        ("activity alone", one_property(ACTIVITY), None),
        ("conductivity alone", one_property(MOLAR_CONDUCTIVITY), None),
        ("conductivity, NaCl + KCl", one_property(MOLAR_CONDUCTIVITY, salt="NaCl+KCl"), None),
        (
            "conductivity, with pairs",
            one_property(MOLAR_CONDUCTIVITY, model="msa-pairing", salt="MgSO4"),
            None,
        ),
        ("self-diffusion, NaCl + KCl", one_property(SELF_DIFFUSION, 16, salt="NaCl+KCl"), None),
    ):
        theirs, ours = baseline.time_per_point(), job.time_per_point()
        target = f"  (target {least_ratio})" if least_ratio else ""
        misses += theirs / ours < (least_ratio or 0)
        times = f"{ours * 1e6:8.2f} µs; PHREEQC {theirs * 1e6:4.0f} µs"
        print(f"  {name:28}{times}; ratio {theirs / ours:6.1f}{target}")

    x = np.geomspace(0.01, 10, POINTS_PER_BLOCK)
    ours = Job(lambda: scaled_exponential_integral(x), len(x)).time_per_point()
    theirs = Job(lambda: np.exp(x) * special.exp1(x), len(x)).time_per_point()
    print(f"\nThe exponential integral is {theirs / ours:.0f} times as fast as SciPy's")

    print("\nGrowth: time per point and peak memory of a large batch, over a tenth of it")
    for name, small, large in (
        ("five properties, walkers", five_properties(10**4, 100), five_properties(10**5, 100)),
        ("five properties, rows", five_properties(10, 10**5), five_properties(10, 10**6)),
        ("self-diffusion, walkers", *(one_property(SELF_DIFFUSION, n, 50) for n in (200, 2000))),
    ):
        growth, memory = large.time_per_point(2) / small.time_per_point(2), large.peak_memory()
        misses += growth > 1.5 or memory > 500
        print(
            f"  {name:28}{large.points:>11,} points: time × {growth:.2f} (target 1.5), "
            f"{memory:.0f} MB against {small.peak_memory():.0f} (target 500)"
        )
    print(f"\n{misses} targets missed")
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
