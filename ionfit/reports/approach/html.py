"""The self-contained pages of a study and of the atlas."""

import base64
import hashlib

import numpy as np

from ionfit.reports.approach import words
from ionfit.reports.command import reproducing_command
from ionfit.reports.pages import render
from ionfit.studies.closest_approach.methods import METHODS
from ionfit.studies.closest_approach.outcome import Atlas, ClosestApproach
from ionfit.studies.closest_approach.scans import DISTANCES
from ionfit.studies.closest_approach.tables import range_text


def page(study: ClosestApproach | Atlas) -> str:
    """Return the whole page. It draws only what the study holds, and never refits."""
    return _atlas_page(study) if isinstance(study, Atlas) else _study_page(study)


@np.errstate(all="ignore")
def _study_page(study: ClosestApproach) -> str:
    from ionfit.reports.approach.curves import b_figure, diffusion_figure
    from ionfit.reports.approach.forest import forest_figure
    from ionfit.reports.figures.fit import small_fit_figure
    from ionfit.reports.figures.style import data_uri

    fits = {name: each.fit for name, each in study.methods.items() if each.fit}
    b_plot, diffusion_plot = b_figure(study), diffusion_figure(study)
    return render(
        "approach.html",
        words=words,
        study=study,
        forest=data_uri(forest_figure(study)),
        b_plot=b_plot and data_uri(b_plot),
        diffusion_plot=diffusion_plot and data_uri(diffusion_plot),
        panels=[
            (name, each, data_uri(small_fit_figure(each)))
            for name, fit in fits.items()
            for each in fit.datasets
        ],
        commands=list(filter(None, map(reproducing_command, fits.values()))),
    )


def _atlas_page(atlas: Atlas) -> str:
    script = render("sortable.js")
    sources = {source.citation for study in atlas.salts for source in study.sources}
    return render(
        "atlas.html",
        words=words,
        range_text=range_text,
        atlas=atlas,
        methods=METHODS,
        scan_start=DISTANCES[0],
        citations=sorted(sources),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
