"""Identifiers, names and code words."""

from __future__ import annotations

import re
from collections.abc import Mapping

import polars as pl

from schemas.checks import Check
from schemas.messages import Message
from transforms.intake.files.table import TRUE_NUMBER
from transforms.intake.values.clues import Clues, DataType, Distinct, Fault, Faults
from transforms.intake.words import NULL_WORDS, fold, plain, quote

SHORTENED = Fault(
    Message("is an identifier that lost digits as a number, so different ones may now be equal"),
    Message("Export the file again with this column as text, and load it unopened."),
)
NOT_AN_ID = Fault(Message("is a spreadsheet's error or date, not an identifier"), SHORTENED.remedy)
SPOILT = r"^#(?:N/[AD]|ERROR|[¡¿]?[A-Z/0]+[!?]|#+)$|^\d{4}-\d\d-\d\d 00:00:00$"


def as_text(raw: pl.Series) -> pl.Series:
    if raw.dtype == pl.String:
        return raw
    text = raw.cast(pl.String)
    return text.str.strip_suffix(".0") if raw.dtype.is_float() else text


def tidy(raw: pl.Series) -> pl.Series:
    """Text as it looks: trimmed, one way to store each accent, nothing invisible; null if empty."""
    text = (
        pl.first()
        .str.replace_all(rf"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff{TRUE_NUMBER}]", "")
        .str.replace_all(r"[\t-\r\u00a0\u202f]", " ")
        .str.strip_chars()
        .str.normalize("NFC")
        # ="007" is how exports stop Excel from dropping the zeros.
        .str.replace(r'^="(.*)"$', "${1}")
    )
    return as_text(raw).to_frame().select(text.replace("", None)).to_series()


def is_blank(raw: pl.Series) -> pl.Series:
    """Empty, or a word that stands for empty."""
    return tidy(raw).str.to_lowercase().is_in(NULL_WORDS).fill_null(True)


def unread(raw: pl.Series, values: pl.Series) -> pl.Series:
    """The cells that hold something and gave no value."""
    mask = values.is_null() & raw.is_not_null()
    if mask.any():
        mask = mask.scatter(mask.arg_true(), ~is_blank(raw.filter(mask)))
    return mask


def patch(values: pl.Series, mask: pl.Series, replacements: pl.Series) -> pl.Series:
    """`values`, with the masked rows taken in turn from `replacements`."""
    if len(replacements) == len(values):
        return replacements
    turn = pl.when(mask).then(mask.cum_sum() - 1)
    taken = replacements.gather(pl.select(turn).to_series())
    return taken.zip_with(mask, values)


class TextReader:
    """Free text and identifiers. Leading zeros survive."""

    def __init__(self, identifier: bool) -> None:
        self.clues = Clues()
        self._identifier = identifier

    def read(self, raw: pl.Series, lines: pl.Series) -> tuple[pl.Series, Faults]:
        text = as_text(raw)
        if self._identifier and (text.str.len_bytes() > 15).any():
            self.clues.add("long", text.str.contains(r"^[1-9][0-9]{15,}$"), text, lines)
            self.clues.add("cut", text.str.contains(r"^[1-9][0-9]{14}0+$"), text, lines)
        odd = ~text.str.contains(r"^[0-9A-Za-z_/-]*[0-9][0-9A-Za-z_/-]*$").fill_null(True)
        if not odd.any() and not raw.dtype.is_float():
            return text, []
        tidied = tidy(text.filter(odd))
        empty = tidied.str.to_lowercase().is_in(NULL_WORDS)
        tidied = pl.select(pl.when(~empty).then(tidied)).to_series()
        if not self._identifier:
            return patch(text, odd, tidied), []
        # pandas writes whole numbers as 12.0 once their column has a gap.
        text = patch(text, odd, tidied.str.replace(r"^([0-9]+)\.0$", "${1}"))
        shortened = text.str.contains(r"^[0-9](?:[.,][0-9]+)?[Ee]\+[0-9]+$").fill_null(False)
        if raw.dtype.is_float():
            shortened |= (raw.abs() > 2**53).fill_null(False)
        return text, [
            (shortened, SHORTENED),
            (text.str.contains(SPOILT).fill_null(False), NOT_AN_ID),
        ]


def rounded_id_checks(header: str, clues: Clues) -> list[Check]:
    """A spreadsheet turns every digit after the fifteenth into 0, but so may a numbering scheme."""
    if not 3 <= clues.counts["long"] == clues.counts["cut"]:
        return []
    detail = Message(
        "Every long identifier in {header} has only zeros after its fifteenth digit, such as "
        "{example}. If a spreadsheet rounded them, different ones are now equal: export the file "
        "again with this column as text.",
        header=quote(header),
        example=clues.example("cut"),
    )
    return [Check("rounded identifiers", "warning", detail, count=clues.counts["cut"])]


class NameReader:
    """A column of few names, such as segments. `renames` maps the file's names to the user's."""

    def __init__(
        self, renames: Mapping[str, str], upper: bool = False, dtype: DataType = pl.String
    ) -> None:
        self.clues = Clues()
        self.names: set[str] = set()
        self.written: set[str] = set()
        self._renames = {plain(name): ours for name, ours in renames.items()}
        self._upper = upper
        self._distinct = Distinct(dtype)

    def read(self, raw: pl.Series, lines: pl.Series) -> tuple[pl.Series, Faults]:
        return self._distinct.map(as_text(raw), self._learn), []

    def _learn(self, texts: list[str]) -> list[str | None]:
        names = [self._name(text) for text in tidy(pl.Series(texts, dtype=pl.String))]
        self.names.update(name for name in names if name)
        return names

    def _name(self, text: str | None) -> str | None:
        # NA may well be North America.
        name = "" if text is None or text in ("NULL", "\\N") else text
        self.written.add(name)
        name = self._renames.get(plain(name), name)
        return (plain(name).upper().rstrip(".") if self._upper else name) or None


class LabelReader:
    """An attribute of claims, whose values repeat. NA may well be North America."""

    def __init__(self) -> None:
        self.clues = Clues()

    def read(self, raw: pl.Series, lines: pl.Series) -> tuple[pl.Series, Faults]:
        text = as_text(raw)
        written = text.unique().drop_nulls()
        labels = tidy(written).replace(["NULL", "\\N"], None)
        differs = labels.ne_missing(written)
        return text.replace(written.filter(differs), labels.filter(differs)), []


class ChoiceReader:
    """A column of code words: the usual `choices`, and the company's own `codes`."""

    def __init__(
        self,
        choices: Mapping[str, tuple[str, ...]],
        codes: Mapping[str, str],
        setting: str | None = None,
        dtype: DataType = pl.String,
    ) -> None:
        """`setting` names the table of runoff.toml that holds the codes, for messages."""
        self.clues = Clues()
        self.seen: dict[str, str] = {}
        self._usual = {fold(s): word for word, others in choices.items() for s in (word, *others)}
        self._codes = {_code(code): word for code, word in codes.items()}
        self._distinct = Distinct(dtype)
        words = ", ".join(choices)
        remedy = Message("Use one of {words}.", words=words)
        if setting:
            remedy = Message(
                'Map each of your codes under {setting} in runoff.toml, as in "RES" = "report". '
                "The types are report (a reserve, or an adjustment to it), decrease (lowers the "
                "reserve), payment, reversal (takes a payment back), salvage, recovery (from a "
                "third party), expense (paid to handle the claim), cancellation (releases what "
                "is left of the reserve), close, reopen, and ignore (leaves the row out).",
                setting=setting,
            )
        self._fault = Fault(Message("is not a known word"), remedy)

    def read(self, raw: pl.Series, lines: pl.Series) -> tuple[pl.Series, Faults]:
        text = as_text(raw)
        words = self._distinct.map(text, lambda texts: [self._word(text) for text in texts])
        return words, [(unread(text, words), self._fault)]

    def meaning(self, text: str) -> str | None:
        # A sign may be all that tells two codes apart, as in "Reserva +" and "Reserva -".
        signed = re.search(r"[+-]\W*$|^\W*[+-]", text[:200])
        key = "" if signed else fold(text)
        usual = self._usual
        word = self._codes.get(_code(text)) or usual.get(key) or usual.get(key.removesuffix("s"))
        return word or usual.get(key.removesuffix("es"))

    def _word(self, text: str) -> str | None:
        word = self.meaning(text)
        if word and len(self.seen) < 1000:
            self.seen[text.strip()] = word
        return word


def _code(text: str) -> str:
    """A spreadsheet turns the code 01 into 1."""
    code = plain(text)
    return code.lstrip("0") if code.isdigit() else code
