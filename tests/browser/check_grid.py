"""Holds a page's grids against JSON reports, in the folder that has them."""

import json
import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright


def standings(report):
    return json.loads(Path(report).read_text())["standings"]


def expected(report):
    """The scores as the page writes them. A store that was wrong has none."""
    scores = [it["score"] for it in standings(report) if not it["wrong"]]
    return sorted(f"{score:.{(score < 99.95) + (score < 9.995)}f}x" for score in scores)


with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 360, "height": 740})
    errors = []
    page.on("pageerror", errors.append)

    def scores():
        return sorted(it for it in page.locator(".scores b:visible").all_inner_texts() if it != "–")

    def cell(query, column):
        return page.locator(".grid tbody tr", has_text=query).locator("td").nth(column)

    def colour(cell):
        return cell.evaluate("it => getComputedStyle(it).backgroundColor")

    page.goto(Path("old.html").resolve().as_uri())
    assert scores() == expected("old.json"), scores()
    page.locator(".grid td.wrong button").first.click()
    assert "SELECT" in page.locator("dialog").inner_text()

    page.goto(Path("all.html").resolve().as_uri())
    assert scores() == expected("all.json"), scores()
    assert "careless gave a wrong answer to towns" in page.locator(".verdict").inner_text()
    assert len({colour(cell("towns", column)) for column in range(3)}) == 3
    assert cell("towns", 2).inner_text().split() == ["✗", "wrong"]
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    cell("towns", 2).click()
    assert "expected 1 row, got 0" in page.locator("dialog").inner_text()
    assert page.locator("dialog tbody tr").count() == 7
    assert page.locator("dialog").bounding_box()["width"] <= 360
    page.keyboard.press("Escape")

    page.get_by_label("careless", exact=True).uncheck()
    assert scores() == expected("two.json"), scores()
    assert "1.00x" in cell("longest-river", 0).inner_text()
    page.get_by_text("Choose queries").click()
    page.get_by_label("people-by-county", exact=True).uncheck()
    without_a_query = ["1.00x", f"{(4 * 5 * 7) ** (1 / 3):.2f}x"]
    assert scores() == without_a_query, scores()

    shared = page.url
    page = browser.new_page()
    page.goto(shared)
    assert scores() == without_a_query and not page.get_by_label("careless", exact=True).is_checked()
    assert not errors, errors
