"""Measures the centre against its targets. The exit status is 1 if any is missed.

All lines but `sqlite` need PostgreSQL: FSYNC=on .ci/with-postgresql python -m tests.benchmark.centre
"""

import os
import sys

from tests.benchmark.centre import morning, traffic
from tests.benchmark.centre.site import SERVER, Size
from tests.benchmark.running import parser_for, positive, run

LINES = {
    "postgresql": traffic.on_postgresql,
    "sqlite": traffic.on_sqlite,
    "backlog": traffic.backlog,
    "morning": morning.page,
}


def main() -> int:
    parser = parser_for("tests.benchmark.centre", __doc__, LINES)
    add = parser.add_argument
    add(
        "--stations", type=positive, default=2000, metavar="N", help="default 2000; a tenth of them on SQLite"
    )
    add("--minutes", type=positive, default=3, metavar="N", help="of live data; default 3")
    add("--receivers", type=positive, default=1, metavar="N", help="processes on PostgreSQL; default 1")
    options = parser.parse_args()
    if set(options.only) != {"sqlite"} and not os.environ.get(SERVER):
        parser.error("run it under .ci/with-postgresql, or with --only sqlite")
    if options.stations < 20:
        parser.error("--stations must be at least 20")
    size = Size(options.stations, options.minutes, options.receivers)
    return run(options, lambda name, folder: LINES[name](folder / name, size))


if __name__ == "__main__":
    sys.exit(main())
