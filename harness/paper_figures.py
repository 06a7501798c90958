"""Print the measured tables of docs/paper.md: `python -m harness.paper_figures [--nodes N]`."""

import argparse
import contextlib
import math
from collections.abc import Iterable, Sequence

import numpy as np

import generators
import schemes
from harness.analysis.measures import SPACE, in_order
from harness.plan.spec import PROFILES
from harness.report.grid import markdown_grid
from schemes import caterpillar
from schemes.core.arrays import Ints
from schemes.core.forest import sort_forest
from schemes.optimal.bound import max_bits, weight_ratio
from schemes.optimal.classes import CLASSES
from schemes.optimal.ids import assign_ids
from schemes.optimal.paths import trace_paths
from schemes.optimal.weights import assign_weights

_BOUND_ORDERS = (10, 16, 20, 24, 28, 64, 128, 256)


def _table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return f"### {title}\n\n{markdown_grid([header, *rows])}"


def _caterpillar_row(parents: Ints) -> list[object] | None:
    try:
        labels = schemes.get("caterpillar").encode(parents)
    except schemes.NotApplicable:
        return None
    largest = max(caterpillar.parse(int("1" + label, 2))[1] for label in labels)
    return [f"{largest / len(parents):.3f}", labels.max_bits]


def _optimal_row(parents: Ints) -> list[object]:
    ordered = sort_forest(parents).parents
    paths = trace_paths(ordered)
    ids = assign_ids(ordered, paths, assign_weights(ordered, paths))
    classes = np.digitize(paths.gammas, 2 << np.arange(1, CLASSES))
    labels = schemes.get("optimal").encode(parents)
    return [
        f"{ids.max() / len(parents):.3f}",
        paths.depths.max(),
        f"{(paths.depths / (2 * paths.gammas + 1)).max():.2f}",
        *(f"{count:,}" for count in np.bincount(classes, minlength=CLASSES)),
        labels.max_bits,
        f"{labels.mean_bits:.1f}",
    ]


def _optimal_ceilings(n: int) -> list[object]:
    counts = (min(n, n * (2 ** (k + 1) + 1) >> 2**k) for k in range(1, CLASSES + 1))
    ratio = f"{3 * math.exp(math.pi**2):,.0f}"
    return ["*the paper's ceiling*", ratio, "", "1.00", *(f"{c:,}" for c in counts), "", ""]


def _label_space_rows(n: int) -> Iterable[list[object]]:
    """Yield each scheme's min, max and proved label space over all families at n nodes.

    The code of a b-bit label is below 2^(b + 1), so a bound on bits also bounds label space.
    """
    spaces: dict[str, list[float]] = {name: [] for name in in_order(schemes.names())}
    for family in dict.fromkeys([*generators.names(), *PROFILES["default"].generators]):
        parents = generators.get(family)(n, seed=0)
        for name, own in spaces.items():
            with contextlib.suppress(schemes.NotApplicable):
                own.append(schemes.get(name).encode(parents).label_space)
    for name, own in spaces.items():
        proved = 2 ** ((schemes.get(name).bound(n) or math.inf) + 1) / n
        yield [f"`{name}`", *map(SPACE.form, (min(own), max(own), proved))]


def crossing_order(last_order: int) -> int:
    """Return the smallest L such that `optimal`'s bound is below 2 log n at n = 2^L, 2^(L+1), …"""
    return 1 + next(order for order in range(last_order, 0, -1) if max_bits(2**order) >= 2 * order)


def _bound_row(order: int) -> list[object]:
    bound, ratio = max_bits(2**order), math.ceil(weight_ratio(order) * 100) / 100
    return [f"2^{order}", f"{ratio:.2f}", bound, bound - order, 2 * order]


def figures(n: int) -> str:
    """Return the tables as Markdown, for every tree family at n nodes and seed 0."""
    caterpillar_rows, optimal_rows = [], []
    for name in generators.names():
        parents = generators.get(name)(n, seed=0)
        optimal_rows.append([f"`{name}`", *_optimal_row(parents)])
        if row := _caterpillar_row(parents):
            caterpillar_rows.append([f"`{name}`", *row])
    classes = [f"class {k}" for k in range(1, CLASSES + 1)]
    sizes = n, math.isqrt(n * n // 2)  # The second is halfway between two powers, if n is one.
    columns = [name for size in sizes for name in (f"min at {size:,}", "max", "proved")]
    spaces = (one + other[1:] for one, other in zip(*map(_label_space_rows, sizes), strict=True))
    parts = [
        _table("Label space", ["scheme", *columns], spaces),
        _table(
            f"`caterpillar` at n = {n:,}",
            ["family", "largest id / n", "max bits"],
            [*caterpillar_rows, ["*the paper's ceiling*", 12, ""]],
        ),
        _table(
            f"`optimal` at n = {n:,}",
            ["family", "largest id / n", "max rld", "rld / (2γ + 1)", *classes, "max bits", "mean"],
            [*optimal_rows, _optimal_ceilings(n)],
        ),
        _table(
            "The proved bound of `optimal`",
            ["n", "largest id / n", "bits", "bits − log n", "2 log n"],
            map(_bound_row, _BOUND_ORDERS),
        ),
        f"The bound is below 2 log n at every power of two from "
        f"2^{crossing_order(_BOUND_ORDERS[-1])} to 2^{_BOUND_ORDERS[-1]}.",
    ]
    return "\n\n".join(parts)


def main() -> None:
    """Print the tables for the size given on the command line."""
    parser = argparse.ArgumentParser(description="Measure what the paper's lemmas bound.")
    parser.add_argument("--nodes", type=int, default=2**20, help="the trees' size (default: 2^20)")
    try:
        print(figures(parser.parse_args().nodes))
    except ValueError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
