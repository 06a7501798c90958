"""Decide whether new rows are worse than old ones. `compare` and `check` share this verdict."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from harness.analysis.measures import in_order, is_built_in
from harness.plan.cases import ERROR, NOT_APPLICABLE, OK, TIMEOUT, WRONG, CaseKey
from harness.store.pins import Pin
from harness.store.rows import Row
from harness.support.text import counted, listed

BEST_TO_WORST = (OK, NOT_APPLICABLE, TIMEOUT, ERROR, WRONG)


class Finding(NamedTuple):
    """One difference, in a case, in a whole scheme, or (if neither is set) in the run."""

    # grew, shrank, changed, slower, missing, new, inconclusive, or the status that a case now has.
    kind: str
    detail: str
    scheme: str | None = None
    case: CaseKey | None = None

    def __str__(self) -> str:
        subject = self.case or self.scheme
        return f"{subject}: {self.detail}" if subject else self.detail


class Ratio(NamedTuple):
    """A value, such as a new time over an old one, with its lower and upper bounds if known."""

    ratio: float
    low: float | None = None
    high: float | None = None

    def over(self, other: "Ratio") -> "Ratio":
        """Return the quotient, with the widest bounds that the two values' bounds allow."""
        if self.low and self.high and other.low and other.high:
            return Ratio(self.ratio / other.ratio, self.low / other.high, self.high / other.low)
        return Ratio(self.ratio / other.ratio)


def median_ratio(ratios: Iterable[Ratio]) -> Ratio | None:
    """Return the median of some ratios, and of each of their bounds if all have them."""
    medians = [median(part) for part in zip(*ratios, strict=True) if None not in part]
    return Ratio(*medians) if medians else None


class Times(NamedTuple):
    """The result of timing two versions: their time ratios, slowdowns and doubts."""

    ratios: Mapping[tuple[str, str], Ratio] = {}  # By scheme, and "encode" or "decode".
    slowdowns: Sequence[Finding] = ()
    cases: int = 0  # How many were judged.
    why_not: str = ""  # Why the others were not, as a clause.
    doubts: Sequence[Finding] = ()  # The times that were to be judged and could not be.
    are_paired: bool = False  # Whether the bounds are confidence intervals, and not ranges.


class SchemeChange(NamedTuple):
    """A scheme's line in a verdict. Sizes are the greatest over its compared cases."""

    scheme: str
    verdict: str  # ok, worse, differs, new, vanished, inconclusive or "not compared".
    cases: int
    old_bits: int | None
    new_bits: int | None
    old_label_space: float | None
    new_label_space: float | None
    encode: Ratio | None = None
    decode: Ratio | None = None
    memory: float | None = None


@dataclass(frozen=True)
class Verdict:
    """What a comparison or a check found. It has passed if it has no failures and no doubts."""

    summary: str  # One line, which counts what was compared and what was left out.
    schemes: Sequence[SchemeChange]
    failures: Sequence[Finding]
    changes: Sequence[Finding] = ()  # Differences that are not failures.
    notes: Sequence[str] = ()
    compared: int = 0  # Cases, by size.
    timed: int = 0
    left_out: Mapping[str, int] = field(default_factory=dict)  # Cases, by the reason.
    doubts: Sequence[Finding] = ()  # What was to be judged and was not, each with its remedy.
    brackets: str = "range"  # What the bounds of a ratio are, or else "95% confidence interval".

    @property
    def outcome(self) -> str:
        """Return "PASS", "FAIL" or "INCONCLUSIVE"."""
        return "FAIL" if self.failures else "INCONCLUSIVE" if self.doubts else "PASS"

    @property
    def passed(self) -> bool:
        """Return whether the outcome is PASS."""
        return self.outcome == "PASS"


def judge(
    old: Sequence[Row],
    new: Sequence[Row],
    times: Times,
    require_all: bool = True,
    failures: Iterable[Finding] = (),
    notes: Iterable[str] = (),
    doubts: Iterable[Finding] = (),
) -> Verdict:
    """Return the verdict from comparing sizes and statuses by case, and from the timing.

    Parameters
    ----------
    old, new : the rows of the two versions, with each scheme under the same name in both
    times : the ratios of their times, and the slowdowns
    require_all : whether every old case must be among the new; a user's scheme always must
    failures, notes, doubts : what else the caller has found
    """
    before, after = ({(row.key, row.source): row for row in rows} for rows in (old, new))
    pairs = [(row, after[key]) for key, row in before.items() if key in after]
    missing = [row for key, row in before.items() if key not in after]
    added = [row for key, row in after.items() if key not in before]
    sized = [(was, now) for was, now in pairs if was.status == now.status == OK]

    doubts = [*doubts, *times.doubts]
    # Where the old version as a whole is in doubt, a scheme that it lacks need not be new.
    is_old_whole = all(doubt.scheme for doubt in doubts)
    found = [
        *_missing(missing, new, require_all),
        *((finding, fails) for finding, fails in _added(added, old) if fails or is_old_whole),
        *(change for pair in pairs for change in _changes(*pair)),
    ]
    failures = [*failures, *times.slowdowns, *(finding for finding, fails in found if fails)]
    judged = [now for _, now in pairs] if pairs else new
    if not (failures or doubts) and not any(row.status == OK for row in judged):
        failures.append(Finding("missing", "No case is ok in the new run, so nothing was judged."))
    if failed := [row for row in new if row.failed]:
        notes = [*notes, f"Failed in the new run: {describe(failed)}."]

    reasons = Counter(_why_left_out(*pair) for pair in pairs)
    reasons.update(
        {"missing": len(missing), "new" if is_old_whole else "without a base": len(added)}
    )
    left_out = {reason: count for reason, count in reasons.items() if reason and count}
    names = in_order(row.scheme for row in (*old, *new))
    return Verdict(
        _summary(len(failures), len(doubts), len(sized), times, left_out),
        [_scheme(name, old, new, sized, times, failures, doubts) for name in names],
        failures,
        [finding for finding, fails in found if not fails],
        list(notes),
        len(sized),
        times.cases,
        left_out,
        doubts,
        "95% confidence interval" if times.are_paired else "range",
    )


def _missing(
    missing: Sequence[Row], new: Sequence[Row], require_all: bool
) -> Iterator[tuple[Finding, bool]]:
    """Yield a finding for each scheme with missing cases, and whether it fails.

    Without `require_all`, a narrower plan may omit cases, built-in schemes or parameter settings.
    """
    present = {row.scheme.partition(":")[0] for row in new}
    for scheme, rows in _by_scheme(missing):
        vanished = scheme.partition(":")[0] not in present and not is_built_in(scheme)
        detail = f"missing from the new run: {describe(rows)}"
        yield Finding("missing", detail, scheme), require_all or vanished


def _added(added: Sequence[Row], old: Sequence[Row]) -> Iterator[tuple[Finding, bool]]:
    known = {row.scheme for row in old}
    for scheme, rows in _by_scheme(added):
        yield Finding("new", f"new, so not compared: {describe(rows)}", scheme), False
        for row in rows:
            # A known scheme that runs out of time on a larger tree has not got worse.
            if row.failed and not (row.status == TIMEOUT and scheme in known):
                detail = f"is new, and is {_status(row)}"
                yield Finding(row.status, detail, scheme, row.key), True


def _changes(old: Row, new: Row) -> Iterator[tuple[Finding, bool]]:
    """Yield each change in a case, and whether it fails. A change in label space never fails."""
    if old.status != new.status:
        worse = BEST_TO_WORST.index(new.status) > BEST_TO_WORST.index(old.status)
        detail = f"was {old.status}, is now {_status(new)}"
        yield Finding(new.status, detail, new.scheme, new.key), worse
        return
    kinds = set()
    for column in ("max_bits", "mean_bits", "label_space"):
        was, now = getattr(old, column), getattr(new, column)
        if None in (was, now) or same_size(was, now):
            continue
        kind = "grew" if now > was else "shrank"
        if kind not in kinds:  # The finer measures mostly say the same again.
            kinds.add(kind)
            fails = kind == "grew" and column != "label_space"
            detail = f"{column} {kind} from {was:.10g} to {now:.10g}"
            yield Finding(kind, detail, new.scheme, new.key), fails


def same_size(old: float, new: float) -> bool:
    """Return whether two sizes agree to nine digits, which is all that a spreadsheet saves."""
    return old == new or abs(new - old) < 1e-9 * min(old, new)


def _status(row: Row) -> str:
    return f"{row.status} ({row.message})" if row.message else row.status


def _why_left_out(old: Row, new: Row) -> str:
    if old.failed or new.failed:
        return "failed"
    return "" if old.status == new.status == OK else "not applicable"


def _summary(
    failures: int, doubts: int, compared: int, times: Times, left_out: Mapping[str, int]
) -> str:
    opening = "PASS: nothing got worse" if times.cases else "PASS: no size or status got worse"
    if doubts:
        opening = "INCONCLUSIVE: not everything could be judged"
    if failures:
        opening = f"FAIL: {counted(failures, 'regression')}"
    counts = f"Compared {counted(compared, 'case')} in size and {times.cases:,} in time"
    summary = f"{opening}. {counts}; {left_out_text(left_out)}."
    if times.why_not and times.cases < compared:
        which = "The other times" if times.cases else "Times"
        summary += f" {which} were not judged: {times.why_not}."
    return summary


def left_out_text(left_out: Mapping[str, int]) -> str:
    """Return the clause of a summary that counts the cases that were not compared."""
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in left_out.items())
    return f"left out {sum(left_out.values()):,} ({reasons})" if left_out else "left out none"


def _scheme(
    name: str,
    old: Sequence[Row],
    new: Sequence[Row],
    sized: Sequence[tuple[Row, Row]],
    times: Times,
    failures: Sequence[Finding],
    doubts: Sequence[Finding],
) -> SchemeChange:
    own = [pair for pair in sized if pair[0].scheme == name]
    was, now = ([row for row in rows if row.scheme == name] for rows in (old, new))
    if any(finding.scheme == name for finding in failures):
        verdict = "worse" if now else "vanished"
    elif any(doubt.scheme in (name, None) for doubt in doubts):
        verdict = "inconclusive"
    else:
        verdict = "ok" if own else "not compared" if was else "new"
    if own:
        was, now = [row for row, _ in own], [row for _, row in own]
    peaks = [(a.peak_memory_bytes, b.peak_memory_bytes) for a, b in own]
    memory = [after / before for before, after in peaks if before and after]
    return scheme_change(name, verdict, len(own), was, now)._replace(
        encode=times.ratios.get((name, "encode")),
        decode=times.ratios.get((name, "decode")),
        memory=median(memory) if memory else None,
    )


def scheme_change(
    scheme: str, verdict: str, cases: int, old: Sequence[Row | Pin], new: Sequence[Row | Pin]
) -> SchemeChange:
    """Return a scheme's line, with the greatest sizes among its `old` and its `new` cases."""
    greatest = [
        max((size for case in side if (size := getattr(case, column)) is not None), default=None)
        for column in ("max_bits", "label_space")
        for side in (old, new)
    ]
    return SchemeChange(scheme, verdict, cases, *greatest)


def _by_scheme(rows: Sequence[Row]) -> Iterator[tuple[str, list[Row]]]:
    for scheme in in_order(row.scheme for row in rows):
        yield scheme, [row for row in rows if row.scheme == scheme]


def describe(rows: Sequence[Row]) -> str:
    """Return a few words that name these cases."""
    if len(rows) < 2:
        return str(rows[0].key) if rows else "no rows"
    schemes = in_order(row.scheme for row in rows)
    families = listed(dict.fromkeys(row.generator for row in rows))
    sizes = listed(map(str, sorted({row.n for row in rows})), most=4)
    return f"{len(rows)} cases of {listed(schemes)} on {families}, at n={sizes}"
