"""Where the ions do not stay free in solution, so that other salts tell little of them.

Each doubt is a standard uncertainty in ln γ±, or in the logarithm of a transport coefficient. A
small one widens the band, and a large one refuses the row.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import permutations, product
from statistics import median

import numpy as np

from ionfit.chemistry.constants import Source, cited
from ionfit.chemistry.solutes.ions import Ion
from ionfit.chemistry.solutes.salts import Salt, parse_salt
from ionfit.notices import Notice, caution
from ionfit.records import Array, Mask
from ionfit.studies.estimate.activity import Solution
from ionfit.studies.estimate.tables import (
    HYDROXIDE,
    PACKAGE,
    PROTON,
    Learnt,
    by_salt,
    complex_source,
    limiting_law,
    log_betas,
)
from ionfit.studies.ion_sizes import kielland_diameter

MOST_DOUBT = 0.2

_EFFECT = 0.6  # of a small share of bound ions on ln γ±: 1 for a 1:1 salt, less for the others
_USUAL_MARGIN = 0.3  # in log₁₀: up to twice the usual constant, pooling has seen the like
_ELECTROSTATIC = 0.65  # log₁₀ K over |z₊z₋|: the most of the pooled sulfates
_STRANGE_MASS = 400  # g/mol; an ion of no known size would have unit doubt at I = 1 mol/kg
_SATURATION_SLACK = 0.1  # in the logarithm of the mean ionic molality or activity
_ALKALIS = {"Li", "Na", "K", "Rb", "Cs", "NH4"}
_EARTHS = {"Mg", "Ca", "Sr", "Ba"}
_WEAK_LIGANDS = {"Cl", "Br", "I", "NO3", "ClO3", "BrO3", "ClO4"}
_EXCEPTIONS = {("Cu", "I"), *((cation, "BrO3") for cation in ("H", "Mn", "Fe", "Cr", "Ce"))}
_HYDROPHILIC = {"Li", "Na", "F", "Cl", "Br", "OH", "NO3", "HCOO", "CH3COO", "SO4"}
_NOT_OF_WATER = {"AlCl4", "B4O7", "BMB", "BOB", "BPFPB", "DFOB", "PO2F2", "SbF6"}


@dataclass(frozen=True, eq=False)
class Doubt:
    """One reason, and its size in each row."""

    size: Array
    cause: Notice
    sources: tuple[Source, ...] = ()
    is_of_dilution: bool = False
    """Whether it grows on dilution, so that rows at higher concentrations do not settle it."""


@lru_cache(maxsize=4)
def _pooled_salts(learnt: Learnt) -> list[Salt]:
    return [parse_salt(formula) for formula in learnt.activities]


@lru_cache(maxsize=256)
def _usual_log_beta(pair: Salt, learnt: Learnt) -> float:
    """Return the log K that the pooled salts of this anion and charge type already allow for."""
    alike = (x for x in _pooled_salts(learnt) if (x.anion, x.charges) == (pair.anion, pair.charges))
    values = [betas[0] for x in alike if x != pair and (betas := log_betas(*x.ions))]
    if not values:
        return _ELECTROSTATIC * pair.charge_product
    return max(median(values), 0) + _USUAL_MARGIN


@lru_cache(maxsize=256)
def _is_strange(ion: Ion, learnt: Learnt) -> bool:
    """Tell whether an ion has no size in Kielland's table and is in no pooled salt."""
    return not (kielland_diameter(ion) or any(ion in x.ions for x in _pooled_salts(learnt)))


def _is_understood(pair: Salt, learnt: Learnt) -> bool:
    """Tell whether the tables know how two ions bind, or they are of kinds that hardly do."""
    cation, anion = pair.cation.name, pair.anion.name
    has_solubility = str(pair) in by_salt("solubilities")
    if anion in _NOT_OF_WATER:
        return False
    if str(pair) in learnt.activities:
        return True
    if log_betas(*pair.ions):
        return has_solubility or min(pair.charges) == 1
    if strange := [ion for ion in pair.ions if _is_strange(ion, learnt)]:
        partners = {ion.name for ion in pair.ions} - {strange[0].name}
        return partners <= _HYDROPHILIC or (cation in _ALKALIS and has_solubility)
    if cation in _ALKALIS or (cation in _EARTHS and pair.charges[1] == 1):
        return True
    return anion in _WEAK_LIGANDS and (cation, anion) not in _EXCEPTIONS


def doubts(solution: Solution) -> Iterator[Doubt]:
    """Yield every reason why the ions might not be as free as those of the pooled salts."""
    learnt, root = solution.learnt, np.sqrt(solution.strength)
    molalities = {ion: amount * solution.molality for ion, amount in solution.amounts.items()}
    unit_gamma = np.exp(-limiting_law().slope * root / (1 + 1.5 * root))
    for pair in solution.pairs:
        if not _is_understood(pair, learnt):
            cause = caution("not-free", case="unknown", ions=list(map(str, pair.ions)))
            yield Doubt(np.full_like(root, np.inf), cause)
    for ion in molalities:
        if _is_strange(ion, learnt):
            size = root * (ion.molar_mass or 0) / _STRANGE_MASS
            yield Doubt(size, caution("not-free", case="strange", ion=str(ion)))
    for ion, ligand in permutations(molalities, 2):
        if not (betas := log_betas(ion, ligand)):
            continue
        attraction = -ion.charge * ligand.charge
        usual = 10 ** _usual_log_beta(Salt(ion, ligand), learnt) if attraction > 0 else 0
        partner = np.maximum(molalities[ion], molalities[ligand]) * unit_gamma ** (2 * attraction)
        bound = max(10 ** betas[0], usual) * partner
        for count, beta in enumerate(betas, 1):
            if count > max(ion.charge, 1):  # a complex anion, of which no pooled salt has much
                power = 2 * count * ion.charge - count * (count - 1)
                bound = bound + 10**beta * molalities[ligand] ** count * unit_gamma**power
        source = complex_source(ion, ligand)
        names = [str(ion), str(ligand)]
        cause = caution("not-free", case="bound", ions=names, log_k=betas[0], sources=[source.key])
        yield Doubt(_EFFECT * np.log((1 + bound) / (1 + usual * partner)), cause, (source,))
    yield from _proton_transfers(molalities, unit_gamma)


def _is_conjugate(acid: Ion, base: Ion) -> bool:
    """Tell whether two ions differ by one proton, as in a buffer."""
    lost = (acid.molar_mass or 0) - (base.molar_mass or 0)
    return acid.charge == base.charge + 1 and round(lost) == 1


def _proton_transfers(molalities: dict[Ion, Array], unit_gamma: Array) -> Iterator[Doubt]:
    """Yield the share of each ion that exchanges a proton with water, or with another ion."""
    water_product = 10 ** -log_betas(PROTON, HYDROXIDE)[0]
    ions = [ion for ion in molalities if not (ion.is_same(PROTON) or ion.is_same(HYDROXIDE))]
    acids = {ion: (ion, HYDROXIDE) for ion in ions if log_betas(ion, HYDROXIDE)}
    bases = {ion: (PROTON, ion) for ion in ions if log_betas(PROTON, ion)}
    for sign, found in (1, acids), (-1, bases):
        for ion, reaction in found.items():
            constant = 10 ** log_betas(*reaction)[0] * water_product
            source = complex_source(*reaction)
            pk = -np.log10(constant)
            cause = caution(
                "not-free", case="hydrolysed", ion=str(ion), pk=pk, sources=[source.key]
            )
            apparent = constant * unit_gamma ** (2 * sign * ion.charge - 2)
            buffer = sum(m for x, m in molalities.items() if _is_conjugate(*(ion, x)[::sign]))
            share = apparent / (buffer + np.sqrt(apparent * molalities[ion] + water_product))
            yield Doubt(_EFFECT * share, cause, (source,), is_of_dilution=True)
    for (acid, giving), (base, taking) in product(acids.items(), bases.items()):
        if _is_conjugate(acid, base):  # their exchange changes nothing
            continue
        constant = 10 ** (log_betas(*giving)[0] + log_betas(*taking)[0]) * water_product
        sources = tuple({complex_source(*giving): None, complex_source(*taking): None})
        keys = [source.key for source in sources]
        cause = caution("not-free", case="proton", acid=str(acid), base=str(base), sources=keys)
        yield Doubt(np.full_like(unit_gamma, _EFFECT * np.sqrt(constant)), cause, sources)


def supersaturated(
    solution: Solution, pair: Salt
) -> tuple[Mask, Notice, tuple[Source, ...]] | None:
    """Return the rows in which a salt would precipitate, and why; None if the tables cannot say."""
    if not (row := by_salt("solubilities").get(str(pair))):
        return None
    counts, source = np.array(pair.counts), cited(row["source"], PACKAGE)
    amounts = np.prod(np.array([solution.amounts[ion] for ion in pair.ions]) ** counts)
    mean, sources = amounts ** (1 / pair.ion_count) * solution.molality, [source.key]
    if row["solubility_product"]:
        constant = float(row["solubility_product"])
        mean = mean * np.exp(np.minimum(solution.log_activity(pair)[0], 0))
        cause = caution("saturated", case="product", salt=str(pair), ksp=constant, sources=sources)
    else:
        most = 10 * float(row["g_per_100_g_water"]) / pair.molar_mass
        constant = np.prod((counts * most) ** counts)
        cause = caution("saturated", salt=str(pair), most=most, sources=sources)
    return mean > constant ** (1 / pair.ion_count) * np.exp(_SATURATION_SLACK), cause, (source,)
