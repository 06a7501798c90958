"""A scheme's integer settings, and the names that carry them, such as `mine:block=8`."""

import copy
import inspect
import operator
import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Protocol, TypeVar

_SETTING = re.compile(r"\s*(\w+)=(-?[0-9]{1,18})\s*")
_TAKEN = ("name", "layout", "forests", "framing")  # A full name has its own use for these.


class Named(Protocol):
    """A scheme, as far as its settings go."""

    name: str


AnyScheme = TypeVar("AnyScheme", bound=Named)


class Parameter:
    """An integer setting of a scheme, declared as a class attribute: `block = Parameter(4)`.

    Parameters
    ----------
    default : int
        Its value unless one is given.
    meaning : str
        What it sets, in a few words.
    least, most : int
        The range of values that it takes.
    """

    def __init__(self, default: int, meaning: str = "", least: int = 1, most: int = 2**28) -> None:
        self.default, self.meaning, self.least, self.most = default, meaning, least, most

    def __get__(self, scheme: object, owner: type | None = None) -> int:
        return self.default  # Until an instance has an attribute of this name.


def declared(scheme: Named) -> dict[str, Parameter]:
    """In declared order. The `Parameter` of `generators`, which we may not import, counts too."""
    members = {key: value for cls in type(scheme).__mro__[::-1] for key, value in vars(cls).items()}
    return {
        key: value
        for key, value in members.items()
        if any(kind.__name__ == "Parameter" for kind in type(value).__mro__)
        and hasattr(value, "least")
    }


def refuse_taken_names(scheme: Named) -> None:
    for key in declared(scheme).keys() & _TAKEN:
        raise ValueError(f"scheme {type(scheme).__name__} may not call a parameter {key!r}")


def plain_name(scheme: Named) -> str:
    """Its name without settings."""
    parts, keys = scheme.name.split(":"), declared(scheme)
    while len(parts) > 1 and parts[-1].partition("=")[0] in keys:
        parts.pop()
    return ":".join(parts)


def name_with(scheme: Named, keys: Mapping[str, object]) -> str:
    """Its name with the present values of those `keys` that are its parameters."""
    shown = (f":{key}={getattr(scheme, key)}" for key in declared(scheme) if key in keys)
    return plain_name(scheme) + "".join(shown)


def assign(scheme: Named, values: Mapping[str, Any]) -> None:
    """Give an instance these settings, and the name that tells them."""
    parameters = declared(scheme)
    for key, value in values.items():
        if key not in parameters:
            raise TypeError(_cannot_take(scheme, key))
        what, limits = f"{key} of scheme {plain_name(scheme)!r}", parameters[key]
        if isinstance(value, bool) or not hasattr(value, "__index__"):
            raise TypeError(f"{what} must be an integer, got {value!r}")
        if not limits.least <= value <= limits.most:
            raise ValueError(f"{what} must be from {limits.least} to {limits.most:,}, got {value}")
        setattr(scheme, key, operator.index(value))
    if values:
        scheme.name = name_with(scheme, values)


def parse(scheme: Named, settings: str) -> dict[str, int]:
    """The values in `block=8:depth=2`."""
    values: dict[str, int] = {}
    for setting in settings.split(":"):
        match = _SETTING.fullmatch(setting)
        if not match or match[1] not in declared(scheme):
            raise ValueError(_cannot_take(scheme, setting))
        if match[1] in values:
            raise ValueError(f"scheme {plain_name(scheme)!r} is given {match[1]} twice")
        values[match[1]] = int(match[2])
    return values


def all_values(scheme: Named, given: Mapping[str, int]) -> dict[str, int]:
    """What a name with the `given` settings means: the others are as its name leaves them."""
    named = plain_name(scheme) != scheme.name
    return {
        key: given.get(key, parameter.default if named else getattr(scheme, key))
        for key, parameter in declared(scheme).items()
    }


def differs(scheme: Named, given: Mapping[str, int]) -> bool:
    return any(getattr(scheme, key) != value for key, value in all_values(scheme, given).items())


def copied(scheme: AnyScheme, given: Mapping[str, int]) -> AnyScheme:
    """A copy with other settings, less what it has worked out from the old ones."""
    other = copy.copy(scheme)
    for key in list(vars(other)):
        if isinstance(inspect.getattr_static(type(other), key, None), cached_property):
            del vars(other)[key]
    vars(other).update(all_values(scheme, given))
    assign(other, given)
    return other


def built(cls: type[AnyScheme], given: Mapping[str, int]) -> AnyScheme:
    """A new instance, whose own `__init__` already sees the settings."""
    scheme = cls.__new__(cls)
    assign(scheme, given)
    accepted = inspect.signature(cls.__init__).parameters
    cls.__init__(scheme, **{key: value for key, value in given.items() if key in accepted})
    assign(scheme, given)
    return scheme


def _cannot_take(scheme: Named, setting: str) -> str:
    if not declared(scheme):
        return f"scheme {scheme.name!r} takes no parameters, got {setting!r}"
    return (
        f"scheme {plain_name(scheme)!r} cannot take {setting!r}: its parameters are integers, "
        f"written as in {name_with(scheme, declared(scheme))}"
    )
