"""Everything that Runoff says is a message, and every message has its Spanish."""

import ast
import re
from collections import defaultdict
from string import Formatter

import pytest

from docs.catalogues import NAMES_FILE, SPANISH, key_arguments, keys, sources
from schemas.messages.catalogue import LOCALES, entries
from tests.paths import ROOT

STAGES = sources()
# A capitalised phrase, or one with the small words that headers and names do not have.
PROSE = re.compile(
    r"^[A-Z][a-z]*:? [a-z{]|\b[a-z]{2,}[.?]$"
    r"|(^| )(the|is|are|was|were|has|have|must|needs?|cannot|than|its|it|an|with|which) "
)
SQL = re.compile(r"\b(SELECT|FROM|INSERT|CREATE|COPY|DELETE|WHERE|AND|SET|AS|IS|IN|ON|WITH)\b")
# The words that files are matched against, and citations, are not said to anyone.
NOT_SAID = ("headers", "vague_headers", "citation")


def fields(text):
    return sorted(str(part[1:]) for part in Formatter().parse(text) if part[1] is not None)


def prose_outside_messages(tree):
    """The text literals that read as English and are not the key of a message."""
    exempt = set()
    for node in ast.walk(tree):
        inside = list(key_arguments(node))
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            inside = [node.value]
        elif isinstance(node, ast.Assert) or getattr(node, "arg", None) in NOT_SAID:
            inside = [node]
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "method":
            inside = node.args[:1]
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "ModuleNotFoundError":
            inside = [node]  # Python's own wording, which the importing library reads
        elif isinstance(node, ast.JoinedStr):
            exempt.update(map(id, node.values))
        exempt.update(id(each) for part in inside for each in ast.walk(part))
    for node in ast.walk(tree):
        if isinstance(node, ast.JoinedStr):
            text = "".join(v.value if isinstance(v, ast.Constant) else "{}" for v in node.values)
        else:
            text = node.value if isinstance(node, ast.Constant) else None
        is_prose = isinstance(text, str) and " " in text and PROSE.search(text)
        if is_prose and id(node) not in exempt and not SQL.search(text):
            yield node.lineno, text


@pytest.mark.parametrize("stage", STAGES)
def test_every_message_has_its_spanish(stage):
    path = SPANISH / f"{stage}.po"
    spanish = dict(entries(path)) if path.exists() else {}
    wanted = [(key.context, form) for key in keys(STAGES[stage]) for form in key.forms]
    assert [key for key in wanted if key not in spanish] == [], "run `make messages`, and translate"


@pytest.mark.parametrize("stage", STAGES)
def test_nothing_is_said_outside_a_message(stage):
    found = []
    for path in STAGES[stage]:
        if path.suffix != ".py" or path == NAMES_FILE:
            continue
        tree, name = ast.parse(path.read_text("utf-8")), path.relative_to(ROOT)
        found += [f"{name}:{line}: {text}" for line, text in prose_outside_messages(tree)]
        built = [key for node in ast.walk(tree) for key in key_arguments(node)]
        found += [f"{name}:{key.lineno}: key" for key in built if isinstance(key, ast.JoinedStr)]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    "line",
    ['raise DataError(f"{name} has no header.")', 'why = "is before the start"', 'say("Wrote it")'],
)
def test_plain_english_is_noticed(line):
    assert len(list(prose_outside_messages(ast.parse(line)))) == 1


@pytest.mark.parametrize("path", sorted(LOCALES.glob("*/*.po")), ids=lambda path: path.name)
def test_a_translation_shows_the_same_values_in_the_same_formats(path):
    assert [key for (_, key), words in entries(path) if fields(key) != fields(words)] == []


def test_a_message_has_one_translation():
    said = defaultdict(set)
    for path in SPANISH.glob("*.po"):
        for key, words in entries(path):
            said[key].add(words)
    assert {key: words for key, words in said.items() if len(words) > 1} == {}
