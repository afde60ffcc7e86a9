import re
import unicodedata

import pytest

from ionfit.chemistry.constants import Source, cited, read_table
from ionfit.models.catalogue import MODELS
from ionfit.models.ion_interaction import MIXING, UNSYMMETRICAL_MIXING
from ionfit.reports.methods.bibliography import Bibliography, bundled, shipped, short_citation

DATA = "ionfit.datasets"
SOURCES = [
    *(
        cited(row["key"], package)
        for package in ("ionfit.chemistry", DATA)
        for row in read_table("sources", package)
    ),
    *(model.source for model in MODELS.values()),
    MIXING,
    UNSYMMETRICAL_MIXING,
]


def words(text):
    """Return the words in lower case, without accents or LaTeX's commands for them."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return set(re.findall(r"\w+", re.sub(r"\\(?![a-z])\W?|[{}]", "", plain).lower()))


def test_every_bundled_source_has_an_entry_and_every_entry_a_source():
    assert [source.key for source in SOURCES if not bundled()[source.citation]] == []
    used = {key for keys in Bibliography(SOURCES).keys.values() for key in keys}
    assert sorted(used) == [work.key for work in shipped()]


def test_an_entry_holds_no_word_that_the_citations_of_its_sources_lack():
    for source in SOURCES:
        for work in bundled()[source.citation]:
            fields = {k: x for k, x in work.fields.items() if k not in ("sources", "label")}
            extra = words(" ".join(fields.values())) - words(source.citation)
            assert extra <= {"and", "others", "pooled", "with", "at", "paper"}, work.key


def test_an_entry_has_every_doi_of_its_citations():
    for source in SOURCES:
        text = Bibliography([source]).bibtex()
        assert [x for x in re.findall(r"10\.\d+/[\w.]+\w", source.citation) if x not in text] == []


@pytest.mark.slow
def test_bibtex_accepts_every_bundled_source(compile_latex, tmp_path):
    bibliography = Bibliography(SOURCES)
    files = {"references.bib": bibliography.bibtex().encode()}
    compile_latex(r"\nocite{*}", files, bibliography=True)
    items = re.findall(r"\\bibitem\{(.*)\}", (tmp_path / "paper.bbl").read_text())
    assert set(items) == {key for source in SOURCES for key in bibliography.keys[source]}
    assert "second hand" in bibliography.bibtex()


def test_an_article_has_its_fields_and_the_note_on_its_source():
    entry = Bibliography([MODELS["fuoss-hsia"].source]).bibtex().partition("@")[2]
    assert entry.splitlines() == [
        "article{fernandez_prini_1984,",
        r"  author = {R. Fern{\'{a}}ndez-Prini and J.-C. Justice},",
        "  journal = {Pure Appl. Chem.},",
        "  volume = {56},",
        "  year = {1984},",
        "  pages = {541},",
        "  doi = {10.1351/pac198456040541},",
        f"  annote = {{{MODELS['fuoss-hsia'].source.note}}},",
        "}",
    ]


def test_a_pooled_source_cites_each_work_and_a_review_is_one_work():
    pooled, *sets = (
        cited(key, DATA) for key in ("pooled_na2so4", "lobo1993_ref6", "lobo1993_ref7")
    )
    keys = Bibliography([pooled, *sets]).keys
    assert list(keys.values()) == [("buchner1999", "mccleskey2011"), ("lobo1993",), ("lobo1993",)]
    assert short_citation(sets[0]) == "Lobo 1993, ref. 6"


@pytest.mark.parametrize("key", ["mine", "rard1979"])
def test_a_users_citation_stands_as_it_is_whatever_its_key(key):
    citation = "A. Bc and D. Ef, J. Sol. Chem. 7 (1978) 2"
    text = Bibliography([Source(key, citation)]).bibtex()
    assert f"  note = {{{citation}}},\n" in text
    assert [x for x in ("@article", "{rard1979,") if x in text] == []


def test_keys_are_legal_and_distinct_and_one_work_has_one():
    sources = [Source("Run 1, {a}", "First"), Source("run 1 a", "Second"), Source("样", "Third")]
    sources += [Source("again", "First"), Source("mine", "Supplied by the user.")]
    keys = [key for (key,) in Bibliography(sources).keys.values()]
    assert keys == ["Run-1-a", "run-1-a-2", "source", "Run-1-a"]
