"""The system's limit on open files, which counts every connection."""

import logging
import sys
from contextlib import suppress

_OTHER_FILES = 200  # the database's, the pages' and the logs'

log = logging.getLogger(__name__)


def room_for(connections: int) -> int:
    """How many of them the system lets this process keep open, after asking it for enough."""
    if sys.platform == "win32":
        return connections
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = connections + _OTHER_FILES
    if soft == resource.RLIM_INFINITY or soft >= wanted:
        return connections
    with suppress(OSError, ValueError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted if hard < 0 else min(wanted, hard), hard))
    if (room := max(resource.getrlimit(resource.RLIMIT_NOFILE)[0] - _OTHER_FILES, 1)) < connections:
        log.warning("The system's limit on open files leaves room for only %d connections.", room)
    return room
