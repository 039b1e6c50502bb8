"""Uses a report as a reader would. Usage: check_page.py PAGE STORE QUERY [SCREENSHOT]"""

import shutil
import sys
import xml.etree.ElementTree as ET
from pathlib import Path

from playwright.sync_api import sync_playwright

page_file, store, query = sys.argv[1:4]
with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--no-sandbox"])
    page = browser.new_page(viewport={"width": 1180, "height": 820})
    trouble = []
    page.on("request", lambda it: it.url.startswith(("file:", "data:", "blob:")) or trouble.append(it.url))
    page.on("pageerror", lambda it: trouble.append(it))
    page.on("console", lambda it: it.type == "error" and trouble.append(it.text))
    page.on("dialog", lambda it: (trouble.append("a text ran as a script"), it.dismiss()))
    page.goto(Path(page_file).resolve().as_uri())
    if sys.argv[4:]:
        page.screenshot(path=sys.argv[4])
    assert page.locator(".verdict").first.bounding_box()["y"] < 150
    assert page.locator("img, iframe, a, body script ~ script").count() == 0

    def shown():
        return page.locator("main").inner_text()

    figure = page.locator("figure").filter(has_text=query).first
    assert query in shown() and figure.locator("text", has_text=store).first.is_visible()
    page.get_by_label(store, exact=True).uncheck()
    assert not figure.locator("text", has_text=store).first.is_visible()
    assert store not in page.locator("table.grid").first.inner_text()
    with page.expect_download() as download:
        figure.get_by_role("button").click()
    words = "".join(ET.parse(download.value.path()).getroot().itertext())
    assert query in words and store not in words and "ms" in words, words
    page.get_by_text("Choose queries").click()
    page.get_by_label(query, exact=True).uncheck()
    assert not figure.is_visible() and query not in page.locator("table.grid").first.inner_text()

    def brightness(name):
        colour = page.evaluate(f"getComputedStyle(document.querySelector('{name}'))['{'fill' if name == 'text' else 'backgroundColor'}']")
        return sum(map(int, colour[4:-1].split(","))) / 3

    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.emulate_media(color_scheme="dark")
    assert brightness("body") < 60 and brightness("text") > 180
    page.emulate_media(media="print")
    assert brightness("body") > 240 and brightness("text") < 60 and not page.locator("nav").is_visible()
    assert not trouble, trouble
