"""What a local worker does first. It imports nothing slow, so that it takes hold at once."""

import os
import signal
import threading
from multiprocessing.connection import Connection


def follow_parent(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and end when its end of a pipe closes, as even SIGKILL does."""

    def watch() -> None:
        try:
            lifeline.recv_bytes()
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
