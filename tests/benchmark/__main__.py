"""Measures the product against its targets. The exit status is 1 if any is missed."""

import argparse
import json
import os
import sys
import tempfile
import time
from dataclasses import asdict
from pathlib import Path

from tests.benchmark import commands, live
from tests.benchmark.bench import Bench
from tests.benchmark.figures import HEADINGS, as_markdown, as_text

LINES = {
    "help": commands.start_up,
    "frames": commands.frames,
    "year": commands.year,
    "decade": commands.decade,
    "closing": live.closing,
    "hour": live.hour,
    "one-stack": live.one_stack,
    "month": live.month,
    "fleet": live.fleet,
}


def main() -> int:
    options, figures = _options(), []
    show = as_markdown if options.markdown else as_text
    if options.markdown:
        print(show(HEADINGS), show(["---"] * len(HEADINGS)), sep="\n")
    with tempfile.TemporaryDirectory(prefix="cems-benchmark-") as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        bench = Bench(folder, options.runs, options.live_seconds)
        for name in options.only:
            began = time.monotonic()
            for figure in LINES[name](bench):
                load = os.getloadavg()[0]
                print(show(figure.cells(load)), flush=True)
                figures.append(asdict(figure) | {"holds": figure.holds, "load": load})
                if options.json:
                    options.json.write_text(json.dumps(figures, indent=2), encoding="utf-8")
            print(f"({name} took {time.monotonic() - began:.0f} s)", file=sys.stderr)
    return 0 if all(each["holds"] for each in figures) else 1


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tests.benchmark", description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=LINES, default=list(LINES), metavar="NAME", help=", ".join(LINES))
    add("--runs", type=_positive, default=5, metavar="N", help="of each command; default 5")
    add("--live-seconds", type=_positive, default=600, metavar="S", help="of a live run; default 600")
    add("--keep", type=Path, metavar="DIR", help="work in this folder of its own, and reuse its readings")
    add("--json", type=Path, metavar="FILE", help="also write the figures there")
    add("--markdown", action="store_true", help="print a Markdown table")
    return parser.parse_args()


def _positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


if __name__ == "__main__":
    sys.exit(main())
