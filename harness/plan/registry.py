"""The schemes and generators of one run. It alone knows which are built in."""

import functools
import inspect
import pickle
import pkgutil
import re
import reprlib
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import (
    AbstractContextManager,
    ExitStack,
    contextmanager,
    nullcontext,
    redirect_stdout,
)
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from generators import Generator
from generators import registry as generator_registry
from harness.plan.cases import CLASSICAL, Case
from harness.plan.snapshot import LoadedCode, Snapshot, clash_behind
from harness.support.provenance import digest, source_digest
from harness.support.text import unused
from schemes import Scheme, parameters
from schemes import registry as scheme_registry
from schemes.core import library

BASE = " (base)"  # Ends the name of a scheme's older version, in a comparison.

_Names = scheme_registry.Registry | generator_registry.Registry
_in_use: ContextVar["Registry | None"] = ContextVar("registry", default=None)


class Registry:
    """It starts from what the program has registered, and changes nothing of that.

    `scratch` is a folder for copies of files. It fills in `snapshots`, by id, for the workers.
    """

    def __init__(self, scratch: Path, snapshots: dict[str, Snapshot] | None = None) -> None:
        defaults = scheme_registry.IN_USE.get().registered
        self.schemes = scheme_registry.Registry(defaults)
        self.base_schemes = scheme_registry.Registry(defaults)
        self.generators = generator_registry.Registry(generator_registry.IN_USE.get().registered)
        self.snapshots = {} if snapshots is None else snapshots
        self.plugin_schemes: list[str] = []  # The names that plugin files define.
        self.plugin_generators: list[str] = []
        self._scratch = scratch
        self._snapshot_of: dict[tuple[_Names, str], Snapshot] = {}  # By registered name.
        self._loaded: dict[str, LoadedCode] = {}
        self._used: dict[str, Scheme] = {}
        self._running, self._running_id = ExitStack(), ""

    def load(self, snapshot: Snapshot) -> None:
        """Run its code, and register what that defines. This also finishes a new snapshot."""
        if snapshot.id in self.snapshots:
            return
        self.leave()
        code = LoadedCode(snapshot, self._scratch / snapshot.id[:8])
        schemes = self.base_schemes if snapshot.is_base else self.schemes
        # Both versions run on the same trees, so an older generator is put aside.
        generators = generator_registry.Registry() if snapshot.is_base else self.generators
        before = [(names, dict(names.registered)) for names in (schemes, generators)]
        with _looking_up(schemes, generators), code.active(), redirect_stdout(sys.stderr):
            things = _defined(code)
            if snapshot.taken is None:
                snapshot.finish()
            try:
                for thing in things:
                    if _kind_of(thing) is Scheme:
                        name = schemes.register(thing).name + BASE * snapshot.is_base
                        _add_once(name, self.plugin_schemes if snapshot.file else [])
                    else:
                        listed = snapshot.file and not snapshot.is_base
                        name = generators.register(thing).name
                        _add_once(name, self.plugin_generators if listed else [])
            except Exception as error:
                raise ValueError(f"{snapshot.title}: {error}") from error
        for names, earlier in before:
            new = (
                name for name, thing in names.registered.items() if earlier.get(name) is not thing
            )
            self._snapshot_of |= {(names, name): snapshot for name in new}
        self.snapshots[snapshot.id], self._loaded[snapshot.id] = snapshot, code

    def scheme(self, name: str) -> Scheme:
        """The scheme that describes a case. `classical` exists only for a number of forests."""
        names, own = self._holding(name)
        with self.running(name):
            return names.get(f"{own}:v1:forests=1" if own == CLASSICAL else own)

    def running(self, name: str) -> AbstractContextManager[None]:
        """A block in which this scheme's own modules can be imported."""
        return self._activated(*self._holding(name))

    def is_built_in(self, name: str) -> bool:
        names, name = self._holding(name)
        return names.owner(name) is None

    def scheme_names(self, given: Iterable[Any]) -> list[str]:
        """Each once, with `all` spelt out. Classes and instances among them are registered."""
        words = _named(given, self._name_scheme)
        return _spelt_out(words, self.schemes.names, lambda word: self.scheme(word).name)

    def generator_names(self, given: Iterable[Any]) -> list[str]:
        """As `scheme_names`, for functions too. `all` takes in the families of graphs."""
        words, known = _named(given, self._name_generator), self.generators
        return _spelt_out(
            words, lambda: known.names() + known.graph_names(), lambda word: known.get(word).name
        )

    def scheme_snapshot(self, name: str) -> Snapshot | None:
        """The code behind a name, unless it is built in. An object's is taken when first asked."""
        return self._snapshot(*self._holding(name), "scheme")

    def generator_snapshot(self, name: str) -> Snapshot | None:
        return self._snapshot(self.generators, name, "generator")

    def take_snapshots(self, cases: Sequence[Case]) -> None:
        for name in dict.fromkeys(case.scheme for case in cases):
            self.scheme_snapshot(name)
        for name in dict.fromkeys(c.source.name for c in cases if c.source.content is None):
            self.generator_snapshot(name)

    def scheme_fingerprint(self, name: str) -> str:
        snapshot, scheme = self.scheme_snapshot(name), self.scheme(name)
        with self.running(name):
            own = scheme.fingerprint()
        # A user's scheme may call any of ours.
        return digest(own, snapshot.fingerprint(), source_digest("schemes")) if snapshot else own

    def generator_fingerprint(self, name: str) -> str:
        snapshot = self.generator_snapshot(name)
        with self._activated(self.generators, name):
            own = self.generators.get(name).fingerprint()
        return digest(own, snapshot.fingerprint()) if snapshot else own

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Serve `use_scheme`, `use_generator`, `schemes.get` and `generators.get` in this block."""
        token = _in_use.set(self)
        try:
            with _looking_up(self.schemes, self.generators):
                try:
                    yield
                finally:
                    self.leave()
        finally:
            _in_use.reset(token)

    def enter(self, names: _Names, name: str) -> None:
        """Switch to the code behind a name, until the next switch."""
        code = self._code_of(names, name)
        if code is None or code.snapshot.id != self._running_id:
            self.leave()
            if code:
                self._running.enter_context(code.active())
                self._running_id = code.snapshot.id

    def leave(self) -> None:
        self._running.close()
        self._running_id = ""

    def _holding(self, name: str) -> tuple[scheme_registry.Registry, str]:
        if name.endswith(BASE) and name not in self.schemes.registered:
            return self.base_schemes, name.removesuffix(BASE)
        return self.schemes, name

    def _code_of(self, names: _Names, name: str) -> LoadedCode | None:
        snapshot = self._snapshot_of.get((names, names.owner(name) or ""))
        return self._loaded.get(snapshot.id) if snapshot else None

    def _activated(self, names: _Names, name: str) -> AbstractContextManager[None]:
        code = self._code_of(names, name)
        return code.active() if code and code.snapshot.id != self._running_id else nullcontext()

    def _snapshot(self, names: _Names, name: str, kind: str) -> Snapshot | None:
        if (owner := names.owner(name)) is None:
            return None
        if (names, owner) not in self._snapshot_of:
            from harness.plan.pickling import snapshot_of

            snapshot = snapshot_of(names.origin(owner), f"the {kind} {name!r}")
            self._snapshot_of[names, owner] = self.snapshots[snapshot.id] = snapshot
        return self._snapshot_of[names, owner]

    def _name_scheme(self, thing: Any, taken: Iterable[str]) -> str:
        if _kind_of(thing) is not Scheme:
            raise TypeError(
                "a scheme is a name, a subclass of schemes.Scheme or an instance of one, "
                f"got {reprlib.repr(thing)}; a file goes in --plugin"
            )
        if _is_ours(thing) and thing.name in (*self.schemes.names(), CLASSICAL):
            return str(thing.name)
        if not isinstance(thing, type) and thing.name == parameters.plain_name(thing):
            own = {
                key: vars(thing)[key] for key in parameters.declared(thing) if key in vars(thing)
            }
            if own:  # Set as plain attributes, which its name must tell all the same.
                thing = parameters.copied(thing, own)
        return self._claim(self.schemes, thing, taken, "schemes")

    def _name_generator(self, thing: Any, taken: Iterable[str]) -> str:
        if _kind_of(thing) is Generator:
            # A name with settings comes from `generators.get`, and so is known already.
            if _is_ours(thing) or ":" in str(thing.name):
                return str(thing.name)
        elif isinstance(thing, type | Scheme) or not callable(thing):
            raise TypeError(
                "a generator is a name, a function (n, seed) -> parents, a subclass of "
                f"generators.Generator or an instance of one, got {reprlib.repr(thing)}"
            )
        else:  # Lambdas, and closures of one factory, share a name.
            thing = FunctionGenerator(thing, unused(_function_name(thing), taken))
        return self._claim(self.generators, thing, taken, "generators")

    def _claim(self, names: _Names, thing: Any, taken: Iterable[str], kind: str) -> str:
        name = names.register(thing).name
        if name in taken or (names, name) in self._snapshot_of:
            raise ValueError(f"two {kind} are named {name!r}: give each its own `name`")
        return name


@contextmanager
def open_registry(snapshots: dict[str, Snapshot] | None = None) -> Iterator[Registry]:
    with tempfile.TemporaryDirectory(prefix="treelabel-", ignore_cleanup_errors=True) as scratch:
        yield Registry(Path(scratch), snapshots)


def in_use() -> Registry:
    """The registry of the run that this code works for. Outside any, the program's own names."""
    return _in_use.get() or Registry(Path())


def use_scheme(name: str) -> Scheme:
    """The scheme, ready to be called: its own modules can be imported until another is used."""
    registry = in_use()
    registry.enter(*registry._holding(name))
    if name not in registry._used:  # A name with settings would make, and compile, a new one.
        registry._used[name] = registry.scheme(name)
    return registry._used[name]


def use_generator(name: str) -> Generator:
    """As `use_scheme`."""
    registry = in_use()
    registry.enter(registry.generators, name)
    return registry.generators.get(name)


class FunctionGenerator(Generator):
    def __init__(self, function: Callable[..., ArrayLike], name: str) -> None:
        self.name, self._function = name, function
        try:
            signature = inspect.signature(function)
        except ValueError:  # Compiled code may have none.
            self._by_keyword = False
            return
        seed = signature.parameters.get("seed")
        self._by_keyword = seed is not None and seed.kind != seed.POSITIONAL_ONLY
        try:
            self._call(signature.bind, 1, 0)
        except TypeError:
            raise TypeError(
                f"the generator {name!r} must take (n, seed), but takes {signature}"
            ) from None

    def generate(self, n: int, seed: int) -> ArrayLike:
        parents: ArrayLike = self._call(self._function, n, seed)
        return parents

    def _call(self, function: Callable[..., Any], n: int, seed: int) -> Any:
        return function(n, seed=seed) if self._by_keyword else function(n, seed)


def _function_name(function: Any) -> str:
    if isinstance(function, functools.partial):
        fixed = (f"{key}={reprlib.repr(value)}" for key, value in function.keywords.items())
        name = f"{_function_name(function.func)}({' '.join(fixed)})".removesuffix("()")
    else:
        name = getattr(function, "__name__", type(function).__name__).strip("<>")
    return re.sub("[:,]", " ", name)


def _named(given: Iterable[Any], name_of: Callable[[Any, Sequence[str]], str]) -> list[str]:
    words: list[str] = []
    taken: list[str] = []
    for thing in {id(thing): thing for thing in given}.values():
        if not isinstance(thing, str):
            taken.append(thing := name_of(thing, taken))
        words.append(thing)
    return words


def _spelt_out(
    words: Iterable[str], every: Callable[[], list[str]], name_of: Callable[[str], str]
) -> list[str]:
    groups = (every() if word == "all" else [name_of(word)] for word in words if word != "none")
    return list(dict.fromkeys(name for group in groups for name in group))


def _kind_of(thing: object) -> type | None:
    cls = thing if isinstance(thing, type) else type(thing)
    return next((kind for kind in (Scheme, Generator) if issubclass(cls, kind)), None)


def _is_ours(thing: object) -> bool:
    return thing.__module__.startswith(("schemes.", "generators."))


@contextmanager
def _looking_up(
    schemes: scheme_registry.Registry, generators: generator_registry.Registry
) -> Iterator[None]:
    with ExitStack() as undo:
        undo.callback(scheme_registry.IN_USE.reset, scheme_registry.IN_USE.set(schemes))
        undo.callback(generator_registry.IN_USE.reset, generator_registry.IN_USE.set(generators))
        yield


def _add_once(name: str, names: list[str]) -> None:
    if name in names:
        raise ValueError(f"the name {name!r} is defined twice")
    names.append(name)


def _defined(code: LoadedCode) -> list[Any]:
    """The schemes and generators of a snapshot."""
    file, title = code.snapshot.file, code.snapshot.title
    if file is None:
        thing = pickle.loads(code.snapshot.pickled)
        return [pkgutil.resolve_name(thing) if isinstance(thing, str) else thing]
    if _is_library(file, code.snapshot.read(file)):
        return [library.load(code.loadable(file), title.removeprefix("plugin "))]
    try:
        module = code.execute(file)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if Path(frame.filename).name == file.name]
        place = f", line {lines[-1]}" if lines else ""
        cause = f"{type(error).__name__}: {error}{clash_behind(error)}"
        raise ValueError(f"{title}{place} does not load: {cause}") from error
    classes = [
        value
        for value in vars(module).values()
        if isinstance(value, type) and _kind_of(value) and value.__module__ == module.__name__
    ]
    if not classes:
        raise ValueError(
            f"{title} defines no subclass of schemes.Scheme, with a name, "
            "encode(self, parents) and adjacent(self, a, b), or of generators.Generator, "
            "with a name and generate(self, n, seed)"
        )
    # A nameless class that others extend only shares their code.
    return [c for c in dict.fromkeys(classes) if "name" in vars(c) or not c.__subclasses__()]


def _is_library(file: Path, content: bytes) -> bool:
    return file.suffix != ".py" and (file.suffix in library.SUFFIXES or b"\0" in content[:64])
