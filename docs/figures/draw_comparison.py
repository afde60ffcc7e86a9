"""Draw the map of the two roots again: `python docs/figures/draw_comparison.py`."""

from pathlib import Path

import ionfit
from ionfit.reports.comparison.figures import root_figure

laws = ["kohlrausch", "pseudolattice-conductivity"]
(ranking,) = ionfit.compare("NaCl:molar-conductivity", laws, min_conc=0.1, max_conc=1).rankings
path = Path(__file__).with_name("roots.png")
root_figure(ranking.roots).savefig(path, dpi=110, metadata={"Software": None})
