"""Showing how far a run has come, and stopping it early without losing its results."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread

from rich.console import Console
from rich.progress import Progress

_REPORT_EVERY = 5.0


@contextmanager
def progress(title: str, share_done: Callable[[], float]) -> Iterator[Event]:
    """A bar on a terminal, or else a line now and then. The event is set by Ctrl-C."""
    console = Console(stderr=True)
    interrupted, done = Event(), Event()

    def show() -> None:
        if not console.is_terminal:
            while not done.wait(_REPORT_EVERY):
                print(f"{title}: {share_done():.0%}", file=sys.stderr)
            return
        with Progress(console=console, transient=True, auto_refresh=False) as bar:
            task = bar.add_task(title, total=1.0)
            while not done.wait(0.2):
                bar.update(task, completed=share_done(), refresh=True)

    thread = Thread(target=show, daemon=True)
    before = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    thread.start()
    try:
        yield interrupted
    finally:
        done.set()
        thread.join()
        signal.signal(signal.SIGINT, before)


INTERRUPTED = "It was stopped by Ctrl-C, so the results end early."
