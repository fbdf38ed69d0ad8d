"""Progress on standard error: a bar in a terminal, and a line now and then in a log."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from hardware.common.progress_lines import ProgressLines

T = TypeVar("T")


def with_progress(items: Iterable[T], unit: str, total: int | None = None) -> Iterator[T]:
    """Yields the items, and shows their count on standard error. `unit` names them, as in "scans"."""
    if not sys.stderr.isatty():
        yield from _with_lines(items, unit, total)
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = BarColumn(), MofNCompleteColumn(), unit, TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        yield from progress.track(items, total=total)


def _with_lines(items: Iterable[T], unit: str, total: int | None) -> Iterator[T]:
    lines = ProgressLines()
    for done, item in enumerate(items, 1):
        yield item
        lines.update(f"{done:,}{f' of {total:,}' if total else ''} {unit}")


@contextmanager
def share_progress(task: str) -> Iterator[Callable[[float], None]]:
    """Gives a function that shows on standard error which share of the task, from 0 to 1, is done."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
            bar = progress.add_task(task, total=1.0)
            yield lambda share: progress.update(bar, completed=share)
        return
    lines = ProgressLines()
    yield lambda share: lines.update(f"{task}: {share:.0%}")


def announce_compiling() -> None:
    """Prints one line when numba first compiles, so that the user knows why the first run is slow."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        has_printed = False

        def on_start(self, start: Any) -> None:
            if not self.has_printed:
                self.has_printed = True
                is_cached = start.data["dispatcher"].stats.cache_path is not None
                later = "Later runs start at once." if is_cached else "To keep them, set NUMBA_CACHE_DIR to a folder."
                print(f"Compiling the hot loops, which takes up to a minute. {later}", file=sys.stderr, flush=True)

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Announcer())
