"""Detect a file's format. A signature fits best, then an extension, then the look of the lines."""

import re
from collections.abc import Iterator

from generators.files import log_lines, markdown, outline
from generators.files.decoding import head
from generators.files.fit import Fit, Reading, read_best, refusal
from generators.files.messages import shown
from generators.files.nauty import is_graph6
from generators.files.paths import paths_fit
from generators.files.table.options import TableOptions

_EXTENSIONS = {
    "table": "csv tsv tab psv dmp edgelist edges el ncol swc adjlist",
    "workbook": "xlsx xlsm xlsb xls ods",
    "parquet": "parquet pq",
    "json": "json jsonl ndjson",
    "outline": "",
    "markdown": "",  # an outline whose doubtful lines are text
    "paths": "paths",
    "newick": "nwk newick nw nh nhx dnd tre tree trees treefile contree enewick enwk",
    "enewick": "",  # Newick or NEXUS whose doubtful labels are hybrids
    "nexus": "nex nexus nxs",
    "phyloxml": "phyloxml",
    "nexml": "nexml",
    "xml": "xml",
    "dot": "dot gv",
    "graphml": "graphml",
    "gml": "gml",
    "graph6": "g6",
    "sparse6": "s6",
    "mtx": "mtx mm",
    "conllu": "conllu conll",
}
_BY_EXTENSION = {end: format for format, ends in _EXTENSIONS.items() for end in ends.split()}
_PACKED = {"workbook": (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), "parquet": (b"PAR1\x15",)}
_SIGNATURES = {
    "nexus": r"(?i)\s*#nexus\b",
    "mtx": r"(?i)\s*%+ ?MatrixMarket\s",
    "graph6": r"\s*>>graph6<<",
    "sparse6": r"\s*>>sparse6<<",
    "xml": r"\s*<(\?xml|!DOCTYPE|!--)",
    "gml": r'(?:\s*+(?:#.*+|\w++\s++(?:"[^"]*+"|[\d.]++)(?!\S))){0,50}+\s*graph\s*\[',
    "dot": (
        r"(?i)(?:\s*+(?:(?://|#).*+|/\*(?s:.*?)\*/))*+"
        r'\s*(strict\s+)?(di)?graph\b\s*+("[^"]*"|[\w.]+)?\s*\{'
    ),
    "json": (
        r'[\s\[]*+\{\s*("(?:[^"\\]|\\.)*+"\s*:|\})|'
        r'\s*\[\s*\[\s*("[^"]*"|[-\d.]+|null)\s*,|\s*\[\s*"[^"]*"\s*,'
    ),
    "conllu": (
        r"(?:\s*+#.*+)*+\s*1(-\d+)?(\t[^\t\n]+){5}"
        r"\t(\d+|_)\t([a-zA-Z][\w:]*|_)\t(_|[\d.]+:\S+)\t[^\t\n]+(\n|$)"
    ),
}
_XML_TAG = r"\s*<(\?|[^\W\d][\w:.-]*(\s|/?>))"
_XML_PROLOG_PART = r"""(?s)<!--.*?(?:-->|$)|"[^"]*"|'[^']*'|<([^\W\d][\w:.-]*)"""
_XML_KINDS = ("graphml", "phyloxml", "nexml")
_NEWICK_START = r"(?:\s*+(?:#.*+|\[[^\]]*+\]|[\d ]++\n))*+\s*[(\[]"
# Read as tables, outlines or element trees, these would give a wrong graph with no sign of it.
_FOREIGN_CONTENT = {
    "Pajek": r"(?i)(\s*+%.*+)*+\s*\*(vertices|network)\b",
    "DIMACS": r"(\s*+c\b.*+)*+\s*p +[a-z]+ +\d+ +\d+",
    "OBO": r"format-version:",
    "UCINET DL": r"(?i)\s*dl[\s,]+n\s*=",
    "GDF": r"nodedef>",
    "Mermaid": r"\s*(```mermaid|(graph|flowchart) +(TD|TB|BT|LR|RL)\b)",
    "YAML": r"(.*\n){0,9}?[ -]*(children:( \[\])?\n|name: .*\n(.*\n){0,9}?[ -]*name: )",
    "JSON or Python lists that are broken or hold no tree": r"""\s*(\{\s*["']|\[\s*[{"]|\[\s*\[)""",
    "a Git LFS pointer": r"version https://git-lfs",
    "a tree drawn sideways": r"(.*\n){0,5}?[ |,]*(_{3,}+( \S|\|)|  /-\S)",
    "a tree drawn from the top down": (
        r"(.*\n){1,5}? *(/[ |/\\_]*\\[ |/\\]*|┌[─┬]*[┴┼][─┬]*┐ *)\n"
    ),
    "a console's records, one field a line": (
        r"(.*\n){0,3}?(-\[ RECORD 1 \]|\*+ 1\. row \*+)|( *\w+ = .*\n){2,}\n *\w+ = "
    ),
}
_FOREIGN_EXTENSIONS = {"sif", "tgf", "metis", "lgl", "d6", "yaml", "yml", "gexf", "xgmml"}
_EDGE = 2**18
_TREE_MAY_BE_A_TABLE = ("tre", "tree", "trees")


def named_format(name: str) -> str:
    """Return the format that `--format` names, by its own name or by one of its extensions."""
    word = name.lower().removeprefix(".")
    if word in markdown.EXTENSIONS:
        return "markdown"
    if word not in _EXTENSIONS and word not in _BY_EXTENSION:
        raise ValueError(f"unknown format {shown(name)}; the formats are {', '.join(_EXTENSIONS)}")
    return word if word in _EXTENSIONS else _BY_EXTENSION[word]


def packed_format(data: bytes) -> str | None:
    """Return the format of a binary file, or None for text."""
    return next((format for format, marks in _PACKED.items() if data.startswith(marks)), None)


def may_be_markdown(format: str | None, extension: str) -> bool:
    """Return whether neither `--format` nor the extension names another format."""
    if format:
        return format in ("outline", "markdown") or extension in markdown.EXTENSIONS
    return extension not in _BY_EXTENSION and extension not in _FOREIGN_EXTENSIONS


def detect_format(
    data: bytes, extension: str, options: TableOptions, is_document: bool = False
) -> str:
    """Return the format of UTF-8 text. `is_document` says that it is Markdown with lists."""
    if extension in _FOREIGN_EXTENSIONS:
        raise ValueError(_foreign(f"a .{extension} file"))
    if options._replace(literal=False) != TableOptions():
        is_document = False
    if is_document and extension in markdown.EXTENSIONS:
        return "markdown"
    return read_best(_readings(data, extension, options, is_document))


def _readings(
    data: bytes, extension: str, options: TableOptions, is_document: bool
) -> Iterator[Reading[str]]:
    text, table_options_given = _sample(data), options != TableOptions()
    by_extension = _BY_EXTENSION.get(extension)
    # Programs often give text the extension of a workbook, and a table that of a tree.
    if by_extension in _PACKED or (
        extension in _TREE_MAY_BE_A_TABLE and not re.search("[(;]", text)
    ):
        by_extension = None
    if signed := _by_signature(text, data, by_extension):
        yield _reading(Fit.SURE, signed)
        return
    for what, start in _FOREIGN_CONTENT.items():
        if by_extension != "json" and re.match(start, text):
            yield refusal(Fit.SURE, what, "", _foreign(what))
            return
    if is_document:
        yield _reading(Fit.GOOD, "markdown")
        return
    is_newick = _looks_like_newick(text, data, options._replace(literal=False) != TableOptions())
    if by_extension or is_newick or table_options_given:
        format = by_extension or ("newick" if is_newick else "table")
        is_outline = format == "table" and not table_options_given and outline.fit(text) > Fit.WEAK
        yield _reading(Fit.GOOD, "outline" if is_outline else format)
        return
    if (fit := outline.fit(text)) is not Fit.GOOD:
        log_lines.refuse_prefixed_tree(text, is_outline=fit is Fit.FAIR)
    yield _reading(Fit.WEAK, "table")
    yield _reading(fit, "outline")
    yield _reading(Fit.NONE if fit > Fit.WEAK else paths_fit(text), "paths")


def _sample(data: bytes) -> str:
    """The first lines, without the middle of a whole tree that stands on one line."""
    end = data.find(b"\n", _EDGE) % (len(data) + 1)
    if end > 2 * _EDGE and re.search(rb'[("<]', data[:_EDGE]):  # graph6 is told by its length.
        return (data[:_EDGE] + data[end - _EDGE : end]).decode(errors="ignore")
    return head(data)


def _reading(fit: Fit, format: str) -> Reading[str]:
    what = {"table": "a table", "outline": "an indented outline", "paths": "a list of paths"}
    return Reading(fit, what.get(format, format), f"--format {format}", lambda: format)


def _by_signature(text: str, data: bytes, by_extension: str | None) -> str | None:
    # A code of graph6 may start with any of 64 characters, among them JSON's and Newick's.
    if by_extension in (None, "graph6", "sparse6"):
        codes = text.split()
        if codes and all(re.fullmatch(r":[?-~]+", code) for code in codes):
            return "sparse6"
        is_indented = bool(re.search(r"(?m)^[^\S\n]+\S", text.lstrip()))
        if all(is_graph6(line.strip()) for line in text.strip().split("\n")) and not is_indented:
            return "graph6"
    format = next((name for name, start in _SIGNATURES.items() if re.match(start, text)), None)
    closes_a_tag = b"</" in data or b"/>" in data if re.match(_XML_TAG, text) else False
    if format == "xml" or (closes_a_tag and by_extension not in ("table", "paths")):
        return next((kind for kind in (_root_tag(text), by_extension) if kind in _XML_KINDS), "xml")
    return format


def _looks_like_newick(text: str, data: bytes, table_options_given: bool) -> bool:
    if re.match(_NEWICK_START, text) and "(" in text and (b";" in data or _is_one_clade(text)):
        return True
    is_under_a_title = re.search(r"(?m)^\((?=.*,).*\)[^\s,;()]*+;$", text)
    return bool(is_under_a_title) and not table_options_given


def _is_one_clade(text: str) -> bool:
    """Newick without its semicolon, as against rows of tuples such as `(0, 1) (0, 2)`."""
    ends_in_a_clade = not re.search(r"[,\n]", text.rstrip().rpartition(")")[2])
    return ends_in_a_clade and not re.search(r"\)[^,()]*+\(", text)


def _root_tag(text: str) -> str:
    tags = (match[1] for match in re.finditer(_XML_PROLOG_PART, text) if match[1])
    return next(tags, "").rpartition(":")[2].lower()


def _foreign(what: str) -> str:
    return (
        f"this looks like {what}, which treelabel does not read; convert it to a table, "
        f"JSON or Newick, or force a format with --format ({', '.join(_EXTENSIONS)})"
    )
