"""Measures the product against its targets. The exit status is 1 if any is missed."""

import sys
from functools import cache

from tests.benchmark import commands, live
from tests.benchmark.bench import Bench
from tests.benchmark.running import parser_for, positive, run

LINES = {
    "help": commands.start_up,
    "frames": commands.frames,
    "import": commands.importing,
    "reported": commands.reported,
    "year": commands.year,
    "decade": commands.decade,
    "signing": commands.signing,
    "pdf": commands.pdf,
    "closing": live.closing,
    "hour": live.hour,
    "one-stack": live.one_stack,
    "month": live.month,
    "fleet": live.fleet,
}


def main() -> int:
    parser = parser_for("tests.benchmark", __doc__, LINES)
    add = parser.add_argument
    add("--runs", type=positive, default=5, metavar="N", help="of each command; default 5")
    add("--live-seconds", type=positive, default=600, metavar="S", help="of a live run; default 600")
    add("--stacks", type=positive, default=200, metavar="N", help="of the fleet; default 200")
    options = parser.parse_args()
    bench = cache(lambda folder: Bench(folder, options.runs, options.live_seconds, options.stacks))
    return run(options, lambda name, folder: LINES[name](bench(folder)))


if __name__ == "__main__":
    sys.exit(main())
