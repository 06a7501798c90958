"""Describe schemes, generators, input files and labels, for `list`, `inspect` and `explain`."""

import json
import textwrap
from collections.abc import Callable, Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

import generators
import schemes
from generators.files import NamedGraph
from generators.files.messages import shown
from generators.files.table.options import DELIMITER_NAMES
from harness.support.text import aligned, counted, listed, printable
from schemes import Scheme
from schemes.graphs.product import Product
from schemes.meanings import read_label, rule
from schemes.parameters import declared


def catalogue(n: int) -> str:
    """Return the text of `treelabel list`, with each scheme's bound at n nodes."""
    sections = (
        _section(
            f"Schemes, with the proved maximum label size at n = {n:,}",
            schemes.names(),
            lambda name: _scheme_lines(name, n),
        ),
        _section("Generators of trees and forests", generators.names(), _generator_lines),
        _section("Generators of graphs", generators.graph_names(), _generator_lines),
        "Parameters follow the name, as in k-ary:k=5. "
        "A recipe, such as recipe:a=130v:tree=a, is a generator too.",
    )
    return "\n\n".join(sections)


def _section(title: str, names: Sequence[str], describe: Callable[[str], list[str]]) -> str:
    width = max(len(printable(name)) for name in names)
    lines = [title]
    for name in names:
        try:
            details = [str(detail) for detail in describe(name) if detail]
        except Exception as error:  # One broken plugin must not hide the rest.
            details = [f"unusable: {error}"]
        for index, detail in enumerate(details):
            lines.append(f"  {'' if index else printable(name):{width}}  {printable(detail)}")
    return "\n".join(lines)


def _scheme_lines(name: str, n: int) -> list[str]:
    scheme = schemes.get(name)
    bound = scheme.bound(n)
    facts = (
        "no proved bound" if bound is None else f"at most {bound} bits",
        "any forest" if scheme.general else "some forests only",
        "compiled" if scheme.compiled else "not compiled",
    )
    return [scheme.summary, "; ".join(facts), scheme.source, *_settings(declared(scheme))]


def _generator_lines(name: str) -> list[str]:
    generator = generators.get(name)
    facts = ("seeded" if generator.random else "fixed", generator.source)
    settings = _settings(generator.parameters)
    return [f"{generator.summary} ({'; '.join(filter(None, facts))})".lstrip(), *settings]


def _settings(parameters: Mapping[str, Any]) -> list[str]:
    return [
        f"{key}={parameter.default}: {parameter.meaning}".removesuffix(": ")
        for key, parameter in parameters.items()
    ]


_FORMAT_VERSION = 1
_NAMES_SHOWN = 5
_EDGES_SHOWN = 3


def as_json(graph: NamedGraph) -> str:
    """Return the facts about an input file as JSON, for `inspect --json`."""
    return json.dumps(_facts(graph), indent=2)


def as_text(graph: NamedGraph) -> str:
    """Return the facts about an input file as aligned lines, for `inspect`."""
    facts = _facts(graph)
    lines = {"format": graph.format, "shape": graph.shape, "encoding": graph.encoding}
    if table := graph.table:
        names = [f" ({shown(name)})" for name in table.column_names or ()]
        columns = [f"{n}{name}" for n, name in zip_longest(table.columns, names, fillvalue="")]
        lines["delimiter"] = facts["delimiter"]
        if columns:
            lines["header"] = f"line {table.header_line}" if table.header_line else "none"
            lines["columns"] = (" and " if len(columns) == 2 else ", ").join(columns)
    for key in "nodes", "edges", "components", "max_degree":
        lines[key.replace("_", " ")] = f"{facts[key]:,}"
    lines["forest"] = "yes" if facts["is_forest"] else "no"
    if facts["is_forest"]:
        lines |= {
            "roots": _listed(facts["first_roots"], graph.components),
            "rooting": graph.rooting,
        }
    lines["names"] = _listed(facts["first_names"], graph.n)
    joint = " under " if facts["is_forest"] else " with "
    lines["first edges"] = ", ".join(joint.join(map(shown, edge)) for edge in facts["first_edges"])
    return aligned({label: value for label, value in lines.items() if value})


def _facts(graph: NamedGraph) -> dict[str, Any]:
    table = graph.table
    roots = () if graph.parents is None else np.flatnonzero(graph.parents < 0)[:_NAMES_SHOWN]
    ends = table if graph.shape == "edges" else None
    return {
        "format_version": _FORMAT_VERSION,
        "nodes": graph.n,
        "edges": len(graph.edges),
        "components": graph.components,
        "is_forest": graph.parents is not None,
        "max_degree": graph.max_degree,
        "format": graph.format,
        "encoding": graph.encoding,
        "delimiter": table and DELIMITER_NAMES.get(table.delimiter or "", table.delimiter),
        "header_line": table and table.header_line,
        "columns": ends and ends.columns,
        "column_names": ends and ends.column_names,
        "rooting": graph.rooting,
        "first_roots": [graph.names[int(root)] for root in roots],
        "first_names": graph.names[:_NAMES_SHOWN],
        "self_loops_dropped": graph.self_loops,
        "repeated_edges_dropped": graph.repeated_edges,
        "notices": graph.notices,
        "shape": graph.shape,
        "columns_read": table and table.columns,
        "first_edges": _first_edges(graph),
    }


def _first_edges(graph: NamedGraph) -> list[list[str]]:
    """Return the first few edges as pairs of names. In a forest, the child comes first."""
    edges = graph.edges[:_EDGES_SHOWN].tolist()
    if graph.parents is not None:
        edges = [[u, v] if graph.parents[u] == v else [v, u] for u, v in edges]
    return [[graph.names[end] for end in edge] for edge in edges]


def _listed(names: list[str], total: int) -> str:
    more = f" and {total - len(names):,} more" if total > len(names) else ""
    return ", ".join(map(shown, names)) + more


_LINE_LENGTH = 96
_MAX_COLUMN_WIDTH = 48  # One long field should not push every value out of sight.


def describe_label(scheme: Scheme, name: str, label: str, remark: str = "") -> str:
    """Return a node's label and a table of its fields, as text."""
    rows = [("field", "bits", "value")]
    rows += [(printable(f.name), f.bits, f.value) for f in read_label(scheme, label)]
    first, second = (min(max(len(row[c]) for row in rows), _MAX_COLUMN_WIDTH) for c in (0, 1))
    lines = [f"  {field:{first}}  {bits:{second}}  {value}".rstrip() for field, bits, value in rows]
    size = counted(len(label), "bit") + f", {remark}" * bool(remark)
    return "\n".join([f"{printable(name)}: {label} ({printable(size)})", *lines])


def describe_verdict(scheme: Scheme, labels: Mapping[str, str], answer: bool, truth: bool) -> str:
    """Return the decoder's rule, its `answer` for a pair, and whether that is the `truth`.

    `labels` maps the two names to their labels. It has one entry if a node is paired with itself.
    """
    pair = " and ".join(map(printable, [*labels, "itself"][:2]))
    verdict = f"adjacent: {str(answer).lower()}. The decoder finds {pair} "
    verdict += "adjacent" if answer else "not adjacent"
    if isinstance(scheme, Product) and answer and len(labels) == 2:
        verdict += f" in forest {listed(map(str, _forests_that_join(scheme, *labels.values())))}"
    if answer == truth:
        verdict += ", and the file agrees."
    else:
        verdict += f". That is WRONG: the file has {'an' if truth else 'no'} edge between them."
    return "\n".join([*textwrap.wrap(rule(scheme) or "", _LINE_LENGTH), verdict])


def _forests_that_join(scheme: Product, a: str, b: str) -> list[int]:
    parts = (
        [label[start : start + length] for start, length in spans]
        for label, spans in zip((a, b), scheme.part_spans(a, b), strict=True)
    )
    pairs = enumerate(zip(*parts, strict=False), 1)
    return [forest for forest, pair in pairs if scheme.tree_scheme.adjacent(*pair)]
