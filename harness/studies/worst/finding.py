"""Enumerate or search trees in a worker, and then verify, describe and save the worst one."""

import re
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import generators
from generators.arrays import Ints
from generators.enumeration import count_rooted_trees
from generators.files.detection import detect_format
from generators.files.source import extension
from generators.files.table.options import TableOptions
from generators.recipes.building import from_parents
from generators.recipes.text import parse, to_text
from harness.execution.child import begin_item
from harness.execution.worker import Slot
from harness.plan.cases import Case, Fault, Source, ceil_log2
from harness.plan.loading import use_scheme
from harness.store.files import atomic_writer, require_replaceable
from harness.studies.worst.search import Search, Trial, by_brevity, run_trial, score_of
from harness.support.progress import progress
from harness.support.text import aligned
from harness.verify.oracle import WrongLabels
from harness.verify.subject import Verified, content_of, from_verified_labels, require_room
from schemes import NotApplicable, Scheme

Stop = Fault | KeyboardInterrupt | None

MAX_EXACT_NODES = 21  # A recipe has just enough letters for every forest of this size.
SEARCH_BUDGET = 5_000
EXACT_BUDGET = 100_000  # Enough for every tree of 15 nodes.
_REPORT_SECONDS = 0.2
_DEFAULT_FOLDER = Path("runs")
_MARK = "# treelabel worst"
_FORMAT = 1
_ROWS_AT_ONCE = 2**16


class Task(NamedTuple):
    """What to search for: the options of `treelabel worst`."""

    scheme: str
    n: int
    budget: int | None = None
    seed: int = 0
    forests: bool = False
    starts: Sequence[str] = ()  # As text: a recipe's parts would lose their identity on the way.
    by: str = "bits"  # Or "label-space".

    @property
    def shapes(self) -> int:
        """Return the number of trees of this size if the budget covers them all, or else 0."""
        count = count_rooted_trees(self.n + self.forests) if self.n <= MAX_EXACT_NODES else 0
        return count if count <= (self.budget or EXACT_BUDGET) else 0

    @property
    def evaluations(self) -> int:
        """Return the number of trees to try."""
        return self.shapes or self.budget or SEARCH_BUDGET


@dataclass
class Tally:
    """The progress of a search: the worst tree so far, and counts of the trees tried."""

    worst: Trial | None = None
    evaluations: int = 0
    found_at: int = 0  # The first evaluation that reached the best score.
    refused: int = 0  # The evaluations that were outside the scheme's family.
    refusal: str = ""

    def add(self, outcome: Trial | NotApplicable, n: int) -> None:
        """Count one evaluation, and keep its tree if it has n nodes and is the worst so far."""
        self.evaluations += 1
        if isinstance(outcome, NotApplicable):
            self.refused += 1
            self.refusal = self.refusal or str(outcome)
        elif outcome.n == n:
            if not self.worst or outcome.score > self.worst.score:
                self.found_at = self.evaluations
            self.worst = max(self.worst or outcome, outcome, key=by_brevity)


def tallies(task: Task) -> Iterator[Tally]:
    """Run the search, and yield its tally at intervals and after each new worst tree.

    A crash therefore never loses the worst tree. Yielding after every evaluation would take longer
    than encoding a small tree. A fault's `item` is the number of evaluations before it.
    """
    scheme, n = use_scheme(task.scheme), task.n
    if task.shapes:
        outcomes = _try_all(scheme, task)
    else:
        starts = [parse(start) for start in task.starts]
        outcomes = Search(scheme, n, task.forests, task.seed, task.by).run(starts, task.evaluations)
    tally, due = Tally(), 0.0
    for outcome in outcomes:
        tally.add(outcome, n)
        if tally.worst is outcome or time.monotonic() > due:
            yield tally
            due = time.monotonic() + _REPORT_SECONDS
        begin_item(tally.evaluations)
    yield tally


def _try_all(scheme: Scheme, task: Task) -> Iterator[Trial | NotApplicable]:
    """Yield the outcome for each shape, numbered in preorder."""
    for tree in generators.rooted_trees(task.n + task.forests):
        parents = tree[1:] - 1 if task.forests else tree  # A forest is a tree without its root.
        recipe = from_parents(parents)
        yield run_trial(scheme, task.by, recipe, to_text(recipe), parents)


class WorstTree(NamedTuple):
    """The worst tree that was found, with the sizes of its verified labels."""

    recipe: str  # `generators.get(recipe)(n)` gives `parents`.
    parents: Ints
    score: int
    max_bits: int
    label_space: float
    fields: list[tuple[str, int]]  # Those of one longest label.
    bound: int | None  # Over all trees of its size.


class Finding(NamedTuple):
    """The result of a search."""

    tree: WorstTree
    exact: bool
    tally: Tally
    stop: Stop  # What ended the search early.


def find_worst(slot: Slot, task: Task) -> Finding:
    """Return the worst tree found. The result is exact if the task's budget covers all trees.

    Ctrl-C or a fault of the scheme ends the search early, with the worst tree so far.
    Raises a `Fault` if there is none by then, or if its labels fail verification.
    """
    scheme, n, recipes = task.scheme, task.n, [parse(start) for start in task.starts]
    if not task.forests and any(r.forest or r.family == "random-forest" for r in recipes):
        raise ValueError("a recipe to start from is a forest: add --forests")
    slot.worker.call(require_room, slot.worker.memory_limit, scheme, n)
    tally, stop = _follow(slot, task)
    if not tally.worst:
        advice = (
            "" if task.shapes else "; give one that it supports with --start, or raise --budget"
        )
        raise stop or ValueError(
            f"scheme {scheme!r} supports none of the {tally.evaluations:,} trees tried "
            f"({tally.refusal}){advice}"
        )
    try:
        tree = _verified(slot, task, tally.worst)
    except Fault as fault:
        where = f"scheme {scheme!r} fails on the {n:,}-node tree {tally.worst.name}"
        before = f"; before that, {stop}" if isinstance(stop, Fault) else ""
        raise Fault(fault.status, f"{where}: {fault}{before}") from None
    return Finding(tree, bool(task.shapes) and not stop, tally, stop)


def _follow(slot: Slot, task: Task) -> tuple[Tally, Stop]:
    tally, shown = Tally(), 0
    try:
        with progress(task.evaluations, task.evaluations, "trees") as advance:
            for tally in slot.worker.stream(tallies, task):
                advance(tally.evaluations - shown, tally.evaluations - shown)
                shown = tally.evaluations
    except KeyboardInterrupt as interrupt:
        return tally, interrupt
    except Fault as fault:
        tally.evaluations = max(tally.evaluations, fault.item)
        return tally, Fault(fault.status, f"scheme {task.scheme!r} fails: {fault}")
    return tally, None


def _verified(slot: Slot, task: Task, worst: Trial) -> WorstTree:
    source = Source(worst.name, worst.n, seed=0, is_graph=False)
    tree = from_verified_labels(slot, Case(task.scheme, source), partial(_worst_tree, task.by))
    if tree.score != worst.score:
        raise WrongLabels("encoding it again gave labels of another size")
    return tree


def _worst_tree(by: str, case: Case, verified: Verified) -> WorstTree:
    scheme, labels, source = verified.scheme, verified.labels, case.source
    fields = list(scheme.fields(labels[int(labels.lengths.argmax())]))
    sizes = score_of(labels, by), labels.max_bits, labels.label_space
    return WorstTree(source.name, content_of(source), *sizes, fields, scheme.bound(source.n))


def describe(scheme: str, task: Task, finding: Finding) -> str:
    """Return the text that `treelabel worst` prints, given the scheme's full name."""
    tree = finding.tree
    n, bits, bound = len(tree.parents), tree.max_bits, tree.bound
    met = ", which this tree meets" if bound == bits else ""
    facts = {
        "scheme": scheme,
        "nodes": str(n),
        "longest label": f"{bits} bits, which is ⌈log n⌉ {bits - ceil_log2(n):+}; labels verified",
        "label space": f"{tree.label_space:,.6g}",
        "result": _certainty(task, finding),
        "proved bound": "none" if bound is None else f"{bound} bits{met}",
        "fields": ", ".join(f"{name} {width}" for name, width in tree.fields),
        "recipe": tree.recipe,
    }
    return aligned({f"{name}:": fact for name, fact in facts.items()}, 15)


def _certainty(task: Task, finding: Finding) -> str:
    tally, shapes = finding.tally, "forests" if task.forests else "trees"
    tried = "tried" if task.by == "bits" else "tried by label space"
    refused = f"; {tally.refused:,} not applicable" if tally.refused else ""
    if finding.exact:
        return f"exact: all {tally.evaluations:,} rooted {shapes} {tried}{refused}"
    ending = refused
    if isinstance(finding.stop, KeyboardInterrupt):
        ending += "; interrupted"
    elif finding.stop:
        ending = "; the scheme failed on the next"  # The count of refusals died with the worker.
    return (
        f"not exact: the worst of {tally.evaluations:,} {shapes} {tried} with seed {task.seed}, "
        f"first reached at number {tally.found_at:,}{ending}"
    )


def prepare_target(out: Path | None, scheme: str, n: int) -> Path:
    """Return the file to write. Raise ValueError, before the search, if it cannot be written."""
    name = f"worst-{re.sub(r'[^A-Za-z0-9_-]+', '-', scheme)[:100]}-{n}.csv"
    target = _DEFAULT_FOLDER / name if out is None else out / name if out.is_dir() else out
    if not _reads_as_table(target):
        raise ValueError(f"{target}: the tree is saved as a plain table, so name it .csv or .tsv")
    if target.exists():
        require_replaceable(target, re.compile(f"^{_MARK}".encode()), "is not a saved worst tree")
        if not target.is_file():
            return target  # A pipe or a device.
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        raise ValueError(f"cannot write {target}: {error.strerror}") from None
    return target


def _reads_as_table(target: Path) -> bool:
    ending = extension(str(target))
    if ending != target.suffix.lower().removeprefix("."):
        return False  # The name promises compression.
    try:
        return detect_format(b"child,parent\n0,\n1,0\n", ending, TableOptions()) == "table"
    except ValueError:
        return False


def save_tree(target: Path, parents: Ints, recipe: str) -> None:
    """Write the tree as a table with one row for each node. A root's parent is empty."""
    separator = "\t" if extension(str(target)) in ("tsv", "tab") else ","
    with atomic_writer(target) as stream:
        stream.write(f"{_MARK} (format {_FORMAT}) {recipe}\nchild{separator}parent\n".encode())
        for start in range(0, len(parents), _ROWS_AT_ONCE):
            rows = enumerate(parents[start : start + _ROWS_AT_ONCE].tolist(), start)
            lines = (f"{node}{separator}{'' if above < 0 else above}\n" for node, above in rows)
            stream.write("".join(lines).encode())
