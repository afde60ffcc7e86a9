"""A workspace of the workbench with no server, used as a page would use it."""

import html
import re
from html.parser import HTMLParser

from markupsafe import Markup
from support import ROOT

from ionfit.app import jobs
from ionfit.app.folder import Folder
from ionfit.app.jobs import Shown
from ionfit.app.open_pages import Pages
from ionfit.app.page import workbench_page
from ionfit.app.routes import download
from ionfit.app.workers import Run
from ionfit.app.workspace import Workspace
from ionfit.errors import InputError
from ionfit.fitting.progress import silent
from ionfit.fitting.storage import stored

CASES = ROOT / "tests" / "data" / "cases" / "workbench"
KCL = (ROOT / "examples" / "kcl.csv").read_bytes()


def undrawn(result):
    return Shown(result, "A fit", Markup())


class Instant:
    """Workers that fit at once and draw nothing. While `is_stalled`, no job ends."""

    is_stalled = False

    def __init__(self):
        self.count = 0

    def start(self, function, *arguments):
        run = Run()
        self.count += 1
        try:
            if function in jobs.SLOW_DOWNLOADS.values():
                run.end("done", function(*arguments, silent))
            elif function is jobs.run and not self.is_stalled:
                run.end("done", undrawn(arguments[0](silent)))
        except InputError as error:
            run.end("failed", error.text)
        return run


class Controls(HTMLParser):
    """What a page shows in its named controls."""

    def __init__(self, page):
        super().__init__()
        self.values, self.hints, self.choices, self.ticked, self.left_out = {}, {}, {}, {}, []
        self._menu = self._option = None
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        name = attributes.get("name")
        if tag == "select":
            self._menu = name
        elif tag == "option" and self._menu:
            self._option = attributes
        elif name == "use":
            self.ticked[attributes["value"]] = "checked" in attributes
        elif name == "point":
            self.left_out.append(attributes["value"])
        elif attributes.get("type") == "text":
            self.values[name], self.hints[name] = attributes["value"], attributes["placeholder"]

    def handle_data(self, text):
        if self._option is not None:
            value = self._option.get("value", text)
            self.choices.setdefault(self._menu, []).append(value)
            if "selected" in self._option or self._menu not in self.values:
                self.values[self._menu] = value
            self._option = None


class Idle:
    """Workers whose jobs never end."""

    def start(self, *_):
        return Run()


class Bench:
    def __init__(self, workspace=None):
        self.workspace = workspace or Workspace(Idle())

    def apply(self, change):
        self.workspace.apply(change)
        return self

    def upload(self, name, content=KCL):
        return self.apply(lambda x: x.add_file(name, content))

    def case(self, name):
        return self.upload(name, (CASES / name).read_bytes())

    def take_result(self, result):
        return self.apply(lambda x: x.take_result("result.json", stored(result, "chain.npz")[0]))

    def change(self, name, value=""):
        return self.apply(lambda x: x.change(name, value))

    def field(self, key, medium=""):
        """Return the name of a field of the last source; for a constant, in a medium's row."""
        source = self.workspace.sources[-1]
        cells = [x.key for x in source.constants if x.option.name == key and medium in x.medium]
        assert len(cells) < 2
        return f"source.{source.id}.{cells[0] if cells else key}"

    def source(self, key, value="", medium=""):
        return self.change(self.field(key, medium), value)

    def download(self, of, name):
        return download(self.workspace, of, name)(Instant())[0]

    @property
    def page(self):
        return workbench_page(self.workspace, "x", "secret")

    def text(self, element):
        """Return the words of the element with an id, up to its first child."""
        return html.unescape(re.search(rf'id="{element}"[^>]*>(?:<span>)?([^<]*)', self.page)[1])

    @property
    def job(self):
        return self.workspace.plan.job(sampled=False)

    def error(self, field):
        return html.unescape(re.search(rf'{field}-error" role="alert">([^<]*)', self.page)[1])

    def shown(self, key, medium=""):
        """Return what a field of the last source shows, and where it says that comes from."""
        name, controls = self.field(key, medium), Controls(self.page)
        origin = re.search(rf'{name}-origin">([^<]*)', self.page)[1]
        return controls.values[name] or controls.hints[name], origin

    @property
    def result(self):
        return self.workspace.runs.current.outcome

    def finish(self):
        self.workspace.runs["fit"].end("done", undrawn(self.job.run()))
        return self


class Kept(Bench):
    """A page in a folder, as one server has it. A second one is that server restarted."""

    def __init__(self, path, page_id=None, workers=None):
        self.workers = workers or Instant()
        self.pages = Pages(Folder(path), self.workers)
        self.id = page_id or self.pages.add(Workspace(self.workers))

    @property
    def workspace(self):
        with self.pages.opened(self.id) as page:
            page.workspace.runs.advance()
            return page.workspace

    @property
    def file(self):
        return self.pages.folder.path / "pages" / f"{self.id}.json"

    def apply(self, change):
        self.pages.change(self.id, change)
        self.pages._keeper.submit(int).result()  # so that no result is written behind a test's back
        return self

    def restarted(self, workers=None):
        self.pages.keep_results_soon()
        self.pages.close()
        return Kept(self.pages.folder.path, self.id, workers)
