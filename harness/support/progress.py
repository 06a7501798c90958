"""Notices and progress, both on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from harness.support.text import printable

_BAR = "{percentage:3.0f}%|{bar}| {desc} [{elapsed} spent, {remaining} left]"
_CLEAR_LINE = "\r\x1b[K"


def note(text: str) -> None:
    """Print a line over the progress bar, which may be another process's and redraws itself."""
    start = _CLEAR_LINE if sys.stderr.isatty() else ""
    print(f"{start}treelabel: {printable(text)}", file=sys.stderr, flush=True)


@contextmanager
def progress(count: int, work: float, unit: str) -> Iterator[Callable[[int, float], None]]:
    """A bar over `count` things. Call the result with the things and the `work` just done.

    The time left follows the work, since one large tree outweighs a hundred small ones.
    """
    from tqdm import tqdm

    done = 0
    live = sys.stderr.isatty()  # A log gets a whole line now and then.
    with tqdm(
        desc=f"0/{count:,} {unit}",
        total=work,
        bar_format=_BAR if live else _BAR + "\n",
        mininterval=0.2 if live else 10,
        miniters=0,
        smoothing=0,
        dynamic_ncols=True,
        disable=count == 0,
    ) as bar:

        def advance(things: int, amount: float) -> None:
            nonlocal done
            done += things
            bar.set_description_str(f"{done:,}/{count:,} {unit}", refresh=False)
            bar.update(min(amount, work - bar.n))

        yield advance
