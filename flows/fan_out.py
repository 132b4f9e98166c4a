"""Valuing many dates, here or over Dask. Workers only calculate: the caller is the one writer."""

import logging
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager
from datetime import date
from functools import partial
from typing import Any

from flows import second_process
from flows.runner import Runner
from flows.valuation import value
from schemas.checks import Check
from schemas.errors import DataError, SettingsError, TransientError
from schemas.messages import Message, verbatim
from schemas.settings import Settings
from schemas.settings.operations import BackfillSettings
from schemas.version import code_version
from transforms.results.inputs import Inputs
from transforms.results.tables import Results

# With fewer, starting another process takes longer than it saves.
FEWEST_DATES = 24


class WorkersError(TransientError):
    """Dask failed, so no further date is coming."""


def valuations(
    inputs: Inputs, days: Sequence[date], settings: Settings
) -> AbstractContextManager[Iterator[Results]]:
    """Each date's results, in order."""
    by_dask = settings.backfill.workers or settings.backfill.scheduler
    if not by_dask and len(days) >= FEWEST_DATES and _is_mostly_python(inputs, settings):
        value_at = partial(_value, inputs, settings=settings, version=code_version())
        return second_process.mapped(value_at, days)
    return closing(_from_a_pool(inputs, days, settings))


def _from_a_pool(
    inputs: Inputs, days: Sequence[date], settings: Settings
) -> Generator[Results, None, None]:
    where, rest = settings.backfill, (settings, code_version())
    if not (where.workers or where.scheduler):
        with ThreadPoolExecutor(1) as pool:
            yield from _in_order((pool.submit(_value, inputs, day, *rest) for day in days), 1)
        return
    with _client(where) as client:
        [shared] = client.scatter([inputs], broadcast=True, hash=False)
        futures = (client.submit(_value, shared, day, *rest, pure=False) for day in days)
        yield from _in_order(futures, 2 * max(len(client.nthreads()), 1))


def failed_valuation(error: DataError) -> Results:
    """One date's missing rate or table is no reason to give up the others."""
    return Results(checks=[Check("valuation", "failed", verbatim(error))])


def _is_mostly_python(inputs: Inputs, settings: Settings) -> bool:
    """Work on large arrays lets the writer's thread run, and a copy would double their memory."""
    return not (inputs.claims or second_process.are_many(settings.reserving.methods))


def _in_order(futures: Iterator[Any], ahead: int) -> Iterator[Results]:
    """Only a few dates run ahead of the writer, so that results do not pile up in memory."""
    running = deque[Any]()
    for future in futures:
        running.append(future)
        if len(running) > ahead:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


def _value(inputs: Inputs, day: date, settings: Settings, version: str) -> Results:
    if version != code_version():
        raise SettingsError(
            Message(
                "A Dask worker has Runoff {theirs}, not {ours}. Install the same on all.",
                theirs=code_version(),
                ours=version,
            )
        )
    try:
        return value(inputs, day, settings, Runner())
    except DataError as error:
        return failed_valuation(error)


@contextmanager
def _client(where: BackfillSettings) -> Iterator[Any]:
    from distributed import Client, KilledWorker, LocalCluster

    try:
        if where.scheduler:
            with Client(where.scheduler, timeout=30) as client:
                yield client
            return
        # Dask's defaults listen on every interface, and probe a public address to find their own.
        with (
            LocalCluster(
                n_workers=where.workers,
                threads_per_worker=1,
                processes=True,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                worker_dashboard_address="127.0.0.1:0",
                preload=["runoff"],  # which finds our packages before any of the user's
                silence_logs=logging.CRITICAL,
            ) as cluster,
            Client(cluster) as client,
        ):
            yield client
    except (OSError, KilledWorker, CancelledError) as error:
        # Dask cancels the work when the inputs are gone with the last worker that held them.
        cause = Message("a worker was lost") if isinstance(error, CancelledError) else error
        raise WorkersError(
            Message(
                "Dask failed: {error}. Check [backfill], and run again: finished dates are kept.",
                error=cause,
            )
        ) from None
