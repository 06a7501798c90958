"""The interface of a generator, with defaults that let a plugin write one method only."""

import copy
import hashlib
import inspect
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Self

from numpy.typing import ArrayLike

from generators.arrays import (
    MAX_NODES,
    Ints,
    checked_edges,
    checked_parents,
    node_count,
    whole_number,
)

_PACKAGE = Path(__file__).parent
_SETTING = re.compile(r"(?P<key>\w+)=(?P<value>-?[0-9]{1,18})")


@dataclass(frozen=True)
class Parameter:
    """An integer setting of a generator, declared as a class attribute: `k = Parameter(3)`.

    Parameters
    ----------
    default : int
        Its value unless one is given.
    meaning : str
        What it sets, in a few words.
    least, most : int
        The range of values that it takes.
    """

    default: int
    meaning: str = ""
    least: int = 1
    most: int = MAX_NODES

    def __get__(self, generator: object, owner: type | None = None) -> int:
        """`self.k` is the default until `name:k=5` sets the attribute on an instance."""
        return self.default


class Generator:
    """A family with a member of every size. A subclass sets `name` and defines `generate`."""

    name: str = ""
    kind: ClassVar[str] = "forest"  # Or "graph": an (m, 2) array of edges on nodes 0 to n − 1.
    random: bool = True  # Whether the seed matters.
    summary: str = ""
    source: str = ""  # Who to cite.

    def generate(self, n: int, seed: int) -> ArrayLike:
        """Exactly n nodes: `parents[v]` is v's parent, or -1 at a root.

        Parameters
        ----------
        n : int
            The number of nodes.
        seed : int
            The same seed gives the same member.
        """
        raise NotImplementedError(f"generator {self.name!r} defines no generate(self, n, seed)")

    def __call__(self, n: int, seed: int = 0) -> Ints:
        """The family's member with n nodes, as an int64 array.

        Parameters
        ----------
        n : int
            The number of nodes.
        seed : int
            The same seed gives the same member.
        """
        n = node_count(n)
        output = self.generate(n, whole_number(seed, "the seed", 0))
        if self._built_in():
            return output  # type: ignore[return-value]
        try:
            return (checked_edges if self.kind == "graph" else checked_parents)(output, n)
        except ValueError as error:
            raise ValueError(f"generator {self.name!r} returned {error}") from None

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        """The declared parameters. The value of each is the attribute of its name."""
        return {
            key: value
            for cls in reversed(type(self).__mro__)
            for key, value in vars(cls).items()
            if isinstance(value, Parameter)
        }

    def fingerprint(self) -> str:
        """A hash of the generator's name and code, so that a stored result is known to be stale."""
        digest = hashlib.sha256(self.name.encode())
        for path in sorted([*_PACKAGE.glob("*.py"), *_PACKAGE.glob("families/*.py")]):
            digest.update(path.read_bytes())
        for cls in type(self).__mro__[:-1]:
            try:
                source = Path(inspect.getfile(cls)).read_bytes()
            except (OSError, TypeError):
                source = cls.__qualname__.encode()  # Defined at a prompt: no file.
            digest.update(source)
        return digest.hexdigest()[:16]

    def __repr__(self) -> str:
        return f"<generator {self.name}>"

    def _built_in(self) -> bool:
        return type(self).__module__.startswith("generators.")

    def _with_settings(self, settings: str) -> Self:
        """A copy with the parameters of `a=1:b=2`, which its name lists in declared order."""
        given: dict[str, int] = {}
        for setting in settings.split(":"):
            key, value = self._parse_setting(setting)
            if key in given:
                raise ValueError(f"generator {self.name!r} is given {key} twice")
            given[key] = value
        chosen = copy.copy(self)
        vars(chosen).update(given)
        chosen.name += "".join(f":{key}={given[key]}" for key in self.parameters if key in given)
        return chosen

    def _parse_setting(self, setting: str) -> tuple[str, int]:
        if not self.parameters:
            raise ValueError(f"generator {self.name!r} takes no parameters, got {setting!r}")
        match = _SETTING.fullmatch(setting.strip())
        if not match or match["key"] not in self.parameters:
            example = ":".join(f"{key}={getattr(self, key)}" for key in self.parameters)
            raise ValueError(
                f"generator {self.name!r} cannot take {setting!r}: "
                f"its parameters are integers, written as in {self.name}:{example}"
            )
        key = match["key"]
        limits = self.parameters[key]
        what = f"{key} of generator {self.name!r}"
        return key, whole_number(int(match["value"]), what, limits.least, limits.most)
