"""Labels and the decoder's verdict, as text for a terminal."""

import textwrap
from collections.abc import Mapping

from harness.support.text import printable
from harness.support.words import counted, listed
from schemes import Scheme
from schemes.graphs.product import Product
from schemes.meanings import read_label, rule

_LINE_LENGTH = 96
_WIDEST_COLUMN = 48  # One long field should not push every value out of sight.


def describe_label(scheme: Scheme, name: str, label: str, remark: str = "") -> str:
    rows = [("field", "bits", "value")]
    rows += [(printable(f.name), f.bits, f.value) for f in read_label(scheme, label)]
    first, second = (min(max(len(row[c]) for row in rows), _WIDEST_COLUMN) for c in (0, 1))
    lines = [f"  {field:{first}}  {bits:{second}}  {value}".rstrip() for field, bits, value in rows]
    size = counted(len(label), "bit") + f", {remark}" * bool(remark)
    return "\n".join([f"{printable(name)}: {label} ({printable(size)})", *lines])


def describe_verdict(scheme: Scheme, labels: Mapping[str, str], answer: bool, truth: bool) -> str:
    """`labels` holds the pair's labels by name: one entry for a node that is asked with itself."""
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
