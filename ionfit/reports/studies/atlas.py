"""The document of the atlas: that of a family of salts, and the estimates for all the others."""

from dataclasses import replace

from ionfit.reports.document import Document, Marked, Name, Paragraph, Section, Table, View
from ionfit.reports.studies.family import family_document
from ionfit.studies.closest_approach.records import Atlas

_MEANING = (
    "These are estimates, in Å, with their standard uncertainty: the a of the activity method, "
    "fitted to activity coefficients that other salts imply."
)


def atlas_document(atlas: Atlas) -> Document:
    """Return the fitted salts, and then the pairs of well-known ions that have no data."""
    document = family_document(atlas)
    pooled = [(other, other.estimates["pooled"]) for other in atlas.estimated]
    rows = [
        (
            Name(x.salt),
            x.charge_type,
            size.rounded(2),
            x.estimates["kielland"].rounded(2),
            size.basis,
        )
        for x, size in pooled
        if size.value is not None
    ]
    refused = [(Name(x.salt), Marked(size.basis, "faint")) for x, size in pooled if not size.value]
    headers = "salt", "type", "estimated a", "Kielland", "basis"
    tables = [
        Paragraph(_MEANING, is_aside=True),
        Table("", headers, rows, layout="sortable"),
        Section(
            "Pairs with no safe estimate", [Table("", ("salt", "why"), refused)], layout="folded"
        ),
    ]
    count = f"{len(rows)} other salts have an estimate, and {len(refused)} have no safe one."
    added = [
        Paragraph(count, shown_in=View.SCREEN),
        Section("Estimated, for salts with no data", tables, shown_in=View.PAGES),
    ]
    first, short, long, *rest = document.blocks
    blocks = [first, added[0], short, long, added[1], *rest]
    return replace(document, blocks=blocks) if pooled else document
