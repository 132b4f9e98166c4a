"""A reader who follows the README and the tutorials sees what they show."""

import os
import re
import tomllib
from importlib.metadata import entry_points
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from docs.pictures import follow
from runoff.cli import main
from tests.cli import runoff, sql
from tests.manual.pages import BLOCK, check, edit, run
from tests.paths import ROOT
from tests.runoff.review.insurer import TOKEN, served

README, ENGLISH, SPANISH = (
    ROOT / name for name in ("README.md", "docs/tutorial.md", "docs/es/tutorial.md")
)
NO_CHARTS = {"content_type": "text/javascript", "body": "const Plotly = { react() {} };"}
# The English commands run with every default. Repeats skip the methods that are not booked.
QUICK = '[reserving]\nmethods = ["best", "chain_ladder"]\nadjustments = []\nbacktest = 0\n'
SIGNED = """
    SELECT valuation_date, segment, round(sum(unpaid), 2) AS unpaid
    FROM bi.reserves JOIN (SELECT run_id FROM bi.runs WHERE approved_by = 'Ana Ruiz') USING (run_id)
    GROUP BY ALL ORDER BY ALL
"""


def blocks(page, *kinds):
    found = BLOCK.finditer(page.read_text("utf-8"))
    return [each["body"] for each in found if each["kind"] in kinds]


@pytest.fixture(scope="module")
def by_commands(tmp_path_factory):
    folder = tmp_path_factory.mktemp("english")
    check(ENGLISH, folder, quoted=["5,184,363.13", "2,400,000", "7,053,633"])
    return folder / "commands"


@pytest.mark.slow
def test_the_commands_sign_two_months_and_the_readme_shows_them(by_commands):
    assert len(sql(by_commands, SIGNED)) == 4
    check(README, by_commands)


@pytest.mark.slow
def test_the_spanish_commands_sign_the_same_amounts(by_commands, tmp_path):
    def enter():
        edit(Path("comandos/runoff.toml"), "add to", QUICK)
        return run("cd comandos")

    check(SPANISH, tmp_path, ["5.184.363,13", "2.400.000", "7.053.633"], {"cd comandos": enter})
    spanish, english = (sql(each, SIGNED) for each in (tmp_path / "comandos", by_commands))
    assert [each["unpaid"] for each in spanish] == [each["unpaid"] for each in english]


@pytest.mark.slow
@pytest.mark.skipif(
    not os.environ.get("REWRITE_MANUAL"), reason="40 seconds of CPU: `make manual` runs it"
)
def test_the_screen_signs_the_same_amounts_with_the_buttons_named(by_commands, browser):
    folder, seen = by_commands.with_name("tutorial"), {}
    edit(folder / "runoff.toml", "add to", QUICK)

    def look(name, page):
        seen[name] = page.text_content("body")

    # The server of `runoff review`, in this process and with no charts, to spare the CPU.
    with served(folder) as client, browser.new_page() as page:
        page.set_default_timeout(120_000)
        page.route("**/plotly.js", lambda route: route.fulfill(**NO_CHARTS))
        page.goto(str(client.base_url.join(f"/?token={TOKEN}")))
        report = follow(page, folder, "en", look)
    assert "January close" in report.read_text("utf-8")
    assert sql(folder, SIGNED) == sql(by_commands, SIGNED)
    assert "5,184,363.13" in seen["load"] and "90001" in seen["claims"]
    assert "1.403" in seen["review"] and "7,053,633" in seen["review"]
    assert "Run 2 failed its checks" in seen["blocked"]
    named = re.findall(r"\*\*(.+?)\*\*", ENGLISH.read_text("utf-8"))
    shown = "\n".join(seen.values())
    assert [each for each in named if each not in shown] == []


@pytest.mark.parametrize(("page", "entry"), [(ENGLISH, "msgid"), (SPANISH, "msgstr")])
def test_the_buttons_are_named_as_the_screen_names_them(page, entry):
    catalogues = (ROOT / "schemas/messages/locales/es").glob("*.po")
    words = "".join(each.read_text("utf-8") for each in catalogues)
    named = set(re.findall(r"\*\*(.+?)\*\*", page.read_text("utf-8"))) - {"Injury", "Lesiones"}
    assert [each for each in named if f'\n{entry} "{each}"' not in words] == []


@pytest.mark.slow
def test_the_readme_s_own_file_is_valued_and_queried_in_two_months(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    review, refresh = (each.split("#")[0].strip() for each in blocks(README, "sh")[0].splitlines())
    assert review == "runoff review"  # `test_close.py` starts that command
    edit(Path("claims.csv"), "save as", blocks(README, "csv")[0])
    run(refresh)
    edit(Path("runoff.toml"), "add to", f"{QUICK}[report]\nenabled = false\n")
    with Path("claims.csv").open("a") as file:
        file.write("0002,Motor,2024-06-02,2025-01-31,Payment,1000.00\n")
    run(refresh)
    query = blocks(README, "console")[0].split('"')[1]
    monthly = "SELECT sum(ultimate - paid) AS unpaid FROM bi.reserves WHERE valuation_date = '{}'"
    rows = sql(tmp_path, query)
    assert [each["valuation_date"] for each in rows] == ["2024-12-31", "2025-01-31"]
    for each in rows:
        [alone] = sql(tmp_path, monthly.format(each["valuation_date"]))
        assert each["unpaid"] == pytest.approx(alone["unpaid"])


def test_what_the_install_commands_need_is_there():
    """Installing takes a network, so this checks the lock and the command that pip would use."""
    steps = blocks(README, "powershell") + blocks(README, "sh")[1:]
    assert steps == blocks(SPANISH, "powershell") + blocks(SPANISH, "sh")[:1]
    assert {each.splitlines()[-1] for each in steps} == {
        "python -m pip install -c requirements.lock ."
    }
    lines = (ROOT / "requirements.lock").read_text().splitlines()
    pins = [each for each in map(Requirement, lines) if not each.marker or each.marker.evaluate()]
    assert not any(each.extras for each in pins), "pip refuses extras in constraints"
    locked = {canonicalize_name(each.name): next(iter(each.specifier)).version for each in pins}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for needed in map(Requirement, project["dependencies"]):
        if not needed.marker or needed.marker.evaluate():
            assert locked[canonicalize_name(needed.name)] in needed.specifier
    assert entry_points(group="console_scripts")["runoff"].load() is main


def test_the_readme_s_accuracy_is_the_measured_one():
    def cells(start):
        text = (ROOT / "docs/accuracy.md").read_text("utf-8")
        return re.search(rf"^\| ({start} .*) \|$", text, re.MULTILINE)[1].split(" | ")

    best = cells("all squares")
    paid, reported = (cells(rf"`chain_ladder`.* {each} \| 339") for each in ("paid", "reported"))
    quoted = re.findall(r"(\d+\.\d)%", README.read_text("utf-8"))
    assert quoted == [cells("`best` as booked,")[3], paid[3], reported[3], best[6]]


def test_the_tutorial_s_files_never_go_into_a_folder_in_use(tmp_path):
    (tmp_path / "runoff.toml").write_text("# mine")
    assert "already holds" in runoff("demo", tmp_path, "--tutorial", "en", code=2).err
    assert [each.read_text() for each in tmp_path.iterdir()] == ["# mine"]
