"""Trees among other text: Markdown documents, programs' logs, and JSON records with references."""

import json
import re
import shlex

import pytest

BODY = "# Loom\n\n## Parts\n\n- Frame\n  - Beam\n- Shuttle\n\n## Yarns\n\n- Wool\n"
LOOM = {"Loom": None, "Parts": "Loom", "Frame": "Parts", "Beam": "Frame", "Shuttle": "Parts"}
LOOM |= {"Yarns": "Loom", "Wool": "Yarns"}
FRONT_MATTER = {
    "YAML": "---\ntitle: Loom\ntags:\n  - a\n  - b\n---\n",
    "YAML with a comment and dots": "---\n# draft\nname: a\nauthor:\n- name: b\n  name: c\n...\n",
    "YAML with text": "\ufeff---\r\nabout: |\r\n  # no heading\r\n  - no item\r\n\r\n---\r\n",
    "TOML": '+++\ntitle = "Loom"\n[extra]\ntags = [\n  "a",\n]\n+++\n\n',
    "TOML that starts with a table": "+++\n[params]\n  a = 1\n+++\n",
    "JSON between semicolons": ';;;\n"title": "Loom"\n;;;\n',
    "a named language": '---json\n{\n  "title": "Loom"\n}\n---\n',
    "empty": "---\n---\n",
    "only a comment": "---\n# no settings\n---\n",
    "a key that starts with a sign": "---\n$schema: a.json\ntags:\n- a\n---\n",
}
PICTURES = [
    "[![build](https://ci.example/a.svg?b=(c))](https://ci.example) [![docs](d.svg)](d)",
    "[![build][badge]][ci]\n[![docs]][d]\n\n[badge]: https://ci.example/a.svg\n[ci]: b",
    "![A loom](loom.png){width=50%}",
    "![[loom.png]]",
]
OTHER_MARKUP = [
    '<p align="center">\n  <a href="a">\n    <img src="b"\n      alt="c">\n  </a>\n</p>',
    "A tool\nfor weavers\n\nMIT\n\nMore text\nand more\nand yet more",
    "<!--\n- Old\n## Older\n-->",
    "~~~sh\n# install\n- no item\n~~~",
    "````\n```\n- no item\n```\n````",
    "```\nsrc\n├── a\n└── b\n```",
    "```mermaid\ngraph TD\n```",
    "| Flag | Use |\n|---|---|\n| a | b |",
    "> Note\n> - no item",
    "- [![build](a.svg)](b)",
]


@pytest.mark.parametrize("name", ["loom.md", "loom.txt"])
@pytest.mark.parametrize("front", FRONT_MATTER.values(), ids=FRONT_MATTER)
def test_front_matter_is_no_node(read, parent_names, front, name):
    assert parent_names(read(front + BODY, name)) == LOOM


@pytest.mark.parametrize(
    "front",
    [
        '{\n  "title": "Loom",\n  "tags": ["a"]\n}\n',
        '{"a": 1}\n',
        "% Loom\n% Ann\n",
        "Title: A\n\n",
        "title: A\ntags:\n- a\n- b\n---\n",
    ],
)
def test_bare_front_matter_is_no_node_in_a_markdown_file(read, parent_names, front):
    assert parent_names(read(front + BODY, "loom.Markdown")) == LOOM


@pytest.mark.parametrize(
    ("extra", "name"),
    [(text, "a.md") for text in PICTURES + OTHER_MARKUP] + [(text, "a") for text in PICTURES],
)
@pytest.mark.parametrize("before", ["# Loom", "## Parts", "## Yarns"])
def test_pictures_and_text_are_no_nodes(read, parent_names, extra, name, before):
    assert parent_names(read(BODY.replace(before, f"{extra}\n\n{before}"), name)) == LOOM


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("# Loom", "# Loom [![build](a.svg)](b) ![c](d)"),
        ("# Loom", '<h1 align="center"><img src="a"> Loom</h1>'),
        ("# Loom", "Loom\n===="),
        ("## Yarns", "Yarns\n---"),
        ("## Yarns", "## Yarns ##"),
        ("- Wool", "   - Wool"),
        ("- Shuttle", "\nSome text.\n\n  - Shuttle"),
        ("- Wool", f"{'wrapped text ' * 6}\n(b) goes on\n\n- Wool"),
        ("- Wool", "- ![icon](a.png) Wool\n  ![photo](b.png)"),
        ("- Frame\n", "- Frame\n[![a](b)](c)\n"),
    ],
)
def test_other_spellings_of_a_heading_or_an_item(read, parent_names, old, new):
    assert parent_names(read(BODY.replace(old, new), "a.md")) == LOOM


@pytest.mark.parametrize(
    ("text", "parents"),
    [
        ("# C#\n\n- a\n- vec![1]\n", {"C#": None, "a": "C#", "vec![1]": "C#"}),
        ("# a\n - b\n   - c\n## d\n", {"a": None, "b": "a", "c": "b", "d": "a"}),
        ("# a\n# b\n- c\n", {"a": None, "b": None, "c": "b"}),
        ("# a\none two\n## b\ntwo three\n## c\nend\n", {"a": None, "b": "a", "c": "a"}),
        ("---\n\n- a\n  - b\n\n---\n\n- c\n", {"a": None, "b": "a", "c": None}),
        ("- ![x](y)\n  - b\n- c\n", {"-": None, "b": "-", "c": None}),
        ("# Title\na\n  b\n  c\n", {"a": None, "b": "a", "c": "a"}),
        ("# A\nText.\n## Layout\n```\na\n└── b\n```\n## End\nMIT\n", {"a": None, "b": "a"}),
        ("---\na: b\n---\n# A\n## B\n|id|parent|\n|-|-|\n|a||\n|b|a|\n", {"a": None, "b": "a"}),
    ],
)
def test_what_a_markdown_file_holds(read, parent_names, text, parents):
    assert parent_names(read(text, "a.md")) == parents


def test_lines_keep_their_numbers_below_front_matter(read):
    with pytest.raises(ValueError, match="line 7: this item stands left of line 6"):
        read("---\na: b\n---\n![a](b)\n- a\n    - b\n  - c\n", "a.md")


def offered_readings(read, text, **given):
    """Return the refusal of `text`, and the graph that each set of flags in it gives."""
    with pytest.raises(ValueError) as refusal:
        read(text, **given)
    graphs = []
    for flags in re.findall(r"\((--.*?)\)", str(refusal.value)):
        words = shlex.split(flags.replace("--literal", "--literal yes"))
        options = dict(zip((word[2:] for word in words[::2]), words[1::2], strict=True))
        graphs.append(read(text, **given | options))
    return str(refusal.value), graphs


APP = {"app v1": None, "a v2": "app v1", "b v3": "a v2", "c v4": "app v1"}
DRAWN = "app v1\n├── a v2\n│   └── b v3\n└── c v4\n"
ASCII = "app v1\n+- a v2\n|  \\- b v3\n\\- c v4\n"
INDENTED = "app v1\n  a v2\n    b v3\n  c v4\n"
MAVEN = "Scanning for projects...\n\n" + "Downloaded a jar\n" * 20 + ASCII + "---\nBUILD SUCCESS\n"
LOGS = {
    "captions": (4, "app v1\n└── a v2\n    └── b v3\n[dev-dependencies]\n└── c v4\n"),
    "an inner caption": (3, DRAWN.replace("│   └", "│   [build-dependencies]\n│   └")),
    "captions only": (3, "app v1\n\ndependencies:\n└─┬ a v2\n  └── b v3\n\ndev:\n└── c v4\n"),
    "a long log": (1, "".join(f"[INFO] {line}\n" for line in MAVEN.splitlines())),
    "a task": (1, f"> Task :deps\n\n{ASCII}\n(*) - listed before\n\nBUILD SUCCESSFUL in 1s\n"),
    "indented progress": (5, f"{DRAWN}    Finished in 2s\n"),
    "rules": (1, f"-----[ jar ]-----\n--- tree @ app ---\n{ASCII}"),
    "colours": (5, DRAWN.replace("├──", "\x1b[2m├──\x1b[0m") + "\x1b[32mBUILD OK\x1b[m\n"),
    "a prompt": (1, f"ann@box:~$ tool tree\n{DRAWN}ann@box:~$\n"),
    "one word": (5, f"{DRAWN}Done\n"),
    "a summary": (6, f"{DRAWN}\n4 packages, 0 conflicts\n"),
    "an interruption": (4, DRAWN.replace("└── c", "cache miss\n└── c")),
    "an indented tree": (1, f"Resolving packages...\n{INDENTED}Done in 0.4s.\n"),
    "an activity and a count": (1, f"Reading package lists\n{INDENTED}4 packages found\n"),
    "a result": (5, f"{INDENTED}Bundle complete! 4 gems now installed.\n"),
    "an indented tree and a caption": (4, INDENTED.replace("  c", "[test]\n  c")),
}


@pytest.mark.parametrize(("line", "text"), LOGS.values(), ids=LOGS)
def test_a_log_is_refused_at_its_line_and_both_remedies_work(read, parent_names, line, text):
    message, (everything, tree) = offered_readings(read, text)
    assert f"line {line}: " in message
    assert parent_names(tree) == APP and everything.n > len(APP)


@pytest.mark.parametrize(
    "text",
    [
        f"    Updating index\n  Downloaded x v1\n{DRAWN}",
        DRAWN.replace("│   └", "npm WARN old lockfile\n│   └"),
    ],
)
def test_a_reading_that_would_fail_is_not_offered(read, parent_names, text):
    _, (tree,) = offered_readings(read, text)
    assert parent_names(tree) == APP


@pytest.mark.parametrize(
    ("prefix", "tree"),
    [
        ("2026-03-02T10:11:12.345Z ", DRAWN),
        ("[info] ", ASCII),
        ("[info] ", INDENTED),
        ("10:11:12 ", INDENTED),
        ("#8 0.512 ", DRAWN),
        ("web-1  | ", DRAWN),
        ("test\tRun\t10:11:12 ", ASCII),
        ("[10:11:12] [INFO] ", ASCII),
    ],
)
def test_a_tree_behind_a_prefix_is_read_once_that_is_removed(read, parent_names, prefix, tree):
    log = "".join(prefix + line for line in tree.splitlines(keepends=True))
    with pytest.raises(ValueError, match=r"line \d: .* inside a log; .* remove what stands before"):
        read(log)
    assert parent_names(read(log.replace(prefix, ""))) == APP


@pytest.mark.parametrize(
    ("text", "roots"),
    [
        (f"{DRAWN}solo v5\n{DRAWN}", 3),
        ("pip==24.0\nloom==2.0\n└── warp [required: Any]\n", 2),
        ("Fruit:\n└── fig\nHerbs:\n└── dill\n", 2),
        ("[a]\n└── [b]\n[c]\n└── [d]\n", 2),
        ("Animals\n└── cat\nHouse plants\n└── fern\n", 2),
        ("Loom==2.0\n└── warp [required: Any]\npip==24.0\n", 2),
        ("src/\n└── a.py\nREADME.md\n", 2),
        ("Sales\n└── East\nMarketing\n", 2),
        ("[core]\n  editor\n[alias]\n", 2),
        ("Garden tools\n  spade\nBuilding materials\n", 2),
        ("Animals\n  cat\nFlowering plants\n", 2),
        ("[server]\n  port\n[client]\n  host\n", 2),
        ("Doing\n  paint\n  sand\nDone\nError handling\n", 3),
        ("mass\n  red 1.5 +- 0.1\n  light blue 2.5 +- 0.2\n", 1),
    ],
)
def test_forests_that_resemble_a_log_are_read(read, text, roots):
    graph = read(text)
    assert (graph.n, list(graph.parents).count(-1)) == (text.count("\n"), roots)


NEEDS = {"loom": ["shuttle", "warp"], "shuttle": ["bobbin"], "bobbin": [], "warp": []}
RECORDS = {
    "package.key": lambda v, below: {
        "package": {"key": v, "version": "1"},
        "dependencies": [{"key": w, "version": "1"} for w in below],
    },
    "name": lambda v, below: {"name": v, "requires": [{"name": w, "min": 1} for w in below]},
    "title": lambda v, below: {"title": v, "children": [{"title": w} for w in below]},
    "id": lambda v, below: {"id": v, "parts": [{"$ref": f"#/parts/{w}"} for w in below]},
    "uid": lambda v, below: {"uid": v, "children": below},
    "sku": lambda v, below: {"sku": v, "uses": [{"part": {"sku": w}, "n": 2} for w in below]},
    "path": lambda v, below: {"path": v, "imports": [{"resolved": w} for w in below]},
}
WRAPPINGS = {
    "a list": json.dumps,
    "lines": lambda records: "\n".join(map(json.dumps, records[::-1])),
    "an answer": lambda records: json.dumps({"data": records}),
    "a named object": lambda records: json.dumps({"name": "all", "packages": records}),
}


@pytest.mark.parametrize("wrap", WRAPPINGS.values(), ids=WRAPPINGS)
@pytest.mark.parametrize("key", RECORDS)
def test_records_that_refer_to_each_other_are_joined_on_request(read, parent_names, key, wrap):
    text = wrap([RECORDS[key](*item) for item in NEEDS.items()])
    # A named object with trees in it first raises the question of which part to read.
    sheet = "packages" if (key, wrap) == ("title", WRAPPINGS["a named object"]) else None
    message, (linked, apart) = offered_readings(read, text, sheet=sheet)
    assert f"by the key {key!r}" in message
    truth = {"loom": None} | {w: v for v, below in NEEDS.items() for w in below}
    assert parent_names(linked) == truth and apart.n > len(truth)


@pytest.mark.parametrize(
    "value",
    [
        [{"ref": v, "dependsOn": below} for v, below in NEEDS.items()],
        [{"name": v, "needs": dict.fromkeys(below, "^1")} for v, below in NEEDS.items()],
        {v: {"needs": below} for v, below in NEEDS.items()},
    ],
)
def test_records_that_list_each_others_names_are_joined_on_request(read, parent_names, value):
    with pytest.raises(ValueError, match=r"'(dependsOn|needs)'.*--shape adjacency"):
        read(json.dumps(value))
    truth = {"loom": None} | {w: v for v, below in NEEDS.items() for w in below}
    assert parent_names(read(json.dumps(value), shape="adjacency")) == truth


@pytest.mark.parametrize(
    ("own", "cited", "link"),
    [
        (lambda v: {"who": {"no": v}}, lambda v: {"no": v, "share": 9}, "the key 'who.no'"),
        (lambda v: {"no": v}, lambda v: {"to": v}, "the key 'no'"),
        (lambda v: {"pkg": {"key": f"P{v}"}}, lambda v: {"key": f"p{v}"}, "the key 'pkg.key'"),
        (lambda v: {"pkg": f"p{v}"}, lambda v: {"spec": f"p{v}>=1.2"}, "the key 'pkg'"),
        (lambda v: {"pkg": f"@a/p{v}"}, lambda v: {"spec": f"@a/p{v}@1"}, "the key 'pkg'"),
        (lambda v: {"name": "abcd"[v]}, lambda v: v, "their positions from 0"),
        (lambda v: {"name": "abcd"[v]}, lambda v: v + 1, "their positions from 1"),
        (lambda v: {"mesh": 7}, lambda v: v, "their positions from 0"),
    ],
)
def test_references_by_number_position_or_another_spelling(read, own, cited, link):
    below = [[1, 2], [], [3], []]
    records = [own(v) | {"children": list(map(cited, some))} for v, some in enumerate(below)]
    message, (linked, apart) = offered_readings(read, json.dumps(records))
    assert f"by {link}" in message
    assert list(linked.parents) == [-1, 0, 0, 2] and apart.n == 7


@pytest.mark.parametrize(
    "trees",
    [
        [{"name": "a", "size": 1, "items": [{"name": "x", "size": 2}]}, {"name": "b", "size": 2}],
        [{"n": 1, "items": [{"n": 1}, {"n": 2}]}, {"n": 2, "items": [{"n": 1}]}],
        [{"name": "a", "children": [{"name": "b", "children": [{"name": "c"}]}]}, {"name": "b"}],
        [{"name": v, "children": [{"name": w} for w in ws]} for v, *ws in ("axb", "byz", "cpq")],
    ],
)
def test_a_value_that_recurs_by_chance_is_no_reference(read, trees):
    text = json.dumps(trees)
    graph = read(text)
    assert (graph.n, list(graph.parents).count(-1)) == (text.count("{"), len(trees))


@pytest.mark.parametrize(
    "piece", ["![", "[![a](", "<img ", "<!--\n", "```a\n", " ", "\n", "a\n--\n", "# a\n", "a\n"]
)
def test_repeated_markup_gives_a_graph_or_a_short_message(read, piece):
    try:
        assert read(f"# a\n- b\n{piece * 30_000}\n- c\n", "a.md").n >= 2
    except ValueError as error:
        assert len(str(error)) < 1500
