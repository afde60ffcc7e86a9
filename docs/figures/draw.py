"""Draw the manual's figures again: `python docs/figures/draw.py`."""

from pathlib import Path

import ionfit
from ionfit.reports.figures.fit import fit_figure

FIGURES = {"nacl": ("NaCl:activity", "debye-huckel")}

for name, (data, model) in FIGURES.items():
    figure = fit_figure(ionfit.fit(data, model).datasets[0])
    figure.set_figheight(4.4)
    figure.savefig(Path(__file__).with_name(f"{name}.png"), dpi=110, metadata={"Software": None})
