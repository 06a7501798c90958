"""Remove the parts of Markdown that are no nodes. Every line keeps its number, for messages."""

import re
from itertools import pairwise

from generators.files.decoding import head
from generators.files.messages import counted
from generators.files.table import vocabulary

EXTENSIONS = ("md", "markdown", "mdown", "mkd", "mkdn", "mdx", "qmd", "rmd")

# After any comments comes a key, a table or the closing mark.
_SETTING = r"(?:[ \t]*+(?:#.*+)?\n)*+[ \t]*+(?:[\"'\w$@<.][^\n:=]*+(?::\s|=)|\{|\[.*\]\n|\1)"
# YAML, TOML or JSON between two marks, which may name the language.
_FRONT_MATTER = re.compile(
    rf"\s*+(---|\+\+\+|;;;)[a-z \t]*+\n(?={_SETTING})(?:.*+\n)*?(?:\1|\.\.\.)[ \t]*+$", re.M
)
# Hugo's JSON, Pandoc's title block, and YAML with only a closing mark. Without a Markdown
# extension they could be data.
_BARE_FRONT_MATTER = re.compile(
    r"\s*+(?:\{[ \t]*+\n(?:.*+\n)*?\}|\{\".*\})[ \t]*+$(?=\s*+[^\s{])|%.*+(?:\n%.*+)*+"
    r"|[a-z_]++:.*+\n(?:(?:[\w-]++:|- | ).*+\n)++---[ \t]*+$",
    re.M,
)
_TARGET = r"(?:\((?:[^()\n]|\([^()\n]*+\))*+\)|\[[^\[\]\n]*+\])"
_IMAGE = (
    rf"(?:!\[\[[^\[\]\n]*+\]\]|!\[[^\[\]\n]*+\](?:{_TARGET}|(?=\]))|<img\b[^<>]*+>)"
    r"(?:\{[^{}\n]*+\})?"
)
_PICTURE = rf"(?:\[ *+{_IMAGE} *+\]{_TARGET}?|<a\b[^<>]*+> *+{_IMAGE} *+</a>|{_IMAGE})"
_PICTURES = re.compile(rf"{_PICTURE}[ \t]*+")
_PICTURE_LINE = rf"^[ \t]*+(?:{_PICTURE}[ \t|]*+)++$"
_CODE = (
    r"^[ \t]*+(?P<fence>`{3,}+|~{3,}+)[^`\n]*+$"
    r"(?P<code>(?s:.*?))(?:^[ \t]*+(?P=fence)[`~]*+[ \t]*+$|\Z)"
)
_FENCED = re.compile(_CODE, re.M)
_DECORATION = re.compile(
    rf"{_CODE}|(?P<picture>{_PICTURE_LINE})"
    r"|^[ \t]*+<!--(?s:.*?)(?:-->|\Z)"
    r"|^\[[^\[\]\n]++\]:[ \t]++\S.*+"  # the definition of a link
    r"|^[ \t]*+<h(?P<level>[1-6])\b[^<>\n]*+>(?P<html>.*)</h[1-6]>[ \t]*+$"
    r"|(?:\A|(?<=\A\n)|(?<=\n\n))(?P<title>(?![-*+] |\d++[.)] |[-=*_]{3})[^\s#|>].*+)\n"
    r"(?P<underline>={2,}+|-{2,}+)[ \t]*+$",
    re.M,
)
_HEADING = re.compile(r"(?m)^#{1,6}[ \t]++\S")
_BULLET = r"(?:[-*+]|\d{1,9}[.)])"
_ITEM = re.compile(rf"(?m)^[ \t]*+{_BULLET}[ \t]++(?![-* ]*+$)\S")
# An item or heading that held only pictures. An item stays if others are indented below it.
_EMPTIED = re.compile(rf"(?m)^(?:#++|([ \t]*+){_BULLET})[ \t]++$(?!\n++\1[ \t])")
# A list below a heading or a paragraph may be indented by up to three spaces, to no effect.
_SHIFTED_LIST = re.compile(
    rf"\n(?:#.*+\n|\n(?:(?!{_BULLET}\s)\S.*+\n)++)\n*+"
    rf"(?P<list>(?P<shift> {{1,3}}){_BULLET}[ \t].*+(?:\n++ .*+)*+)"
)
# Wrapped text may happen to start a line with what an outline takes for a bullet, such as "(b)".
_ODD_BULLET = (
    r"(?:\(?(?:[A-Za-z]|[ivxIVX]{2,5}|\d{3,}+)[.)]|\(\d++[.)]|\d++(?:\.\d++)++[.)]?|[–—]|--++)[ \t]"
)
_WRAPPED_LINE = re.compile(
    rf"\n(?=.{{60}})([ \t]*+(?!{_ODD_BULLET}|\d++[.)] |#).*+\n)[ \t]*+{_ODD_BULLET}.*+"
)
_TABLE_ROW = re.compile(r"(?m)^[ \t]*+\|.*+")
_TABLE_RULE = re.compile(r"[ \t|:]*+-[ \t|:-]*+")
_BRANCH = re.compile(r"(?m)^[ \t│|\xa0]*(?:[├└╰┣┗]|[|`+\\]-{1,3} [^\s|-])")


def prepared(data: bytes, extension: str, notices: list[str]) -> tuple[bytes, bool]:
    """Return the text to read, and whether it is a document whose tree is its headings and lists.

    Text is left as it is unless its extension, front matter or a line of pictures shows that it
    is Markdown.
    """
    plain = _without_decoration(data, extension, notices)
    if plain is None:
        return data, False
    if _is_document(plain):
        return plain, True
    return _fenced_drawings(plain, notices), False


def _without_decoration(data: bytes, extension: str, notices: list[str]) -> bytes | None:
    """Blank front matter, pictures, comments and link definitions, and start headings with `#`."""
    start, is_named = head(data), extension in EXTENSIONS
    front = _FRONT_MATTER.match(start) or (is_named and _BARE_FRONT_MATTER.match(start))
    if front and not start[front.end() :].strip():
        front = None
    has_picture = "![" in start and re.search(rf"(?m)^(?=\[?!){_PICTURE_LINE}", start)
    if not (is_named or front or has_picture):
        return None
    text, skipped, pictures = data.decode(), [], []
    if front:
        text = _blank(front) + text[front.end() :]
        skipped.append("the front matter")

    def rewritten(part: re.Match[str]) -> str:
        if part["picture"]:
            pictures.append(part.start())
        if part["title"]:
            return f"{'#' if part['underline'][0] == '=' else '##'} {part['title']}\n"
        if part["level"]:
            return f"{'#' * int(part['level'])} {re.sub('<[^<>]*>', '', part['html'])}"
        return part[0] if part["fence"] else _blank(part)

    if any(sign in text for sign in ("![", "<", "]:", "\n==", "\n--")):  # The pattern is slow.
        text = _DECORATION.sub(rewritten, text)
    if pictures:
        skipped.append(f"{counted(len(pictures), 'line')} of pictures")
    if skipped:
        notices.append(f"skipped {' and '.join(skipped)}")
    return text.encode()


def _is_document(data: bytes) -> bool:
    """Return whether the tree is in the headings and lists, and not in a table or drawing."""
    text = head(data)
    prose = _FENCED.sub(_blank, text)
    headings, items = len(_HEADING.findall(prose)), len(_ITEM.findall(prose))
    if _BRANCH.search(prose if items > 1 else text):
        return False
    rows = _TABLE_ROW.findall(prose)
    headers = {row for row, below in pairwise(rows) if _TABLE_RULE.fullmatch(below)}
    if rows and len(headers) < 2:
        header = [cell.strip() for cell in rows[0].strip("| \t").split("|")]
        names_nodes = vocabulary.names_two_columns(header) or vocabulary.level_columns(header)[1]
        other_lines = len(re.findall(r"(?m)^[^\s|#]", prose))
        if names_nodes or (items < 2 and len(rows) - 2 > max(headings, other_lines - 2)):
            return False
    if not items and re.search(r"(?m)^\w.*+\n(?: {2,}+|\t)[^\s<]", prose) and headings < 3:
        return False  # An indented outline under a title.
    return headings + items > 1


def headings_and_lists(data: bytes, notices: list[str]) -> bytes:
    """Return a document without code or inline pictures, with each list at the left margin."""
    text = data.decode()
    if "```" in text or "~~~" in text:
        text, blocks = _FENCED.subn(_blank, text)
        if blocks:
            notices.append(f"skipped {counted(blocks, 'block')} of code")
    if "![" in text or "<img" in text:
        text = _EMPTIED.sub("", _PICTURES.sub(_blank, text))
    text = _WRAPPED_LINE.sub(r"\n\1", f"\n\n{text}")  # Both patterns start at a line break.
    return _SHIFTED_LIST.sub(_unshifted, text)[2:].encode()


def _unshifted(part: re.Match[str]) -> str:
    above = part.string[part.start() : part.start("list")]
    return above + re.sub(rf"(?m)^ {{1,{len(part['shift'])}}}", "", part["list"])


def _fenced_drawings(data: bytes, notices: list[str]) -> bytes:
    """Return only the blocks of code that draw a tree, or all the text if there are none."""
    text = data.decode()
    blocks = [block for block in _FENCED.finditer(text) if _BRANCH.search(block["code"])]
    lacks_root = any(_BRANCH.match(block["code"].lstrip()) for block in blocks)
    if not blocks or lacks_root or _BRANCH.search(outside := _FENCED.sub("", text)):
        return data
    if outside.strip():
        notices.append(f"read the drawing in {counted(len(blocks), 'block')} of code, and no text")
    parts: list[str] = []
    done = 0
    for block in blocks:
        parts += "\n" * text.count("\n", done, block.start("code")), block["code"]
        done = block.end("code")
    return "".join(parts).encode()


def _blank(part: re.Match[str]) -> str:
    return "\n" * part[0].count("\n")
