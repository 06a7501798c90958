"""Run a scheme in the command's own process, and name it as the cause of what it raises."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

from harness.execution.faults import ERROR, Fault


@contextmanager
def blaming(task: str) -> Iterator[None]:
    """Turn whatever is raised into a `Fault`, and keep prints out of the results."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        kind = "" if isinstance(error, Fault) else f"{type(error).__name__}: "
        raise Fault(ERROR, f"{task}: {kind}{error}") from error
