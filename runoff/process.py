"""What the command line changes in its own process. The Python API leaves its caller's alone."""

import atexit
import gc
import os
import sys
from traceback import walk_stack


def tune_process() -> None:
    # By default, Python spends a quarter of every import and most of its exit looking for garbage
    # among the libraries' own objects.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # The matrices are small. Threads of their own would spin, and starve those of the methods.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # DuckDB comes back to Python a thousand times to publish, and by default waits 5 ms each time
    # for the thread that lays out the reports.
    sys.setswitchinterval(0.0002)
    sys.meta_path.insert(0, _PanderaForPolars())


class _PanderaForPolars:
    """Shows pandera an installation without pandas, which it supports.

    It checks only polars frames here, and pandas would be four fifths of the time of its import.
    Any other library gets pandas as usual.
    """

    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas" and _importer() == "pandera":
            raise ModuleNotFoundError(f"No module named '{name}'", name=name)


def _importer() -> str:
    callers = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(sys._getframe(2)))
    return next((each for each in callers if "importlib" not in each), "").partition(".")[0]
