"""What the fields of each built-in layout stand for, read by the scheme's own parser.

A reader gives values by name. One under the name of a field replaces that field's plain number.
Each imports its scheme when it is called, as the registry does.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

Values = dict[str, object]


class Meaning(NamedTuple):
    values: Callable[[str], Values]
    rule: str


def _code(label: str) -> int:
    return int("1" + label, 2)


def _wide_code(label: str) -> Any:
    return divmod(_code(label), 2**63)[::-1]


def _interval(start: int, end: int) -> str:
    return "none" if end <= start else f"{start}" if end == start + 1 else f"{start} to {end - 1}"


def _caterpillar(label: str) -> Values:
    from schemes.caterpillar import parse

    on_path, own, k, following = parse(_code(label))
    if not on_path:
        return {"type": "leaf", "id": own}
    end, unit = own + (1 << k), 1 << k + 2 >> following
    return {
        "type": "on the path" if following else "the path's end",
        "k": k,
        "id": own,
        "leaves' ids": _interval(own + 1, end),
        "next id on the path": end + -end % unit if following else "none",
    }


def _chung(label: str) -> Values:
    from schemes.chung import arc

    def block(vertex: int) -> str:
        size = vertex & -vertex
        return _interval(vertex - size >> 1, (vertex - size >> 1) + size)

    own, parent = arc(_code(label))
    return {"rank of the arc": _code(label), "block": block(own), "parent's block": block(parent)}


def _optimal(label: str) -> Values:
    from schemes.optimal.label import parse, read_spans

    code = _wide_code(label)
    header = parse(code)
    ends = [read_spans(code, header, number + 1)[1] for number in range(header.weight_class)]
    after = header.id + 1 + ends[-1]
    values: Values = {
        "k": header.zeros,
        "weight class": header.weight_class,
        "restricted light depth": header.depth,
        "flags": ", ".join(["apex"] * header.apex + ["leaf" if header.leaf else "inner"]),
        "table format": f"{header.entry_bits}-bit entries",
        "table": ", ".join(map(str, ends)),
        "id": header.id,
        "light children's ids": _interval(header.id + 1, after),
        "heavy child's id": "none",
    }
    if not header.leaf:
        values["heavy child's id"] = after + -after % (1 << header.zeros + header.step)
    return values


def _compact(label: str) -> Values:
    from schemes.compact.parameters import BLOCK, CLAIMED
    from schemes.compact.ranking import block_and_slot
    from schemes.compact.roles import ROLES, SITE, YARD_ROLES
    from schemes.compact.sites import KINDS, RUN, SITES, SLOTS

    block, slot = block_and_slot(_code(label))
    _, site, role = SLOTS[slot]
    kind = KINDS[SITES[site].kinds[block % len(SITES[site].kinds)]]
    position = block * BLOCK + site % BLOCK >> kind.shift << kind.shift
    own, parent, back = ROLES[role]
    values: Values = {
        "rank of block and slot": _code(label),
        "block, slot": f"{block}, {slot}",
        "position": position,
        "name": _compact_name(kind.tag if own == SITE else own, position, 0),
        "parent's name": _compact_name(kind.tag if parent == SITE else parent, position, back),
    }
    if parent == CLAIMED or role in YARD_ROLES:
        values["may lie in a"] = "run" if parent == CLAIMED else "yard"
    if kind.claim:
        claim = "run" if kind.claim == RUN else "yard"
        values[claim] = _interval(position, position + kind.claim_length)
    return values


def _compact_name(tag: int, position: int, back: int) -> str:
    from schemes.compact import parameters as tags

    if tag < tags.PLAIN:
        return {tags.NO_PARENT: "none (root)", tags.CLAIMED: "claimed", tags.LEAF: "none (leaf)"}[
            tag
        ]
    shift = int(tags.NAME_SHIFT[tag])
    if tag >= tags.FIRST_NAMED:
        word = f"level {tags.LEVEL[tag]}" + " crossing" * int(tags.CROSSING[tag])
    elif tag >= tags.FIRST_BRIDGE:
        word = f"bridge {tag - tags.FIRST_BRIDGE + 1}"
    else:
        word = f"twig {tag - tags.FIRST_TWIG + 1}" if tag >= tags.FIRST_TWIG else "plain"
    return f"{word} at {(position >> shift) - back << shift}"


def _lean(label: str) -> Values:
    from schemes.core.forest import MAX_NODES
    from schemes.lean import label as reading
    from schemes.lean.decoder import unpack
    from schemes.lean.headers import SLOTS
    from schemes.lean.levels import LEVELS
    from schemes.lean.tables import NAME_OF_LEVEL, UNLINKED

    code = _code(label)
    node = reading.parse(unpack(code))
    level_of = {name: level for level, name in NAME_OF_LEVEL.items()}
    if node.name not in level_of or code // SLOTS >= 2 * MAX_NODES:
        return {"code": code}  # No forest within the size limit has this label.
    link_level = level_of.get(node.link_name)
    point, first_cell = reading.point(node), reading.first_cell(node)
    values: Values = {
        "code": code,
        "t, slot": f"{code // SLOTS}, {code % SLOTS}",
        "level": level_of[node.name],
        "rank": LEVELS.class_of(link_level) if link_level else UNLINKED.index(node.link_name),
        "point": point,
        "cells": _interval(first_cell, first_cell + node.more_cells + 1),
        "link": f"level {link_level}, cell {reading.linked_cell(node)}" if link_level else "none",
    }
    if node.link_name == UNLINKED[0]:
        values["tip"] = reading.tip(node)
    if node.table_at:
        values["window"] = _interval(point, point + reading.window_length(node))
    return values


def _lean_v1(label: str) -> Values:
    from schemes.retired.lean_v1.decoder import run_end
    from schemes.retired.lean_v1.label import read
    from schemes.retired.lean_v1.levels import LEAN, class_of, step_bits

    node = read(LEAN, _code(label))
    values: Values = {
        "position": node.position,
        "level": node.level,
        "header": f"rank {node.rank}",
        "link": "none",
    }
    if node.parent_level:
        step = 1 << step_bits(LEAN, node.parent_level)
        end = node.position - node.steps * step
        values["link"] = f"level {node.parent_level} at {_interval(max(end - step, 0), end)}"
    start = node.position + 1
    for rank in range(class_of(LEAN, node.level)):
        end = node.position + run_end(LEAN, node, rank)
        values[f"run of rank {rank}"], start = _interval(start, end), end
    return values


def _bounded_depth(label: str) -> Values:
    from schemes.bounded_depth import parse

    depth, start, end = parse(_wide_code(label))
    return {
        "depth": depth,
        "interval length": end - start,
        "interval start": start,
        "interval": _interval(start, end),
    }


def _bounded_degree(label: str) -> Values:
    from schemes.bounded_degree import parse

    own, parent = parse(_code(label))
    return {"level": label.index("1"), "jump": own - parent, "id": own, "parent's id": parent}


def _log_star(label: str) -> Values:
    from schemes.log_star.base import read_place

    if not label.startswith("1"):
        return {}  # Clusters, which only a forced plan has.
    slot, height, reach, link = read_place(_code(label), len(label) - 1)
    span = link + 1 >> 1
    return {
        "plan": "no clusters",
        "height": height,
        "children's slots": _interval(slot + 1, slot + (1 << reach)),
        "parent's height": height + link % 2 if link else "none",
        "parent's slot": _interval(max(slot + 1 - (1 << span), 0), slot + 1 - (1 << span >> 1))
        if link
        else "none",
    }


_POINTS = "A node is another's parent when its {0} equals the other's \"parent's {0}\"."
_RANKED = "The label with a 1 in front is a rank, which decodes to the other values. "

# By a scheme's name and layout.
MEANINGS = {
    ("naive", 1): Meaning(lambda _: {}, _POINTS.format("id")),
    ("classical", 1): Meaning(
        lambda _: {},
        "A forest's field holds the id of the node's parent there, or its own. "
        "Two nodes are adjacent when one's id is in such a field of the other.",
    ),
    ("caterpillar", 1): Meaning(
        _caterpillar,
        "A node on the path is adjacent to the leaves with its leaves' ids, "
        "and to the node with the next id on the path.",
    ),
    ("chung", 1): Meaning(_chung, _RANKED + _POINTS.format("block")),
    ("optimal", 1): Meaning(
        _optimal,
        "A node that is no apex is the child of the one that gives its id as the heavy child's. "
        "An apex is a child if its id is among the light children's ids, in the table's part for "
        "its weight class, and its restricted light depth is the parent's plus 1 (0 in a lower "
        "class).",
    ),
    ("compact", 1): Meaning(
        _compact,
        _RANKED
        + _POINTS.format("name")
        + " A node with a run or a yard is also the parent of those that may lie in one and have"
        " their position there.",
    ),
    ("lean", 2): Meaning(
        _lean,
        "The label with a 1 in front is a code, 106 t + slot, which decodes to the other values. "
        "A node is another's parent when the other's link gives its level and one of its cells, "
        "or when its window holds the other's tip.",
    ),
    ("lean", 1): Meaning(
        _lean_v1,
        "A position's first 1 and some last zeros are not written. A node's link gives its "
        "parent's level and, roughly, its position. A node without a link is the child of the one "
        "whose run of its rank holds its position.",
    ),
    ("bounded-depth", 1): Meaning(
        _bounded_depth,
        "Two nodes are adjacent when their intervals overlap and their depths differ by 1.",
    ),
    ("bounded-degree", 1): Meaning(_bounded_degree, _POINTS.format("id")),
    ("log-star", 1): Meaning(
        _log_star,
        "A node is a child of another if its slot is among the other's children's slots, "
        "and the other has the height and a slot that it gives for its parent.",
    ),
}
