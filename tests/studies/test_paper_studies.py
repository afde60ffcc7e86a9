"""The study of Sung and Stell's paper holds its Table 1, and reproduces it."""

import numpy as np
import pandas as pd
import pytest
from scipy import constants as si
from support import DATA, ROOT

import ionfit


@pytest.mark.slow
@pytest.mark.usefixtures("no_figures")
def test_the_study_of_sung_and_stell(tmp_path):
    found = ionfit.run(ROOT / "examples/sung_stell_1980.toml", tmp_path)
    printed = pd.read_csv(DATA / "sung_stell_table1.csv").query("xi > 0")
    diameter, mass, energy = 3.4e-10, 39.948e-3 / si.N_A, 300 * si.k
    number = 6 * printed.xi / (np.pi * diameter**3)
    contact = (1 - printed.xi / 2) / (1 - printed.xi) ** 3
    enskog = 3 * np.sqrt(energy / (np.pi * mass)) / (8 * number * diameter**2 * contact) * 1e9
    jobs = {"against-simulation": "MD", "variant-a": "A", "variant-b": "B", "variant-hkw": "HKW"}
    for job, column in jobs.items():
        ratios = found[job].datasets[0].data.values / enskog
        assert list(ratios) == pytest.approx(list(printed[f"paper_{column}"]), rel=1e-5)
        assert found[job].parameters["solvent_diameter"].value == pytest.approx(3.4, abs=5e-4)
    misses = found["against-simulation"].datasets[0].residuals
    assert list(misses) == pytest.approx(list(1 - printed.paper_B / printed.paper_MD), abs=0.003)
    beta = list(found["table-1-beta"].cases[0].compared())
    assert [theirs for *_, theirs in beta[1:]] == list(printed.paper_beta)
    assert [ours for *_, ours, _ in beta[1:]] == pytest.approx(list(printed.paper_beta), abs=0.003)
    for case in found["table-1-ratios"].cases:
        ours, theirs = zip(*(row[2:] for row in case.compared()), strict=True)
        assert list(theirs) == list(printed[f"paper_{case.label}"])
        assert ours == pytest.approx(theirs, abs=0.003)
    wall = pd.read_csv(DATA / "sung_stell_table2.csv").query("xi > 0").paper_MCSL
    for line, ratio in zip(found["table-2"].conclusions(), wall, strict=True):
        assert (f"= {ratio} at" in line, f"published {ratio}." in line) == (True, True)
