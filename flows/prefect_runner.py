"""Runs each step of a pipeline as a Prefect task."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.filesystems import NullFileSystem

from flows.runner import Logged, P, Progress, R, Runner
from schemas.errors import TransientError
from schemas.messages import Message

RETRY_DELAYS = [2.0, 10.0, 60.0]

# Flow parameters are paths and dates, so whoever watches a flow from this process is set here.
watcher: ContextVar[Progress | None] = ContextVar("watcher", default=None)


class PrefectRunner(Runner):
    def __init__(self) -> None:
        # With nobody watching, progress goes to the flow run's log.
        super().__init__(watcher.get() or Logged(get_run_logger))
        # Despite persist_result=False, Prefect would pickle a flow's error, which may quote claims.
        if context := FlowRunContext.get():
            context.result_store.result_storage = NullFileSystem()  # type: ignore[assignment]

    def step(self, name: Message, work: Callable[P, R], /, *args: P.args, **kwargs: P.kwargs) -> R:
        self.progress.start(name)
        # Arguments and result stay in this closure: Prefect would walk every frame in them.
        results: list[R] = []

        @task(
            name=str(name),
            cache_policy=NO_CACHE,
            persist_result=False,
            # A person who is watching wants to hear of the trouble at once.
            retries=0 if watcher.get() else len(RETRY_DELAYS),
            retry_delay_seconds=RETRY_DELAYS,
            retry_condition_fn=_is_transient,
        )
        def run() -> None:
            results.append(work(*args, **kwargs))

        run()
        return results[0]


def _is_transient(task: Any, task_run: Any, state: Any) -> bool:
    """Bad data fails the same way every time, so only locks, disks and servers get another try."""
    return isinstance(state.data, TransientError)
