"""A chain in the form that ArviZ takes."""

from collections.abc import Mapping
from typing import Any

from ionfit.errors import needs_extra
from ionfit.fitting.sampling.diagnostics import ENSEMBLES
from ionfit.records import Array


def to_arviz(
    draws: Mapping[str, Array], units: Mapping[str, str], attributes: Mapping[str, str | int]
) -> Any:
    """Return a tree with a `posterior` group, from draws of shape (steps, walkers).

    ArviZ takes its chains to be independent, as ensembles are and walkers are not. Laying the
    walkers end to end keeps their autocorrelation in its sight.
    """
    try:
        import arviz_base
    except ImportError:
        raise needs_extra("Exporting to ArviZ", "arviz") from None
    chains = {name: each.T.reshape(ENSEMBLES, -1).copy() for name, each in draws.items()}
    tree = arviz_base.from_dict({"posterior": chains}, sample_dims=["chain", "draw"])
    tree["posterior"].attrs.update(attributes)
    for name, unit in units.items():
        tree["posterior"][name].attrs["units"] = unit
    return tree
