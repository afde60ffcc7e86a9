"""Solutions made up in PHREEQC itself, with pitzer.dat."""

import numpy as np
import pytest

from ionfit.chemistry.solutes.salts import parse_salts
from ionfit.reports.fit.phreeqc_input import pitzer_species_of

phreeqc = pytest.importorskip("phreeqc")


def run_pitzer(text, salts, molalities, temperature=298.15):
    """Return φ, and each salt's γ±, after some input. H⁺ or OH⁻ is set by the balance of charge."""
    salts = parse_salts(salts) if isinstance(salts, str) else salts
    amounts = {}
    for salt, molality in zip(salts, molalities, strict=True):
        for species, count in zip(map(pitzer_species_of, salt.ions), salt.counts, strict=True):
            amounts[species] = amounts.get(species, 0) + count * molality
    lines = ["SOLUTION", "units mol/kgw", f"temp {temperature - 273.15}"]
    lines += [
        f"pH {1 if x.name == 'H+' else 13} charge" if x.total == "the pH" else f"{x.total} {amount}"
        for x, amount in amounts.items()
    ]
    lines += [] if any(x.total == "the pH" for x in amounts) else ["pH 6"]
    logs = ", ".join(f'LG("{x.name}")' for x in amounts)
    headings = " ".join(f"ion{place}" for place in range(len(amounts)))
    lines += ["SELECTED_OUTPUT", "-reset false", "-high_precision", "USER_PUNCH"]
    lines += [f"-headings phi {headings}", f"10 PUNCH OSMOTIC, {logs}"]
    program = phreeqc.Phreeqc()
    program.LoadBuiltInDatabase("pitzer.dat")
    assert not program.RunString(text + "\n".join(lines)), program.GetErrorString()
    osmotic, *logs = np.ravel(list(program.GetSelectedOutput().values()))
    by_species = dict(zip(amounts, logs, strict=True))
    return osmotic, [
        10 ** np.average([by_species[pitzer_species_of(x)] for x in salt.ions], weights=salt.counts)
        for salt in salts
    ]
