"""Draw these figures again: `python docs/figures/draw_closest_approach.py`."""

from pathlib import Path

import ionfit
from ionfit.reports.approach.curves import b_figure
from ionfit.reports.approach.forest import forest_figure

study = ionfit.closest_approach("NaCl")
for name, figure in {"forest": forest_figure(study), "b_against_a": b_figure(study)}.items():
    figure.savefig(Path(__file__).with_name(f"{name}.png"), dpi=100, metadata={"Software": None})
