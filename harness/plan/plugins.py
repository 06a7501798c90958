"""Load users' Python files, and register the schemes and generators that they define."""

import hashlib
import pickle
import sys
import traceback
from collections.abc import Iterable
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

import generators
import schemes
from harness.plan.parcels import Parcel

MODULE_PREFIX = "treelabel_plugin_"
_OUR_PACKAGES = ("schemes", "generators", "harness")


@dataclass
class Plugins:
    """The names that plugin files define."""

    schemes: list[str] = field(default_factory=list)
    generators: list[str] = field(default_factory=list)
    helpers: list[Path] = field(default_factory=list)  # Modules beside them that they import.


class _Neighbours:
    """Finds the modules beside a plugin, last of all. On `sys.path` they could hide ours."""

    def __init__(self, folder: Path) -> None:
        self._folder = str(folder)

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return None if path else PathFinder.find_spec(name, [self._folder])


def load_plugins(sources: Iterable[str | Path | Parcel] | None) -> Plugins:
    """Run each file once, and register its subclasses of `Scheme` and `Generator`.

    A parcel is for workers only: opening it where it was packed would rewrite the user's class.
    """
    loaded = Plugins()
    paths: dict[Path, Path] = {}
    for source in sources or ():
        if isinstance(source, Parcel):
            _unpack(source)
        else:
            paths[Path(source).resolve()] = Path(source)
    for path in paths.values():
        with redirect_stdout(sys.stderr):  # What a plugin prints is no result.
            _load(path, loaded)
    return loaded


def is_users_code(frame: FrameType) -> bool:
    """Whether it runs a plugin's code, or a parcel's, whose globals are no module's."""
    name = frame.f_globals.get("__name__") or ""
    if name.startswith(MODULE_PREFIX):
        return True
    imported = getattr(sys.modules.get(name), "__dict__", None) is frame.f_globals
    return not imported and frame.f_code.co_filename != "<string>"


def clash_behind(error: BaseException) -> str:
    """A clause that names the cause, if a plugin meant its neighbour `schemes.py` but got ours."""
    if isinstance(error, AttributeError) and isinstance(error.obj, ModuleType):
        wanted = error.obj.__name__
    elif isinstance(error, ImportError) and error.name:
        wanted = error.name.partition(".")[0]
    else:
        return ""
    for frame, _ in traceback.walk_tb(error.__traceback__):
        file = frame.f_globals.get("__file__")
        if wanted in _OUR_PACKAGES and file and is_users_code(frame):
            for name in (f"{wanted}.py", wanted):
                if name != Path(file).name and _is_foreign(Path(file).with_name(name)):
                    return (
                        f"; name clash: {wanted!r} is treelabel's own package, so the {name} "
                        f"beside the plugin cannot be imported: rename it, say to my_{name}"
                    )
    return ""


def _is_foreign(path: Path) -> bool:
    return path.exists() and path.parent != Path(schemes.__file__).parents[1]


def _unpack(parcel: Parcel) -> None:
    thing = pickle.loads(parcel.content)
    is_scheme = issubclass(thing if isinstance(thing, type) else type(thing), schemes.Scheme)
    (schemes.register if is_scheme else generators.register)(thing)


def _load(path: Path, loaded: Plugins) -> None:
    module = _execute(path)
    try:
        found = _register(module, schemes.Scheme, schemes, loaded.schemes)
        found += _register(module, generators.Generator, generators, loaded.generators)
    except Exception as error:
        raise ValueError(f"plugin {path}: {error}") from error
    if not found:
        raise ValueError(
            f"plugin {path} defines no subclass of schemes.Scheme, with a name, "
            "encode(self, parents) and adjacent(self, a, b), or of generators.Generator, "
            "with a name and generate(self, n, seed)"
        )
    loaded.helpers += _imported_beside(path.resolve())


def _imported_beside(plugin: Path) -> list[Path]:
    modules = [m for name, m in list(sys.modules.items()) if not name.startswith(MODULE_PREFIX)]
    files = {getattr(module, "__dict__", {}).get("__file__") for module in modules}
    return [path for path in sorted(plugin.parent.glob("*.py")) if str(path) in files]


def _execute(path: Path) -> ModuleType:
    source, location = path.read_bytes(), path.resolve()
    # A name of our own, so that a plugin called random.py hides nothing.
    module = ModuleType(MODULE_PREFIX + hashlib.sha256(source).hexdigest()[:12])
    module.__file__ = str(location)
    sys.modules[module.__name__] = module
    sys.meta_path.append(_Neighbours(location.parent))
    try:
        # Not imported: cached bytecode misses an edit that keeps the file's size and second.
        exec(compile(source, location, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(location)]
        place = f", line {lines[-1]}" if lines else ""
        cause = f"{type(error).__name__}: {error}{clash_behind(error)}"
        raise ValueError(f"plugin {path}{place} does not load: {cause}") from error
    return module


def _register(module: ModuleType, base: type, registry: Any, names: list[str]) -> int:
    classes = [
        value
        for value in vars(module).values()
        if isinstance(value, type)
        and issubclass(value, base)
        and value.__module__ == module.__name__
    ]
    # A nameless class that others extend only shares their code.
    meant = [c for c in dict.fromkeys(classes) if "name" in vars(c) or not c.__subclasses__()]
    for cls in meant:
        name = registry.register(cls).name
        if name in names:
            raise ValueError(f"the name {name!r} is defined twice")
        names.append(name)
    return len(meant)
