"""ThermoML, the IUPAC format of NIST's archive, through thermoml-io."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import NormalDist
from typing import Any
from xml.etree import ElementTree

from ionfit.chemistry.solutes.compounds import Compound
from ionfit.datasets.formats.archive import Block, Point, Quantity, archive_tables
from ionfit.datasets.options import SystemOptions
from ionfit.datasets.tables.grid import Table
from ionfit.errors import InputError, needs_extra
from ionfit.wording import counted, stating


def thermoml_tables(
    name: str, content: bytes, given: SystemOptions
) -> tuple[list[Table], list[str]]:
    """Return a table for each property that ionfit can fit, and a sentence on each of the rest."""
    try:
        import thermoml_io
        from defusedxml.ElementTree import fromstring
    except ImportError:
        raise needs_extra(f"{name}: reading ThermoML", "thermoml") from None
    advice = "Export its table as CSV instead."
    try:
        root = fromstring(content)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{name}: this is not valid ThermoML ({error}). {advice}") from None
    _number_compounds(root)
    limits = _remove_limits(root)
    try:
        document = thermoml_io.parse_thermoml(ElementTree.tostring(root))
    except thermoml_io.ThermoMLError as error:
        raise InputError(f"{name}: ionfit cannot read this ThermoML. {error} {advice}") from None

    compounds = {entry.local_id: _compound(entry) for entry in document.compounds}
    source = _cited(document.citation)
    blocks = [
        _block(dataset, measured, compounds, source)
        for dataset in document.datasets
        for measured in dataset.properties
    ]
    tables, remarks = archive_tables(name, [block for block in blocks if block.points], given)
    if limits:
        remarks.append(f"Not read: {counted(limits, 'value')} given only as a limit.")
    if reactions := document.reaction_dataset_count:
        remarks.append(f"Not read: {counted(reactions, 'block')} on reactions.")
    return tables, remarks


def _number_compounds(root: ElementTree.Element) -> None:
    """Give each compound one number. The schema has three keys, and thermoml-io reads only one."""
    tags, numbers = ("nCompIndex", "nOrgNum", "nCASRNum"), {}
    compounds = root.findall("{*}Compound")
    for number, compound in enumerate(compounds, start=1):
        for key in (*compound.findall("{*}nCompIndex"), *compound.findall("{*}RegNum/*")):
            numbers[key.tag, (key.text or "").strip()] = str(number)
    for key in [key for tag in tags for key in root.findall(f".//{{*}}{tag}")]:
        key.tag, key.text = "nOrgNum", numbers.get((key.tag, (key.text or "").strip()), "0")
    for number, compound in enumerate(compounds, start=1):
        compound.insert(0, registry := ElementTree.Element("RegNum"))
        ElementTree.SubElement(registry, "nOrgNum").text = str(number)


def _remove_limits(root: ElementTree.Element) -> int:
    """Remove the values that are only an upper or a lower limit, and count them."""
    limits = [
        (point, value)
        for point in root.findall(".//{*}NumValues")
        for value in point.findall("{*}PropertyValue")
        if value.find("{*}PropLimit") is not None
    ]
    for point, value in limits:
        point.remove(value)
    return len(limits)


def _compound(entry: Any) -> Compound:
    names = filter(None, (*entry.common_names, entry.iupac_name, entry.cas_name))
    return Compound(tuple(names), entry.formula or "", entry.standard_inchi or "")


def _block(dataset: Any, measured: Any, compounds: Mapping[Any, Compound], source: str) -> Block:
    def quantity(definition: Any) -> Quantity:
        return Quantity(definition.name, compounds.get(definition.component_id))

    variables = {variable.number: quantity(variable) for variable in dataset.variables}
    fixed = {quantity(constraint): float(constraint.value) for constraint in dataset.constraints}
    points, remarks = [], []
    for number, (point, value) in enumerate(_values(dataset, measured), start=1):
        state = fixed | {variables[x.number]: float(x.value) for x in point.variable_values}
        error, remark = _standard_uncertainty(value.uncertainties)
        remarks.append(remark)
        points.append(Point(f"point {dataset.number}.{number}", state, float(value.value), error))
    components = tuple(compounds[key] for key in dataset.component_ids)
    notes = tuple(filter(None, dict.fromkeys(remarks)))
    return Block(quantity(measured), components, tuple(points), source, notes, _objection(measured))


def _values(dataset: Any, measured: Any) -> Iterator[tuple[Any, Any]]:
    for point in dataset.points:
        yield from ((point, x) for x in point.property_values if x.number == measured.number)


def _objection(measured: Any) -> str:
    is_direct = measured.presentation in (None, "Direct value, X")
    if not is_direct or measured.phase not in (None, "Liquid", "LeastSquaresFit"):
        return "it is not the plain value in a liquid"
    is_molal = "molality" in (measured.standard_state or "molality").lower()
    if "activity" in measured.name and not is_molal:
        return "its standard state is not the molal one"
    return ""


def _standard_uncertainty(stated: Sequence[Any]) -> tuple[float | None, str]:
    """Return the first that can be had, and a sentence on what was assumed or dropped."""
    remark = ""
    for entry in sorted(stated, key=lambda entry: entry.kind != "combined"):
        expanded, level = float(entry.expanded_value or 0), float(entry.confidence_level or 0)
        if entry.standard_value:
            return float(entry.standard_value), ""
        if expanded and entry.coverage_factor:
            return expanded / float(entry.coverage_factor), ""
        if expanded and 1 < level < 100:
            # The archive's 95 % stands for a coverage factor of 2.
            factor = 2 if level == 95 else NormalDist().inv_cdf(0.5 + level / 200)
            how = "halved" if level == 95 else f"divided by {factor:.3g}"
            return (
                expanded / factor,
                stating(
                    "coverage",
                    f"Uncertainties at {level:g} % are {how}, to give standard ones.",
                    level=level,
                    factor=factor,
                ),
            )
        if expanded:
            remark = "Expanded uncertainties with no level of confidence are not used."
    return None, remark


def _cited(citation: Any) -> str:
    doi = citation.doi and f"doi:{citation.doi}"
    parts = "; ".join(citation.authors), citation.title, citation.publication_name, citation.year
    return ", ".join(str(part) for part in (*parts, doi) if part) or "ThermoML"
