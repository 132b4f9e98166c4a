"""The checker of the manual's pages fails when a page is wrong."""

import tomllib

import pytest

from runoff import __version__
from tests.manual.pages import check, edit, matches, refreshed, run

PRINTED = ["Loaded 12 rows.", "", "segment  unpaid", "-------  ------", "motor    100.00", "Done."]


@pytest.mark.parametrize(
    ("shown", "right"),
    [
        (PRINTED, True),
        (["...", "motor 100.00", "..."], True),
        (["Loaded ... rows.", "..."], True),
        (["...", "motor 100.01", "..."], False),
        (["...", "motor 100.00"], False),
        (["...", "Done.", "...", "motor 100.00", "..."], False),
        ([], False),
    ],
)
def test_only_gaps_leave_output_out(shown, right):
    assert matches(shown, PRINTED) == right


def test_rewriting_keeps_the_gaps():
    shown = ["Loaded ... rows.", "...", "motor     99.00", "..."]
    assert refreshed(shown, PRINTED) == ["Loaded ... rows.", "...", "motor    100.00", "..."]


def test_a_stale_page_fails_until_it_is_rewritten(tmp_path, monkeypatch):
    page = tmp_path / "page.md"
    page.write_text("Ask:\n\n```console\n$ runoff --version\nrunoff 0\n```\n")
    monkeypatch.delenv("REWRITE_MANUAL", raising=False)
    with pytest.raises(AssertionError, match="out of date"):
        check(page, tmp_path)
    monkeypatch.setenv("REWRITE_MANUAL", "1")
    check(page, tmp_path)
    assert page.read_text().endswith(f"$ runoff --version\nrunoff {__version__}\n```\n")
    with pytest.raises(AssertionError, match="no longer both quotes"):
        check(page, tmp_path, quoted=[__version__])


@pytest.mark.parametrize("words", ["'SELECT 1'", '"SELECT $x"', "a,b", "1 > out.csv", 'a="b"'])
def test_a_command_must_suit_powershell_too(words):
    with pytest.raises(AssertionError, match="PowerShell"):
        run(f"runoff sql {words}")


def test_settings_are_added_or_changed(tmp_path):
    file = tmp_path / "runoff.toml"
    edit(file, "add to", "[tail]\nfactor = 1.1\n")
    edit(file, "add to", "[development]\nlast = 5\n")
    edit(file, "change in", 'language = "es"\n[tail]\nfactor = 1.2\n')
    settings = {"language": "es", "tail": {"factor": 1.2}, "development": {"last": 5}}
    assert tomllib.loads(file.read_text()) == settings
