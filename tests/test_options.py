"""Options are declared once, and each front end spells them in its own terms."""

import ast
import inspect
import re
from dataclasses import fields

import pytest
from support import ROOT

import ionfit
from ionfit.datasets.load import Loader
from ionfit.fitting.settings import Settings
from ionfit.notices import remark
from ionfit.options import (
    DATA_OPTIONS,
    FIT_OPTIONS,
    OPTIONS,
    as_flag,
    as_keyword,
    as_label,
    as_study_key,
)
from ionfit.validation import Keywords

BELOW_THE_FRONT_ENDS = [
    path
    for path in (ROOT / "ionfit").rglob("*.py")
    if path.parent.name != "cli" and path.name != "options.py"
]


def strings(path):
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    return [x.value for x in nodes if isinstance(x, ast.Constant) and isinstance(x.value, str)]


@pytest.mark.slow
def test_only_the_command_line_spells_a_flag_and_every_reference_is_to_an_option():
    texts = [text for path in BELOW_THE_FRONT_ENDS for text in strings(path)]
    assert [text for text in texts if re.search(r"(?<![\w!-])--[a-z]{2}", text)] == []
    assert {name for text in texts for name in re.findall(r"<<(\w+)", text)} <= {*OPTIONS}


def test_the_settings_and_the_keywords_of_fit_are_those_of_the_table():
    assert {field.name for field in fields(Settings)} == {*FIT_OPTIONS, "reference_solvent"}
    assert {*FIT_OPTIONS} <= {*inspect.signature(ionfit.fit).parameters}


@pytest.mark.parametrize(
    ("spelling", "expected"),
    [
        (as_flag, '--mcmc --no-budget --fix a=5 --exclude "line 7"'),
        (as_keyword, '`mcmc=True` `budget=False` `fix={"a": "5"}` `exclude="line 7"`'),
        (as_study_key, 'mcmc = true budget = false fix.a = "5" exclude = "line 7"'),
        (
            as_label,
            "“Sample” “Combined uncertainty” “a=5” under “Fixed” “line 7” under “Leave out”",
        ),
    ],
)
def test_each_front_end_has_its_own_spelling(spelling, expected):
    text = remark("<<mcmc>> <<budget>> <<fix=a=5>> <<exclude=line 7>>")
    assert text.worded(spelling) == expected


def test_python_users_are_not_told_of_flags(run):
    with pytest.raises(ionfit.InputError, match="Add `mcmc=True`"):
        ionfit.fit("NaCl:activity", "debye-huckel", prior={"a": "normal(4,1)"})
    assert (
        "Add --mcmc" in run("fit NaCl:activity --model debye-huckel --prior 'a=normal(4,1)'").stderr
    )


def test_every_option_on_data_has_a_model_that_takes_it():
    given = Keywords(dict.fromkeys([*DATA_OPTIONS, "other"]))
    Loader.read(given)
    given.refuse_unknown("keyword")
    assert [mistake.key for mistake in given.mistakes] == ["other"]


def test_every_wrong_option_is_named_at_once(run):
    wrong = {"max_conc": "1 furlong", "bounds": {"a": "3", "b": "4"}, "temperature": 25}
    with pytest.raises(ionfit.InputError) as caught:
        ionfit.fit("NaCl:activity", "debye-huckel", decimal="dash", slat="NaCl", **wrong)
    causes = ["'furlong'", "bounds of a", "bounds of b", "too cold", "'dash'", "mean 'salt'?"]
    _, *lines = str(caught.value).splitlines()
    assert [cause in line for cause, line in zip(causes, lines, strict=True)] == [True] * 6

    outcome = run("fit NaCl --model msa --max-conc '1 furlong' --ess 5 --ion Xx")
    assert (outcome.exit_code, len(outcome.stderr.splitlines())) == (2, 4)
    assert "--max-conc: Unknown unit" in outcome.stderr


@pytest.mark.parametrize("value", [object(), [[1]], {1: [2]}, b"x", float("nan"), -1, ""])
def test_any_value_is_taken_or_refused_in_ionfits_own_words(value):
    for name in (*FIT_OPTIONS, *DATA_OPTIONS):
        given = Keywords({name: value})
        Settings.read(given)
        Loader.read(given)
        for key, error in given.mistakes:
            assert key == name
            assert not re.search("pydantic|http|Input should|Value error", str(error))


def test_a_wrong_entry_leaves_the_rest_of_its_table():
    given = Keywords({"bounds": {"a": "3", "b": "0:1"}})
    assert Settings.read(given).bounds == {"b": ("0", "1")}
    assert given.valid == {"bounds": {"b": "0:1"}}
