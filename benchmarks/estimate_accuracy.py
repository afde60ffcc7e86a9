"""How well `ionfit estimate` does for a salt whose data it has not seen, beside other methods.

Usage: python benchmarks/estimate_accuracy.py [--quick] [FOLDER]

Each salt of the library is left out in turn, and the scales are refitted without it. A miss is the
median over salts of the rms miss in per cent. A refused row has no miss, and is counted. PHREEQC
(with phreeqc.dat) and pyEQL keep their own parameters for the salt, and are compared on the salts
that they can do. `--quick` keeps the shipped scales, and leaves pyEQL out.

FOLDER has other people's data, for salts outside the library: `activity_coefficient.csv`,
`osmotic_coefficient.csv` and `conductivity.csv` (mS/cm), each with the columns salt, solvent,
temperature_K, concentration (mol/kg), value, source and flag. The exit code is 1 if a target is
missed.
"""

import sys
import warnings
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from phreeqc import Phreeqc
from scipy.optimize import minimize

import ionfit
from ionfit.chemistry.solutes.salts import parse_salt
from ionfit.fitting.predict.request import Points
from ionfit.studies.closest_approach.pooled import pooled_distance
from ionfit.studies.estimate import learn, transport
from ionfit.studies.estimate.pooling import Pool
from ionfit.studies.estimate.study import estimate_at
from ionfit.studies.estimate.tables import limiting_law, own_datasets, salts_with, shipped
from ionfit.studies.ion_sizes import kielland_diameter

IS_QUICK = "--quick" in sys.argv
B_DOT = 0.041  # of llnl.dat at 25 °C
SIMPLE = ("Davies", "Kielland", "B-dot")
ELEMENTS = {"NH4": "N(-3)", "NO3": "N(5)", "NO2": "N(3)", "SO4": "S(6)", "HSO4": "S(6)"}
ELEMENTS |= {"CO3": "C(4)", "HCO3": "C(4)", "HPO4": "P", "H2PO4": "P", "PO4": "P"}
ELEMENTS |= {"Fe2": "Fe(2)", "Fe3": "Fe(3)", "Mn": "Mn(2)", "Cu": "Cu(2)", "H": "", "OH": ""}
ELEMENTS |= {name: name for name in "Li Na K Mg Ca Sr Ba Al Zn Cd Pb F Cl Br".split()}  # noqa: SIM905


@cache
def whitening():
    """Return the root of the scales' covariance, in whose units a refit takes few steps."""
    table = shipped()
    cost, steps = Pool(table.activities, table.scales).cost, 1e-3 * np.eye(len(table.scales))
    hessian = np.array([cost(table.scales + step)[1] for step in steps]) - cost(table.scales)[1]
    curvatures, axes = np.linalg.eigh(500 * (hessian + hessian.T))
    return axes / np.sqrt(np.maximum(curvatures, 1))


def refitted(nodes):
    """Return the most probable scales for these salts."""
    start, root = shipped().scales, whitening()
    pool = Pool(nodes, start)

    def cost(place):
        value, gradient = pool.cost(start + root @ place)
        return value, gradient @ root

    found = minimize(cost, 0 * start, jac=True, method="L-BFGS-B", options={"gtol": 0.05})
    return start + root @ found.x


@cache
def without(salt, is_refitted=True):
    """Return the table as it would be if nothing were known of a salt."""
    table = shipped()
    nodes = {name: x for name, x in table.activities.items() if name != str(salt)}
    is_refitted &= len(nodes) < len(table.activities) and not IS_QUICK
    scales = refitted(nodes) if is_refitted else table.scales
    return replace(table, activities=nodes, scales=scales, hidden=frozenset({str(salt)}))


def ours(salt, name, molality, table):
    """Return the values and their relative uncertainty, NaN where they are refused."""
    try:
        found = estimate_at(str(salt), Points(name, molality, "mol/kg"), table)
    except ionfit.InputError:
        return {"ionfit": np.nan, "u": np.nan}
    return {"ionfit": found.values, "u": found.uncertainty / found.values}


def simple_laws(salt, molality):
    strength = salt.strength_factor * molality
    root, slope = np.sqrt(strength), limiting_law().slope
    laws = {"Davies": -salt.charge_product * slope * (root / (1 + root) - 0.3 * strength)}
    if all(sizes := [kielland_diameter(ion) for ion in salt.ions]):
        laws["Kielland"] = sum(
            count * ion.charge**2 * limiting_law().log_activity(strength, 1e-10 * size.value, 0)
            for ion, count, size in zip(salt.ions, salt.counts, sizes, strict=True)
        ) / sum(salt.counts)
        laws["B-dot"] = laws["Kielland"] + np.log(10) * B_DOT * strength
    return {name: np.exp(law) for name, law in laws.items()}


def species(ion):
    return ion.name + "-+"[ion.charge > 0] + (str(abs(ion.charge)) if abs(ion.charge) > 1 else "")


@cache
def phreeqc():
    program = Phreeqc()
    program.LoadBuiltInDatabase("phreeqc.dat")
    return program


def by_phreeqc(salt, name, molality):
    """Return the stoichiometric γ±, or κ in mS/cm."""
    if not all(ion.label in ELEMENTS for ion in salt.ions):
        return np.nan
    pairs = list(zip(salt.ions, salt.counts, strict=True))
    totals = "".join(f"{ELEMENTS[x.label]} {n * molality}\n" for x, n in pairs if ELEMENTS[x.label])
    mean = " + ".join(f'{n} * LA("{species(x)}")' for x, n in pairs)
    punch = "SC / 1000" if name == "conductivity" else f"10^(({mean}) / {salt.ion_count})"
    ph = 1 if salt.cation.name == "H" else 13 if salt.anion.name == "OH" else 7
    text = f"SOLUTION 1\nunits mol/kgw\npH {ph} charge\n{totals}SELECTED_OUTPUT\n-reset false\n"
    if phreeqc().RunString(f"{text}USER_PUNCH\n-headings x\n10 PUNCH {punch}\nEND\n"):
        return np.nan
    ideal = molality * np.prod([n**n for _, n in pairs]) ** (1 / salt.ion_count)
    return phreeqc().GetSelectedOutput()["x"][-1] / (1 if name == "conductivity" else ideal)


@cache
def by_pyeql(salt, name, molality):
    from pyEQL import Solution

    pairs = list(zip(salt.ions, salt.counts, strict=True))
    with suppress(ValueError, KeyError, TypeError, AttributeError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        amounts = {species(ion): f"{count * molality} mol/kg" for ion, count in pairs}
        is_acid, is_base = salt.cation.name == "H", salt.anion.name == "OH"
        strong = -np.log10(molality * max(salt.counts))
        solution = Solution(amounts, pH=strong if is_acid else 14 - strong if is_base else 7)
        if name == "conductivity":
            return solution.conductivity.to("mS/cm").magnitude
        logs = [n * np.log(solution.get_activity_coefficient(species(x)).m) for x, n in pairs]
        return np.exp(sum(logs) / salt.ion_count)
    return np.nan


def compared(salt, name, molality, values, table):
    """Return a salt's rows, with the logarithm of each method's value over the measured one."""
    found = ours(salt, name, molality, table)
    error = found.pop("u")
    found |= simple_laws(salt, molality) if name == "activity" else {}
    peers = {"PHREEQC": by_phreeqc} | ({} if IS_QUICK else {"pyEQL": by_pyeql})
    if name in ("activity", "conductivity"):
        found |= {key: [peer(salt, name, m) for m in molality] for key, peer in peers.items()}
    misses = {key: np.log(np.divide(x, values)) for key, x in found.items()}
    return pd.DataFrame({"salt": str(salt), "molality": molality, "u": error, **misses})


def typical(rows, method):
    return 100 * (rows[method] ** 2).groupby(rows.salt).mean().pow(0.5).median()


def report(title, frames):
    """Print one comparison. Return the misses, the share within 2 u, and 2 u over the miss."""
    rows = pd.concat(frames, ignore_index=True)
    kept = rows.dropna(subset="ionfit")
    held = np.mean(kept.ionfit.abs() <= 2 * kept.u)
    width = 2 * kept.u.median() / kept.ionfit.abs().median()
    refused = rows[rows.ionfit.isna()]
    print(f"{title}: {kept.salt.nunique()} salts, {len(kept)} rows")
    print(f"  ionfit    {typical(kept, 'ionfit'):5.1f} %; {held:.0%} within 2 u, which is ", end="")
    print(f"{width:.1f} times the miss")
    ratios = {}
    for method in rows.columns[4:]:
        both = kept.dropna(subset=method)
        ratios[method] = typical(both, "ionfit") / typical(both, method)
        same = f"{typical(both, 'ionfit'):.1f} % on the same {both.salt.nunique()} salts"
        print(f"  {method:10}{typical(both, method):5.1f} %; ionfit {same}")
    worst = (kept.ionfit / kept.u).abs().groupby(kept.salt).max().nlargest(5)
    print("  furthest off, in u:", ", ".join(f"{salt} {x:.1f}" for salt, x in worst.items()))
    print(f"  {len(refused)} rows refused:", " ".join(refused.salt.unique()), flush=True)
    return ratios, held, width


def activity_rows(salt, molality, values, table):
    strength = salt.strength_factor * molality
    rows = (strength > 0.0999) & (strength < 1.001)
    return [compared(salt, "activity", molality[rows], values[rows], table)] if rows.any() else []


def library_activities():
    frames = []
    for salt in salts_with("activity"):
        (data,) = own_datasets(salt, "activity")
        molality = data.conditions.concentration("molality")
        frames += activity_rows(salt, molality, data.values, without(salt))
    ratios, held, width = report("γ± of the library, each salt left out", frames)
    return max(ratios[name] for name in SIMPLE) <= 0.5 and held >= 0.9 and width < 4


def library_distances():
    rows = []
    for salt in salts_with("activity"):
        size = pooled_distance(salt, without(salt))
        diameters = [kielland_diameter(ion) for ion in salt.ions]
        with suppress(ionfit.InputError):
            a = ionfit.fit(f"{salt}:activity", "debye-huckel", budget=False).parameters["a"]
            if size.value and a.status == "determined" and all(diameters):
                mean = np.mean([diameter.value for diameter in diameters])
                rows.append([size.value - a.value, mean - a.value, size.uncertainty])
    pooled, kielland, error = np.abs(rows).T
    held = np.mean(pooled <= 2 * error)
    print(
        f"a of {len(rows)} salts, each left out: median miss {np.median(pooled):.2f} Å, and "
        f"{np.median(kielland):.2f} by Kielland's mean; {held:.0%} within 2 u"
    )
    return np.median(pooled) <= 2 / 3 * np.median(kielland)


def library_transport():
    for kind, tables in transport.KINDS.items():
        frames = []
        for salt in salts_with(*tables):
            table = learn.with_transport(replace(shipped(), hidden=frozenset({str(salt)})))
            for data in own_datasets(salt, *tables):
                molality = transport.working_values(data, table)[0] / salt.strength_factor
                rows = molality <= 1.001
                found = ours(salt, data.property, molality[rows], table)
                miss = np.log(found["ionfit"] / data.values[rows])
                columns = {"molality": molality[rows], "u": found["u"], "ionfit": miss}
                frames.append(pd.DataFrame({"salt": str(salt), **columns}))
        report(f"{kind.capitalize()} of the library to 1 mol/kg, each salt left out", frames)


def outside(path, *tables):
    """Yield each salt of a file that the library's tables lack, with its rows at 25 °C."""
    rows = pd.read_csv(path).query("solvent == 'water' and abs(temperature_K - 298.15) < 0.2")
    for formula, own in rows[rows.flag.isna()].groupby("salt"):
        with suppress(ionfit.InputError):
            if not own_datasets(salt := parse_salt(formula), *tables):
                yield salt, own


def other_peoples(folder):
    blind, as_shipped = [], []
    for salt, rows in outside(folder / "activity_coefficient.csv", "activity"):
        columns = rows.concentration.to_numpy(), rows.value.to_numpy()
        blind += activity_rows(salt, *columns, without(salt))
        as_shipped += activity_rows(salt, *columns, shipped())
    _, held, _ = report("γ± outside the library, without the salt's published coefficients", blind)
    report("The same, as shipped", as_shipped)
    frames = []
    for salt, rows in outside(folder / "osmotic_coefficient.csv", "activity"):
        if len(rows := rows[rows.concentration * salt.strength_factor <= 4]):
            columns = rows.concentration.to_numpy(), rows.value.to_numpy()
            frames.append(compared(salt, "osmotic", *columns, without(salt, False)))
    report("φ outside the library to I = 4 mol/kg, without the salt's coefficients", frames)
    frames = []
    for salt, rows in outside(folder / "conductivity.csv", *transport.KINDS["conductivity"]):
        if len(rows := rows.query("source == 'mccleskey2011' and concentration <= 1.01")):
            columns = rows.concentration.to_numpy(), rows.value.to_numpy()
            frames.append(compared(salt, "conductivity", *columns, shipped()))
    _, held_of_conductivity, _ = report("κ of McCleskey's salts that the library lacks", frames)
    return held >= 0.9 and held_of_conductivity >= 0.85


def main(arguments):
    is_met = library_activities() & library_distances()
    library_transport()
    for folder in arguments:
        is_met &= other_peoples(Path(folder))
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main([x for x in sys.argv[1:] if x != "--quick"]))
