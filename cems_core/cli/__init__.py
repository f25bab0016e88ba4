"""The `cems` command: parse, call one operation, show the result.

Modules here import the rest of the station inside their functions, so that `cems --help` stays quick.
"""

import gc
import os

from cems_core.runtime import allocator

# Polars reads this once, on import. Two threads keep a shelter's small PC responsive.
os.environ.setdefault("POLARS_MAX_THREADS", "2")
# Its allocator would hand memory back between one month of a long job and the next, at a tenth of the time.
# With one arena, what a thread has freed serves the others too.
os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:3000,muzzy_decay_ms:0,narenas:1")
# NumPy would start a thread for each core, for matrix work that we never ask of it.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def main() -> None:
    allocator.tune()
    from cems_core.cli.app import run

    try:
        run()
    finally:
        gc.freeze()  # or it walks them all again on the way out
