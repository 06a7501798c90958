"""`help` is enough: whatever is public says what each of its parameters is."""

import inspect
import re

import pytest

import generators
import schemes
import schemes.graphs


def public():
    for package in schemes, schemes.graphs, generators:
        for name in package.__all__:
            thing = getattr(package, name)
            if callable(thing) and ".files" not in thing.__module__:
                yield pytest.param(thing, id=f"{package.__name__}.{name}")
            for member in vars(thing) if inspect.isclass(thing) else ():
                if member[0] != "_" and inspect.isfunction(method := getattr(thing, member)):
                    yield pytest.param(method, id=f"{package.__name__}.{name}.{member}")


@pytest.mark.parametrize("thing", list(public()))
def test_a_docstring_lists_the_parameters(thing):
    text = inspect.getdoc(thing)
    assert text
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return
    listed = re.findall(r"\w+", " ".join(re.findall(r"^(.+) : ", text, re.MULTILINE)))
    parameters = inspect.signature(thing).parameters.values()
    assert {p.name for p in parameters if p.kind != p.VAR_POSITIONAL} <= {"self", *listed}
