"""`ionfit serve`."""

import os
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import click

from ionfit.cli.output import INTERRUPTED


@click.command()
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8765,
    metavar="N",
    help="8765 by default; 0 takes any free one.",
)
@click.option(
    "--folder",
    type=click.Path(path_type=Path),
    envvar="IONFIT_WORKBENCH",
    metavar="FOLDER",
    help="Keep the pages here, instead of in your data folder.",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def serve(port: int, folder: Path | None, no_browser: bool) -> None:
    """Open the workbench in a browser. It runs on this machine, and needs no network."""
    from ionfit.app import server
    from ionfit.app.folder import Folder

    def announce(address: str, kept: Folder) -> None:
        click.echo(f"The workbench is at {address}  (Ctrl-C stops it)")
        click.echo(f"Your pages are kept in {kept.path}")
        if not no_browser and _has_display():
            # On the browser's command line, the token would show to every user of the machine.
            with suppress(OSError):
                page = kept.launcher(f'<meta http-equiv="refresh" content="0; url={address}">')
                threading.Thread(target=webbrowser.open, args=(page.as_uri(),), daemon=True).start()

    server.serve(port, folder, announce)  # it returns only on Ctrl-C
    raise SystemExit(INTERRUPTED)


def _has_display() -> bool:
    """Without one, the browser that opens would be a text browser that takes over the terminal."""
    return sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys())
