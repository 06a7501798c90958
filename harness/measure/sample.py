"""What one pass gives for one case."""

from typing import NamedTuple, TypeAlias


class Sample(NamedTuple):
    """One step of one case, encode or decode, in one pass."""

    rounds: list[float]  # The seconds of a call, in each round.
    units: int  # The nodes or queries of a call.
    yardstick: float  # Its mean reading, before and after.


Samples: TypeAlias = dict[str, Sample]  # By step.
