"""`treelabel verify`: test schemes on every small forest and on some larger ones.

The decoder runs in a process that never saw a tree. A large counterexample is shrunk.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, product
from typing import NamedTuple

import numpy as np

import generators
from generators.enumeration import count_rooted_trees
from harness.execution.child import begin_item, begin_stage
from harness.execution.runner import Runner, open_runner
from harness.execution.worker import Slot
from harness.plan.cases import CLASSICAL, Fault
from harness.plan.loading import use_scheme
from harness.plan.spec import TIMEOUTS, UNTIMED_JOBS, RunSpec
from harness.support.progress import progress
from harness.support.system import clock
from harness.support.text import printable
from harness.verify.isolation import (
    Questions,
    decode_in_batches,
    decode_singly,
    first_error,
    survive,
)
from harness.verify.oracle import Answers, Nodes, Oracle, check_labels, renumbered, shown
from schemes import NotApplicable

TREES, FORESTS, LARGER = "rooted trees", "renumbered forests", "larger trees"

_MAX_FOREST_NODES = 10
_BATCH = 2048
_RANDOM_FAMILIES = ("random-recursive", "prufer", "caterpillar", "random-binary", "random-forest")
_FAMILIES = (*_RANDOM_FAMILIES, "path", "star", "binomial")
_LARGER_SIZES = (17, 24, 33, 65, 100, 257, 1025, 5000)
_WEIGHT_CLASS_4_NODES = 70_000  # Past 65,536; for compiled schemes only.
_SAMPLE = 2**12  # With it, all pairs are asked up to 256 nodes.
_SHRINKING_SECONDS = 10
_SHOWN_NODES = 2000


class Batch(NamedTuple):
    """Forests of one size and one kind, to be tested together."""

    kind: str
    forests: Nodes  # A parent array in each row.


def batches(max_nodes: int, compiled: bool) -> Iterator[Batch]:
    """Yield the forests to test, in batches of increasing size."""
    for n in range(1, max_nodes + 1):
        trees = (tree.astype(np.int8) for tree in generators.rooted_trees(n))
        while some := list(islice(trees, _BATCH)):
            yield Batch(TREES, np.array(some))
        if 1 < n <= _MAX_FOREST_NODES:
            yield Batch(FORESTS, _every_forest(n))
    for step, n in enumerate(_larger_sizes(max_nodes, compiled)):
        for turn, name in enumerate(_FAMILIES, step):
            tree = generators.get(name)(n, seed=n)
            yield Batch(LARGER, (renumbered(tree, seed=n) if turn % 2 else tree)[np.newaxis])


def expected_work(max_nodes: int, compiled: bool) -> tuple[int, int]:
    """Return the total numbers of forests and of nodes that `batches` yields."""
    counts = [(count_rooted_trees(n), n) for n in range(1, max_nodes + 1)]
    counts += [
        (count_rooted_trees(n + 1), n) for n in range(2, min(max_nodes, _MAX_FOREST_NODES) + 1)
    ]
    counts += [(len(_FAMILIES), n) for n in _larger_sizes(max_nodes, compiled)]
    return sum(count for count, _ in counts), sum(count * n for count, n in counts)


def _larger_sizes(max_nodes: int, compiled: bool) -> list[int]:
    sizes = [*range(max_nodes + 1, _LARGER_SIZES[0]), *(n for n in _LARGER_SIZES if n > max_nodes)]
    return [*sizes, _WEIGHT_CLASS_4_NODES] if compiled else sizes


def _every_forest(n: int) -> Nodes:
    """Return every forest of n nodes, randomly renumbered. Each is a tree without its root."""
    trees = generators.rooted_trees(n + 1)
    return np.array([renumbered(tree[1:] - 1, seed) for seed, tree in enumerate(trees)])


class Counterexample(NamedTuple):
    """The reason for a failure, and the forest, nodes and labels that show it."""

    reason: str
    parents: list[int] | None = None
    nodes: tuple[int, ...] = ()
    labels: tuple[str, ...] = ()


class Verdict(NamedTuple):
    """The result of one trial."""

    labelled: int = 0  # The forests that the scheme applies to.
    queries: int = 0
    counterexample: Counterexample | None = None


class Trial(NamedTuple):
    """One scheme on one batch."""

    scheme: str
    batch: Batch | None  # None stands for malformed labels.
    place: int  # In the order of the trials, which is by size.


def judge(slot: Slot, trial: Trial) -> Verdict:
    """Run a trial, and return its verdict. A large counterexample is shrunk first."""
    slot.turn_to_scheme(trial.scheme)
    if trial.batch is None:
        return _judge_malformed(slot, trial.scheme)
    verdict = _judge_forests(slot, trial.scheme, trial.batch.forests)
    if verdict.counterexample and trial.batch.kind == LARGER:
        return Verdict(counterexample=_shrink(slot, trial.scheme, verdict.counterexample))
    return verdict


def _judge_forests(slot: Slot, name: str, forests: Nodes) -> Verdict:
    try:
        labelled = slot.worker.call(_encode_all, name, forests)
    except Fault as fault:
        return Verdict(counterexample=Counterexample(fault.message, forests[fault.item].tolist()))
    forests = forests[[labels is not None for labels in labelled]]
    if not len(forests):
        return Verdict()
    us, vs, expected = _queries(forests)
    questions = Questions([labels for labels in labelled if labels is not None], us, vs)
    for decode in (decode_singly, decode_in_batches):
        if error := first_error(slot, name, decode, questions, expected):
            query, reason = error
            forest, pair = divmod(query, len(us))
            nodes = (int(us[pair]), int(vs[pair]))
            labels = tuple(questions.labels[forest][node] for node in nodes)
            found = Counterexample(reason, forests[forest].tolist(), nodes, labels)
            return Verdict(counterexample=found)
    return Verdict(len(forests), len(expected))


def _queries(forests: Nodes) -> tuple[Nodes, Nodes, Answers]:
    """Return pairs of nodes, and whether each pair is adjacent, forest after forest."""
    batches = list(Oracle(forests[0], sample=_SAMPLE).queries(compiled=True))
    us, vs = np.concatenate([q.us for q in batches]), np.concatenate([q.vs for q in batches])
    return us, vs, ((forests[:, us] == vs) | (forests[:, vs] == us)).ravel()


def _encode_all(name: str, forests: Nodes) -> list[list[str] | None]:
    """Return each forest's labels, or None if unsupported. A fault's `item` is the forest."""
    scheme = use_scheme(name)
    labelled: list[list[str] | None] = []
    begin_stage("encoding")
    for index, parents in enumerate(forests.astype(np.int64)):
        begin_item(index)
        try:
            labels = scheme.encode(parents)
            check_labels(labels, len(parents), scheme.bound_for(parents))
        except NotApplicable:
            labelled.append(None)
        else:
            labelled.append(list(labels))
    return labelled


def _shrink(slot: Slot, name: str, found: Counterexample) -> Counterexample:
    """Return a smaller counterexample, by removing runs of nodes while the scheme still fails."""
    deadline = clock() + _SHRINKING_SECONDS
    while True:
        for smaller in _smaller_forests(np.array(found.parents)):
            if clock() > deadline:
                return found
            if again := _judge_forests(slot, name, smaller[np.newaxis]).counterexample:
                found = again
                break
        else:
            return found


def _smaller_forests(parents: Nodes) -> Iterator[Nodes]:
    n = len(parents)
    for length in (n >> halvings for halvings in range(1, n.bit_length())):
        for start in range(n - length, -1, -length):
            yield _without(parents, start, length)


def _without(parents: Nodes, start: int, length: int) -> Nodes:
    """Return the forest without a run of nodes. Orphans go to their nearest remaining ancestor."""
    nodes = np.arange(len(parents))
    gone = (nodes >= start) & (nodes < start + length)
    heir = np.append(np.where(gone, parents, nodes), -1)
    for _ in range(length.bit_length()):
        heir = heir[heir]
    kept = heir[parents[~gone]]
    return np.where(kept >= start, kept - length, kept)


def _judge_malformed(slot: Slot, name: str) -> Verdict:
    stream = np.random.PCG64(0)
    lengths = (*range(12), 20, 31, 32, 33, 62, 63, 64, 65, 128, 200)
    noise = ["".join(map(str, stream.random_raw(length) % 2)) for length in lengths]
    labels = list(dict.fromkeys([*noise, *(bit * length for bit in "01" for length in lengths)]))
    pairs = list(product(labels, repeat=2))
    try:
        slot.isolated.call(survive, name, pairs)
    except Fault as fault:
        return Verdict(counterexample=Counterexample(fault.message, labels=pairs[fault.item]))
    return Verdict()


@dataclass
class Tally:
    """The results of all of one scheme's trials."""

    scheme: str
    tried: Counter[str] = field(default_factory=Counter)  # By kind of batch.
    labelled: Counter[str] = field(default_factory=Counter)
    queries: int = 0
    failures: dict[int, Counterexample] = field(default_factory=dict)  # By the trial's place.

    @property
    def passed(self) -> bool:
        """Return whether the scheme labelled at least one forest and failed on none."""
        return not self.failures and self.labelled.total() > 0

    def add(self, trial: Trial, verdict: Verdict) -> None:
        """Count one trial's verdict."""
        if verdict.counterexample:
            self.failures[trial.place] = verdict.counterexample
        elif trial.batch:
            self.tried[trial.batch.kind] += len(trial.batch.forests)
            self.labelled[trial.batch.kind] += verdict.labelled
            self.queries += verdict.queries

    def lines(self) -> list[str]:
        """Return the scheme's result as lines of text, with its smallest counterexample if any."""
        if self.failures:
            lines = _explain(self.scheme, self.failures[min(self.failures)])
        elif not self.passed:
            lines = [f"{self.scheme}: FAILED: it is not applicable to any tree that was tried"]
        else:
            counts = [self._count(kind) for kind in (TREES, FORESTS, LARGER)]
            lines = [f"{self.scheme}: ok on {', '.join(counts)}; {self.queries:,} queries"]
        return [printable(line) for line in lines]

    def _count(self, kind: str) -> str:
        labelled, tried = self.labelled[kind], self.tried[kind]
        return f"{tried:,} {kind}" if labelled == tried else f"{labelled:,} of {tried:,} {kind}"


def verify(spec: RunSpec) -> list[Tally]:
    """Return a tally for each chosen scheme: by default the plugins' schemes, or else all."""
    with open_runner(spec, UNTIMED_JOBS, TIMEOUTS["verify"]) as runner:
        names = runner.registry.scheme_names(
            spec.schemes or runner.registry.plugin_schemes or ["all"]
        )
        if not names or CLASSICAL in names:
            raise ValueError("verify must name schemes for trees: `treelabel list` shows them")
        return _run_trials(runner, names, spec.max_nodes)


def _run_trials(runner: Runner, names: Sequence[str], max_nodes: int) -> list[Tally]:
    tallies = {name: Tally(name) for name in names}
    plans = {name: (max_nodes, runner.registry.scheme(name).compiled) for name in names}
    for name in names:
        runner.registry.scheme_snapshot(name)

    def trials() -> Iterator[Trial]:
        for name, tally in tallies.items():
            for place, batch in enumerate(chain(batches(*plans[name]), [None])):
                if tally.failures:  # Those under way still end, so the smallest failure is seen.
                    break
                yield Trial(name, batch, place)

    forests, nodes = map(sum, zip(*(expected_work(*plan) for plan in plans.values()), strict=True))
    with progress(forests, nodes, "trees") as advance:
        for outcome in runner.map(judge, trials()):
            trial, result = outcome.item, outcome.result
            if isinstance(result, Fault):
                result = Verdict(counterexample=Counterexample(result.message))
            tallies[trial.scheme].add(trial, result)
            if trial.batch:
                advance(len(trial.batch.forests), trial.batch.forests.size)
    return list(tallies.values())


def _explain(scheme: str, found: Counterexample) -> list[str]:
    lines = [f"{scheme}: FAILED: {found.reason}"]
    if found.parents is not None:
        n = len(found.parents)
        kind = "tree" if found.parents.count(-1) == 1 else "forest"
        more = " and so on" if n > _SHOWN_NODES else ""
        lines.append(f"  smallest counterexample found: a {kind} of {n} node{'s' * (n > 1)}")
        lines.append(f"  parents: {found.parents[:_SHOWN_NODES]}{more}")
    owners = [f"node {node} has the label" for node in found.nodes] or ["label", "label"]
    lines += [f"  {owner} {shown(text)}" for owner, text in zip(owners, found.labels, strict=False)]
    if found.nodes:
        lines.append("  (the decoder runs in a process that never saw the tree or the encoder)")
    return lines
