"""The `runoff` command in a process of its own, which a test can kill or starve of disk."""

import io
import multiprocessing
import resource
from contextlib import redirect_stderr, redirect_stdout

# Forking from a server that has imported everything spares each process seconds of start-up.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(
    [
        "runoff.cli",
        "flows.launch",
        "transforms.intake.claims",
        "pandera.polars",
        "great_expectations",
        "tests.warehouse.mishaps",
    ]
)


def start(*arguments, largest_file=None):
    """The running process, and a pipe on which it sends its messages as it ends."""
    ours, theirs = PROCESSES.Pipe(duplex=False)
    arguments = [str(each) for each in arguments]
    process = PROCESSES.Process(target=_run, args=(arguments, largest_file, theirs))
    process.start()
    return process, ours


def finish(started):
    process, pipe = started
    messages = pipe.recv()
    process.join()
    return process.exitcode, messages


def _run(arguments, largest_file, pipe):
    from runoff.cli import main

    if largest_file is not None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    messages = io.StringIO()
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(messages):
            main(arguments)
    finally:
        pipe.send(messages.getvalue())
