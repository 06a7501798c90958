"""The interface of a scheme, with defaults that let a plugin write two methods only."""

import functools
import hashlib
import inspect
import itertools
from collections import ChainMap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from schemes import parameters
from schemes.core.arrays import Bools
from schemes.core.forest import sort_forest
from schemes.core.labels import Labels, TextLabels, check_threads, query_arrays


class NotApplicable(ValueError):
    """Raised for a well-formed input that the scheme does not support."""


class Scheme:
    """An encoder and a decoder. A subclass sets `name` and defines `encode` and `adjacent`.

    Its `encode` may return any sequence of bit strings: it is handed a checked int64 array,
    and what it returns is checked and packed into `Labels`.

    Parameters
    ----------
    **settings : int
        The values of any `Parameter` attributes that should differ from their defaults.
    """

    name: str = ""
    layout: int = 1  # Increase this when stored labels would change their meaning.
    # A formula for the label size, then any qualifier: "log n + O(1), caterpillars only".
    summary: str = ""
    source: str = ""  # Who to cite.
    general: bool = True  # Whether it supports every forest.
    compiled: bool = False
    _ENCODERS: ClassVar[set[str]] = {"encode"}  # The members that decide what the labels are.

    def __init__(self, *others: Any, **settings: Any) -> None:
        """Set parameters from keywords, as in `Mine(block=8)`, and pass the rest to any mixin."""
        after = type(self).__mro__[type(self).__mro__.index(Scheme) + 1 : -1]
        ours = parameters.declared(self) if after else dict(settings)
        parameters.assign(self, {key: settings.pop(key) for key in ours if key in settings})
        super().__init__(*others, **settings)

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith("schemes."):
            return
        own = own_attributes(cls)
        if "encode" in own:
            cls.encode = _checked(own["encode"])  # type: ignore[method-assign]
        # What a parent class knows of its own labels no longer holds for a changed scheme.
        if "adjacent" in own and "adjacent_many" not in own:
            cls.adjacent_many = Scheme.adjacent_many  # type: ignore[method-assign]
        for claim in ("fields", "bound", "bound_for", "summary"):
            if cls._ENCODERS & own.keys() and claim not in own:
                setattr(cls, claim, getattr(Scheme, claim))
        if ("encode" in own or "adjacent" in own) and "compiled" not in own:
            cls.compiled = False

    @property
    def full_name(self) -> str:
        """Return the name to store with labels. `schemes.get(full_name)` gives their decoder."""
        return f"{self._name_in_full()}:v{self.layout}"

    def _name_in_full(self) -> str:
        """Return the name with all parameters, so that stored labels survive a new default."""
        return parameters.name_with(self, parameters.declared(self))

    def encode(self, parents: ArrayLike) -> Labels:
        """Label a forest, or raise `NotApplicable` if it is outside the scheme's family.

        Parameters
        ----------
        parents : sequence of int
            Each node's parent, or -1 at a root. Any numbering will do.
        """
        raise NotImplementedError(f"scheme {self.name!r} defines no encode(self, parents)")

    def adjacent(self, a: str, b: str) -> bool:
        """Return whether the nodes with these labels share an edge.

        Parameters
        ----------
        a, b : str
            Two labels from one forest.
        """
        raise NotImplementedError(f"scheme {self.name!r} defines no adjacent(self, a, b)")

    def adjacent_many(
        self, labels: Sequence[str], us: ArrayLike, vs: ArrayLike, *, threads: int = 1
    ) -> Bools:
        """Return `adjacent(labels[u], labels[v])` for each pair of nodes, as a Boolean array.

        Parameters
        ----------
        labels : Labels or sequence of str
            The labels of one forest.
        us, vs : arrays of int
            The two nodes of each query.
        threads : int
            How many threads a `CompiledScheme` may use for a large batch. Other schemes use one.
            A subclass may leave this keyword out, as treelabel never passes it to one.
        """
        check_threads(threads)
        first, second = query_arrays(us, vs, len(labels))
        pairs = zip(first.tolist(), second.tolist(), strict=True)
        answers = (self.adjacent(labels[u], labels[v]) for u, v in pairs)
        return np.fromiter(answers, np.bool_, len(first))

    def bound(self, n: int) -> int | None:
        """Return the proved max bits of a label, or None if no bound is proved.

        A built-in scheme raises a ValueError if n exceeds the size limit, except for `naive`,
        `caterpillar`, `chung`, `optimal` and `lean`, which give their bound for every n.

        Parameters
        ----------
        n : int
            The number of nodes. The bound holds for every forest of that size that it supports.
        """
        return None

    def bound_for(self, parents: ArrayLike) -> int | None:
        """Return the proved max bits for this forest, which its depth or degree may tighten.

        Parameters
        ----------
        parents : sequence of int
            The forest, as for `encode`.
        """
        return self.bound(np.size(parents))

    def fields(self, label: str) -> list[tuple[str, int]]:
        """Return the name and length of each field of a label, from left to right.

        Parameters
        ----------
        label : str
            One of this scheme's labels.
        """
        return [("label", len(label))]

    def fingerprint(self) -> str:
        """Return a hash of the scheme's code, which shows whether a stored result is stale."""
        digest = hashlib.sha256()
        for cls in type(self).__mro__[:-1]:
            try:
                digest.update(Path(inspect.getfile(cls)).read_bytes())
            except (OSError, TypeError):
                digest.update(cls.__qualname__.encode())  # Defined at a prompt: no file.
        return digest.hexdigest()[:16]

    def __repr__(self) -> str:
        return f"<scheme {self.full_name}>"


def own_attributes(cls: type) -> dict[str, Any]:
    """Return the attributes of `cls`, and of its mixins that precede any other scheme."""
    mixins = itertools.takewhile(lambda base: not issubclass(base, Scheme), cls.__mro__[1:])
    return dict(ChainMap(*(dict(vars(source)) for source in (cls, *mixins))))


def _checked(encode: Callable[..., Any]) -> Callable[..., Labels]:
    @functools.wraps(encode)
    def checked_encode(self: Scheme, parents: ArrayLike) -> Labels:
        n = len(sort_forest(parents).parents)
        # A copy, so that an encoder which edits its input cannot edit the oracle.
        labels = encode.__get__(self, type(self))(np.array(parents, np.int64))
        packed = labels if isinstance(labels, Labels) else TextLabels(labels)
        if len(packed) != n:
            raise ValueError(f"scheme {self.name!r} gave {len(packed)} labels for {n} nodes")
        return packed

    return checked_encode
