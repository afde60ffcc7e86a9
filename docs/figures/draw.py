"""Draw the figures of the models' pages again: `python docs/figures/draw.py`."""

from pathlib import Path

import ionfit
from ionfit.reports.figures.agreement import agreement_figure
from ionfit.reports.figures.budget import budget_figure
from ionfit.reports.figures.fit import fit_figure
from ionfit.reports.figures.master import master_figure


def fitted(data, model, **keywords):
    figure = fit_figure(ionfit.fit(data, model, budget=False, **keywords).datasets[0])
    figure.set_figheight(4.4)
    return figure


figures = {
    "nacl": fitted("NaCl:activity", "debye-huckel"),
    "budget": budget_figure(ionfit.fit("NaCl:activity", "debye-huckel"), "a"),
    "diameters": agreement_figure(ionfit.fit(["NaCl", "KCl", "CaCl2"], "msa")),
    "cube_root": fitted("NaCl:molar-conductivity", "pseudolattice-conductivity", min_conc=0.1),
    "casteel_amis": fitted("[bmim][BF4]", "casteel-amis"),
    "pitzer": fitted("NaCl:osmotic", "pitzer"),
    "enthalpy": fitted("NaCl", "pseudolattice-enthalpy"),
    "parachor": fitted("[bmim][BF4]", "parachor"),
    "hexane": fitted("hexane", "sung-stell", fix={"solvent_diameter": 5.45}),
    "states": master_figure(
        ionfit.fit(["HCl", "HBr", "CaCl2:conductivity", "[bmim][BF4]"], "pseudolattice-hopping")
    ),
}
for name, figure in figures.items():
    figure.savefig(Path(__file__).with_name(f"{name}.png"), dpi=110, metadata={"Software": None})
