"""Time four schemes on five families: `pytest examples/test_benchmark.py --benchmark-only`."""

import pytest

import treelabel
from schemes import NotApplicable

SCHEMES = ["naive", "caterpillar", "chung", "optimal"]
FAMILIES = ["path", "star", "caterpillar", "random-recursive", "binomial"]
NODES = 2**16


@pytest.mark.benchmark(max_time=0.2, disable_gc=True)
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("step", ["encode", "decode"])
def test_speed(benchmark, step, family, scheme):
    try:
        work = treelabel.workload(scheme, family, NODES, seed=0)
    except NotApplicable:
        pytest.skip(f"{scheme} does not support {family}")
    benchmark.group = f"{step} {family}"
    benchmark.extra_info.update(n=NODES, queries=work.queries, max_bits=work.max_bits)
    benchmark(work.encode if step == "encode" else work.decode)
