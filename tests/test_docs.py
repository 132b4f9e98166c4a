"""The manual describes the product as it is."""

import re
import tomllib
from collections import Counter
from functools import cache
from itertools import pairwise
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

import runoff
from docs.generate import pages
from runoff.cli import app
from schemas.settings import Settings
from tests.paths import ROOT

MANUAL = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/**/*.md")])


@pytest.mark.slow
def test_the_reference_is_up_to_date():
    stale = [
        name for name, text in pages().items() if (ROOT / "docs" / name).read_text("utf-8") != text
    ]
    assert not stale, "run `make docs`"


@cache
def inline_parts(page):
    """Each stretch of text as a Markdown viewer reads it, with the tag that it stands in."""
    tokens = MarkdownIt().enable("table").parse(page.read_text("utf-8"))
    return [(tag.tag, text.children) for tag, text in pairwise(tokens) if text.type == "inline"]


def links(page):
    """The file and the anchor of each link and picture that stays in the repository."""
    tokens = [token for _, text in inline_parts(page) for token in text]
    targets = [urlsplit(each.attrs.get("href") or each.attrs.get("src", "")) for each in tokens]
    return [
        ((page.parent / unquote(to.path)).resolve() if to.path else page, unquote(to.fragment))
        for to in targets
        if not to.scheme and (to.path or to.fragment)
    ]


def anchors(page):
    """As GitHub makes them. A heading that is repeated gets -1, -2 and so on."""
    titles = [
        "".join(token.content for token in text)
        for tag, text in inline_parts(page)
        if re.fullmatch(r"h\d", tag)
    ]
    slugs = Counter(re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles)
    return {f"{slug}-{n}" if n else slug for slug, count in slugs.items() for n in range(count)}


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere_and_settings_are_valid(page):
    broken = [
        (file, anchor)
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []
    for snippet in re.findall(r"```toml\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        Settings.model_validate(tomllib.loads(snippet))


def test_every_page_is_in_the_contents():
    contents = ROOT / "docs" / "README.md"
    listed = {file for file, _ in links(contents)}
    assert set(ROOT.glob("docs/**/*.md")) - listed - {contents} == set()


def test_every_command_and_public_name_is_listed():
    text = (ROOT / "docs" / "commands.md").read_text("utf-8")
    names = [f"runoff {each.callback.__name__}" for each in app.registered_commands]
    assert [name for name in [*names, *runoff.__all__] if f"`{name}" not in text] == []
