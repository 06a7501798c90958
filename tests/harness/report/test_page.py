"""report.html in headless Chromium, opened as a file and on its own."""

import shutil

import pytest

WIDE, NARROW = 1280, 360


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

    def at(width):
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(address)
        return page

    yield at
    page.close()
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == [address]


def column(table, index):
    return table.locator(f"tbody tr:visible td:nth-child({index})").all_inner_texts()


@pytest.mark.parametrize("width", [WIDE, NARROW])
def test_opens_with_the_answer_and_fits_the_window(visit, width):
    page = visit(width)
    first = page.locator(".sentences p").first
    assert first.inner_text().startswith("The best of your 3 schemes")
    assert page.locator("#answer table").count() == 1
    assert first.bounding_box()["y"] < 400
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
    assert "shared the machine" in page.locator("#answer .note").inner_text()
    assert f"Z80 {hostile['file']}" in page.locator("#method").inner_text()


def test_tables_sort_by_number_with_gaps_last(visit):
    table = visit(WIDE).locator("#table-every-size")
    table.get_by_role("button", name="n", exact=True).click()
    assert list(dict.fromkeys(column(table, 2))) == ["16", "100", "256", "4,096"]
    proved = table.get_by_role("button", name="proved")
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
