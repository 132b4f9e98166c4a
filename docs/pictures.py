"""Follows the tutorial on the review screen, in Chromium, and takes the manual's pictures."""

import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, Page, sync_playwright

from flows.tutorial import EXPORTS, write_tutorial

IMAGES = Path(__file__).with_name("images")
WIDTH = 1280
HEIGHTS = {"load": 560, "overview": 380, "review": 490, "save": 600, "blocked": 500, "report": 580}
# Grey edges to the letters make smaller files than coloured ones.
FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-lcd-text"]
AWARD = '[data-origin="3"][data-link="1"]'  # the link ratio of 2021 at 24-36 months
# What the tutorial's reader types.
TYPED = {
    "en": {
        "award": "Court award on claim 90001",
        "december": "December close",
        "january": "January close",
    },
    "es": {
        "award": "Sentencia del siniestro 90001",
        "december": "Cierre de diciembre",
        "january": "Cierre de enero",
    },
}
Look = Callable[[str, Page], None]


class Reader:
    """Each step waits for its figures, and none may be refused."""

    def __init__(self, page: Page, folder: Path) -> None:
        self.page, self.folder = page, folder

    def wait(self) -> None:
        self.page.wait_for_selector('#app[aria-busy="false"]')
        if errors := self.page.locator("#error").all_inner_texts():
            raise RuntimeError(errors[0])

    def click(self, *selectors: str) -> None:
        for selector in selectors:
            self.page.locator(selector).first.click()
            self.wait()

    def answer(self, **texts: str) -> None:
        for name, text in texts.items():
            self.page.fill(f"dialog [name={name}]", text)
        self.click("dialog .primary")
        self.page.wait_for_selector("dialog", state="detached")

    def drop(self, name: str) -> None:
        self.click("#go-load")
        self.page.set_input_files("#file", self.folder / f"{name}.csv")
        self.wait()

    def load(self, *names: str) -> None:
        for name in names:
            self.drop(name)
            self.click("#load")

    def sign(self, reason: str) -> None:
        self.click("#sign")
        self.answer(by="Ana Ruiz", reason=reason)


def follow(page: Page, folder: Path, language: str, look: Look) -> Path:
    """The tutorial's steps, up to January's report. `look` is called where the reader looks."""
    reader, export, typed = Reader(page, folder), EXPORTS[language], TYPED[language]
    claims, premium, accounts, complete = export.files
    reader.wait()

    reader.drop(f"{claims}-2024-12")
    unknown = export.headers["claims"].split(",")[2]
    page.select_option(f'select[aria-label$="{unknown}"]', "accident_date")
    reader.wait()
    reader.click("details:has(#ask-layout) > summary")
    page.select_option("#ask-layout", "movements")
    reader.wait()
    reader.click("details[open] > summary")
    look("load", page)
    reader.click("#load")
    reader.load(f"{premium}-2024-12", f"{accounts}-2024-12")

    reader.click("#go-overview")
    look("overview", page)
    reader.click(f"#segments >> text={export.lines['injury']}", "#go-factors")
    reader.click("[data-choice=reported]")
    look("factors", page)
    page.click(AWARD, button="right")
    reader.wait()
    look("claims", page)
    reader.click("#go-factors", AWARD, "#explain")
    reader.answer(reason=typed["award"])
    reader.click("#book")
    look("review", page)

    reader.click("#go-overview")
    reader.click("#warnings > ul button >> nth=-1")
    reader.answer(reason=typed["award"])
    reader.click(*["#segments input:not(:checked)"] * 2, "#go-close")
    look("save", page)
    reader.click("#save", "#refresh")
    reader.sign(typed["december"])
    look("signed", page)

    reader.load(f"{claims}-2025-01", f"{premium}-2025-01", f"{accounts}-2025-01")
    reader.click("#go-close")
    page.click("#refresh")
    page.click("#error button")
    reader.wait()
    look("blocked", page)
    reader.load(f"{claims}-2025-01-{complete}")
    reader.click("#go-overview")
    look("january", page)
    reader.click("#go-close", "#refresh")
    reader.sign(typed["january"])
    with page.expect_download() as download:
        reader.click("#get-html")
    download.value.save_as(folder / "report.html")
    return folder / "report.html"


@contextmanager
def review_screen(browser: Browser, folder: Path) -> Iterator[Page]:
    command = sys.executable, "-m", "runoff", "review", "--no-browser"
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            with browser.new_page(viewport={"width": WIDTH, "height": 720}) as page:
                page.set_default_timeout(60_000)
                page.goto(server.stdout.readline().strip())
                yield page
        finally:
            server.kill()


def photographer(folder: Path) -> Look:
    def look(name: str, page: Page) -> None:
        if name in HEIGHTS:
            page.mouse.move(0, 0)
            page.wait_for_timeout(1500)  # the charts are drawn last
            top = {"x": 0, "y": 0, "width": WIDTH, "height": HEIGHTS[name]}
            page.screenshot(path=folder / f"{name}.png", full_page=True, clip=top)

    return look


def main() -> None:
    with sync_playwright() as driver, TemporaryDirectory() as temporary:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        for language in sys.argv[1:] or EXPORTS:
            folder = Path(temporary, language, "tutorial")
            write_tutorial(folder, language)
            look = photographer(IMAGES if language == "en" else IMAGES / language)
            with review_screen(browser, folder) as page:
                page.goto(follow(page, folder, language, look).as_uri())
                look("report", page)


if __name__ == "__main__":
    main()
