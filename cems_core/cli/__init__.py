"""The `cems` command: parse, call one operation, show the result.

Modules here import the rest of the station inside their functions, so that `cems --help` stays quick.
"""

import ctypes
import gc
import os
import sys

# Polars reads this once, on import. Two threads keep a shelter's small PC responsive.
os.environ.setdefault("POLARS_MAX_THREADS", "2")
# Its allocator would hand memory back between one month of a long job and the next, at a tenth of the time.
# With one arena, what a thread has freed serves the others too.
os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:3000,muzzy_decay_ms:0,narenas:1")
# NumPy would start a thread for each core, for matrix work that we never ask of it.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# The settings of glibc's allocator, by their numbers in malloc.h.
_MALLOC_SETTINGS = {
    -8: 1,  # M_ARENA_MAX
    -3: 8 << 20,  # M_MMAP_THRESHOLD; left to itself, it keeps the 19 MB with which a password is checked
}


def main() -> None:
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for setting, value in _MALLOC_SETTINGS.items():
            mallopt(setting, value)
    gc.set_threshold(50_000)  # by default it walks the libraries hundreds of times while they load
    from cems_core.cli.app import run

    try:
        run()
    finally:
        gc.freeze()  # or it walks them all again on the way out
