"""A fit as input that PHREEQC runs as it is: a PITZER block, or else a and b as `-gamma` lines.

PHREEQC gives each ion log₁₀ γ = −A z² √I / (1 + B a √I) + b I, with I in mol/kg and a in Å (its
`gammas`, the case "Extended D-H, WATEQ D-H"). With one a and b for both ions the mean is the
salt's law, since the mean of z² over a salt's ions is z₊z₋.

PHREEQC cannot change one line of a species, so the whole is defined again.
"""

import math

from ionfit.chemistry.solvents.solvent import Solvent, find_solvent
from ionfit.errors import InputError
from ionfit.fitting.records import DatasetFit, Estimate
from ionfit.fitting.result import Result
from ionfit.reports.fit import phreeqc_pitzer
from ionfit.reports.fit.phreeqc_input import comment, species_of, stated
from ionfit.reports.methods.names import model_of
from ionfit.wording import grouped, listed

_SLOPE_TOLERANCE = 0.005  # tables of water's constants give values of A that are closer than this

_PREFACE = (
    "This is input for phreeqc.dat, wateq4f.dat and minteq.v4.dat, where it gives the fitted "
    "mean to about 0.03 %. With pitzer.dat, sit.dat and llnl.dat, which have activity models of "
    "their own, the -gamma lines miss it by 0.75 to 2.2 %.",
    "Put one salt's block before your SOLUTION. For each ion, PHREEQC computes log10 gamma = "
    "-A z^2 sqrt(I) / (1 + B a sqrt(I)) + b I, with I in mol/kg and a in angstroms, so b here is "
    "the fitted b over ln 10.",
    "The data fix only the mean of the two ions: both take the same numbers, and neither line "
    "holds for an ion in another salt. The fit takes the salt to be fully dissociated, so remove "
    "any pair or complex that the database forms from these ions.",
    "A block replaces all that the database has for its ions, also the -dw and -Vm from which "
    "conductivities and densities come; any log K is that of phreeqc.dat. To keep the database's, "
    "put each -gamma line in place of its ion's in a copy of the database.",
    "PHREEQC computes its own A and B, which differ slightly from the fit's.",
)


def phreeqc_text(result: Result) -> str | None:
    """Return the lines for each salt, with a comment on any that has none; None if none has any."""
    usable, reasons = _sorted(result)
    if not usable:
        return None
    if phreeqc_pitzer.applies(result):
        parts = phreeqc_pitzer.parts(result, usable)
    else:
        parts = [*map(comment, _PREFACE), *(_block(result, fits) for fits in usable)]
    return "\n".join([*parts, *map(comment, reasons)])


def refusals(result: Result) -> list[str]:
    """Return a sentence for each reason why a salt has no lines, or none that are in force."""
    usable, reasons = _sorted(result)
    if usable and phreeqc_pitzer.applies(result):
        reasons += phreeqc_pitzer.remarks(result, usable)
    return reasons


def _sorted(result: Result) -> tuple[list[list[DatasetFit]], list[str]]:
    """Return the datasets of each system that PHREEQC can take, and why it cannot take others."""
    check = phreeqc_pitzer.entries if phreeqc_pitzer.applies(result) else _coefficients
    systems = grouped(result.datasets, lambda fit: fit.data.conditions.system).values()
    usable, salts = [], dict[str, list[str]]()
    for fits in systems:
        try:
            check(result, fits[0])
            usable.append(fits)
        except InputError as reason:
            salts.setdefault(str(reason), []).append(str(fits[0].data.conditions))
    return usable, [
        f"No PHREEQC line{f' for {listed(names, 3)}' if len(names) < len(systems) else ''}: "
        f"{reason}."
        for reason, names in salts.items()
    ]


def _coefficients(result: Result, fit: DatasetFit) -> tuple[Estimate, Estimate]:
    """Return a and b of a dataset's salt, or raise the reason why PHREEQC cannot take them."""
    if not (model := model_of(result)):
        raise InputError(f"{result.model} is not one of ionfit's own models")
    keys = model.huckel_keys()
    _check_is_water(fit.data.conditions.solvent)
    estimates = {**result.parameters, **result.derived}
    for key in keys:
        if estimates[fit.name_of(key)].status == "undetermined":
            raise InputError(f"{fit.name_of(key)} is undetermined")
        if key in result.settings.law and key not in fit.derived_names:
            raise InputError(f"the law of {key} was not fitted")
    return estimates[fit.name_of(keys[0])], estimates[fit.name_of(keys[1])]


def _check_is_water(solvent: Solvent) -> None:
    if solvent.name != "water":
        raise InputError("PHREEQC's A and B are those of water")
    water = find_solvent("water", solvent.temperature)
    if "permittivity" not in water.constants:
        raise InputError("ionfit has no constants of water there, to compare with the fit's")
    ratio = (solvent.density / water.density) ** 0.5 * (
        water.permittivity / solvent.permittivity
    ) ** 1.5
    if abs(ratio - 1) > _SLOPE_TOLERANCE:
        raise InputError(
            f"the fit's constants put A {100 * abs(ratio - 1):.2g} % from that of water, "
            "which PHREEQC would use"
        )


def _block(result: Result, fits: list[DatasetFit]) -> str:
    a, b = _coefficients(result, fits[0])
    conditions = fits[0].data.conditions
    reach = max(
        fit.data.conditions.ionic_strength("molality")[list(fit.used)].max() for fit in fits
    )
    about = (
        f"{conditions}, from data up to I = {reach:.3g} mol/kg, with a relative permittivity of "
        f"{conditions.solvent.permittivity:.5g}."
    )
    if result.verdict == "caution":
        about += " The fit has cautions: read them first."
    numbers = f"{a.value:.6g} {(b.value or 0.0) / math.log(10):.6g}"
    species = [species_of(ion) for ion in conditions.ions]
    lines = [f"# In SOLUTION, give {listed([x.total for x in species])}."]
    if masters := [x.master for x in species if x.master]:
        lines += ["SOLUTION_MASTER_SPECIES", *masters]
    lines.append("SOLUTION_SPECIES")
    for x in species:
        lines += [x.reaction, *(f"    {line}" for line in x.constants)]
        lines.append(f"    -gamma {numbers}  # {x.name}")
    values = f"a = {stated(a)}, b = {stated(b, math.log(10))}"
    return comment(about) + comment(values) + "".join(f"{line}\n" for line in lines)
