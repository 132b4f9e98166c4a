"""The selected reserves of one date, kept up with a draft by valuing only what it changes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import polars as pl

from flows.valuation import select_ultimates
from schemas.checks import Check
from schemas.claim_states import ClaimStates
from schemas.errors import DataError
from schemas.messages import Message
from schemas.project import Project
from schemas.run_key import KEYS
from schemas.settings import Settings
from schemas.settings.drafts import Draft
from schemas.settings.problems import validate
from transforms.core.triangle import Triangle
from transforms.diagnostics.shifts import shift_checks
from transforms.diagnostics.unusual_claims import unusual_claim_checks
from transforms.results.equations import negative_case_checks
from transforms.results.estimates import methods_to_run
from transforms.results.inputs import book_at, cut_at, default_date
from transforms.results.method_settings import check_methods
from transforms.review.families import Families, Key, of_book
from transforms.review.figures import Figures, figures_of
from transforms.selection.aged import aged_checks
from transforms.triangles.cuts.places import claims_at
from transforms.triangles.from_ledger.book import Book, rebuild_negatives
from warehouse.database import reading
from warehouse.ledger import claim_states, ledger_checks
from warehouse.ledger.attributes import with_ids
from warehouse.review_inputs import read_prior
from warehouse.valuation_inputs import read_inputs


@dataclass(frozen=True)
class Valued:
    """One family under one draft."""

    figures: dict[Key, Figures]
    checks: list[Check]


class Live:
    """It serves every draft that differs from its first only in the judgement of segments.

    The warehouse is open only while it is being read.
    """

    def __init__(self, project: Project, draft: Draft, as_of: date | None) -> None:
        settings = project.settings
        check_methods(settings)
        with reading(project) as con:
            inputs = read_inputs(con, settings)
            self.as_of = as_of = as_of or default_date(inputs, date.today())[0]
            found = ledger_checks(con, inputs.ledger, settings, as_of, inputs.last_load)
            self.prior = read_prior(con, as_of)
        self.project, self.inputs, self.book_draft = project, inputs, of_book(draft)
        cut, cut_checks = cut_at(inputs, as_of, settings)
        book = rebuild_negatives(book_at(cut, as_of, settings), cut.ledger)
        if not book.triangles:
            raise DataError(
                Message(
                    "No transaction is dated on or before {day}. Choose a later date.", day=as_of
                )
            )
        self.methods, _ = methods_to_run(book.triangles, settings.reserving.methods)
        self.families = Families(cut, book, settings)
        found += [*cut_checks, *unusual_claim_checks(cut.ledger, as_of)]
        found += [*negative_case_checks(book), *_shifts(book.triangles)]
        self._valued: dict[tuple[str, str], Valued] = {}
        self.checks = found + self._value_all(draft, book, settings)
        self._whole: tuple[Draft, Valued] | None = None
        self._last: tuple[tuple[str, str], Book, Settings] | None = None

    def valued(self, draft: Draft) -> Valued:
        """The whole book. One request asks several times, and a draft is never changed."""
        if self._whole is None or self._whole[0] is not draft:
            self._whole = draft, self._together(draft)
        return self._whole[1]

    def family(self, draft: Draft, family: str) -> Valued:
        key = self._key(draft, family)
        if key not in self._valued:
            book, settings = self._judged(draft, family)
            figures, checks = self._select(book, settings)
            own = [each for each in checks if self._owner(each, book) == family]
            self._valued[key] = Valued(figures, own)
        return self._valued[key]

    def triangle(self, draft: Draft, key: Key) -> Triangle:
        """One segment alone, with the draft's judgement."""
        if key not in self.families.batches:
            raise DataError(Message("This valuation has no segment '{name}'.", name=key[0]))
        family = self.families.family_of[key[0]]
        book, _ = self._judged(draft, family)
        return next(each for each in book.triangles if (each.segments[0], each.currency) == key)

    def settings(self, draft: Draft, segment: str) -> Settings:
        """Without the overrides of other families, which take long to check in a large book."""
        tables = self.families.own_tables(draft, self.families.family_of[segment])
        return validate(Settings, self.book_draft | tables)

    @cached_property
    def claims(self) -> ClaimStates:
        """With their ids and every attribute, in the segments and origins that are valued."""
        settings = self.project.settings
        with reading(self.project) as con:
            found = claim_states(con, settings, self.inputs.last_load)
            named = found.claims if "claim_id" in found.claims else with_ids(con, found.claims)
        return claims_at(ClaimStates(named, found.states, found.earlier), self.as_of, settings)

    def _together(self, draft: Draft) -> Valued:
        parts = [self.family(draft, name) for name in self.families.members]
        return Valued(
            {key: each for part in parts for key, each in part.figures.items()},
            [*self.checks, *(check for part in parts for check in part.checks)],
        )

    def _key(self, draft: Draft, family: str) -> tuple[str, str]:
        return family, repr(self.families.own_tables(draft, family))

    def _judged(self, draft: Draft, family: str) -> tuple[Book, Settings]:
        """The last is kept, as its triangles remember the estimates that its screens show."""
        key = self._key(draft, family)
        if self._last is None or self._last[0] != key:
            settings = validate(Settings, self.book_draft | self.families.own_tables(draft, family))
            check_methods(settings)
            self._last = key, self.families.judged(family, settings), settings
        return self._last[1:]

    def _select(self, book: Book, settings: Settings) -> tuple[dict[Key, Figures], list[Check]]:
        _, chosen = select_ultimates(book.triangles, self.methods, settings)
        reserves, checks = chosen.table("reserves"), [*book.checks, *chosen.checks]
        if self.prior:
            checks += aged_checks(reserves, settings, self.prior.day, self.as_of)
        parts: dict[tuple, pl.DataFrame] = reserves.partition_by(KEYS, as_dict=True)
        return {key: figures_of(rows) for key, rows in parts.items()}, checks

    def _value_all(self, draft: Draft, book: Book, settings: Settings) -> list[Check]:
        """In batches, as a refresh does. Returns the checks that no edit of a family can change."""
        figures, checks = self._select(book, settings)
        owned = defaultdict(list)
        for check in checks:
            owned[self._owner(check, book)].append(check)
        for family, members in self.families.members.items():
            key = self._key(draft, family)
            self._valued[key] = Valued({each: figures[each] for each in members}, owned[family])
        return owned[None]

    def _owner(self, check: Check, book: Book) -> str | None:
        """Of the book's own checks, a family repeats only those on the estimates of its groups."""
        if check in book.checks:
            batch = self.families.batches.get((check.segment or "", check.currency or ""))
            if not (check.name in ("apart", "typed_ultimate_date") and batch and batch.own):
                return None
        return self.families.family_of.get(check.segment or "")


def _shifts(triangles: Sequence[Triangle]) -> list[Check]:
    return [check for each in triangles if not each.own for check in shift_checks(each)]
