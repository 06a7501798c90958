"""Describe every known scheme and generator in plain text."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import generators
import schemes
from harness.support.text import printable
from schemes.parameters import declared


def catalogue(n: int) -> str:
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
