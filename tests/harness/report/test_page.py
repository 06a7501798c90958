"""report.html in headless Chromium, opened as a file and on its own."""

import shutil

import pytest

WIDE, NARROW = 1280, 390
A4 = 718  # The width of the paper in CSS pixels, less margins of 1 cm.


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    executable = next(filter(None, map(shutil.which, names)), None)
    if not executable:
        pytest.skip("no Chromium on PATH")
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


@pytest.fixture
def visit(browser, hostile_report, tmp_path):
    """Open a copy of the page, and fail afterwards if it erred or asked for anything."""
    address = (tmp_path / "report.html").as_uri()
    shutil.copy(hostile_report[0] / "report.html", tmp_path)
    page, requests, errors = browser.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))

    def at(width, unfolded=True):
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(address)
        if unfolded:
            page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
        return page

    yield at
    page.close()
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == [address]


def column(table, index):
    return table.locator(f"tbody tr:visible td:nth-child({index})").all_inner_texts()


@pytest.mark.parametrize("width", [WIDE, NARROW])
def test_opens_with_the_summary_and_fits_the_window(visit, width):
    page = visit(width)
    first = page.locator(".sentences p").first
    assert first.inner_text().startswith("The best of your 3 schemes")
    table = page.locator("table").first
    assert column(table, 1)[:2] == ["path", "star"]
    assert table.bounding_box()["y"] < 700
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    images = page.evaluate("[...document.images].map(i => [i.naturalWidth, i.width])")
    assert len(images) == page.locator("figure").count() > 8
    assert all(natural > 0 and shown >= 400 for natural, shown in images)


def test_hostile_names_stay_text(visit, hostile):
    page = visit(WIDE)
    assert page.evaluate("[typeof a, document.scripts.length]") == ["undefined", 1]
    sizes = page.locator("#table-sizes").inner_text()
    assert hostile["scheme"] + "†" in sizes
    assert hostile["file"] in sizes
    assert r"[木é\x1b[2J\n--{{7*7}}" in sizes


def test_shows_failures_notes_and_the_machine(visit, hostile):
    page = visit(WIDE)
    assert column(page.locator("#table-failures"), 2) == ["timeout"]
    assert "shared the machine" in page.locator("#summary .note").first.inner_text()
    assert f"Z80 {hostile['file']}" in page.locator("#method").inner_text()


def test_tables_sort_by_number_with_gaps_last(visit):
    table = visit(WIDE).locator("#table-every-size")
    table.get_by_role("button", name="n", exact=True).click()
    assert list(dict.fromkeys(column(table, 2))) == ["16", "100", "256", "4,096"]
    proved = table.get_by_role("button", name="proved bound")
    proved.click()
    assert list(dict.fromkeys(column(table, 8))) == ["13", "17", "21", "–"]
    proved.press("Enter")
    assert list(dict.fromkeys(column(table, 8))) == ["21", "17", "13", "–"]


def test_tables_filter_by_all_words(visit):
    table = visit(NARROW).locator("#table-every-size")
    total = len(column(table, 1))
    table.get_by_role("searchbox").fill("SLIM 4096")
    assert column(table, 1) == ["path", "star"]
    assert table.locator("output").inner_text() == f"2 of {total} rows"
    table.get_by_role("searchbox").fill("")
    assert len(column(table, 1)) == total


@pytest.mark.parametrize("query", ["star 16", "2^4 STAR"])
def test_a_number_in_the_filter_means_n(visit, query):
    table = visit(WIDE).locator("#table-every-size")
    table.get_by_role("searchbox").fill(query)  # At n = 256, both schemes need 16 bits on a star.
    assert (column(table, 1), column(table, 2)) == (["star"] * 2, ["16"] * 2)


def test_the_contents_lead_to_every_part_and_unfold_it(visit):
    page = visit(WIDE, unfolded=False)
    linked = page.eval_on_selector_all("nav a", "links => links.map(a => a.hash.slice(1))")
    parts = "section, section:not(#summary, #failures) :is(figure[id], .table)"
    assert linked == page.eval_on_selector_all(parts, "parts => parts.map(part => part.id)")
    assert not page.locator("#table-every-size").is_visible()
    page.locator("nav a[href='#table-every-size']").click()
    assert page.locator("#table-every-size").is_visible()


def test_every_plot_and_table_links_to_its_files(visit, hostile_report):
    linked = visit(WIDE).eval_on_selector_all(".files a", "a => a.map(x => x.getAttribute('href'))")
    files = (path.relative_to(hostile_report[0]) for path in hostile_report[0].glob("*/*"))
    assert sorted(linked) == sorted(path.as_posix() for path in files)


def test_each_scheme_and_input_is_described(visit):
    page = visit(WIDE)
    names, texts = (page.locator(f"#glossary {tag}").all_inner_texts() for tag in ("dt", "dd"))
    described = dict(zip(names, texts, strict=True))
    assert "parent's number" in described["naive"] and "your own" in described["slim"]
    assert described["star"].startswith("Star. A root")


def test_the_first_column_stays_in_view_on_a_phone(visit):
    table = visit(NARROW).locator("#table-every-size")
    assert table.locator(".scroll").evaluate("box => (box.scrollLeft = 9999, box.scrollLeft)") > 300
    first, last = (table.locator("tbody tr").first.locator("td").nth(k) for k in (0, -1))
    name, value = first.bounding_box(), last.bounding_box()
    assert 0 <= name["x"] < name["x"] + name["width"] <= value["x"] < NARROW


def test_every_column_fits_on_a4(visit):
    page = visit(A4, unfolded=False)
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    edges = page.eval_on_selector_all("table", "t => t.map(x => x.getBoundingClientRect().right)")
    assert page.locator("table:visible").count() == len(edges) > 10
    assert max(edges) <= A4
