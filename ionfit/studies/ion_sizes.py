"""What the tables say of the size of an ion."""

from ionfit.chemistry.constants import Constant, Row, cited, read_table
from ionfit.chemistry.solutes.ions import Ion

_PACKAGE = "ionfit.studies"


def _row(ion: Ion) -> Row:
    species = ion.name, str(ion.charge)
    rows = read_table("ion_sizes", _PACKAGE)
    return next((row for row in rows if (row["name"], row["charge"]) == species), {})


def kielland_diameter(ion: Ion) -> Constant | None:
    """Return Kielland's effective diameter. [Å]"""
    row = _row(ion)
    if not (low := row.get("kielland_diameter_A")):
        return None
    high = row["kielland_upper_A"]
    note = f" (the middle of {low} to {high})" if high else ""
    return Constant((float(low) + float(high or low)) / 2, cited("kielland_1937"), note)


def crystal_diameter(ion: Ion) -> Constant | None:
    """Return the diameter of the bare ion. [Å]"""
    if bare := ion.bare_diameter():
        return Constant(bare.value, bare.source)
    return _twice(ion, "shannon_radius_A", "shannon_1976")


def hydrated_diameter(ion: Ion) -> Constant | None:
    """Return Nightingale's hydrated diameter. [Å]"""
    return _twice(ion, "nightingale_radius_A", "nightingale_1959")


def jones_dole_coefficient(ion: Ion) -> Constant | None:
    """Return the ion's part of the viscosity coefficient B in water at 25 °C. [L/mol]"""
    value = _row(ion).get("jones_dole_B_L_mol")
    return Constant(float(value), cited("jones_dole_b", _PACKAGE)) if value else None


def _twice(ion: Ion, column: str, source: str) -> Constant | None:
    radius = _row(ion).get(column)
    return Constant(2 * float(radius), cited(source)) if radius else None
