"""Leave each inner solvent ratio out of a fit, and count its rows between `lower` and `upper`.

Usage: python benchmarks/predict_composition.py [FILE] [--salt LiPF6] [--solvent EMC]

FILE has conductivities in at least four mixtures of two solvents, and is by default the simulated
example. The other mixtures are fitted by `casteel-amis` with each of the LAWS. Every isotherm that
was left out is predicted, unless it lacks a neighbour. The share and the width are those of
predict_beyond.py. The exit code is 1 if a law holds under 90 % of the rows of the inner ratios.
"""

import argparse
import sys
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

import ionfit
from ionfit.chemistry.solvents.solvent import share_along, shared_axis

EXAMPLE = Path(__file__).parents[1] / "examples" / "simulated_solvent_ratios.csv"
LEAST_SHARE = 0.9
LAWS = {
    f"{law}, with laws in T": {
        "law": {
            "kappa_max": f"vft and {law} in composition",
            "mu": "linear and linear in composition",
        },
        "share": ["p", "q"],
    }
    for law in ("linear", "quadratic")
} | {
    f"{law}, at each T": {
        "law": {"kappa_max": f"{law} in composition", "mu": "linear in composition"},
        "share": ["p", "q"],
    }
    for law in ("linear", "quadratic")
}


def scores(datasets, held, keywords):
    """Yield how the fit of the other datasets predicts each of those that are held."""
    rest = [data for data in datasets if data not in held]
    if not any(" and " in law for law in keywords["law"].values()):
        counts = pd.Series([data.conditions.temperature for data in rest]).value_counts()
        rest = [data for data in rest if counts[data.conditions.temperature] == counts.max()]
    result = ionfit.fit(rest, "casteel-amis", **keywords)
    for data in held:
        with suppress(ionfit.InputError):
            found = result.predict(against=data)
            measured, low, high = found.against.measured, found.lower, found.upper
            yield {
                "rms": found.against.rms_percent,
                "share": np.mean((low <= measured) & (measured <= high)),
                "width": np.median(high - low) / 2 / np.median(np.abs(measured - found.values)),
            }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", nargs="?", type=Path, default=EXAMPLE)
    parser.add_argument("--salt", default="LiPF6")
    parser.add_argument("--solvent", default="EMC")
    given = parser.parse_args()
    warnings.simplefilter("ignore", ionfit.IonfitWarning)
    datasets = ionfit.load(given.file, salt=given.salt, solvent=given.solvent)
    names = [data.conditions.solvent.name for data in datasets]
    axis = shared_axis(names)
    shares = np.array([share_along(axis, name) for name in names])
    is_met = True
    for title, keywords in LAWS.items():
        tables = []
        for share in np.unique(shares)[1:-1]:
            held = [data for data, own in zip(datasets, shares, strict=True) if own == share]
            tables.append(table := pd.DataFrame(scores(datasets, held, keywords)))
            print(
                f"{title:26} without {share:g} %: {table.share.count()} of {len(held)} isotherms, "
                f"missed by {table.rms.median():.1f} % (median rms); holds "
                f"{table.share.mean():4.0%} at {table.width.median():.1f} times the miss",
                flush=True,
            )
        is_met &= pd.concat(tables).share.mean() >= LEAST_SHARE
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main())
