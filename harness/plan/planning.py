"""Work out the cases of a run, from its specification and a profile."""

import uuid
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from harness.plan.cases import CLASSICAL, Case, Source, parse_sizes
from harness.plan.registry import Registry
from harness.plan.snapshot import Snapshot
from harness.plan.spec import Profile, RunSpec
from harness.support.provenance import digest, package_versions, source_digest
from harness.support.text import printable, unused

_MAX_CASES = 10**6
# A profile's sizes stop here for graphs, whose split into forests takes more than linear time.
_MAX_GRAPH_NODES = 2**16
# Over a shorter time, one period of noise or one worker could bias every pass.
_MIN_EXTRA_SECONDS = 5
# These folders do not affect a measured value. The rest of the harness is hashed into each row.
_NOT_THE_METHOD = ("analysis", "report", "studies", "commands")


class Version(NamedTuple):
    """A scheme as it is now, or as it was at the base of a comparison."""

    scheme: str
    is_base: bool = False


class Plan:
    """The cases of a run. For a comparison, `versions` replaces the specification's schemes."""

    def __init__(
        self, spec: RunSpec, registry: Registry, profile: Profile, versions: Sequence[Version] = ()
    ) -> None:
        self.spec, self.registry, self.profile = spec, registry, profile
        usual = [*profile.schemes, *registry.plugin_schemes]
        self._schemes = versions or list(map(Version, registry.scheme_names(spec.schemes or usual)))
        usual = [*(() if spec.inputs else profile.generators), *registry.plugin_generators]
        self.generators = registry.generator_names(
            usual if spec.generators is None else spec.generators
        )
        self._sizes = spec.sizes or parse_sizes(profile.sizes)
        self._seeds = spec.seeds or profile.seeds
        self.files = _file_sources(spec, taken=set(self.generators))
        self.cases = list(cross(registry, self._schemes, [*self._generated(), *self.files]))
        if not self.cases:
            raise ValueError(f"the plan is empty: {self._why_empty()}")
        # These three are keyed by the name that is stored.
        self.versions = {c.stored_name: Version(c.scheme, c.is_base) for c in self.cases}
        self.schemes = {name: registry.scheme(*own) for name, own in self.versions.items()}
        self.scheme_code = {n: registry.scheme_fingerprint(*v) for n, v in self.versions.items()}
        self.passes = profile.passes if spec.passes is None else spec.passes
        regular = self.passes * sum(case.pass_work for case in self.cases)
        extra = min(max(3 * regular, _MIN_EXTRA_SECONDS), profile.extra_seconds)
        self.extra_seconds = extra if spec.passes is None else 0
        self._tree_code = {name: registry.generator_fingerprint(name) for name in self.generators}
        self._method = digest(source_digest("harness", _NOT_THE_METHOD), package_versions())
        self._this_run = uuid.uuid4().hex
        # A gate uses no stored row, as the hash misses data files and the environment.
        self._is_gate = bool(versions)

    def fingerprint(self, case: Case) -> str:
        """Return a hash of the scheme's code, the tree's source, the method and the libraries.

        If the code used a file outside its snapshot, no later run will match the hash.
        """
        source = case.source
        return digest(
            self.scheme_code[case.stored_name],
            source.content_hash or self._tree_code[source.name],
            self.scheme_code[CLASSICAL] if source.is_graph else "",
            self._method,
            self._this_run * (self._is_gate or any(s.incomplete for s in self.snapshots(case))),
        )

    def snapshots(self, case: Case) -> list[Snapshot]:
        """Return the user's code that the case runs."""
        found = [self.registry.scheme_snapshot(case.scheme, case.is_base)]
        if case.source.content is None:
            found.append(self.registry.generator_snapshot(case.source.name))
        return [snapshot for snapshot in found if snapshot]

    def is_built_in(self, name: str) -> bool:
        """Return whether the scheme that is stored under this name is built in."""
        return self.registry.scheme_snapshot(*self.versions[name]) is None

    def describe(self) -> dict[str, Any]:
        """Return the plan as run.json records it."""
        return {
            "profile": self.spec.profile or "default",
            "schemes": list(self.schemes),
            "generators": self.generators,
            "sizes": list(self._sizes) if self.generators else [],
            "seeds": self._seeds,
            "passes": self.passes,
            "inputs": [source.name for source in self.files],
            "plugins": [path.name for path in self.spec.plugins],
            "cases": len(self.cases),
        }

    def _generated(self) -> list[Source]:
        if len(self._schemes) * len(self.generators) * len(self._sizes) * self._seeds > _MAX_CASES:
            raise ValueError(f"the plan has more than {_MAX_CASES:,} cases: ask for fewer --seeds")
        sources = [
            source
            for name in self.generators
            for source in generated_sources(self.registry, name, self._sizes, range(self._seeds))
        ]
        if self.spec.sizes is None:
            return [s for s in sources if not s.is_graph or s.n <= _MAX_GRAPH_NODES]
        return sources

    def _why_empty(self) -> str:
        if not self._schemes:
            return "--schemes names no scheme"
        if not self.generators and not self.files:
            return "--generators names no family, and there is no --input"
        example = self.registry.generators.graph_names()[0]
        return f"{CLASSICAL} labels graphs only: add a family such as {example}, or a graph's file"


def generated_sources(
    registry: Registry, name: str, sizes: Sequence[int], seeds: Sequence[int]
) -> list[Source]:
    """Return a family's members. One that ignores its seed is made with the first seed only."""
    generator = registry.generators.get(name)
    return [
        Source(generator.name, n, seed, generator.kind == "graph")
        for n in sizes
        for seed in (seeds if generator.random else seeds[:1])
    ]


def cross(
    registry: Registry, schemes: Sequence[str | Version], sources: Iterable[Source]
) -> Iterator[Case]:
    """Yield a case for each scheme on each source, grouped by source, smallest first."""
    versions = (Version(scheme) if isinstance(scheme, str) else scheme for scheme in schemes)
    compiled = {v: bool(registry.scheme(*v).compiled) for v in versions if v.scheme != CLASSICAL}
    for source in sorted(sources, key=lambda source: source.n):
        yield from (Case(v.scheme, source, compiled[v], v.is_base) for v in compiled)
        if source.is_graph:
            yield Case(CLASSICAL, source)


def _file_sources(spec: RunSpec, taken: set[str]) -> list[Source]:
    """Return a source for each input, with a number added to a name that is already taken."""
    sources = []
    for given_name, thing in spec.inputs:
        from harness.plan.inputs import read_input  # The readers are slow to import.

        usual, stored = "input", b""
        if isinstance(thing, Path):
            usual = "stdin" if str(thing) == "-" else thing.name
            stored = thing.read_bytes() if thing.is_file() else b""
        graph = read_input(spec, thing, given_name or usual)
        name = unused(printable(given_name or usual).strip(), taken)
        taken.add(name)
        content = graph.edges if graph.parents is None else graph.parents
        # Hash both: reading options change the graph, and a pipe cannot be read again.
        content_hash = digest(content.tobytes(), stored)
        sources.append(Source(name, graph.n, 0, graph.parents is None, content_hash, content))
    return sources
