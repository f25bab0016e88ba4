"""Sets up the garbage collector, and keeps glibc's allocator from holding on to memory that is free."""

import ctypes
import gc
import sys

_LIBC = ctypes.CDLL(None) if sys.platform == "linux" else None

# By their numbers in malloc.h.
_SETTINGS = {
    -8: 1,  # M_ARENA_MAX: what a thread has freed serves the others too
    -3: 8 << 20,  # M_MMAP_THRESHOLD: left to itself, it keeps the 19 MB with which a password is checked
}


def tune() -> None:
    """Call it before any thread is started."""
    gc.set_threshold(50_000)  # by default it walks the libraries hundreds of times while they load
    if mallopt := getattr(_LIBC, "mallopt", None):
        for setting, value in _SETTINGS.items():
            mallopt(setting, value)


def hand_back() -> None:
    """Give free pages back to the system."""
    if trim := getattr(_LIBC, "malloc_trim", None):
        trim(ctypes.c_size_t(0))
