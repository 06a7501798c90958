"""A plan: the cases of a run, from a profile and the user's choices."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import generators
from harness.plan.cases import Case, Source, cross, generated_sources
from harness.plan.keys import CLASSICAL
from harness.plan.names import generator_names, scheme_for, scheme_names, unused
from harness.plan.plugins import Plugins
from harness.plan.profiles import MAX_GRAPH_NODES, PROFILES
from harness.plan.sizes import parse_sizes
from harness.support.machine import digest, package_versions, source_digest
from harness.support.text import printable

if TYPE_CHECKING:
    from generators.files import NamedGraph

Input: TypeAlias = tuple[Path | str, "NamedGraph"]  # After its file, or the name it was given.
_MAX_CASES = 10**6
_LEAST_EXTRA_SECONDS = 8  # Long enough to outlast most slow spells.


class Choices(NamedTuple):
    """What the user asked for. None leaves it to the profile, or to the pins."""

    schemes: Sequence[str] | None = None
    generators: Sequence[str] | None = None
    sizes: Sequence[int] | None = None
    seeds: int | None = None
    profile: str = "default"
    passes: int | None = None  # Exactly so many, with no extra ones; 0 is for sizes only.


class Plan:
    def __init__(self, choices: Choices, plugins: Plugins, files: Sequence[Input]) -> None:
        profile = PROFILES[choices.profile]
        self._choices = choices
        self._schemes = scheme_names(_either(choices.schemes, [*profile.schemes, *plugins.schemes]))
        usual = [*(() if files else profile.generators), *plugins.generators]
        self._generators = generator_names(_either(choices.generators, usual))
        self._sizes = _either(choices.sizes, parse_sizes(profile.sizes))
        self._seeds = choices.seeds or profile.seeds
        self._files = _file_sources(files, taken=set(self._generators))
        self.cases = list(cross(self._schemes, [*self._generated(), *self._files]))
        if not self.cases:
            raise ValueError(f"the plan is empty: {self._why_empty()}")
        self.schemes = {
            name: scheme_for(name) for name in dict.fromkeys(c.scheme for c in self.cases)
        }
        self.passes = profile.passes if choices.passes is None else choices.passes
        regular = self.passes * sum(case.pass_work for case in self.cases)
        extra = min(max(3 * regular, _LEAST_EXTRA_SECONDS), profile.extra_seconds)
        self.extra_seconds = extra if choices.passes is None else 0
        self._code = {name: scheme.fingerprint() for name, scheme in self.schemes.items()}
        self._method = digest(
            # A change to these changes what a figure means.
            source_digest("harness/verify/*.py", "harness/measure/*.py"),
            package_versions(),
            *(path.read_bytes() for path in plugins.helpers),
        )

    def fingerprint(self, case: Case) -> str:
        """Changes with the scheme's code, the tree's source, the method or a library."""
        graph_code = self._code[CLASSICAL] if case.source.is_graph else ""
        return digest(self._code[case.scheme], case.source.fingerprint, graph_code, self._method)

    def describe(self) -> dict[str, Any]:
        return {
            "profile": self._choices.profile,
            "schemes": list(self.schemes),
            "generators": self._generators,
            "sizes": list(self._sizes) if self._generators else [],
            "seeds": self._seeds,
            "passes": self.passes,
            "inputs": [source.name for source in self._files],
            "cases": len(self.cases),
        }

    def _generated(self) -> list[Source]:
        if len(self._schemes) * len(self._generators) * len(self._sizes) * self._seeds > _MAX_CASES:
            raise ValueError(f"the plan has more than {_MAX_CASES:,} cases: ask for fewer --seeds")
        sources = [
            source
            for name in self._generators
            for source in generated_sources(name, self._sizes, range(self._seeds))
        ]
        if self._choices.sizes is None:
            return [s for s in sources if not s.is_graph or s.n <= MAX_GRAPH_NODES]
        return sources

    def _why_empty(self) -> str:
        if not self._schemes:
            return "--schemes names no scheme"
        if not self._generators and not self._files:
            return "--generators names no family, and there is no --input file"
        if not self._sizes and not self._files:
            return "--sizes names no size"
        example = generators.graph_names()[0]
        return f"{CLASSICAL} labels graphs only: add a family such as {example}, or a graph's file"


def _either(chosen: Sequence[Any] | None, usual: Sequence[Any]) -> Sequence[Any]:
    return usual if chosen is None else chosen


def _file_sources(files: Sequence[Input], taken: set[str]) -> list[Source]:
    """Named as given or by base name, with a number added where that is taken."""
    sources = []
    for origin, graph in files:
        if isinstance(origin, str):
            base, stored = origin, b""
        else:
            base = "stdin" if str(origin) == "-" else origin.name
            stored = origin.read_bytes() if origin.is_file() else b""
        name = unused(printable(base).strip(), taken)
        taken.add(name)
        content = graph.edges if graph.parents is None else graph.parents
        # Both, as reading options change the graph, and a pipe cannot be read again.
        fingerprint = digest(content.tobytes(), stored)
        sources.append(Source(name, graph.n, 0, graph.parents is None, fingerprint, content))
    return sources
