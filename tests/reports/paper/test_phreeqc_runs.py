"""The exported input, run by PHREEQC itself."""

import re

import numpy as np
import pytest
from support import least_squares, simulated

from ionfit.chemistry.solutes.ions import tabulated_ions
from ionfit.datasets.library import catalogue, rows_of
from ionfit.reports.fit.phreeqc import phreeqc_text
from ionfit.reports.fit.phreeqc_input import species_of

phreeqc = pytest.importorskip("phreeqc")

DATABASES = ("phreeqc.dat", "wateq4f.dat", "minteq.v4.dat")
SALTS = sorted({x.salt for x, _ in catalogue() if len(x.conditions.salts) == 1})


def run(result, database):
    """Return the ionic strength and γ± of a solution that is made up as the file says."""
    text, salt = phreeqc_text(result), result.datasets[0].data.conditions.salt
    totals = re.search(r"In SOLUTION, give (.+) and (.+)\.", text).groups()
    names = re.findall(r"(?m)^ +-gamma \S+ \S+  # (\S+)$", text)
    amounts = [
        f"{total} {0.005 * count}" if total != "the pH" else f"pH {2.3 if name == 'H+' else 11.7}"
        for total, count, name in zip(totals, salt.counts, names, strict=True)
    ]
    logs = ", ".join(f'LG("{name}")' for name in names)
    solution = ["SOLUTION", "units mol/kgw", *amounts]
    output = ["SELECTED_OUTPUT", "-reset false", "USER_PUNCH", "-headings I cation anion"]
    program = phreeqc.Phreeqc()
    program.LoadBuiltInDatabase(database)
    errors = program.RunString(text + "\n".join([*solution, *output, f"10 PUNCH MU, {logs}"]))
    assert not errors, program.GetErrorString()
    (strength,), *logs = program.GetSelectedOutput().values()
    return strength, 10 ** np.average(np.ravel(logs), weights=salt.counts)


def check(result):
    salt = result.datasets[0].data.conditions.salt
    for database in DATABASES:
        strength, found = run(result, database)
        fitted = result.predict("activity", strength / salt.strength_factor, "mol/kg").values[0]
        # PHREEQC's A is 0.05 % above ionfit's, and so is its ln γ±.
        assert np.log(found) == pytest.approx(np.log(fitted), rel=1e-3), database


def simulated_fit(salt, **keywords):
    molality, truth = np.geomspace(0.001, 0.05, 6), {"a": 4.5, "b": 0.3}
    data = simulated("debye-huckel", "activity", molality, truth, salt=salt, noise=1e-4, **keywords)
    return least_squares(data, "debye-huckel", solvent="water", **keywords)


@pytest.mark.parametrize("salt", ["NaClO4", "NaCH3COO"])
def test_an_ion_that_a_database_lacks_is_defined(salt):
    check(least_squares(f"{salt}:activity", "debye-huckel"))


def test_so_is_an_ion_of_the_users_with_no_molar_mass():
    check(simulated_fit("NaXy", ion="Xy:charge=-1"))


@pytest.mark.slow
@pytest.mark.parametrize("salt", SALTS)
def test_every_salt_of_the_library_gives_back_its_fit(salt):
    has_series = sum(row["recommended"] == "1" for row in rows_of("activity", salt)) > 3
    check(least_squares(f"{salt}:activity", "debye-huckel") if has_series else simulated_fit(salt))


@pytest.mark.slow
def test_every_ion_of_the_table_has_a_definition_that_runs():
    for database in DATABASES:
        for species in map(species_of, tabulated_ions()):
            program = phreeqc.Phreeqc()
            program.LoadBuiltInDatabase(database)
            lines = ["SOLUTION_MASTER_SPECIES", species.master, "SOLUTION_SPECIES"]
            lines += [species.reaction, *species.constants, "SOLUTION"]
            lines += [] if species.total == "the pH" else [f"{species.total} 1"]
            assert not program.RunString("\n".join(lines)), program.GetErrorString()
            assert not program.GetWarningString()
