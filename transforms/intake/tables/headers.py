"""Matches a file's headers to our columns."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from schemas.errors import DataError, SettingsError
from schemas.inputs import Column
from schemas.messages import Message
from transforms.intake.words import CURRENCY_CODES, fold, plain, quote, quoted

LINKING = {"de", "del", "la", "el", "en", "of", "the", "in", "do", "da"}
UNITS = {code.lower() for code in CURRENCY_CODES} | {"pesos", "soles", "dolares", "euros", "mn"}
ABBREVIATIONS = {
    **dict.fromkeys(("n", "no", "nr", "nro", "num", "numero", "number", "nbr", "id"), "no"),
    **dict.fromkeys(("f", "fe", "fec", "fch", "fech"), "fecha"),
    **dict.fromkeys(("mov", "movto", "mvto", "movim"), "movimiento"),
    **dict.fromkeys(("sin", "stro", "sini"), "siniestro"),
    **dict.fromkeys(("txn", "trx", "trn", "tran", "trans"), "transaction"),
    **dict.fromkeys(("cod", "cve", "clave"), "codigo"),
    **dict.fromkeys(("ocurr", "ocur", "ocurrido"), "ocurrencia"),
    "cd": "code",
    # Portuguese that differs from Spanish by a word.
    **{"sinistro": "siniestro", "data": "fecha", "ocorrencia": "ocurrencia"},
    **{"movimento": "movimiento", "movimentacao": "movimiento", "transacao": "transaccion"},
    **{"pagamento": "pago", "contabil": "contable", "operacao": "operacion", "moeda": "moneda"},
    **{"vlr": "valor", "vl": "valor", "mto": "monto", "rva": "reserva"},
    **{"dt": "date", "amt": "amount", "clm": "claim", "imp": "importe", "anio": "ano"},
}
# From best to worst. Two headers that tie for a column are never chosen between.
OUR_NAME, USUAL, WITH_UNIT, VAGUE, AS_CODE = range(5)
CODE_WORDS = {"cd", "cde", "code", "cod", "codigo", "cve", "clave", "key", "id"}
# The columns that a system may give as a code, as in LOB_CD.
CODED = ("segment", "currency", "type")
ITS_HEADER = Message("its header")
# Columns that add up to one of ours: each one's sign and position.
Terms = tuple[tuple[int, int], ...]


def words_of(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200]).replace("#", " no ")
    return re.findall(r"[^\W_]+", plain(spaced))


@lru_cache(maxsize=4096)
def _keys(header: str) -> frozenset[str]:
    """Spellings of a header that ignore spacing, linking words, abbreviations and word order."""
    words = words_of(header)
    meant = [ABBREVIATIONS.get(word, word) for word in words if word not in LINKING]
    return frozenset({"".join(words), "".join(meant), " ".join(sorted(meant))} - {""})


def _without_unit(header: str) -> str:
    bare = re.sub(r"[(\[].*", "", header[:200], flags=re.DOTALL)
    return " ".join(word for word in words_of(bare) if word not in UNITS)


def _without_code(header: str) -> str:
    words = [word for word in words_of(header) if word not in CODE_WORDS]
    return re.sub(r"^cod(?:igo)?|(?:cd|code)$", "", " ".join(words))


class Matcher:
    """Finds columns by the user's `mapping`, then by their usual headers.

    `setting` names the table of runoff.toml that holds the mapping, for messages.
    """

    def __init__(
        self,
        columns: Sequence[Column],
        mapping: Mapping[str, str] | None = None,
        setting: str | None = None,
        sums: Sequence[str] = (),
    ) -> None:
        self.sums = sums
        self.columns, self.mapping, self.setting = columns, dict(mapping or {}), setting
        names = [column.name for column in columns]
        # The result tables call it case_reserve.
        if "case" in names and "case_reserve" in self.mapping and "case" not in self.mapping:
            self.mapping["case"] = self.mapping.pop("case_reserve")
        if unknown := [name for name in self.mapping if name not in names]:
            raise SettingsError(
                Message(
                    "{setting} maps {column}, which is not one of our columns: {columns}. Write "
                    "our name on the left and the file's on the right.",
                    setting=setting,
                    column=quote(unknown[0]),
                    columns=", ".join(names),
                )
            )
        self._mapped = {fold(header) or header for header in self.mapping.values() if header}
        self._known: dict[str, tuple[int, str]] = {}
        for column in columns:
            for rank, headers in ((VAGUE, column.vague_headers), (USUAL, column.headers)):
                for key in (key for header in headers for key in _keys(header)):
                    self._known[key] = min(self._known.get(key, (9, "")), (rank, column.name))
        self._ours = {fold(name): name for name in names}

    def recognise(self, header: str) -> tuple[int, str] | None:
        """The rank and name of the column that a header stands for."""
        if not re.search(r"[^\W\d]", header):
            return None
        if name := self._ours.get(fold(header[:200])):
            return OUR_NAME, name
        if found := [self._known[key] for key in _keys(header) if key in self._known]:
            return min(found)
        bare = _without_unit(header)
        if name := self._ours.get(fold(bare)):
            return WITH_UNIT, name
        found = [self._known[key] for key in _keys(bare) if key in self._known]
        if found:
            return max(min(found)[0], WITH_UNIT), min(found)[1]
        return self._as_code(header)

    def _as_code(self, header: str) -> tuple[int, str] | None:
        """Only a sure header counts: a class code or a line id is seldom the segment."""
        bare = _without_code(header)
        found = [self._known[key] for key in _keys(bare) if key in self._known]
        names = [name for rank, name in found if rank == USUAL]
        # "Type code" may be the type of anything.
        if fold(bare) != "type":
            names.append(self._ours.get(fold(bare), ""))
        return next(((AS_CODE, name) for name in sorted(names) if name in CODED), None)

    def score(self, row: Sequence[str]) -> int:
        mapped = {text for text in row if (fold(text[:200]) or text) in self._mapped}
        found = (self.recognise(text) for text in row if text not in mapped)
        return len(mapped) + len({match[1] for match in found if match})

    def candidates(self, headers: Sequence[str]) -> dict[str, list[int]]:
        """For each column, the positions of the headers that fit it best, mapping apart."""
        best: dict[str, tuple[int, list[int]]] = {}
        for position, header in enumerate(headers):
            if match := self.recognise(header):
                rank, name = match
                if name not in best or rank < best[name][0]:
                    best[name] = (rank, [])
                if rank == best[name][0]:
                    best[name][1].append(position)
        return {name: positions for name, (_, positions) in best.items()}

    def mapped(self, name: str, headers: Sequence[str]) -> dict[str, int]:
        """The positions that the mapping gives."""
        return {ours: terms[0][1] for ours, terms in self.mapped_terms(name, headers).items()}

    def mapped_terms(self, name: str, headers: Sequence[str]) -> dict[str, Terms]:
        """The same, where a column in `sums` may be given as "Paid - Salvage"."""
        found = {
            ours: positions_of(header, headers) for ours, header in self.mapping.items() if header
        }
        sums = {
            ours: terms
            for ours in self.sums
            if ours in found
            and (not found[ours] or self.mapping[ours].startswith("- "))
            and (terms := _terms(_signed(self.mapping[ours]), headers))
        }
        found |= {ours: [terms[0][1]] for ours, terms in sums.items()}
        # A file wholly in our own names needs no mapping, whatever other files need.
        if not any(found.values()) and set(found) & {plain(header) for header in headers}:
            return {}
        for ours, positions in found.items():
            if len(positions) != 1:
                problem = Message("more than one column") if positions else Message("no column")
                raise DataError(
                    Message(
                        "{file} has {problem} {header}, which {setting} gives for {column}. Its "
                        "headers are {headers}. Correct one or the other.",
                        file=name,
                        problem=problem,
                        header=quote(self.mapping[ours]),
                        setting=self.setting,
                        column=ours,
                        headers=header_list(headers),
                    )
                )
        return {ours: sums.get(ours, ((1, at[0]),)) for ours, at in found.items()}

    def match(
        self, name: str, headers: Sequence[str], unwanted: Sequence[str] = ()
    ) -> dict[str, int]:
        """Our column -> its position. `unwanted` columns are read only if they are mapped."""
        found = self.mapped(name, headers)
        taken = {at for terms in self.mapped_terms(name, headers).values() for _, at in terms}
        free = ["" if i in taken else header for i, header in enumerate(headers)]
        for ours, positions in self.candidates(free).items():
            if ours in found or ours in unwanted or self.mapping.get(ours) == "":
                continue
            if len(positions) > 1:
                rivals = [headers[position] for position in positions]
                raise DataError(
                    Message(
                        "{file} has several columns that could be {column}: {headers}. {remedy}",
                        file=name,
                        column=ours,
                        headers=header_list(rivals),
                        remedy=self.remedy(ours, rivals[0]),
                    )
                )
            found[ours] = positions[0]
        return {column.name: found[column.name] for column in self.columns if column.name in found}

    def remedy(self, ours: str, header: str) -> Message:
        if self.setting is None:
            return Message(
                "Give the header {column} to the right column, and to no other.", column=ours
            )
        return Message(
            "Say which it is under {setting} in runoff.toml: {column} = {header}.",
            setting=self.setting,
            column=ours,
            header=quote(header),
        )

    def missing(self, name: str, headers: Sequence[str], absent: Sequence[str]) -> DataError:
        named = [header for header in headers if header]
        if len(named) == 1 and re.search(r"[,;\t|]| {2}", named[0]):
            return DataError(
                Message(
                    "{file} has each whole row in one cell, starting with {text}. Export it as "
                    "CSV, or split it with the spreadsheet's Text to Columns.",
                    file=name,
                    text=quote(named[0]),
                )
            )
        return DataError(
            Message(
                "{file} has no column for {roles}. Its headers are {headers}. {remedy}",
                file=name,
                roles=", ".join(absent),
                headers=header_list(headers),
                remedy=self.remedy(absent[0], ITS_HEADER),
            )
        )


def positions_of(wanted: str, headers: Sequence[str]) -> list[int]:
    for spelling in (str.strip, plain, fold):
        found = [
            i for i, header in enumerate(headers) if spelling(header) == spelling(wanted) != ""
        ]
        if found:
            return found
    return []


def _signed(text: str) -> str:
    return text if text.startswith("- ") else f"+ {text}"


def _terms(text: str, headers: Sequence[str]) -> Terms:
    """Reads "+ A - B". A header may have a dash of its own, so the longest that fits is taken."""
    ends = [found.start() for found in re.finditer(r" [+-] |$", text)]
    for end in reversed(ends[:12]):
        found = positions_of(text[2:end], headers)
        if len(found) == 1:
            rest = _terms(text[end + 1 :], headers) if end < len(text) else ()
            if rest or end == len(text):
                return ((-1 if text[0] == "-" else 1, found[0]), *rest)
    return ()


def formula(terms: Terms, headers: Sequence[str]) -> str:
    text = " ".join(f"{'-' if sign < 0 else '+'} {headers[at]}" for sign, at in terms)
    return text.removeprefix("+ ")


def written(terms: Terms, headers: Sequence[str]) -> str:
    """As it is typed in runoff.toml, whole and on one line."""
    text = "".join(c if c.isprintable() else " " for c in formula(terms, headers))
    return json.dumps(text, ensure_ascii=False)


def header_list(headers: Sequence[str]) -> Message:
    return quoted(filter(None, headers), most=40)
