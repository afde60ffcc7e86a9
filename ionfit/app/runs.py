"""The jobs of one workspace. An outcome is current only if it answers what the fields now ask."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ionfit.app import jobs
from ionfit.app.jobs import Shown
from ionfit.app.tasks import TASKS, Page, Request
from ionfit.app.workers import Run, Workers
from ionfit.fitting.result import Result

_OUTCOMES_KEPT = 12  # for the links of other tabs


@dataclass(frozen=True, eq=False)
class Finished:
    """An outcome, with the key and the extras of the request that it answers."""

    key: str
    extras: Mapping[str, Any]
    shown: Shown


@dataclass(frozen=True)
class _Started:
    key: str
    extras: Mapping[str, Any]
    run: Run


class Runs:
    """At most one job of each kind. Finished work is kept until its replacement is finished."""

    def __init__(self, workers: Workers) -> None:
        self._workers, self._view = workers, "fit"
        self._asked: dict[str, Request | None] = {}
        self._wanted: dict[str, Request] = {}
        """Those that a button has asked for, until their own fields change."""
        self._started: dict[str, _Started] = {}
        self._finished: dict[str, Finished] = {}
        self._last: Shown | None = None
        self._offered: dict[str, Shown] = {}

    def __getitem__(self, kind: str) -> Run | None:
        return self._started[kind].run if kind in self._started else None

    @contextmanager
    def held_still(self) -> Iterator[None]:
        """Show each job as it is now, so that one which ends meanwhile is not seen both ways."""
        live = self._started
        self._started = {kind: replace(x, run=copy(x.run)) for kind, x in live.items()}
        try:
            yield
        finally:
            self._started = live

    def running(self) -> list[Run]:
        """Return those that have not ended."""
        return [x.run for x in self._started.values() if x.run.status == "running"]

    @property
    def is_busy(self) -> bool:
        """Whether a job is running, or is about to."""
        return bool(self.running() or self._due())

    def request(self, kind: str) -> Request | None:
        """Return what the fields now ask of a job."""
        return self._asked.get(kind)

    def outcome(self, kind: str) -> Shown | None:
        """Return the finished answer to that, if there is one."""
        latest = self.latest(kind)
        return latest if latest and self._finished[kind].key == self._key(kind) else None

    def latest(self, kind: str) -> Shown | None:
        """Return what the last job of a kind to finish gave, whatever it was asked."""
        started, earlier = self._started.get(kind), self._finished.get(kind)
        is_done = started and started.run.status == "done"
        if started and is_done and not (earlier and earlier.shown is started.run.outcome):
            self._finished[kind] = Finished(started.key, started.extras, started.run.outcome)
        return self._finished[kind].shown if kind in self._finished else None

    def finished(self) -> dict[str, Finished]:
        """Return the last outcome of each kind."""
        return {kind: self._finished[kind] for kind in TASKS if self.latest(kind)}

    def take(self, finished: Mapping[str, Finished]) -> None:
        """Start from the outcomes that an earlier server had."""
        self._finished = dict(finished)

    def offer(self, outcome: Shown) -> str:
        """Return the name by which a page's links get this very outcome."""
        self._offered.pop(outcome.id, None)
        self._offered = dict([*self._offered.items(), (outcome.id, outcome)][-_OUTCOMES_KEPT:])
        return outcome.id

    def offered(self, name: str) -> Shown | None:
        """Return an outcome that was offered, here or before a restart, if it is still held."""
        kept = (x.shown for x in self.finished().values() if x.shown.id == name)
        return self._offered.get(name) or next(kept, None)

    @property
    def current(self) -> Shown | None:
        """The fit that the fields ask for: sampled, and with every figure, if it has been."""
        fit, drawn = self._fit, self.latest("draw")
        return drawn if fit and drawn and drawn.id == fit.id else fit

    @property
    def shown(self) -> Shown | None:
        """That, or else the last one."""
        self._last = self.current or self._last
        return self._last

    def ask(self, page: Page) -> None:
        """Take what the fields now ask."""
        self._last, self._view = self.shown, page.view
        self._asked = {kind: x.ask(page, x.given(kind, page.texts)) for kind, x in TASKS.items()}
        self._wanted = {
            kind: request
            for kind, request in self._wanted.items()
            if (asked := self._asked[kind]) and asked.key == request.key
        }

    def advance(self) -> None:
        """Drop the jobs that are no longer asked for, and start those that are lacking."""
        for kind, started in list(self._started.items()):
            self.latest(kind)
            if started.key != self._key(kind):
                self._started.pop(kind).run.cancel()
        for kind in TASKS:
            if kind in self._due():
                self._start(kind)

    def command(self, order: str) -> None:
        """Take a button: 'start sample', or 'cancel fit'."""
        verb, _, kind = order.partition(" ")
        self.latest(kind)
        if run := self[kind]:
            run.cancel()
        self._wanted.pop(kind, None)
        if verb == "start" and (request := self._asked.get(kind)):
            if not TASKS[kind].view:
                self._wanted[kind] = request
            self._started.pop(kind, None)
            self._start(kind)

    def adopt(self, result: Result) -> None:
        """Take a saved result for the answer to what the fields now ask."""
        kind = "sample" if result.settings.mcmc else "fit"
        if request := self._asked.get(kind):
            run = self._workers.start(jobs.run, partial(jobs.reopen, result), TASKS[kind].spelling)
            self._started[kind] = _Started(request.key, request.extras, run)

    def wanted(self) -> dict[str, dict[str, Any]]:
        """Return, with their extras, the jobs of buttons that are current or are yet to end."""
        found = {kind: dict(request.extras) for kind, request in self._wanted.items()}
        for kind in (kind for kind, task in TASKS.items() if not task.view):
            started = self._started.get(kind)
            if started and started.run.status == "running":
                found[kind] = dict(started.extras)
            elif self._is_answered(kind):
                found[kind] = dict(self._finished[kind].extras)
        return dict(sorted(found.items()))

    def resume(self, wanted: Mapping[str, Mapping[str, Any]], page: Page) -> None:
        """Ask for those jobs again. `advance` starts any whose outcome was not kept."""
        self.ask(page)
        for kind, extras in wanted.items():
            if request := self._asked.get(kind):
                own = {name: extras.get(name, value) for name, value in request.extras.items()}
                self._wanted[kind] = replace(request, extras=own)

    def hide_earlier(self) -> None:
        """Show no fit of data that have left the page."""
        self._asked, self._last = {}, None

    def forget(self) -> None:
        """Stop everything, and show no earlier fit."""
        for run in self.running():
            run.cancel()
        self.hide_earlier()
        self._wanted, self._started, self._finished = {}, {}, {}

    @property
    def _fit(self) -> Shown | None:
        return self.outcome("sample") or self.outcome("fit")

    def _key(self, kind: str) -> str | None:
        """Return what a current outcome answers: the request, and the very fit that it needs."""
        if (request := self._asked.get(kind)) is None:
            return None
        if TASKS[kind].needs != "fit":
            return request.key
        return f"{request.key} of {fit.id}" if (fit := self._fit) else None

    def _due(self) -> list[str]:
        needed = [self._view, *self._wanted]
        needed += ["fit"] if TASKS[self._view].needs == "fit" else []
        return [
            kind
            for kind in needed
            if (key := self._key(kind))
            and not (kind in self._started and self._started[kind].key == key)
            and not self._is_answered(kind)
        ]

    def _is_answered(self, kind: str) -> bool:
        """A posterior is shown until another is finished, but does not stand in for that one."""
        wanted = self._wanted.get(kind)
        return bool(self.outcome(kind)) and (
            not wanted or wanted.extras == self._finished[kind].extras
        )

    def _start(self, kind: str) -> None:
        request = self._wanted.get(kind) or self._asked[kind]
        key, task = self._key(kind), TASKS[kind]
        if not (request and key):
            return
        fit = self._fit if task.needs == "fit" else None
        if kind == "draw":
            run = self._workers.start(request.work, fit)
        else:
            work = request.call(*([fit.outcome] if fit else []))
            run = self._workers.start(jobs.run, work, task.spelling)
        self._started[kind] = _Started(key, request.extras, run)
