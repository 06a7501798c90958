"""What `treelabel worst` prints."""

from harness.plan.sizes import ceil_log2
from harness.studies.worst.finding import Finding
from harness.support.text import aligned


def describe(scheme: str, finding: Finding, forests: bool, seed: int) -> str:
    tree = finding.tree
    n, bits, bound = len(tree.parents), tree.max_bits, tree.bound
    met = ", which this tree meets" if bound == bits else ""
    facts = {
        "scheme": scheme,
        "nodes": str(n),
        "longest label": f"{bits} bits, which is ⌈log n⌉ {bits - ceil_log2(n):+}; labels verified",
        "result": _certainty(finding, "forests" if forests else "trees", seed),
        "proved bound": "none" if bound is None else f"{bound} bits{met}",
        "fields": ", ".join(f"{name} {width}" for name, width in tree.fields),
        "recipe": tree.recipe,
    }
    return aligned({f"{name}:": fact for name, fact in facts.items()}, 15)


def _certainty(finding: Finding, shapes: str, seed: int) -> str:
    tally = finding.tally
    refused = f"; {tally.refused:,} not applicable" if tally.refused else ""
    if finding.exact:
        return f"exact: all {tally.evaluations:,} rooted {shapes} tried{refused}"
    ending = refused
    if isinstance(finding.stop, KeyboardInterrupt):
        ending += "; interrupted"
    elif finding.stop:
        ending = "; the scheme failed on the next"  # The count of refusals died with the worker.
    return (
        f"not exact: the worst of {tally.evaluations:,} {shapes} tried with seed {seed}, "
        f"first reached at number {tally.found_at:,}{ending}"
    )
