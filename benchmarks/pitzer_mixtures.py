"""How far Pitzer's equations miss a mixture that was not fitted, and how often their band holds.

    python benchmarks/pitzer_mixtures.py [FILE ...]

The salts have the library's coefficients, and θ and ψ are zero. φ is compared with the library's
mixtures and with those in any files. No measured γ± of a mixture is at hand, so that is compared
with what PHREEQC computes from pitzer.dat. The model's `typical_errors` were chosen on these.
"""

import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, product

import numpy as np
import phreeqc

import ionfit
from ionfit.chemistry.solutes.salts import Salt, parse_salts
from ionfit.datasets.library import catalogue
from ionfit.reports.fit.phreeqc_input import pitzer_species_of

SALTS = parse_salts("NaCl+KCl+MgCl2+CaCl2+Na2SO4+K2SO4+MgSO4")
STRENGTHS, SHARES = (0.1, 0.5, 1.0, 2.0, 4.0), (0.2, 0.8)  # mol/kg; of the ionic strength

Misses = tuple[np.ndarray, np.ndarray]
"""For each row of one mixture, the relative miss and whether the band holds it."""


def measured(paths: list[str]) -> Iterator[Misses]:
    """Yield the unflagged rows of each mixture whose salts the library has."""
    files = [ionfit.load(path) for path in paths]
    tables = [x for file in files for x in (file if isinstance(file, tuple) else [file])]
    for data in tables or [x for x, _ in catalogue() if "+" in x.salt and x.property == "osmotic"]:
        with suppress(ionfit.InputError):
            found = ionfit.predict("pitzer", against=data, max_conc="100 mol/kg")
            rows = (data.conditions.ionic_strength("molality") <= 6) & (
                np.array(data.row_flags) == ""
            )
            is_held = (found.lower <= data.values) & (data.values <= found.upper)
            yield (data.values / found.values - 1)[rows], is_held[rows]


def by_phreeqc(salts: tuple[Salt, Salt], molalities: list[float]) -> list[float]:
    """Return each salt's γ± from pitzer.dat."""
    amounts: dict[str, float] = {}
    for salt, molality in zip(salts, molalities, strict=True):
        for ion, count in zip(salt.ions, salt.counts, strict=True):
            total = pitzer_species_of(ion).total
            amounts[total] = amounts.get(total, 0) + count * molality
    lines = ["SOLUTION", "units mol/kgw", *(f"{name} {x}" for name, x in amounts.items())]
    lines += ["SELECTED_OUTPUT", "-reset false", "USER_PUNCH", "-headings first second"]
    lines.append("10 PUNCH " + ", ".join(f'MEANG("{salt}")' for salt in salts))
    program = phreeqc.Phreeqc()
    program.LoadBuiltInDatabase("pitzer.dat")
    if program.RunString("\n".join(lines)):
        raise RuntimeError(program.GetErrorString())
    return [value for (value,) in program.GetSelectedOutput().values()]


def computed() -> Iterator[Misses]:
    """Yield the γ± of both salts in each mixture, but for those that would give gypsum."""
    for salts in combinations(SALTS, 2):
        if {"Ca", "SO4"} <= {ion.name for salt in salts for ion in salt.ions}:
            continue
        misses, held = [], []
        for strength, share in product(STRENGTHS, SHARES):
            parts = zip(salts, (share, 1 - share), strict=True)
            molalities = [strength * part / salt.strength_factor for salt, part in parts]
            where = {"salt": "+".join(map(str, salts)), "ratio": molalities, "unit": "mol/kg"}
            for salt, theirs in zip(salts, by_phreeqc(salts, molalities), strict=True):
                ours = ionfit.predict(
                    "pitzer", "activity", sum(molalities), species=str(salt), **where
                )
                misses.append(theirs / ours.values[0] - 1)
                held.append(ours.lower[0] <= theirs <= ours.upper[0])
        yield np.array(misses), np.array(held)


def main() -> None:
    """Print the means over the mixtures."""
    for title, found in {
        "φ, measured": measured(sys.argv[1:]),
        "γ±, pitzer.dat": computed(),
    }.items():
        misses, held = zip(*found, strict=True)
        rms = np.median([np.sqrt(np.mean(x**2)) for x in misses])
        print(
            f"{title}: {len(misses)} mixtures, {sum(map(len, misses))} values; median rms "
            f"{100 * rms:.1f} %, {100 * np.mean([x.mean() for x in held]):.0f} % within the band"
        )


if __name__ == "__main__":
    main()
