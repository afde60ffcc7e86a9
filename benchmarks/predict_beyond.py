"""Hold rows out of a fit, and count those that lie between its `lower` and `upper`.

Usage: python benchmarks/predict_beyond.py [FOLDER] [options]

above     A series is cut where CUTS says, or else at half its last row, and at 0.4 of that. The
          rows up to three times the last concentration are predicted.
below     It is cut at a fifth and a thirtieth of its last row. The rows down to a tenth of the
          first concentration are predicted.
isotherm  Each of up to three inner isotherms is left out in turn, and the rest are tied by LAWS.

Without a FOLDER the data are the library's, on which the priors were chosen. A FOLDER holds other
measurements: the FILES and the EXTRACTS. With --unseen it holds the two UNSEEN files instead, which
had no part in any choice. A fit needs eight rows. The share is the mean over the
fits, and the width is the median of their half-widths over their misses. The exit code is 1 if a
target is missed. The whole library takes a quarter of an hour on one core.
"""

import argparse
import random
import sys
import warnings
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import ionfit
from ionfit.datasets.library import catalogue
from ionfit.fitting.problem.rows import within
from ionfit.models.base import Measure
from ionfit.models.catalogue import MODELS

DIRECTIONS = ("above", "below", "isotherm")
CUTS = {"debye-huckel": 1, "pseudolattice": 2, "pitzer": 2, "msa": 0.5}  # in the data's own unit
FEWEST_ROWS, FEWEST_ISOTHERMS, FEWEST_OF_AN_ISOTHERM, FEWEST_FITS = 8, 4, 5, 10
LEAST_SHARE, MOST_WIDTH = 0.9, 3
HUCKEL = [{"law": {"b": law}, "share": "a"} for law in ("linear", "quadratic")]
PITZER = [
    {"law": {"beta0": x, "beta1": "linear"}, "share": "C_phi"} for x in ("linear", "quadratic")
]
LAWS = {
    ("debye-huckel", "activity"): HUCKEL,
    ("debye-huckel", "osmotic"): HUCKEL,
    ("pitzer", "activity"): PITZER,
    ("pitzer", "osmotic"): PITZER,
    ("msa", "diffusion"): [{"share": "diameter"}],
    ("casteel-amis", "conductivity"): [
        {"law": {"kappa_max": law, "mu": "linear"}, "share": ["p", "q"]}
        for law in ("arrhenius", "vft")
    ],
    ("shedlovsky", "molar-conductivity"): [
        {"law": {"Lambda0": law, "association_constant": "van-t-hoff"}}
        for law in ("arrhenius", "vft")
    ],
}
FILES = {  # the header of their values, and the models to try
    "osmotic_coefficient": ("osmotic coefficient", ("pitzer", "debye-huckel", "pseudolattice")),
    "isopiestic": ("reference molality {reference_salt} (mol/kg)", ("pitzer", "pseudolattice")),
    "activity_coefficient": ("activity coefficient", ("pitzer", "debye-huckel")),
    "molar_conductivity": ("molar conductivity (S cm2/mol)", ("fuoss-hsia", "shedlovsky")),
    "conductivity_ionic_liquid": ("conductivity (mS/cm)", ("casteel-amis",)),
}
EXTRACTS = {  # their salt, their solvent and the models to try
    "LiPF6_PCDEC": ("LiPF6", "PC:DEC", ("casteel-amis", "pseudolattice-hopping")),
    "LiPF6_ECEMC": ("LiPF6", "EC:EMC", ("casteel-amis",)),
    "LiPF6_ECDMC": ("LiPF6", "EC:DMC", ("casteel-amis",)),
    "LiPF6_EC_EMC_four_ratios": ("LiPF6", "EMC", ("casteel-amis",)),
    "bmimBF4_DMF": ("[bmim][BF4]", "DMF", ("fuoss-hsia", "shedlovsky")),
    "bmimBF4_butanol": ("[bmim][BF4]", "1-butanol", ("fuoss-hsia", "shedlovsky")),
}
UNSEEN = ("activity_coefficient_alcohols.csv", "calisol23.csv")
EXTRACTED = ("10.1149/1.1403730", "10.1149/2.0571912jes", "10.1021/JE020219O")


def library():
    """Yield the isotherms of each system, with the models to try."""
    systems = defaultdict(list)
    for data, _ in catalogue():
        if data.conditions.scales:
            systems[data.salt, data.property, data.species, data.conditions.solvent.name] += [data]
    for isotherms in systems.values():
        yield isotherms, list(MODELS)


def measurements(folder):
    """Yield the same for each paper in a folder, but for those that the library has."""
    sources = pd.read_csv(folder / "figures" / "sources.csv", index_col=0)
    bundled = sources.index[sources.route == "retyped"]
    for name, (header, models) in FILES.items():
        table = pd.read_csv(folder / "figures" / f"{name}.csv")
        table = table[table.flag.isna() & ~table.source.isin(bundled)]
        keys = table.columns.intersection(["salt", "solvent", "source", "reference_salt"])
        for _, rows in table.groupby(list(keys)):
            first = rows.iloc[0]
            columns = {
                "temperature (K)": rows.temperature_K,
                f"concentration ({first.concentration_unit})": rows.concentration,
                header.format(**first): rows.value,
            }
            if rows.uncertainty.notna().all():
                columns["uncertainty"] = rows.uncertainty
            with suppress(ionfit.InputError):
                yield loaded(pd.DataFrame(columns), first.salt, first.solvent), models
    for name, (salt, solvent, models) in EXTRACTS.items():
        systems = defaultdict(list)
        for data in loaded(folder / "external" / "extracts" / f"{name}.csv", salt, solvent):
            systems[data.conditions.solvent.name] += [data]
        for isotherms in systems.values():
            yield isotherms, models


def unseen(folder):
    """Yield the same for γ± in alcohols, and for the papers of CALiSol-23 that are no EXTRACTS."""
    alcohols, cells = (pd.read_csv(next(folder.rglob(name))) for name in UNSEEN)
    for (salt, solvent), rows in alcohols.groupby(["salt", "solvent"]):
        columns = {"molality (mol/kg)": rows.molality_mol_kg, "activity coefficient": rows.value}
        yield (
            loaded(pd.DataFrame(columns), salt, solvent),
            ("pitzer", "debye-huckel", "pseudolattice"),
        )
    cells = cells[~cells.doi.isin(EXTRACTED) & (cells["c units"] == "mol/kg") & (cells.k > 0)]
    shares = [cells[name].round(2) for name in cells.columns[7:]]
    for (_, salt, *_), rows in cells.groupby(["doi", "salt", *shares]):
        columns = {
            "temperature (K)": rows["T"].round(),
            "molality (mol/kg)": rows.c,
            "conductivity (mS/cm)": rows.k,
        }
        if rows.c.nunique() >= FEWEST_ROWS:
            with suppress(ionfit.InputError):
                yield loaded(pd.DataFrame(columns), salt, "carbonates"), ("casteel-amis",)


def loaded(source, salt, solvent):
    with warnings.catch_warnings(action="ignore"):  # of isotherms whose standard is not known
        found = ionfit.load(source, salt=salt, solvent=solvent)
    return [found] if isinstance(found, ionfit.Dataset) else list(found)


def cuts(name, data):
    """Yield each direction, with the rows to fit and those to predict."""
    along = data.conditions.concentration(data.conditions.main_scale)
    is_valid = within(MODELS[name]().validity(data.conditions, data.kind), data.conditions)
    last = along[is_valid].max(initial=0)
    for factor in (1, 0.4):
        kept = is_valid & (along <= factor * CUTS.get(name, last / 2))
        end = along[kept].max(initial=0)
        yield "above", kept, (along > end) & (along <= 3 * end)
    for factor in (5, 30):
        kept = is_valid & (along >= last / factor)
        start = along[kept].min(initial=np.inf)
        yield "below", kept, (along < start) & (along >= start / 10)


def trials(isotherms, name):
    """Yield each direction, with the data to fit, the fit's keywords and the data to predict."""
    isotherms = [x for x in isotherms if x.kind in MODELS[name]().predicts(x.conditions)]
    for data in isotherms:
        with suppress(ionfit.InputError):
            for direction, kept, held in cuts(name, data):
                if kept.sum() >= FEWEST_ROWS and held.any():
                    yield direction, part(data, kept), {}, part(data, held)
    isotherms.sort(key=lambda data: data.conditions.temperature)
    if len(isotherms) >= FEWEST_ISOTHERMS and max(map(len, isotherms)) >= FEWEST_OF_AN_ISOTHERM:
        inner = isotherms[1:-1]
        for held in inner[:: -(-len(inner) // 3)]:
            for keywords in LAWS.get((name, held.property), ()):
                yield "isotherm", [x for x in isotherms if x is not held], keywords, held


def part(data, rows):
    return ionfit.load(data.to_frame()[rows], species=data.species)


def score(result, held):
    """Return how the band of a result holds some rows; nothing unless it has one in each."""
    along = Measure.along(held.conditions)
    every_row = f"{along.of(held.conditions).max() * (1 + 1e-9)!s} {along.unit or along.scale}"
    found = result.predict(against=held, max_conc=None if result.settings.series else every_row)
    measured, low, high = found.against.measured, found.lower, found.upper
    if low is None or np.isnan(low).any():
        return {}
    miss = np.median(np.abs(measured - found.values))
    corrected = found.values if found.corrected is None else found.corrected
    return {
        "share": np.mean((low <= measured) & (measured <= high)),
        "allowing": found.against.share_within,
        "width": np.median(high - low) / 2 / miss,
        "corrected": np.median(np.abs(measured - corrected)) / miss,
    }


def scores(isotherms, name, only, budget):
    found = []
    for direction, data, keywords, held in trials(isotherms, name):
        if direction not in only:
            continue
        found.append({"direction": direction, "model": name})
        with suppress(ionfit.InputError), warnings.catch_warnings(action="ignore"):
            found[-1] |= score(ionfit.fit(data, name, budget=budget, **keywords), held)
    return found


def report(title, fits):
    share, width = fits.share.mean(), fits.width.median()
    print(
        f"  {title:28}{len(fits):4} fits, {fits.share.isna().sum():3} with no band; holds "
        f"{share:4.0%} ({fits.allowing.mean():.0%} with the rows' uncertainties) at {width:4.1f} "
        f"times the miss; corrected × {fits.corrected.median():.1f}"
    )
    return share >= LEAST_SHARE and width < MOST_WIDTH


def reports(table):
    is_met = True
    for direction, fits in table.groupby("direction"):
        print(direction)
        for name, own in fits.groupby("model"):
            if len(own) >= FEWEST_FITS:
                report(name, own)
        is_met &= report("all", fits)
    return is_met


def jobs(folder, others=measurements):
    """Return each system with each model, in a random order that is always the same."""
    systems = others(folder) if folder else library()
    pairs = [(isotherms, name) for isotherms, models in systems for name in models]
    random.Random(0).shuffle(pairs)
    return pairs[::-1]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--models", nargs="+", choices=list(MODELS), default=list(MODELS))
    parser.add_argument("--only", nargs="+", choices=DIRECTIONS, default=DIRECTIONS)
    parser.add_argument("--sample", type=int, help="how many pairs of a system and a model")
    parser.add_argument("--unseen", action="store_true")
    parser.add_argument("--no-budget", action="store_true")
    given = parser.parse_args()
    found = Parallel(n_jobs=-1)(
        delayed(scores)(isotherms, name, given.only, not given.no_budget)
        for isotherms, name in jobs(given.folder, unseen if given.unseen else measurements)[
            : given.sample
        ]
        if name in given.models
    )
    return int(not reports(pd.DataFrame([row for rows in found for row in rows])))


if __name__ == "__main__":
    sys.exit(main())
