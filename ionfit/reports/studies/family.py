"""The document of the distances of closest approach of several salts, or of the atlas."""

from collections.abc import Iterator
from functools import partial

from ionfit.reports.document import (
    Block,
    Cell,
    Document,
    Figure,
    Inline,
    Items,
    Lines,
    Marked,
    Name,
    Paragraph,
    References,
    Section,
    Table,
    View,
    columns_table,
    records_table,
)
from ionfit.reports.rounding import quoted_interval
from ionfit.reports.studies import approach
from ionfit.reports.studies.methods import family_methods, names_of
from ionfit.studies.closest_approach.agreement import CRITERION
from ionfit.studies.closest_approach.methods import METHODS
from ionfit.studies.closest_approach.records import Atlas, ClosestApproach, Family
from ionfit.studies.study import Finding
from ionfit.wording import capitalised

_Columns = dict[Inline, list[Cell]]


def family_document(family: Family) -> Document:
    """Return one table of every salt by every method, and then the details of each salt."""
    hint = "'ionfit closest-approach SALT' explains a caution or a missing value."
    blocks = [
        Paragraph(family.conclusions()[0]),
        Section("", [_short_table(family), Paragraph(hint, True)], shown_in=View.TERMINAL),
        Section("", _long_table(family), shown_in=View.PAGES),
        Section("Beside the published values", _published(family), shown_in=View.DRAWN),
        Section("", _forest(family), shown_in=View.DRAWN),
        Section("How it is made", _explanation(family), shown_in=View.PAGES),
        Section("Salt by salt", _salts(family), shown_in=View.PAGES),
        Section("", _paper_tables(family), shown_in=View.PAPER),
        records_table("distances", family.rows()),
        Section("", family_methods(family), "methods", shown_in=View.PAPER),
        References([x for study in family.salts for x in study.sources], shown_in=View.DRAWN),
    ]
    distances = [distance for study in family.salts for distance in study.methods.values()]
    salts = [study.salt for study in family.salts]
    return Document(family.title, blocks, partial(names_of, distances, salts))


def _fitted_columns(family: Family) -> _Columns:
    return {
        METHODS[name].title: [_distance(study.methods[name]) for study in family.salts]
        for name in family.methods
    }


def _distance(distance: Finding) -> Inline:
    """Return a value to the two decimals that a column shares, with * for a caution."""
    if distance.value is None:
        return "" if distance.status == "no-data" else Marked(distance.status_text, "faint")
    error = f"{'≥' if distance.at_least else ''}{max(distance.uncertainty or 0.0, 0.01):.2f}"
    text: Inline = f"{distance.value:.2f} ± {error}"
    if distance.verdict == "caution":
        text = Marked((text, "*"), "caution")
    dilute = approach.dilute_limit(distance)
    return Lines([text, Marked(dilute, "faint")]) if dilute else text


def _key(family: Family) -> str:
    """Return what the marks in the fitted columns mean."""
    distances = [distance for study in family.salts for distance in study.methods.values()]
    sentences = ["Distances are in Å."]
    if any(distance.value is not None for distance in distances):
        sentences.append(approach.ERROR_MEANING)
    if any(distance.at_least for distance in distances):
        sentences.append("≥ marks an uncertainty that is only a lower limit.")
    if any(distance.verdict == "caution" and distance.value for distance in distances):
        sentences.append("* marks a fit with a caution.")
    if any(distance.dilute_limit for distance in distances):
        sentences.append(approach.DILUTE_MEANING)
    return " ".join(sentences)


def _short_table(family: Family) -> Table:
    answers = {"agree": Marked("yes", "ok"), "disagree": Marked("no", "caution")}
    columns: _Columns = {"salt": list(map(Name, family.labels)), **_fitted_columns(family)}
    columns["agree"] = [answers.get(study.agreement.verdict) for study in family.salts]
    return columns_table("", columns, caption=_key(family)).without_empty_columns()


def _long_table(family: Family) -> Iterator[Block]:
    salts = family.salts
    columns: _Columns = {
        "salt": [Marked(Name(name), "strong", f"#{_anchor(name)}") for name in family.labels],
        "type": [study.charge_type for study in salts],
        **_fitted_columns(family),
        "methods": [
            Marked(verdict, "faint" if verdict == "untested" else "")
            for verdict in (study.agreement.verdict for study in salts)
        ],
        Lines(("diffusion", "within 1 %")): [
            str(study.diffusion_scans[0].ranges[0]) if study.diffusion_scans else ""
            for study in salts
        ],
        **_size_columns(family),
        "quoted": [
            x.quoted["activity"].rounded(1) if "activity" in x.quoted else "" for x in salts
        ],
    }
    yield Paragraph(
        f"{_key(family)} An empty cell has no data. Press a heading to sort. Follow a salt's link "
        "for its b, ranges, cautions, and the reason for a missing value.",
        is_aside=True,
    )
    yield columns_table("", columns, layout="sortable").without_empty_columns()


def _size_columns(family: Family) -> _Columns:
    return {
        size.title: [study.estimates[name].rounded(2) for study in family.salts]
        for name, size in family.salts[0].estimates.items()
    }


def _paper_tables(family: Family) -> Iterator[Block]:
    pairs = zip(family.labels, family.salts, strict=True)
    salts: list[Cell] = [(Name(x.salt), label.removeprefix(x.salt)) for label, x in pairs]
    columns = {"salt": salts, **_fitted_columns(family), **_size_columns(family)}
    columns = {capitalised(str(header)): cells for header, cells in columns.items()}
    sizes = "The columns without a ± are from tables of ion sizes."
    caption = f"{family.title}. {_key(family)} {sizes}"
    yield columns_table("distances", columns, caption=caption).without_empty_columns()

    rows = [
        (salt, METHODS[name].title, x.n_points, x.fitted_range, Lines(approach.companions(x)))
        for salt, study in zip(salts, family.salts, strict=True)
        for name, x in study.methods.items()
        if x.value is not None
    ]
    caption = "The range of each fit, and the parameters that go with its distance."
    yield Table("ranges", ("Salt", "Method", "Points", "Range", "With"), rows, caption)


def _published(family: Family) -> Iterator[Block]:
    """Yield Ribeiro et al.'s table: the columns that we can give too, and then the others."""
    beside: list[dict[str, Cell]] = []
    others: list[dict[str, Cell]] = []
    for study in (x for x in family.salts if x.quoted and not isinstance(family, Atlas)):
        quoted, scans = dict(study.quoted), study.diffusion_scans
        ours: dict[tuple[str, str], Cell] = {
            ("activity", "Activity"): _distance(study.methods["activity"]),
            ("diffusion", "Diffusion"): str(scans[0].ranges[0]) if scans else "",
            ("kielland", "Kielland"): study.estimates["kielland"].rounded(2),
            ("marcus_bare", "Bare radii"): study.estimates["crystal"].rounded(2),
        }
        row: dict[str, Cell] = {"Salt": Name(study.salt)}
        for (key, title), cell in ours.items():
            size = quoted.pop(key, None)
            row |= {title: cell, f"{title} (quoted)": size.rounded(1) if size else ""}
        beside.append(row)
        if rest := {capitalised(size.title): size.rounded(1) for size in quoted.values()}:
            others.append({"Salt": Name(study.salt), **rest})
    caption = (
        "Distances in Å, beside those quoted from Ribeiro et al. (2006). The range from diffusion "
        "meets the data within 1 %, and * marks a fit with a caution."
    )
    table = records_table("published", beside, caption=caption, shown_in=View.DRAWN)
    yield table.without_empty_columns()
    caption = "Further distances in Å from Ribeiro et al. (2006), which were not recomputed."
    yield records_table("quoted", others, caption=caption, shown_in=View.DRAWN)


def _forest(family: Family) -> Iterator[Block]:
    from ionfit.reports.studies.approach_figures import family_figure

    if not isinstance(family, Atlas):
        yield Figure(
            "forest",
            partial(family_figure, family),
            "The distance of each salt by each method",
            "Each bar is one standard uncertainty. A hollow point is not in the comparison.",
        )


def _explanation(family: Family) -> Iterator[Block]:
    meanings = {}
    for method in (METHODS[name] for name in family.methods):
        joint = ", fitted to all the salt's data together; the value is the mean of two diameters"
        meanings[method.title] = f"the model {method.model}{'' if method.properties else joint}."
    if "diffusion" in family.methods:
        meanings["diffusion within 1 %"] = approach.RANGE_MEANING
    meanings |= {
        "Kielland, crystal, hydrated": "the mean of the two ions' diameters, with no fit.",
        "quoted": "from activity data, by Ribeiro et al. (2006), and not recomputed.",
        "methods": CRITERION,
    }
    yield Items([(Marked(title, "strong"), f": {text}") for title, text in meanings.items()])
    if isinstance(family, Atlas):
        yield Paragraph("Most of the library's data are smoothed tables, not measurements.")


def _salts(family: Family) -> Iterator[Block]:
    for label, study in zip(family.labels, family.salts, strict=True):
        blocks = [Paragraph(study.conclusions()[0]), Items([*_details(study), *study.assumed])]
        yield Section(Name(label), [*blocks, *approach.cautions(study)], _anchor(label))


def _details(study: ClosestApproach) -> Iterator[Inline]:
    for name, distance in study.methods.items():
        if distance.value is not None:
            yield (
                Marked(METHODS[name].title, "strong"),
                f": {distance.n_points} rows, {distance.fitted_range}; 95 % interval "
                f"{quoted_interval(distance)}",
                *(("; ", companion) for companion in approach.companions(distance)),
                ".",
            )
    for title, cause in approach.reasons(study):
        yield Marked(title, "strong"), ": ", cause


def _anchor(label: str) -> str:
    return label.replace(" ", "-")
