"""`treelabel check`."""

import argparse
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from harness.commands import run_options
from harness.store.pins import CHECKOUT_BASELINE, DEFAULT_BASELINE, Pin, read_pins, write_pins
from harness.support.text import printable

if TYPE_CHECKING:
    from harness.analysis.drift import Difference

_TIMEOUT = 600
_SHOWN = 20  # Of each kind for each scheme.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--baseline", type=Path, metavar="FILE", help=f"the pins (default: {DEFAULT_BASELINE})"
    )
    parser.add_argument(
        "--update", action="store_true", help="pin what is measured, and keep all other pins"
    )
    run_options.add_scheme_options(parser, "the baseline's and the plugins'")
    run_options.add_grid_options(parser)
    run_options.add_worker_options(
        parser, run_options.UNTIMED_JOBS, f"seconds for a case (default: {_TIMEOUT})"
    )


def run(args: argparse.Namespace) -> int:
    baseline, pins = _read_baseline(args)

    from harness.analysis.drift import Difference, differences, updated
    from harness.plan.planning import Choices
    from harness.workflows.pinned_cases import cases_to_check
    from harness.workflows.pinning import measure_sizes

    selection = Choices(args.schemes, args.generators, args.sizes, args.seeds)
    plugins, settings = run_options.plugins_and_settings(args, run_options.UNTIMED_JOBS, _TIMEOUT)
    cases, lost = cases_to_check(selection, plugins, pins)
    found = measure_sizes(cases, settings)
    changes = [Difference("missing", key, why, can_be_pinned=False) for key, why in lost.items()]
    changes += differences(pins, found)
    sized = sum(isinstance(pin, Pin) for pin in found.values())
    if not sized and not changes:
        raise ValueError("nothing to check: no scheme applies to any of these cases")
    if args.update and all(change.can_be_pinned for change in changes):
        new_pins = updated(pins, found)
        write_pins(baseline, new_pins)
        pinned_before = {pin.key for pin in pins}
        _show([change for change in changes if change.key in pinned_before])
        print(f"pinned {sized:,} cases, {len(changes):,} anew; {baseline} holds {len(new_pins):,}")
        return 0
    if args.update:
        _show([change for change in changes if not change.can_be_pinned])
        print(f"{baseline} is unchanged: mend these cases, or delete their lines")
    elif changes:
        _show(changes)
        print(f"{len(changes):,} cases differ from {baseline}; if that is meant, add --update")
    else:
        print(f"all {sized:,} cases match {baseline}")
    return 1 if changes else 0


def _read_baseline(args: argparse.Namespace) -> tuple[Path, list[Pin]]:
    if args.plugin and not args.baseline:
        raise ValueError("a plugin's constants go in a file of your own: add --baseline FILE")
    path = args.baseline or DEFAULT_BASELINE
    if path.exists():
        return path, read_pins(path)
    if not args.baseline and not args.update and CHECKOUT_BASELINE.exists():
        return CHECKOUT_BASELINE, read_pins(CHECKOUT_BASELINE)
    if not args.update:
        raise ValueError(
            f"there is no baseline {path}: run in a checkout of treelabel, "
            "name another with --baseline, or make it with --update"
        )
    return path, []


def _show(changes: "list[Difference]") -> None:
    counts: Counter[tuple[str, str]] = Counter()
    for change in changes:
        counts[change.kind, change.key.scheme] += 1
        if counts[change.kind, change.key.scheme] <= _SHOWN:
            print(printable(str(change)))
    for (kind, scheme), count in counts.items():
        if count > _SHOWN:
            print(printable(f"{kind}: {count - _SHOWN:,} more cases of {scheme}"))
