"""Numbers a file's claims as it is read, so that later steps compare integers and not ids."""

import numpy as np
import polars as pl


class ClaimNumbers:
    """From 1, in order of first appearance."""

    def __init__(self) -> None:
        # polars forgets the codes of a set of categories once no series uses it.
        self._coded = pl.Series([], dtype=pl.Categorical(pl.Categories.random()))
        # Its codes follow the timing of its threads. This turns them into ours, or 0 if unseen.
        self._numbers = np.zeros(1, np.int64)
        self._count = 0

    def number(self, rows: pl.DataFrame) -> tuple[pl.Series, pl.DataFrame]:
        """Each row's `claim_number`, and the number and id of the claims that are new."""
        self._coded = rows["claim_id"].cast(self._coded.dtype)
        # The first place is for the rows that have no id.
        codes = (self._coded.to_physical() + 1).fill_null(0).to_numpy()
        if (needed := int(codes.max(initial=0)) + 1) > len(self._numbers):
            self._numbers = np.pad(self._numbers, (0, needed))
        unseen = np.flatnonzero((self._numbers[codes] == 0) & (codes > 0))
        first = unseen[pl.Series(codes[unseen]).arg_unique().sort()]
        given = np.arange(self._count + 1, self._count + 1 + len(first))
        self._numbers[codes[first]] = given
        self._count += len(first)
        new = rows[["claim_id"]][first].with_columns(claim_number=given)
        return pl.Series("claim_number", self._numbers[codes]), new
