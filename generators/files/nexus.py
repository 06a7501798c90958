"""The trees in a NEXUS file's TREES blocks, with TRANSLATE and TAXLABELS applied."""

import re
from collections.abc import Iterator
from functools import partial

from generators.files.graph import Draft
from generators.files.messages import at_line, line_at
from generators.files.newick import Tree, TreeChecker, draft_of
from generators.files.newick_tokens import Token, comment_end, in_any_dialect

# Other blocks hold text that is no Newick, such as AC'GT, so a quote counts only at a word's start.
_PART = re.compile(r"""(?<![^\s(,=;:\]])(?:'(?:[^']|'')*+'|"[^"\n]*+")|[\[;]""")
_BEGIN = re.compile(r"(?i)\s*(?:#nexus\b.*?)?\bbegin\s*(trees|taxa)\s*", re.DOTALL)


def parse(text: str, notices: list[str]) -> Draft:
    trees: list[Tree] = []
    taxa: dict[str, list[str]] = {}  # by their block's title, the latest last
    for kind, start in _blocks(text):
        statements = in_any_dialect(text, start, partial(_block, text))
        if kind == "taxa":
            title = " ".join(_arguments(statements, "title")).lower()
            taxa.pop(title, None)
            taxa[title] = _arguments(statements, "taxlabels")
        else:
            link = " ".join(_arguments(statements, "link")).rpartition("=")[2].strip().lower()
            trees += _trees(text, statements, taxa.get(link) or next(reversed(taxa.values()), []))
    if not trees:
        raise ValueError("this NEXUS file has no tree in a TREES block")
    return draft_of(trees, notices)


def _blocks(text: str) -> Iterator[tuple[str, int]]:
    """The kind of each block that matters, and where its commands start."""
    position, command = 0, ""
    while part := _PART.search(text, position):
        command += text[position : part.start()]
        position = comment_end(text, part.start()) if part[0] == "[" else part.end()
        if part[0] == ";":
            if begin := _BEGIN.fullmatch(command):
                yield begin[1].lower(), position
            command = ""


def _block(text: str, tokens: Iterator[Token]) -> list[list[Token]]:
    statements: list[list[Token]] = [[]]
    for token in tokens:
        if token.kind != ";":
            statements[-1].append(token)
        elif statements[-1] and _command(statements[-1]) in ("end", "endblock"):
            break
        else:
            statements.append([])
    statements = list(filter(None, statements))
    _trees(text, statements, [])  # A fault here calls for the next dialect.
    return statements


def _command(statement: list[Token]) -> str:
    return re.split(r"[\s=*]", statement[0].text.lower(), maxsplit=1)[0]


def _words(tokens: list[Token]) -> list[str]:
    return [word for t in tokens for word in (t.text.split() if t.kind == "word" else [t.text])]


def _arguments(statements: list[list[Token]], command: str) -> list[str]:
    return next((_words(one)[1:] for one in statements if _command(one) == command), [])


def _trees(text: str, statements: list[list[Token]], taxa: list[str]) -> list[Tree]:
    # A taxon may be cited by its number, unless another has that number for its name.
    numbered = {str(n): name for n, name in enumerate(taxa, 1)} | {name: name for name in taxa}
    translation = numbered
    trees = []
    for statement in statements:
        if _command(statement) == "translate":
            translation = numbered | {k: numbered.get(v, v) for k, v in _translation(statement)}
        elif _command(statement) in ("tree", "utree"):
            trees.append(_translated(_tree(text, statement), translation))
    return trees


def _translation(statement: list[Token]) -> Iterator[tuple[str, str]]:
    entries: list[list[Token]] = [[]]
    for token in statement:
        if token.kind == ",":
            entries.append([])
        else:
            entries[-1].append(token)
    for index, entry in enumerate(entries):
        words = _words(entry)[index == 0 :]
        if len(words) > 1:
            yield words[0], " ".join(words[1:])


def _tree(text: str, statement: list[Token]) -> Tree:
    for index, token in enumerate(statement):
        if token.kind == "word" and token.text.endswith("="):
            tree = TreeChecker(text)
            for part in statement[index + 1 :]:
                tree.add(part)
            if not tree.is_empty:
                return tree.finish()
    raise at_line(line_at(text, statement[0].offset), "expected TREE name = (…);")


def _translated(tree: Tree, translation: dict[str, str]) -> Tree:
    """Only leaves are translated: a number on an inner node is a support value."""
    for key in re.findall(r"(?<!\))k\d+", tree.skeleton):
        tree.labels[key] = translation.get(tree.labels[key], tree.labels[key])
    return tree
