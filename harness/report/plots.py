"""Choose the data of each plot in a report. `figures.py` draws the charts that are built here."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from harness.analysis.measures import BITS, DECODE, ENCODE, EXCESS, MEAN, SPACE, Measure, in_order
from harness.analysis.ranking import contenders, summary_points
from harness.analysis.results import (
    Results,
    at_largest_size,
    inputs_in_words,
    measured,
    supported,
)
from harness.analysis.times import is_noisy, mean_times, ratios
from harness.measure.bounds import LOGS
from harness.plan.cases import FAILURES, ceil_log2
from harness.report.chart import Annotation, Axis, Chart, Panel
from harness.report.tables import SPACE_MEANING, TOO_NOISY, noise_warning, ratio_text
from harness.support.text import OVERHEAD, listed, printable, shortened, signed, whole

LABELS_PER_NODE = 1.626  # The lower bound that docs/paper.md derives.
_MAX_PANELS = 16
_CLOSE_UP_BITS = 12
_LOG_N = Axis("log₂ n", is_measured=False)
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOWER_BOUND = "lower bound: log n + 0.70"
_ON_LOWER_BOUND = (
    " The dotted line is a lower bound for large n: a scheme for all trees needs "
    f"{LABELS_PER_NODE}n distinct labels, which is log₂ n + 0.70 bits. It applies to a scheme's "
    "worst tree, and labels of mixed lengths can be one bit shorter."
)
_ON_SMALL_N = {
    ENCODE: "Small n measures the cost of a call from Python, not the work for each node.",
    DECODE: "Small n measures the cost of a call whose labels all stay in the processor's cache.",
}


class _Quantity(NamedTuple):
    """A measure as a plot shows it."""

    measure: Measure
    axis: Axis
    form: Callable[[float], str]
    lower_bound: Callable[[int], float] | None = None  # At n nodes.


def _min_bits(n: int) -> float:
    return math.log2(LABELS_PER_NODE * n)


_MAX_BITS = _Quantity(BITS, Axis(BITS.name), BITS.form, _min_bits)
_OVERHEAD = _Quantity(
    EXCESS, Axis(f"bits over {OVERHEAD}"), signed, lambda n: _min_bits(n) - ceil_log2(n)
)
_SPACE_BITS = _Quantity(SPACE, Axis("label space (bits)"), "{:.2f}".format, lambda _: _min_bits(1))


def _chart(
    results: Results,
    title: str,
    caption: str,
    panels: Sequence[Panel],
    overview: Panel,
    notes: Iterable[str] = (),
    warning: str = "",
) -> Chart:
    """Return a chart of `panels`, or of the overview alone if there are none."""
    panels = panels or [overview]
    labels = {
        scheme: ": ".join(
            filter(
                None,
                [results.short_label(scheme), shortened(printable(results.formula(scheme)), 44)],
            )
        )
        for scheme in results.schemes
    }
    notes = list(notes)
    if any("joined" in panel.data and not panel.data.joined.all() for panel in panels):
        notes.append("Lines join the powers of two, and small markers show the sizes between them.")
    key = results.key(scheme for panel in panels for scheme in panel.data.scheme)
    footnote = (" ".join(filter(None, notes)) + key).strip()
    return Chart(title, caption, panels, overview, labels, footnote, _LOWER_BOUND, warning)


def _panel_title(family: str, n: int | None = None) -> str:
    return shortened(printable(family), 40) + (f"\nn = {n:,}" if n else "")


def _each_input(points: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Return each input's points, or nothing if there are too many inputs for a panel each."""
    are_few = points.family.nunique() <= _MAX_PANELS
    return list(points.groupby("family", sort=False)) if are_few else []


def _tidy(points: pd.DataFrame, axis: str, measure: Measure) -> pd.DataFrame:
    """Return the schemes, the measure's values under the name `axis`, and their ranges."""
    names = (axis, "low", "high") if measure.is_time else (axis,)
    columns = {name: points[column] for name, column in zip(names, measure.columns, strict=False)}
    return pd.DataFrame({"scheme": points.scheme, **columns})


def _against_n(
    results: Results, quantity: _Quantity, title: str, caption: str, of_graphs: bool = False
) -> Chart | None:
    """Return a chart of one quantity against log₂ n, with a panel for each input."""
    points, quantity = _as_shown(results, results.graphs if of_graphs else results.trees, quantity)
    measure, notes, warning = quantity.measure, [], ""
    if (is_infinite := np.isinf(points[measure.column])).any():
        notes.append("Values over 1,023 bits are left out.")
    points = points.assign(**{measure.column: points[measure.column].mask(is_infinite)})
    if (known := points.dropna(subset=measure.column)).empty:
        return None
    if measure is SPACE:
        axis = _close_up(results, quantity.axis, known.scheme, known.label_space)
        quantity = quantity._replace(axis=axis)
    panels = [_panel(results, name, own, quantity) for name, own in _each_input(known)]
    if measure.is_time:
        noise = noise_warning(results.trees, [measure])
        notes += [noise, _ON_SMALL_N[measure], _on_ranges(results)]
        warning = f"Small n measures the cost of a call. {noise}".strip()
    if quantity.lower_bound:
        caption += _ON_LOWER_BOUND * any(panel.dotted for panel in panels)
    overview = panels[0] if len(panels) == 1 else _overview(results, points, quantity)
    chart = _chart(results, title, caption, panels, overview, notes, warning)
    is_relative = measure in (EXCESS, SPACE)
    return (
        chart._replace(dotted_label="lower bound: 0.70 bits over log n") if is_relative else chart
    )


def _as_shown(
    results: Results, points: pd.DataFrame, quantity: _Quantity
) -> tuple[pd.DataFrame, _Quantity]:
    """Put label space in bits, and compare with the baseline if there is one."""
    measure = quantity.measure
    if measure is SPACE:
        points = points.assign(label_space=np.log2(points.label_space))
    if not results.baseline:
        return points, quantity
    if measure in (EXCESS, SPACE):  # These can be zero, so a ratio would mean nothing.
        own = points[measure.column].where(points.scheme == results.baseline)
        base = own.groupby([points.family, points.n]).transform("first")
        axis = Axis(f"bits more than {results.short_label(results.baseline)}")
        difference = {measure.column: points[measure.column] - base}
        return points.assign(**difference), _Quantity(measure, axis, quantity.form)
    axis = quantity.axis._replace(label=results.heading(measure))
    return ratios(points, results.baseline, [measure]), _Quantity(measure, axis, ratio_text)


def _close_up(results: Results, axis: Axis, schemes: pd.Series, bits: pd.Series) -> Axis:
    """Return the axis, cut off if that is needed for a single bit to show."""
    highest = bits.groupby(schemes, sort=False).max()
    top = max(_CLOSE_UP_BITS, math.ceil(1.5 * highest.min()))
    if not (names := [results.short_label(scheme) for scheme in highest.index[highest > top]]):
        return axis
    note = f"The close-up ends at {top} bits, which cuts off {listed(names, 3)}."
    return axis._replace(top=top, cut_off=note)


def _on_ranges(results: Results) -> str:
    return f"Bands and whiskers show {results.spread}." if results.spread else ""


def _overview(results: Results, points: pd.DataFrame, quantity: _Quantity) -> Panel:
    """Return one panel for all inputs, with the worst size or the mean time at each n."""
    measure, name = quantity.measure, inputs_in_words(points)
    points = supported(points) if len(measured(supported(points))) else points
    # A curve would zigzag if its sizes came from different sets of families.
    families = points.groupby(["scheme", "n"]).family.transform("size")
    is_complete = families == families.groupby(points.scheme).transform("max")
    if (points.source != "file").all() and points.n[is_complete].nunique() > 1:
        points = points[is_complete]
    # Where a scheme failed on one input, its value over the others would flatter it.
    failed = points.status.isin(FAILURES).groupby([points.scheme, points.n]).transform("any")
    known = points[~failed if not failed.all() else slice(None)].dropna(subset=measure.column)
    if measure.is_time:
        pooled = mean_times(known, measure, ["scheme", "n"]).reset_index()
    else:
        pooled = known.groupby(["scheme", "n"], as_index=False, sort=False)[measure.column].max()
    if points.family.nunique() > 1:
        name = f"{'mean' if measure.is_time else 'worst'} of {name}"
    panel = _panel(results, name, pooled, quantity)
    if panel.kind == "curves" and (points.source == "file").any():  # Files form no curve.
        return panel._replace(kind="points", data=panel.data[["scheme", "x", "y"]])
    return panel


def _panel(results: Results, name: str, points: pd.DataFrame, quantity: _Quantity) -> Panel:
    """Return a panel of curves over log₂ n, or of bars if there is only one size."""
    measure, sizes = quantity.measure, sorted(set(points.n.tolist()))
    if len(sizes) == 1:
        bars = _tidy(points, "x", measure)
        bars = bars.assign(
            name=bars.scheme.map(results.short_label), text=bars.x.map(quantity.form)
        )
        return Panel("bars", _panel_title(name, sizes[0]), bars, Axis(quantity.axis.label))
    is_joined = measure.is_time or points.groupby("scheme").n.transform(
        lambda own: own.isin(_sizes_to_join(sorted(own.tolist())))
    ).astype(bool)
    data = _tidy(points, "y", measure).assign(x=np.log2(points.n), joined=is_joined)
    bound = quantity.lower_bound
    dotted = [(math.log2(n), bound(n)) for n in _sizes_to_join(sizes)] if bound else []
    return Panel("curves", _panel_title(name), data, _LOG_N, quantity.axis, dotted)


def _sizes_to_join(sizes: list[int]) -> list[int]:
    """Return the powers of two if they span the sizes, or else all sizes.

    Whole bits round up between powers of two, so one line through both kinds would zigzag.
    """
    powers = [n for n in sizes if n.bit_count() == 1]
    spans_all = len(powers) > 1 and powers[0] / 2 < sizes[0] and sizes[-1] < 2 * powers[-1]
    return powers if spans_all else sizes


def _headline(results: Results) -> Chart | None:
    """Return the measured max bits, a close-up of their overhead, and the proved bounds."""
    points = pd.concat([results.trees, results.graphs])
    points = points[points.family.isin(summary_points(results).family)]
    points = points[points.scheme.isin(contenders(results, points).scheme)]
    if points.empty:
        return None
    has_curve = points.groupby("family").n.transform("nunique") > 1
    points = points[has_curve] if has_curve.any() else points
    is_trees = points.forests.isna().all()
    measured_bits = _overview(results, points, _MAX_BITS._replace(lower_bound=None))
    panels = [measured_bits._replace(title=f"Measured: {measured_bits.title}")]
    caption = "Lower is better."
    if points.family.nunique() > 1:
        caption += " Each scheme is shown at its worst over the inputs that it supports."
    if measured_bits.kind == "curves" and is_trees:
        known = measured(points)
        axis = _close_up(results, _OVERHEAD.axis, known.scheme, known.overhead_bits)
        quantity = _OVERHEAD._replace(axis=axis)
        panels.append(
            _overview(results, points, quantity)._replace(title="Close-up of the overhead")
        )
        panels += _bound_panels(results)[:1]
        caption += " In the close-up, log n + O(1) is a line that levels off."
        if "optimal" in set(points.scheme):
            caption += " optimal levels off only on far larger trees, as its proved bound shows."
        caption += _ON_LOWER_BOUND
    return _chart(results, "Max bits as n grows", caption, panels, panels[0])


def _proved_bounds(results: Results) -> dict[str, dict[int, int]]:
    """Return each scheme's proved max bits by log₂ n. A scheme without a bound is left out."""
    found = {}
    for scheme in results.schemes:
        facts = results.recorded("schemes").get(scheme, {})
        if "bounds" in facts:
            found[scheme] = {int(log): bits for log, bits in facts["bounds"].items()}
        elif built_in := results.built_in(scheme):  # Older runs do not record the bounds.
            found[scheme] = {}
            with suppress(ValueError):  # Some bounds are proved only up to the size limit.
                for log in LOGS:
                    if (bits := built_in.bound(2**log)) is not None:
                        found[scheme][log] = bits
    return {scheme: bounds for scheme, bounds in found.items() if bounds}


def _bound_panels(results: Results) -> list[Panel]:
    """Return the proved bounds in full and as a close-up, or nothing if only `naive` has one."""
    ranked = set(contenders(results, results.trees).scheme)
    bounds = {scheme: own for scheme, own in _proved_bounds(results).items() if scheme in ranked}
    if bounds.keys() <= {"naive"}:
        return []
    rows = [(scheme, log, bits) for scheme, own in bounds.items() for log, bits in own.items()]
    data = pd.DataFrame(rows, columns=["scheme", "x", "y"])
    annotation = None
    optimal, naive = bounds.get("optimal", {}), bounds.get("naive", {})
    if log := next((log for log in optimal if optimal[log] < naive.get(log, 0)), None):
        text = f"optimal overtakes naive at n = 2{str(log).translate(_SUPERSCRIPTS)}"
        annotation = Annotation(text, log, optimal[log])
    overheads = data.assign(y=data.y - data.x)
    close_up = _close_up(results, Axis("bits over log₂ n"), overheads.scheme, overheads.y)
    return [
        Panel("formulas", "Proved bounds", data, _LOG_N, Axis("bound (bits)"), (), annotation),
        Panel("formulas", "Close-up of the overhead", overheads, _LOG_N, close_up),
    ]


def _bounds(results: Results) -> Chart | None:
    if not (panels := _bound_panels(results)):
        return None
    caption = (
        "The most bits that each scheme can need on any tree that it supports, far beyond the "
        "sizes that can be measured. With log n + O(1) bits, the close-up levels off."
    )
    ends = panels[0].data.groupby("scheme", sort=False).x.max()
    notes = ["A curve ends where its scheme's proved bound ends."] * (ends.nunique() > 1)
    return _chart(results, "Proved bounds", caption, panels, panels[0], notes)


def _size_against_decode(results: Results) -> Chart | None:
    timed = at_largest_size(results.trees, DECODE.column)
    if (points := results.shown(timed).dropna(subset=DECODE.column)).empty:
        return None

    def panel(title: str, own: pd.DataFrame) -> Panel:
        data = _tidy(own, "x", DECODE).assign(y=own.overhead_bits)
        return Panel("points", title, data, Axis(results.heading(DECODE), "log"), _OVERHEAD.axis)

    panels = [panel(_panel_title(name, own.n.iloc[0]), own) for name, own in _each_input(points)]
    noise = TOO_NOISY * is_noisy(timed, [DECODE])
    worst = points.groupby("scheme").overhead_bits.max()
    pooled = mean_times(points, DECODE).join(worst).reset_index()
    overview = panel(f"worst size and mean time of {inputs_in_words(points)}", pooled)
    return _chart(
        results,
        "Size against decode time",
        "Each input at its largest timed size. The lower left corner is best.",
        panels,
        panels[0] if len(panels) == 1 else overview,
        [noise, _on_ranges(results)],
        noise,
    )


def _fields(results: Results) -> Chart | None:
    """Return a bar for each field of each scheme's longest label."""
    if (points := measured(at_largest_size(results.trees))).empty:
        return None
    longest = points.loc[points.groupby("scheme").max_bits.idxmax()[in_order(points.scheme)]]
    rows = [
        (point.scheme, f"{results.short_label(point.scheme)}: {name}", bits, whole(bits))
        for point in longest.itertuples()
        for name, bits in point.longest_label_fields or [("whole label", point.max_bits)]
        if bits
    ]
    if not rows:
        return None
    bars = pd.DataFrame(rows, columns=["scheme", "name", "x", "text"])
    size = points.n.iloc[0] if points.n.nunique() == 1 else None
    title = f"Longest labels on {_panel_title(inputs_in_words(points), size)}"
    return _chart(
        results,
        "Where the bits go",
        "The fields of each scheme's longest label, in their order from top to bottom. The label "
        "is the longest on any input, at that input's largest size.",
        [],
        Panel("bars", title, bars, Axis("bits", is_measured=False)),
    )


def _lengths(results: Results) -> Chart | None:
    points = measured(results.trees)
    if (points := at_largest_size(points[points.length_counts != ""])).empty:
        return None
    rows = []
    for point in points.itertuples():
        for entry in point.length_counts.split():
            bits, _, nodes = entry.partition(":")
            if not (bits.isdecimal() and nodes.isdecimal()):
                raise ValueError(f"{entry!r} is not a valid entry of length_counts")
            rows.append((point.family, point.n, point.scheme, int(bits), int(nodes)))
    counts = pd.DataFrame(rows, columns=["family", "n", "scheme", "x", "count"])

    def panel(title: str, own: pd.DataFrame, label: str = "label length (bits)") -> Panel:
        x, y = (Axis(name, is_measured=False) for name in (label, "share of nodes"))
        return Panel("distribution", title, own[["scheme", "x", "count"]], x, y)

    panels = [panel(_panel_title(name, own.n.iloc[0]), own) for name, own in _each_input(counts)]
    pooled = counts.assign(x=counts.x - counts.n.map(ceil_log2))
    overview = panel(f"all labels of {inputs_in_words(points)}", pooled, f"length − {OVERHEAD}")
    return _chart(
        results,
        "Lengths of all labels",
        "The share of nodes whose label has at most this length. Each input is shown at its "
        "largest size, on the seed with the longest label.",
        panels,
        panels[0] if len(panels) == 1 else overview,
    )


def _curves(
    quantity: _Quantity, title: str, caption: str, of_graphs: bool = False
) -> Callable[[Results], Chart | None]:
    return partial(_against_n, quantity=quantity, title=title, caption=caption, of_graphs=of_graphs)


def _time(measure: Measure) -> _Quantity:
    return _Quantity(measure, Axis(measure.heading, "log"), measure.form)


# Each returns None if the rows hold nothing for that plot.
PLOTS: dict[str, Callable[[Results], Chart | None]] = {
    "headline": _headline,
    "bounds": _bounds,
    "overhead": _curves(
        _OVERHEAD,
        f"Overhead: bits over {OVERHEAD}",
        f"Max bits minus {OVERHEAD}. With log n + O(1) bits, this levels off as n grows.",
    ),
    "max-bits": _curves(_MAX_BITS, "Max bits by family", "The longest label over all seeds."),
    "label-space": _curves(
        _SPACE_BITS,
        "Label space, in fractional bits",
        f"{SPACE_MEANING} The plot shows its logarithm, which is an overhead without rounding.",
    ),
    "mean-bits": _curves(
        _Quantity(MEAN, Axis(MEAN.name), MEAN.form),
        "Mean bits by family",
        "The mean length of a label, over all nodes and seeds.",
    ),
    "lengths": _lengths,
    "fields": _fields,
    "size-vs-decode": _size_against_decode,
    "encode-time": _curves(
        _time(ENCODE), "Encode time", "The time from the parent array to packed labels, per node."
    ),
    "decode-time": _curves(
        _time(DECODE),
        "Decode time",
        "The time per query in a large batch, which measures throughput. Half of the queries are "
        "edges.",
    ),
    "graphs": _curves(
        _MAX_BITS._replace(lower_bound=None),
        "Max bits on graphs",
        "Each graph is split into forests, and a node's label joins its labels in those forests.",
        of_graphs=True,
    ),
}
