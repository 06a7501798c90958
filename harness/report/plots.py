"""What each plot of a report shows, as a chart: the answer's, curves, and single labels."""

import functools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from harness.analysis.measures import BITS, DECODE, ENCODE, EXCESS, MEAN, SPACE, Measure, in_order
from harness.analysis.ranking import Estimate, contenders, focus, proved_overheads, summaries
from harness.analysis.results import Results, at_largest_size, measured, ratios
from harness.plan.cases import FAILURES, ceil_log2
from harness.report.answer import inputs_by_name
from harness.report.chart import Axis, Chart, Panel, Series, power
from harness.report.tables import SPACE_MEANING, field_list, with_interval
from harness.support.text import OVERHEAD, listed, shortened, signed, whole

LABELS_PER_NODE = 1.626  # docs/paper.md derives it.
_MOST_PANELS = 16
_LARGEST_FIGURE = 2.0**900  # An axis needs room above it.
_ALL_BITS, _CLOSE_UP_BITS = 170, 13
_FLOOR_CAPTION = (
    " The dotted line is the lower bound: for large n there are so many trees that a scheme for "
    f"all of them needs {LABELS_PER_NODE}n distinct labels. That is log₂ n + 0.70 bits, and labels "
    "of mixed lengths could go one bit below it."
)


class _Quantity(NamedTuple):
    measure: Measure
    scale: str = "log"
    floor: Callable[[int], float] | None = None  # The lower bound at n nodes.
    floor_name: str = "log₂ n + 0.70"
    label: str = ""
    form: Callable[[float], str] | None = None


_LONGEST = _Quantity(BITS, floor=lambda n: math.log2(LABELS_PER_NODE * n))
_OVERHEAD = _Quantity(EXCESS, "bits", lambda n: math.log2(LABELS_PER_NODE * n) - ceil_log2(n))
_LABEL_SPACE = _Quantity(SPACE, "codes", lambda _: LABELS_PER_NODE, str(LABELS_PER_NODE))


def _chart(
    results: Results, title: str, caption: str, *, key: Iterable[str] = (), **parts: Any
) -> Chart:
    drawn = [*parts["panels"], *parts.get("summary", ())]
    marks = results.meanings(series.scheme for panel in drawn for series in panel.series)
    names = {scheme: results.short_label(scheme) for scheme in results.schemes}
    return Chart(title, caption, names=names, key=[*key, *marks], **parts)


def _axis(label: str, scale: str, values: Any, is_measured: bool = True) -> Axis:
    values = np.asarray(values, float)
    return Axis(label, scale, float(np.nanmin(values)), float(np.nanmax(values)), is_measured)


def _title(family: str, n: int | None = None) -> str:
    return shortened(family, 30) + (f", n\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{n:,}" if n else "")


def _each_input(points: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """None where they are too many for a panel each."""
    few = points.family.nunique() <= _MOST_PANELS
    return list(points.groupby("family", sort=False)) if few else []


def _series(points: pd.DataFrame, *columns: str) -> list[Series]:
    schemes, figures = points.scheme.to_numpy(), points[list(columns)].to_numpy(float)
    return [Series(name, *figures[schemes == name].T.tolist()) for name in in_order(schemes)]


def _against_n(
    results: Results, quantity: _Quantity, title: str, caption: str, of_graphs: bool = False
) -> Chart | None:
    """A panel for each input. Their summary has one for the families and one for the files."""
    everything, quantity = _over_baseline(results, quantity, of_graphs)
    measure, key = quantity.measure, []
    if (everything[measure.column] > _LARGEST_FIGURE).any():
        key.append(f"left out: over {power(2, 900)}")
    points = everything[everything[measure.column] <= _LARGEST_FIGURE]
    if points.empty:
        return None
    curved = points[points.groupby("family").n.transform("nunique") > 1]
    panels = [_panel(_title(name), own, quantity, curved) for name, own in _each_input(points)]
    summary = []
    for is_file, own in points.groupby(points.source == "file"):
        name = inputs_by_name(own)
        if own.family.nunique() > 1:
            how = "median" if measure.has_spread else "worst"
            name = f"{name}, {how} at each n" if is_file else f"{how} of {name}"
        if len(whole_set := _at_each_size(everything[everything.family.isin(own.family)], measure)):
            panel = _panel(name, whole_set, quantity, whole_set)
            summary.append(panel._replace(kind="dots") if is_file and panel.y else panel)
    if quantity.floor:
        key.append(f"dotted: lower bound for large n, {quantity.floor_name}")
        caption += _FLOOR_CAPTION
    if measure.has_spread:
        key.append(f"{'bands' if len(curved) else 'whiskers'}: {results.spread}")
        caption += f" A band or whisker spans {results.spread_in_full}."
    if not panels and not summary:
        return None
    return _chart(results, title, caption, panels=panels, summary=summary, key=key)


def _over_baseline(
    results: Results, quantity: _Quantity, of_graphs: bool
) -> tuple[pd.DataFrame, _Quantity]:
    """Overheads may be 0, so they are set against the baseline's by their difference."""
    points, measure = results.graphs if of_graphs else results.trees, quantity.measure
    if not results.baseline:
        return points, quantity._replace(label=measure.heading, form=measure.form)
    if measure is EXCESS:
        own = points.max_bits.where(points.scheme == results.baseline)
        excess = points.max_bits - own.groupby([points.family, points.n]).transform("first")
        label = f"bits more than {results.short_label(results.baseline)}"
        return points.assign(overhead_bits=excess), _Quantity(
            EXCESS, "bits", label=label, form=signed
        )
    quantity = _Quantity(measure, label=results.heading(measure), form=_ratio_text)
    return ratios(points, results.baseline, [measure]), quantity


def _ratio_text(ratio: float) -> str:
    return with_interval(Estimate(ratio, ratio, ratio), True) if ratio < 1e6 else f"{ratio:.1e}"


def _at_each_size(points: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    """The worst size or the median time over the inputs."""
    # Where a scheme failed on one input, its figure over the others would flatter it.
    failed = points.status.isin(FAILURES).groupby([points.scheme, points.n]).transform("any")
    groups = points[~failed].groupby(["scheme", "n"], as_index=False)
    summed = groups[list(set(measure.columns))].agg("median" if measure.has_spread else "max")
    return summed[summed[measure.column] <= _LARGEST_FIGURE]


def _panel(title: str, points: pd.DataFrame, quantity: _Quantity, extent: pd.DataFrame) -> Panel:
    """Curves on axes that span `extent`, so that panels can be compared; or bars for one size."""
    measure, floor = quantity.measure, quantity.floor
    ends = measure.columns[1:] if measure.has_spread else ()
    is_curved = points.n.nunique() > 1
    extent = extent if is_curved else points
    sizes = sorted(set(extent.n.tolist()))
    floors = list(map(floor, sizes)) if floor else []
    values = [*extent[list(measure.columns)].to_numpy().ravel(), *floors]
    axis = _axis(quantity.label or measure.heading, quantity.scale, values)
    if is_curved:
        series = _series(points, "n", measure.column, *ends)
        reference = Series("", sizes, floors) if floor else None
        return Panel(
            "curves", title, series, _axis("n (nodes)", "nodes", sizes, False), axis, reference
        )
    form = quantity.form or measure.form
    bars = [
        s._replace(x=s.y, y=(), text=form(s.y[0]))
        for s in _series(points, "n", measure.column, *ends)
    ]
    axis = axis if measure is SPACE else axis._replace(scale="linear")
    title += _title("", sizes[0])
    return Panel("bars", title, bars, axis, reference=Series("", floors) if floor else None)


def _headline(results: Results) -> Chart | None:
    """The answer's table as a picture: sizes first, and then size against time."""
    points = focus(results)
    if not (found := summaries(results, results.shown(points))):
        return None
    every_size = pd.concat([results.trees, results.graphs])
    every_size = every_size[every_size.family.isin(points.family)]
    curves = _at_each_size(every_size, EXCESS)
    curves = curves[curves.scheme.isin(contenders(results, every_size).scheme)]
    title = f"Label size, {'worst of ' * (points.family.nunique() > 1)}{inputs_by_name(points)}"
    caption, key = "Lower is better.", []
    if points.source.ne("file").all() and curves.n.nunique() > 1:
        panels = [_panel(title, curves, _OVERHEAD, curves)]
        key.append(f"dotted: lower bound for large n, {_OVERHEAD.floor_name}")
        if "optimal" in set(curves.scheme):
            caption += " optimal levels off only on far larger trees: see the proved bounds."
        caption += _FLOOR_CAPTION
    else:
        bars = [Series(s.scheme, [float(s.bits)], text=whole(s.bits)) for s in found]
        panels = [
            Panel("bars", title, bars, _axis(BITS.heading, "linear", [s.bits for s in found]))
        ]
    if timed := [s for s in found if DECODE in s.times]:
        series = [
            _point(s.scheme, s.times[DECODE], s.overhead, f"{whole(s.bits)} bits") for s in timed
        ]
        title = _title("Size against speed", points.n.max() if points.n.nunique() == 1 else None)
        panels.append(Panel("points", title, series, *_trade_off_axes(results, series)))
        key.append(f"whiskers: {results.spread}")
    title = "Label size" + " and decode time" * bool(timed)
    return _chart(results, title, caption, panels=panels, key=key, inches=4.8)


def _point(scheme: str, time: Estimate, overhead: float, text: str = "") -> Series:
    value, low, high, bits = ([float(figure)] for figure in (*time, overhead))
    return Series(scheme, value, bits, low, high, text)


def _trade_off_axes(results: Results, series: Sequence[Series]) -> tuple[Axis, Axis]:
    times = _axis(results.heading(DECODE), "log", [(s.x, s.low, s.high) for s in series])
    return times, _axis(EXCESS.heading, "bits", [s.y for s in series])


def _size_against_decode(results: Results) -> Chart | None:
    points = results.shown(at_largest_size(results.trees, DECODE.column))
    if (points := points.dropna(subset=DECODE.column)).empty:
        return None

    def marks(own: pd.DataFrame) -> list[Series]:
        return [_point(p.scheme, Estimate.of(p, DECODE), p.overhead_bits) for p in own.itertuples()]

    axes = _trade_off_axes(results, marks(points))
    panels = [
        Panel("points", _title(family, own.n.iloc[0]), marks(own), *axes)
        for family, own in _each_input(points)
    ]
    hows = dict.fromkeys(DECODE.columns, "median") | {EXCESS.column: "max"}
    summed = marks(points.groupby("scheme", as_index=False).agg(hows))
    title = f"worst size and median time, {inputs_by_name(points)}"
    return _chart(
        results,
        "Size against decode time",
        "Each family at its largest timed size. The lower left corner is best. A whisker spans "
        f"{results.spread_in_full}.",
        panels=panels,
        summary=[Panel("points", title, summed, *_trade_off_axes(results, summed))],
        key=[f"whiskers: {results.spread}"],
    )


def _bounds(results: Results) -> Chart | None:
    """The proved bounds, far past any tree that can be measured: there they level off and cross."""
    points = measured(results.trees)
    if set(points.scheme) <= {"naive"}:  # Its 2 log n is only for reference.
        return None
    bounds = proved_overheads(in_order(points.scheme))
    tops = [_ALL_BITS] * ("optimal" in bounds)
    tops += [_CLOSE_UP_BITS] * bool(bounds.keys() - {"naive", "optimal"})
    if not tops:
        return None
    series = [Series(scheme, list(own), list(own.values())) for scheme, own in bounds.items()]
    orders = _axis("n (nodes), squared at each tick", "orders", [4, 256], False)
    panels = [
        Panel(
            "curves",
            "Proved bounds" if top == tops[0] else "The same, close up",
            [own for own in series if min(own.y) < top],
            orders,
            _axis(f"bound − {OVERHEAD} (bits)", "linear", [1, top]),
            Series("", [math.log2(points.n.max())]),
        )
        for top in tops
    ]
    caption = f"The most bits over {OVERHEAD} that any tree of n nodes can need."
    key = ["dotted: the largest n of this run"]
    if optimal := bounds.get("optimal"):
        level = signed(optimal[max(optimal)])
        caption += f" optimal rises at every size that can be run, but levels off at {level}."
        if naive := bounds.get("naive"):
            crossing = next(log for log in optimal if optimal[log] < naive[log])
            key.append(f"optimal falls below naive near {power(2, crossing)}")
    if endless := [scheme for scheme in ("naive", "chung") if scheme in bounds]:
        caption += f" No constant bounds {listed(endless)}."
    if "compact" in bounds:
        key.append(f"compact is proved up to {power(2, max(bounds['compact']))}")
    return _chart(results, "Proved bounds", caption, panels=panels, key=key, inches=4.8)


def _fields(results: Results) -> Chart | None:
    if (points := measured(at_largest_size(results.trees))).empty:
        return None
    axis = _axis(BITS.heading, "linear", [0, points.max_bits.max()], False)

    def panel(title: str, own: pd.DataFrame) -> Panel:
        return Panel("fields", title, list(map(_field_lengths, own.itertuples())), axis)

    longest = points.loc[points.groupby("scheme").max_bits.idxmax()[in_order(points.scheme)]]
    return _chart(
        results,
        "Where the bits go",
        "The longest label of each scheme, with its fields and their bits from left to right.",
        panels=[panel(_title(name, own.n.iloc[0]), own) for name, own in _each_input(points)],
        summary=[panel(f"The longest on any of {inputs_by_name(points)}", longest)],
        inches=6.0,
    )


def _field_lengths(point: Any) -> Series:
    lengths = [bits for _, bits in point.longest_label_fields if bits] or [point.max_bits]
    # A line breaks between fields only, never between a name and its bits.
    terms = (shortened(term, 40) for term in field_list(point).split(" + "))
    text = " +\N{NO-BREAK SPACE}".join(term.replace(" ", "\N{NO-BREAK SPACE}") for term in terms)
    total = whole(point.max_bits)
    return Series(point.scheme, lengths, text=f"{total} = {text}" if lengths[1:] else total)


def _lengths(results: Results) -> Chart | None:
    points = measured(results.trees)
    if (points := at_largest_size(points[points.length_counts != ""])).empty:
        return None

    def panels(groups: list[tuple[str, pd.DataFrame]], is_pooled: bool) -> list[Panel]:
        counts = [(title, _length_counts(own, is_pooled)) for title, own in groups]
        every = [series for _, own in counts for series in own]
        if not every:
            return []
        label = f"length − {OVERHEAD} (bits)" if is_pooled else "label length (bits)"
        x = _axis(label, "linear", np.concatenate([s.x for s in every]), False)
        y = _axis("nodes", "log", np.concatenate([s.y for s in every]))
        return [Panel("curves", title, own, x, y) for title, own in counts]

    inputs = [(_title(name, own.n.iloc[0]), own) for name, own in _each_input(points)]
    return _chart(
        results,
        "Lengths of all labels",
        "How many nodes have a label of each length, at each family's largest size, on the seed "
        "with the longest label.",
        panels=panels(inputs, is_pooled=False),
        summary=panels([(f"All labels of {inputs_by_name(points)}", points)], is_pooled=True),
    )


def _length_counts(points: pd.DataFrame, over_log: bool) -> list[Series]:
    counts: dict[str, Counter[int]] = {scheme: Counter() for scheme in in_order(points.scheme)}
    for point in points.itertuples():
        for entry in point.length_counts.split():
            bits, _, nodes = entry.partition(":")
            if not (bits.isdecimal() and nodes.isdecimal()):
                raise ValueError(f"{entry!r} is no value for length_counts")
            counts[point.scheme][int(bits) - over_log * ceil_log2(point.n)] += int(nodes)
    found = []
    for scheme, own in counts.items():
        # A gap after each run of lengths, so that no line crosses lengths that no label has.
        lengths = sorted({*own, *(bits + 1 for bits in own)})[:-1]
        found.append(Series(scheme, lengths, [own[bits] or math.nan for bits in lengths]))
    return found


def _curves(quantity: _Quantity, title: str, caption: str, of_graphs: bool = False) -> Any:
    return functools.partial(
        _against_n, quantity=quantity, title=title, caption=caption, of_graphs=of_graphs
    )


# Each gives None where the rows hold nothing for it.
PLOTS: dict[str, Callable[[Results], Chart | None]] = {
    "headline": _headline,
    "bounds": _bounds,
    "overhead": _curves(
        _OVERHEAD,
        f"Overhead over {OVERHEAD}",
        f"The longest label less {OVERHEAD}. With log n + O(1) bits it levels off as n grows.",
    ),
    "max-bits": _curves(_LONGEST, "Longest label", "The longest label over all seeds."),
    "label-space": _curves(_LABEL_SPACE, "Label space", SPACE_MEANING),
    "mean-bits": _curves(_Quantity(MEAN), "Mean label", "The mean over all nodes and seeds."),
    "lengths": _lengths,
    "fields": _fields,
    "size-vs-decode": _size_against_decode,
    "encode-time": _curves(
        _Quantity(ENCODE), "Encode time", "From the parent array to packed labels."
    ),
    "decode-time": _curves(
        _Quantity(DECODE), "Decode time", "Over a batch of queries, half of them edges."
    ),
    "graphs": _curves(
        _Quantity(BITS),
        "Graphs",
        "The longest label of each graph, split into forests, beside the classical scheme.",
        of_graphs=True,
    ),
}
