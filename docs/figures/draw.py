"""Draw the manual's figures again: `python docs/figures/draw.py`."""

from pathlib import Path

import ionfit
from ionfit.reports.figures.agreement import agreement_figure
from ionfit.reports.figures.budget import budget_figure
from ionfit.reports.figures.fit import fit_figure

result = ionfit.fit("NaCl:activity", "debye-huckel")
nacl, budget = fit_figure(result.datasets[0]), budget_figure(result, "a")
nacl.set_figheight(4.4)
diameters = agreement_figure(ionfit.fit(["NaCl", "KCl", "CaCl2"], "msa"))
line = ionfit.fit("NaCl:molar-conductivity", "pseudolattice-conductivity", min_conc=0.1)
cube_root = fit_figure(line.datasets[0])

figures = {"nacl": nacl, "budget": budget, "diameters": diameters, "cube_root": cube_root}
for name, figure in figures.items():
    figure.savefig(Path(__file__).with_name(f"{name}.png"), dpi=110, metadata={"Software": None})
