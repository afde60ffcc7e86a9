"""Follow plans in simulation, and compare the uncertainty that they promise with what a fit gives.

Usage: python benchmarks/plans.py [SETS]

Each simulated set has ten evenly spaced rows of NaCl, with noise and a calibration offset. It is
fitted, three rows are planned and simulated, and all are fitted again. A rival adds ten more evenly
spaced rows instead. The truth has a term that the model lacks. The exit code is 1 if the median
uncertainty is over 20 % from the promised one, or if a plan does no better than its rival.
"""

import sys
import warnings
from collections import defaultdict

import numpy as np
import pandas as pd

import ionfit
from ionfit.chemistry.properties import PROPERTIES

LEVEL, MISSING_TERM = 0.002, 0.01
CASES = (  # model, true values, parameter, property, noise, and the last molality
    ("debye-huckel", {"a": 4.4, "b": 0.05}, "a", "activity", 0.001, 1.0),
    ("debye-huckel", {"a": 4.4, "b": 0.05}, "a", "osmotic", 0.001, 1.0),
    ("pitzer", {"beta0": 0.075, "beta1": 0.28, "C_phi": 0.001}, "beta1", "activity", 0.002, 2.0),
    ("msa", {"diameter_Na": 3.6}, "diameter_Na", "activity", 0.001, 0.9),
    (
        "casteel-amis",
        {"kappa_max": 250, "mu": 4, "p": 0.9, "q": -0.005},
        "mu",
        "conductivity",
        0.01,
        5.5,
    ),
)


class Laboratory:
    """Simulated measurements, in which each property keeps its own errors."""

    def __init__(self, model, true, noise, last, seed):
        self.model, self.true, self.noise, self.last = model, true, noise, last
        self.random = np.random.default_rng(seed)
        self.errors = defaultdict(lambda: self.random.normal(0, [LEVEL, MISSING_TERM]))

    def measure(self, name, molality, noise=None, species=None):
        molality, kind, noise = (
            np.asarray(molality),
            PROPERTIES[name].of(species),
            noise or self.noise,
        )
        exact = ionfit.predict(
            self.model, name, molality, "mol/kg", salt="NaCl", set=self.true, species=species
        ).values
        offset, bend = self.errors[name, species]
        error = offset + bend * (molality / self.last) ** 1.5
        values = exact * (1 + error + self.random.normal(0, noise, len(molality)))
        columns = {
            "molality (mol/kg)": molality,
            kind.header: values,
            "uncertainty": noise * values,
        }
        return pd.DataFrame(columns)


def refitted(tables, model, parameter, model_error):
    """Return the value and the uncertainty from all the tables, with one dataset a property."""
    grouped = defaultdict(list)
    for table in tables:
        grouped[table.columns[1]].append(table)
    data = [pd.concat(group, ignore_index=True) for group in grouped.values()]
    result = ionfit.fit(data, model, salt="NaCl", model_error=model_error, seed=1)
    found = result.parameters[parameter]
    if model_error:
        return found.posterior.median, found.posterior.sd
    return found.value, found.uncertainty


def trial(case, seed):
    model, true, parameter, name, noise, last = case
    laboratory = Laboratory(model, true, noise, last, seed)
    first = laboratory.measure(name, last * np.linspace(0.1, 1, 10))
    plan = ionfit.plan(ionfit.fit(first, model, salt="NaCl"), parameter)
    if not plan.steps or plan.at_least:
        return {"now": plan.uncertainty}
    planned = [
        laboratory.measure(
            x.property,
            [x.concentration],
            noise if x.property == name else max(noise, LEVEL),
            x.species,
        )
        for x in plan.steps
    ]
    rival = laboratory.measure(name, last * np.linspace(0.145, 0.955, 10))
    value, achieved = refitted([first, *planned], model, parameter, plan.model_error)
    return {
        "now": plan.uncertainty,
        "promised": plan.steps[-1].uncertainty,
        "achieved": achieved,
        "ratio": achieved / plan.steps[-1].uncertainty,
        "miss": abs(value - true[parameter]) / achieved,
        "rival": refitted([first, rival], model, parameter, plan.model_error)[1],
    }


def main(sets=20):
    is_met = True
    for case in CASES:
        with warnings.catch_warnings(action="ignore"):
            trials = pd.DataFrame(trial(case, seed) for seed in range(int(sets)))
        print(f"{case[0]}, {case[3]}, for {case[2]}: ± {trials.now.median():.3g} now; ", end="")
        if "ratio" not in trials:
            print("no measurement helps, or the uncertainty is only a lower limit")
            continue
        trials = trials.dropna()
        middle, close = trials.median(), (abs(trials.ratio - 1) <= 0.2).sum()
        print(
            f"promised {middle.promised:.3g}, achieved {middle.achieved:.3g}, and with ten even "
            f"rows {middle.rival:.3g}. Of {len(trials)} plans, {close} are kept within 20 %, and "
            f"{(trials.miss < 2).sum()} hold the truth within 2 u."
        )
        is_met &= abs(middle.ratio - 1) <= 0.2 and middle.achieved < middle.rival
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
