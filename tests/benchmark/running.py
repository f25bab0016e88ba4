"""Runs the lines of a benchmark, and prints each figure as it comes."""

import argparse
import json
import os
import sys
import tempfile
import time
from collections.abc import Callable, Collection, Iterable
from dataclasses import asdict
from pathlib import Path

from tests.benchmark.figures import HEADINGS, Figure, as_markdown, as_text


def run(options: argparse.Namespace, measure: Callable[[str, Path], Iterable[Figure]]) -> int:
    """Gives the exit status. `measure` takes a line's name, and the folder to work in."""
    figures = []
    show = as_markdown if options.markdown else as_text
    if options.markdown:
        print(show(HEADINGS), show(["---"] * len(HEADINGS)), sep="\n")
    with tempfile.TemporaryDirectory(prefix="cems-benchmark-") as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        for name in options.only:
            began = time.monotonic()
            for figure in measure(name, folder):
                load = os.getloadavg()[0]
                print(show(figure.cells(load)), flush=True)
                figures.append(asdict(figure) | {"holds": figure.holds, "load": load})
                if options.json:
                    options.json.write_text(json.dumps(figures, indent=2), encoding="utf-8")
            print(f"({name} took {time.monotonic() - began:.0f} s)", file=sys.stderr)
    return 0 if all(each["holds"] for each in figures) else 1


def parser_for(module: str, about: str, lines: Collection[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=f"python -m {module}", description=about)
    add = parser.add_argument
    add("--only", nargs="+", choices=lines, default=list(lines), metavar="NAME", help=", ".join(lines))
    add("--keep", type=Path, metavar="DIR", help="work in this folder of its own, and reuse its readings")
    add("--json", type=Path, metavar="FILE", help="also write the figures there")
    add("--markdown", action="store_true", help="print a Markdown table")
    return parser


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)
