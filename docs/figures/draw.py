"""Draw the manual's figures again: `python docs/figures/draw.py`."""

from pathlib import Path

import ionfit
from ionfit.reports.figures.agreement import agreement_figure
from ionfit.reports.figures.fit import fit_figure

nacl = fit_figure(ionfit.fit("NaCl:activity", "debye-huckel").datasets[0])
nacl.set_figheight(4.4)
diameters = agreement_figure(ionfit.fit(["NaCl", "KCl", "CaCl2"], "msa"))

for name, figure in (("nacl", nacl), ("diameters", diameters)):
    figure.savefig(Path(__file__).with_name(f"{name}.png"), dpi=110, metadata={"Software": None})
