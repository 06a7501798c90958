from pathlib import Path

import pytest
from hypothesis import settings

import generators.registry
import schemes.registry

# Seeded, and with no deadline: the first example may compile a scheme.
settings.register_profile("treelabel", derandomize=True, deadline=None, database=None)
settings.load_profile("treelabel")


@pytest.fixture(autouse=True)
def _own_registries():
    """What a test registers, no other test sees."""
    modules = (schemes.registry, generators.registry)
    tokens = [(module.IN_USE, module.IN_USE.set(module.Registry())) for module in modules]
    yield
    for variable, token in tokens:
        variable.reset(token)


@pytest.fixture(scope="session")
def repository():
    return Path(__file__).parent.parent


@pytest.fixture(scope="session")
def real_data(repository):
    folder = repository.parent / "shared" / "data" / "real"
    if not folder.is_dir():
        pytest.skip("the public data files are not beside this checkout")
    return folder
