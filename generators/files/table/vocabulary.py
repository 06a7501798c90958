"""What the words in a table say. In a header, case and punctuation play no part."""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

_PARENT = (
    "parent|manager|mgr|supervisor|superior|boss|reportsto|reportingto|broader|hypernym|"
    "ancestor|father|superclass|subclassof|partof|belongsto"
)
_CHILD = "child|employee|emp|staff|subordinate|narrower|hyponym|descendant|subclass|node|vertex"
_KEY = "id|uid|uuid|guid|nid|key|code|no|nr|num|number|idx|index|tsn|uri|iri|url|hash|sha"
_THING = (
    "name|fullname|label|title|term|item|taxon|tax|category|class|person|user|unit|concept|email|"
    "children|unique|nameusage|row|record|page|gene|protein|species|org|dept|department|group|folder"
)
_PLURAL = re.compile(
    f"({_PARENT}|{_CHILD}|{_KEY}|{_THING}|source|target|destination|origin|path|level|value|weight)"
    "e?s$"
)
_ID_WORDS = re.compile(f"({_CHILD}|{_KEY}|{_THING}|n){{0,4}}")
_PARENT_COLUMN = re.compile(
    f"(?:{_PARENT})(.*)|(.*?)(?<!grand)(?<!has)(?<!is)(?:{_PARENT})({_KEY}|name)?"
)
_TERSE_PARENT = re.compile("pid|ppid|pcode|parid|isa")
_NO_REFERENCE = re.compile(r".*\d.*|al.*|ial.*|.*(count|type|flag|date|rank|level|trans|ap)")
_ENDS = [("source", "target"), ("source", "destination"), ("source", "dest"), ("from", "to")]
_ENDS += [("src", other) for other in ("dst", "dest", "tgt", "trg", "target")]
# As likely to be dates, positions or nodes' own names.
_WEAK_ENDS = [("start", "end"), ("origin", "destination"), ("origin", "dest"), ("source", "sink")]
_WEAK_ENDS += [("head", "tail"), ("subject", "object"), ("sender", "recipient"), ("u", "v")]
_WEAK_ENDS += [("sender", "receiver"), ("citing", "cited"), ("follower", "followee")]
_WEAK_ENDS += [("origen", "destino"), ("origem", "destino"), ("von", "nach")]
_NUMBERED_ENDS = [("1", "2", "3"), ("a", "b", "c")]
_MEASURE = re.compile(
    "(edge)?(weight|value|score|count|time|date|dist|length|cost|capacity|rating|type).*|since|w|"
)
_COMMON_WORD = re.compile(
    f"(sub)?({_CHILD}|{_PARENT}|{_KEY}|{_THING}|source|target|col|column){{1,3}}[12ab]?|"
    "first|second|left|right|friend|neighbou?r|link|mother|word|city|state|region|country|owner|"
    "account|description|author|status|notes?|comments?"
)
_QUANTITY = re.compile(
    "weight|value|count|size|bytes|amount|total|sum|balance|sales|price|cost|level|depth"
)
_ATTRIBUTE = re.compile(r".*(descr|note|comment|remark|status|date|colou?r|url|mail|phone).*|id")
_PATH = re.compile(
    ".*(path|pathname|pathstring|breadcrumbs?|lineage|ancestry|hierarchy)|"
    "wbs(code|id)?|outline(number|code)?|(full|qualified)(account|category)name"
)
_LEVEL = re.compile(r".*(level|lvl|tier|depth|layer|ebene|niveau|nivel|livello|admin).*|lv?|adm|h")
_CHILD_SLOT = re.compile(r"(child|neighbou?r)(\d+|left|right)?|(left|right)(child)?")
_SERIES = re.compile(r"(\D*?)(\d{1,2})(\D*)")
# In each of these a later word is part of an earlier one by its very meaning.
_RANKS = (
    "domain superkingdom kingdom phylum class order family tribe genus species",
    "continent country state province county district city town neighborhood neighbourhood",
)
_LOOSE_RANKS = re.compile(
    "(sub)*(company|organi[sz]ation|sector|industry|(business)?unit|division|department|dept|"
    "group|team|section|chapter|topic|category|family|segment|region|area|zone|site|building|"
    "floor|room|store|brand|model|product|item|employee|faculty|school|course|continent|country|"
    "state|province|county|district|city|grandparent|parent|child|year|quarter|month|aisle|shelf|"
    "squad|person|member|genre|artist|album|track|league|territory|branch|office|module|lesson"
    ")(name)?"
)
VALUELESS = "#\ufdd0"  # starts a sheet's cell that has no value. Unicode leaves it to programs.
# Spelt as programs write them: `Na` and `Nan` are names.
_NO_VALUE = re.compile(
    r"(?i:null|none|#?n/a|\\n|<na>|-|[(<\[]null[)>\]]|\(blank\))|nil|NIL|na|NA|nan|NaN|NAN"
)
_ZERO = re.compile(r"0(\.0++([eE]\+00)?)?")
_ROOT_MARKER = re.compile(r"-1(\.0++([eE]\+00)?)?|#|0{8}(-0{4}){3}-0{12}")  # `#` is jsTree's.
_TOTAL = re.compile(r"(?i)((grand |sub-?)?totals?|sum|summe|gesamt|totale?|合計|合计|итого):?")
_AMOUNT = re.compile(r"[-+(]?[$€£¥]? ?[-+]?[.,]?\d[\d.,' \u00a0\u202f]*+([eE][-+]?\d+)? ?[%€KMG)]?")
_WIDEST = 500
_LONGEST_NAME = 60


class Strength(IntEnum):
    """How plainly two names say that their columns are an edge's ends."""

    NUMBERED = 1  # gene_a, gene_b
    LOOSE = 2  # start, end; from_city, to_city
    PLAIN = 3  # source, target
    NODES = 4  # from_node_id, to_node_id


class Ends(NamedTuple):
    strength: Strength
    has_ids: bool
    columns: tuple[int, int]


@lru_cache(maxsize=4096)
def squashed(name: str) -> str:
    """`dwc:parentNameUsageID` becomes `parentnameusageid`, and `Parents` `parent`."""
    unprefixed = re.sub(r"^\w{2,7}:(?=\w{2})", "", name[:_LONGEST_NAME].casefold())
    word = re.sub(r"[\W_]+", "", unprefixed)
    return _PLURAL.sub(r"\1", re.sub("(?<=categor)ies$", "y", word))


def parent_stem(name: str) -> str | None:
    """What is left of a parent column's name: `taxid` of `parent_tax_id`. None for any other."""
    word = squashed(name)
    if _TERSE_PARENT.fullmatch(word):
        return "id"
    match = _PARENT_COLUMN.fullmatch(word)
    if not match or any(_NO_REFERENCE.fullmatch(part) for part in match.groups("")):
        return None
    return "".join(match.groups(""))


def parent_columns(names: list[str]) -> list[int]:
    """The columns whose names say that they may hold the parent."""
    stems = {c: stem for c, name in enumerate(names) if (stem := parent_stem(name)) is not None}
    # Beside `parent`, a column `managers` is a count.
    stems = {c: stem for c, stem in stems.items() if names[c][-1] not in "sS"} or stems
    if "ppid" in map(squashed, names):  # Then PID is no parent id.
        return [column for column in stems if squashed(names[column]) != "pid"]
    plain = [column for column, stem in stems.items() if _ID_WORDS.fullmatch(stem)]
    # Beside `child, parent`, a `parent_colour` describes the parent and does not name it.
    unlike = {squashed(names[column]): names[column] for column in plain}.values()
    is_paired = any(child_affinity(name, parent) == 5 for parent in unlike for name in names)
    return plain if is_paired else list(stems)


def is_key(name: str) -> bool:
    return bool(re.search(f"({_KEY})$", squashed(name)))


def child_affinity(name: str, parent_name: str) -> int:
    """How well a name fits the column that a parent column refers to, from 0 to 5."""
    word, stem = squashed(name), parent_stem(parent_name) or ""
    if (word, squashed(parent_name)) == ("pid", "ppid"):
        return 5
    if not word or parent_stem(name) is not None:
        return 0
    if word == stem or re.fullmatch(f"({_CHILD}){re.escape(stem)}|{re.escape(stem)}child", word):
        return 5
    if _ID_WORDS.fullmatch(word):
        return 4 if stem and word.endswith(stem) else 3 if is_key(name) else 2
    return 1 if is_key(name) else 0


def end_pairs(names: list[str]) -> list[Ends]:
    """The pairs of columns that are named as an edge's two ends."""
    words = [squashed(name) for name in names[:_WIDEST]]
    pairs = []
    for first, second in _ENDS + _WEAK_ENDS:
        for stem, columns in _twins(words, first, second):
            is_id = bool(_ID_WORDS.fullmatch(stem))
            if re.search("node|vertex", stem) and is_id:
                strength = Strength.NODES
            elif (first, second) in _ENDS and is_id:
                strength = Strength.PLAIN
            elif is_id or (len(first) > 1 and not re.search(r"\d|date|time|year|valid", stem)):
                strength = Strength.LOOSE
            else:
                continue
            pairs.append(Ends(strength, not stem or stem.endswith("id"), columns))
    for first, second, third in _NUMBERED_ENDS:
        pairs += [
            Ends(Strength.NUMBERED, "id" in stem, columns)
            for stem, columns in _twins(words, first, second)
            if stem.isalpha() and stem + third not in words
        ]
    return pairs


def _twins(words: list[str], first: str, second: str) -> list[tuple[str, tuple[int, int]]]:
    """Pairs of names that are the same but for `first` in one and `second` in the other."""
    twins = []
    for column, word in enumerate(words):
        before, found, after = word.rpartition(first) if len(first) == 1 else word.partition(first)
        if found and (twin := before + second + after) in words:
            twins.append((before + after, (column, words.index(twin))))
    return twins


def names_two_columns(names: list[str]) -> bool:
    """Whether the names leave no doubt that they are a header: `id, parent`; `Source, Target`."""
    for name in names[:_WIDEST]:
        stem = parent_stem(name)
        if stem is not None and _ID_WORDS.fullmatch(stem):
            return any(child_affinity(other, name) >= 2 for other in names) or _has_ends(names)
    return _has_ends(names)


def _has_ends(names: list[str]) -> bool:
    return any(pair.strength >= Strength.PLAIN for pair in end_pairs(names))


def hints_at_columns(names: list[str]) -> bool:
    """Whether the names could be a header, or could be nodes: `Office, Parent office`."""
    has_parent = any(parent_stem(name) is not None for name in names[:_WIDEST])
    has_ends = any(pair.strength > Strength.NUMBERED for pair in end_pairs(names))
    has_paths = any(map(names_paths, names[:_WIDEST])) and not any(map(is_amount, names))
    levels, is_strict = level_columns(names[:_WIDEST])
    has_levels = is_strict or (bool(levels) and len(names) > 2 and not any(map(is_amount, names)))
    return has_parent or has_ends or has_paths or has_levels


def level_columns(names: list[str]) -> tuple[list[int], bool]:
    """The columns named as levels, from the top, and whether their names alone prove it."""
    words = [squashed(name) for name in names]
    series: dict[str, dict[int, int]] = {}
    for column, word in enumerate(words):
        if match := _SERIES.fullmatch(word):
            series.setdefault(match[1] + match[3], {})[int(match[2])] = column
    for stem, columns in sorted(series.items(), key=lambda one: -len(one[1])):
        is_level = _LEVEL.fullmatch(stem) or (len(columns) > 2 and re.search("cat|group", stem))
        if len(columns) > 1 and (is_level or re.fullmatch("lv?(code|name|id)", stem)):
            return [columns[number] for number in sorted(columns)], True
    stems = [re.sub("^(sub)+|name$", "", word) for word in words]
    loose = [column for column, word in enumerate(words) if _LOOSE_RANKS.fullmatch(word)]
    for ranks in map(str.split, _RANKS):
        ranked = [column for column, stem in enumerate(stems) if stem in ranks]
        if len(ranked) > 1 and not set(loose) - set(ranked):
            return sorted(ranked, key=lambda c: (ranks.index(stems[c]), len(words[c]))), True
    below = [c for c, word in enumerate(words) if word.startswith("sub") and word[3:] in words]
    named = sorted({*loose, *below, *(words.index(words[c][3:]) for c in below)})
    return (named, bool(below) and len(named) < 4) if len(named) > 1 else ([], False)


def names_paths(name: str) -> bool:
    return bool(_PATH.fullmatch(squashed(name))) and not re.search(r"[/\\]", name)


def may_name_a_level(name: str) -> bool:
    return is_common_in_headers(name) or bool(_LOOSE_RANKS.fullmatch(squashed(name)))


def may_head_a_table(names: list[str]) -> bool:
    """Whether each name is a header's word, alone or beside the others."""
    return bool(end_pairs(names) or level_columns(names)[0]) or all(
        parent_stem(name) is not None
        or any(test(name) for test in (names_paths, may_name_a_level, is_measure))
        for name in names
    )


def names_labels(name: str) -> bool:
    return squashed(name) in ("name", "title", "label", "description")


def names_a_list(name: str) -> bool:
    return name.lower().startswith(("children", "neighbors", "neighbours"))


def names_children(names: list[str]) -> bool:
    """`node, child1, child2` or `id, left, right`."""
    return len(names) > 2 and all(_CHILD_SLOT.fullmatch(squashed(name)) for name in names[1:])


def lists_edges(names: list[str], child_name: str) -> bool:
    """`child, parent` heads a list of edges, where `id, parent` heads a table of nodes."""
    has_names = any(squashed(name) in ("name", "title") for name in names)
    return "child" in squashed(child_name) and not has_names


def is_attribute(name: str) -> bool:
    return bool(name) and (is_measure(name) or bool(_ATTRIBUTE.fullmatch(squashed(name))))


def is_quantity(name: str) -> bool:
    return bool(_QUANTITY.fullmatch(squashed(name)))


def is_no_value(cell: str) -> bool:
    return bool(_NO_VALUE.fullmatch(cell)) or cell.startswith(VALUELESS)


def may_be_a_name(marker: str) -> bool:
    """NA is also North America, and None an answer."""
    return marker.lower() in ("na", "none", "nil")


def is_zero(cell: str) -> bool:
    return bool(_ZERO.fullmatch(cell))


def is_marker(cell: str) -> bool:
    """Whether a parent cell may stand for no parent."""
    return is_no_value(cell) or is_zero(cell) or bool(_ROOT_MARKER.fullmatch(cell))


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(cell))


def has_total(cell: str) -> bool:
    return is_total(cell) or bool(re.search(r"(?i)\b(sub)?totals?\b", cell))


def is_amount(cell: str) -> bool:
    """A number, perhaps as a spreadsheet shows it. A dotted code such as 1.2.3 is none."""
    return bool(_AMOUNT.fullmatch(cell)) and cell.count(".") < 2


def is_common_in_headers(name: str) -> bool:
    is_id = name.lower().endswith((" id", "_id"))
    return bool(_COMMON_WORD.fullmatch(squashed(name))) or is_quantity(name) or is_id


def is_measure(name: str) -> bool:
    return bool(_MEASURE.fullmatch(squashed(name)))
