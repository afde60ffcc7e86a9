"""A page outlasts its server, and nothing that happens to the folder loses it silently."""

import errno
import io
import json
import os
import stat
import zipfile

import pytest
from bench import CASES, KCL, Bench, Controls, Idle, Instant, Kept
from support import DATA

import ionfit
from ionfit.app.folder import Folder
from ionfit.app.open_pages import Gone
from ionfit.app.page_file import packed, unpacked
from ionfit.errors import InputError
from ionfit.writing.manifest import checksum

FIXTURE = DATA / "page_1" / "work.ionfit"
OTHER = KCL.replace(b"0.901", b"0.902")


@pytest.fixture
def kept(tmp_path):
    return Kept(tmp_path / "kept").change("budget", "false").upload("kcl.csv")


def uploads(bench):
    return {path.read_bytes() for path in (bench.pages.folder.path / "uploads").iterdir()}


def medians(bench):
    return [x.posterior.median for x in bench.result.parameters.values()]


def edited(change):
    """Return the fixture, with a change to its page."""
    with zipfile.ZipFile(FIXTURE) as archive:
        page = json.loads(archive.read("page.json"))
        files = {name.partition("/")[2]: archive.read(name) for name in archive.namelist()[1:]}
    change(page)
    return packed(json.dumps(page).encode(), files)


@pytest.mark.slow
def test_a_page_is_back_as_it_was_with_no_job_run(kept):
    kept.case("wide_num.txt").source("salt", "NaCl").source("unit.headers", "°C")
    kept.source("property", "activity").source("tick", "none").source("temperature", "?")
    kept.change("point", "kcl.csv=line 9").change("ess", "400").change("run", "start sample")
    page, draws = kept.page, kept.result.samples("a")
    again = kept.restarted()
    assert Controls(again.page).values == Controls(page).values
    assert (again.result.samples("a") == draws).all()
    assert (again.workspace.excluded, again.workers.count) == (["kcl.csv=line 9"], 0)
    assert len(again.source("temperature").workspace.sources[1].understood.datasets) == 3


@pytest.mark.slow
@pytest.mark.parametrize("mishap", ["upgrade", "damage", "unfinished"])
def test_a_posterior_that_is_not_to_be_had_is_drawn_again_from_its_seed(kept, mishap, monkeypatch):
    first = medians(kept.change("ess", "400").change("run", "start sample").change("ess", "500"))
    if mishap == "unfinished":
        kept.workers.is_stalled = True
        kept.change("seed", "7").change("run", "start sample")
    again = kept.restarted()
    if mishap == "upgrade":
        monkeypatch.setattr("ionfit.app.cache.program", lambda: "another")
    if mishap == "damage":
        for path in again.pages.folder.path.glob("results/*/*"):
            path.write_bytes(path.read_bytes().replace(b'"value"', b'"valve"'))
    assert (medians(again) == first) == (mishap != "unfinished")
    assert again.workers.count == (1 if mishap == "unfinished" else 2)
    assert again.result.settings.ess == (500 if mishap == "unfinished" else 400)


def test_a_cancelled_sampling_stays_cancelled(kept):
    kept.workers.is_stalled = True
    again = kept.change("run", "start sample").change("run", "cancel sample").restarted()
    assert (again.result.sampling, again.workers.count) == (None, 0)


def test_a_result_of_other_fields_is_not_taken_from_the_cache(kept):
    kept.workers.is_stalled = True
    again = kept.change("max_conc", "0.5").restarted(Idle())
    assert (again.workspace.runs.current, 'id="downloads"' in again.page) == (None, False)


def test_two_servers_share_a_page_and_an_outdated_tab_changes_nothing(kept):
    other = Kept(kept.pages.folder.path, kept.id)
    with other.pages.opened(kept.id) as page:
        seen = page.revision
    kept.change("point", "kcl.csv=line 9")
    other.pages.change(kept.id, lambda x: x.change("point", "kcl.csv=line 9"), seen)
    assert "another tab" in other.text("message")
    other.change("max_conc", "0.5")
    assert (kept.job.settings.exclude, str(kept.job.settings.max_conc)) == (
        ("kcl.csv=line 9",),
        "0.5 mol/kg",
    )


@pytest.mark.slow
def test_a_save_does_not_replace_one_that_overtook_it(kept):
    other = Kept(kept.pages.folder.path, kept.id)

    def slow(workspace):
        other.upload("other.csv", OTHER)
        workspace.change("max_conc", "0.5")

    assert "make that again" in kept.apply(slow).text("message")
    assert [source.name for source in kept.workspace.sources] == ["kcl.csv", "other.csv"]


@pytest.mark.slow
def test_a_full_disk_is_said_and_loses_nothing(kept, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = kept.file.read_bytes()
    with monkeypatch.context() as patched:
        patched.setattr(os, "fsync", full)
        assert "not saved" in kept.upload("other.csv", OTHER).text("unsaved")
        assert kept.file.read_bytes() == before
        assert len(unpacked(kept.pages.download(kept.id)[0], Idle()).sources) == 2
    assert 'id="unsaved"' not in kept.change("max_conc", "0.5").page
    assert len(kept.restarted().workspace.sources) == 2


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (lambda page: page[:-200], "damaged, or cut short"),
        (lambda page: page.replace(b'"format": 1', b'"format": 2'), "Upgrade ionfit"),
        (lambda page: page.replace(b'"ticked": {}', b'"ticked": 3'), r"damaged \(sources.0"),
    ],
)
def test_a_damaged_or_later_page_is_listed_and_left_alone(kept, harm, cause):
    kept.file.write_bytes(content := harm(kept.file.read_bytes()))
    with pytest.raises(InputError, match=cause):
        kept.change("max_conc", "0.5")
    other = Kept(kept.pages.folder.path).upload("same.csv")
    assert [bool(page.fault) for page in other.pages.recent()] == [False, True]
    other.pages.forget(other.id)
    assert (kept.file.read_bytes(), uploads(kept)) == (content, {KCL})
    with zipfile.ZipFile(io.BytesIO(kept.pages.download(kept.id)[0])) as archive:
        assert [archive.read(name) for name in archive.namelist()] == [content, KCL]
    kept.pages.forget(kept.id)
    assert uploads(kept) == set()


def test_a_damaged_upload_is_named_and_mended_by_adding_it_again(kept):
    (kept.pages.folder.path / "uploads" / checksum(KCL)).write_bytes(OTHER)
    again = kept.restarted()
    with pytest.raises(InputError, match=r"copy of kcl\.csv is missing or damaged"):
        again.change("max_conc", "0.5")
    Kept(kept.pages.folder.path).upload("again.csv")
    assert again.workspace.sources[0].item.content == KCL


@pytest.mark.slow
def test_forgetting_removes_all_that_no_other_page_uses(kept):
    folder = kept.pages.folder.path
    other = Kept(folder).upload("same.csv").upload("other.csv", OTHER).upload("x.csv", b"third")
    assert uploads(other.source("remove")) == {KCL, OTHER}
    (folder / "uploads" / checksum(b"left by a kill")).write_bytes(b"left by a kill")
    assert list(folder.glob(f"results/{other.id}/*"))
    kept.pages.forget(other.id)
    with pytest.raises(Gone):
        other.change("max_conc", "0.5")
    assert (uploads(kept), list(folder.glob(f"**/{other.id}*"))) == ({KCL}, [])
    kept.pages.forget(kept.id)
    assert not any(b"0.901" in path.read_bytes() for path in folder.rglob("*") if path.is_file())


@pytest.mark.slow
def test_there_is_no_limit_on_pages_and_few_are_in_memory(tmp_path):
    first = Kept(tmp_path).change("model", "pitzer").upload("first.csv", b"no table")
    for number in range(45):
        first.pages.add(Bench().upload(f"{number}.csv", b"no table").workspace)
    first.pages.rename(first.id, "<b>mine</b>")
    assert sum(page.held is not None for page in first.pages._open.values()) <= 12
    assert (len(first.pages.recent()), first.pages.recent()[0].name) == (46, "<b>mine</b>")
    assert first.workspace.texts == {"model": "pitzer"}


def test_the_folder_is_private_and_keeps_its_token(tmp_path, monkeypatch):
    monkeypatch.setattr("ionfit.app.folder.user_data_path", lambda *_, **__: tmp_path)
    (tmp_path / "workbench").mkdir(0o755)
    folder = Folder()
    assert folder.token == Folder().token != Folder(tmp_path / "other").token
    if os.name != "nt":
        modes = [stat.S_IMODE(x.stat().st_mode) for x in (folder.path, folder.path / "token")]
        assert modes == [0o700, 0o600]
    with pytest.raises(InputError, match="not the workbench's"):
        Folder(tmp_path)


@pytest.mark.slow
def test_a_page_of_format_1_opens_whole():
    bench = Bench(workspace := unpacked(FIXTURE.read_bytes(), Instant())).change("dismiss")
    assert (workspace.title, workspace.refusals, workspace.view) == (
        "Every kind of setting",
        [],
        "fit",
    )
    assert [(x.name, len(x.understood.datasets)) for x in workspace.sources] == [
        ("result.json", 1),
        ("book.xlsx", 1),
        ("meoh_25_35.csv", 2),
        ("nmp_long.csv", 3),
        ("pasted.txt", 3),
        ("KCl:activity", 1),
    ]
    direct = ionfit.fit(
        f"{CASES / 'meoh_25_35.csv'}#308.15K",
        "debye-huckel",
        permittivity=30.68,
        exclude="line 18",
        max_conc="0.1 mol/kg",
        fix={"b": 0.03},
        budget=False,
        mcmc=True,
        seed=5,
        ess=400,
    )
    assert bench.result.parameters["a"].posterior == direct.parameters["a"].posterior
    assert workspace.against.name == "NaCl:osmotic"
    book = workspace.sources[1]
    bench.change(f"source.{book.id}.sheet", book.sheets[0])
    assert book.choices.settings == {"book.xlsx": {"max_conc": "0.5 mol/kg"}}


def test_what_a_later_release_no_longer_finds_is_said():
    content = edited(lambda page: page["in_use"].append("meoh_25_35.csv=line 99"))
    assert "no longer finds meoh_25_35.csv=line 99" in unpacked(content, Idle()).refusals[0]


@pytest.mark.slow
def test_a_page_from_elsewhere_reads_no_path(tmp_path, monkeypatch):
    (secret := tmp_path / "secret.csv").write_bytes(KCL)

    def name_it_everywhere(page):
        options = dict.fromkeys(("density", "constants", "reference"), str(secret))
        for source in page["sources"]:
            for sheet in source["sheets"].values():
                sheet["texts"] |= options
        page["sources"][-1]["key"] = page["texts"]["approach"] = str(secret)
        page["texts"] |= {**options, "predict.against": str(secret), "model": str(secret)}
        page["jobs"] = {"sample": {**options, "seed": 5, "ess": 400}, "approach": {}, "exec": {}}
        page["sources"][2]["file"]["name"] = "../meoh_25_35.csv"

    opened, usual = [], type(secret).open
    content = edited(name_it_everywhere)
    monkeypatch.setattr(
        type(secret), "open", lambda x, *a, **k: opened.append(x) or usual(x, *a, **k)
    )
    workspace = unpacked(content, Instant())
    workspace.runs.advance()
    assert (bool(workspace.runs.current.outcome.sampling), secret in opened) == (True, False)
    assert [source.name for source in workspace.unread] == ["KCl:activity"]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: FIXTURE.read_bytes()[:-50], "cut short"),
        (lambda: edited(lambda x: x.update(format=2)), "Upgrade ionfit"),
        (lambda: edited(lambda x: x["sources"][0]["file"].update(sha256="../token")), "sha256"),
        (lambda: edited(lambda x: x["sources"][0]["file"].update(sha256="0" * 64)), "damaged"),
        (lambda: edited(lambda x: x["sources"][0].update(id='"><b>')), "sources.0.id"),
        (lambda: packed(b" " * 10_000_001, {}), "more than a page can"),
    ],
)
def test_a_bad_download_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        unpacked(make(), Idle())


@pytest.mark.slow
def test_a_comparison_comes_back_from_the_cache(kept):
    for model in kept.workspace.plan.models[2:]:
        kept.change("skip", model.name)
    rows = kept.change("view", "compare").workspace.runs.outcome("compare").outcome.rows()
    again = kept.restarted()
    assert (again.workspace.runs.outcome("compare").outcome.rows(), again.workers.count) == (
        rows,
        0,
    )
    assert "earlier answer" not in again.page
    assert "earlier answer" in again.change("use", "kcl.csv").page
