"""Draw the sticky electrolyte's figure again: `python docs/figures/draw_sticky.py`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import ionfit
from ionfit.reports.figures.style import CURVES, DATA, GREY, INK, WIDTH, label, tidy

figure = Figure(figsize=(WIDTH, 4.9), layout="constrained")
top, bottom = figure.subplots(2, sharex=True, height_ratios=[2, 1])
bottom.axhline(0, color=GREY, lw=1)
for bonding, colour, line in zip((True, False), CURVES, ("-", "--"), strict=False):
    result = ionfit.fit(
        "MgSO4:activity", "sticky-electrolyte", option={"bonding": bonding}, budget=False
    )
    fit, diameter = result.datasets[0], result.parameters["diameter"].value
    constant = f"{result.derived['K0'].value:.0f} L/mol" if bonding else "0"
    name = f"K0 = {constant}, σ = {diameter:.2f} Å: rms {fit.rms_percent:.1f} %"
    top.plot(fit.curves[0].x, fit.curves[0].y, line, color=colour, lw=1.6, label=name)
    bottom.plot(fit.x, 100 * fit.residuals, f"o{line}", color=colour, lw=1, ms=4)

top.plot(fit.x, np.log(fit.data.values), "o", ms=5, color=DATA, label="MgSO₄, CRC Handbook")
top.legend(frameon=False, fontsize=9, labelcolor=INK)
top.set_xlim(0, 1.05)
tidy(top, y_label="ln γ±")
tidy(bottom, label(fit.axis), "data − model (%)")
figure.savefig(Path(__file__).with_name("sticky.png"), dpi=110, metadata={"Software": None})
