"""The manual's commands and code run, and it keeps up with the product."""

import json
import re
import shutil

import pytest
from support import ROOT

from ionfit import __version__
from ionfit.cli.main import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, run, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    text = page.read_text(encoding="utf-8")
    for language, block in re.findall(r"```(sh|python)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(block, {})
            continue
        for line in block.replace("\\\n", "").splitlines():
            outcome = run(line.removeprefix("ionfit "))
            assert outcome.exit_code == 0, f"{line}\n{outcome.stderr}"
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / (target or page.name)
        assert linked.exists(), target
        headings = (
            re.findall(r"(?m)^#+ (.*)", linked.read_text(encoding="utf-8")) if anchor else [""]
        )
        assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_notebook_runs(tmp_path, monkeypatch):
    notebook = json.loads((ROOT / "examples" / "nacl.ipynb").read_bytes())
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["prediction"].against.share_within == 1
    assert "<img" in names["result"]._repr_html_()


def test_the_citation_is_of_this_version():
    assert f"version: {__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_every_warning_code_and_flag_is_explained():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "ionfit").rglob("*.py"))
    codes = set(re.findall(r'[Nn]otice\(\s*"([a-z-]+)"', source))
    flags = {flag for each in main.commands.values() for p in each.params for flag in p.opts}
    names = {f"`{code}`" for code in codes} | {flag for flag in flags if flag.startswith("--")}
    assert len(codes) > 15
    assert [name for name in names if name not in MANUAL] == []
