"""What commands show while they work."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PLAIN_EVERY_S = 3.0


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """A bar on a terminal. Elsewhere a line now and then, and none for quick work."""
    if not sys.stdout.isatty():
        shown_at = time.monotonic()

        def print_line(share: float, doing: str) -> None:
            nonlocal shown_at
            if time.monotonic() - shown_at > _PLAIN_EVERY_S:
                shown_at = time.monotonic()
                print(f"{share:4.0%} {doing}", flush=True)

        yield print_line
        return

    from rich import progress

    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, transient=True) as bar:
        task = bar.add_task("Starting (slow the first time only)", total=1.0)
        yield lambda share, doing: bar.update(task, completed=share, description=doing)


def say(text: str) -> None:
    """Names from files and devices must not steer the terminal, nor fail in its encoding."""
    plain = "".join(sign if sign.isprintable() or sign == "\n" else "?" for sign in text)
    encoding = sys.stdout.encoding or "utf-8"
    print(plain.encode(encoding, "replace").decode(encoding), flush=True)
