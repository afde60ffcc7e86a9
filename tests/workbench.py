"""A real `ionfit serve` on loopback, and the system's Chromium to drive it."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from tempfile import TemporaryDirectory

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def start(folder, kept, port=0):
    """Return the address, with its token, and the process of a server that runs in a folder."""
    command = [sys.executable, "-m", "ionfit", "serve", "--port", str(port), "--no-browser"]
    command += ["--folder", str(kept)]
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)
    return re.search(r"http://127\.0\.0\.1:\S+", process.stdout.readline())[0], process


def stop(process):
    with process:
        process.send_signal(signal.SIGTERM if os.name == "nt" else signal.SIGINT)
        process.wait(20)


@contextmanager
def served(folder):
    """Yield the same, for a server whose pages are not kept."""
    with TemporaryDirectory() as kept:
        address, process = start(folder, kept)
        try:
            yield address, process
        finally:
            stop(process)


def workers_of(server):
    """Return the living workers of a server, which is a process of psutil."""
    import psutil

    workers = []
    for child in server.children():
        with suppress(psutil.NoSuchProcess):
            workers += [child] if "popen_loky" in str(child.cmdline()) else []
    return workers


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)
        yield browser
        browser.close()
