"""Writes a log like a city's traffic: `frames FILE COUNT`. Seven in ten frames are of 2005, and one in ten is a minute's."""

import random
import sys
from datetime import datetime, timedelta
from pathlib import Path

from cems_core.hj212.codec import framed
from cems_core.model.factor_codes import current_code

CODES = ("01", "02", "03", "B02", "S01", "S02", "S03", "S05", "S08")


def frame(number: int, chance: random.Random) -> bytes:
    time = f"{datetime.fromisoformat('2026-03-01 08:00') + timedelta(seconds=number // 3):%Y%m%d%H%M%S}"
    is_old, is_minute = chance.random() < 0.72, number % 10 == 0
    items = []
    for code in CODES:
        names = ["Min", "Avg", "Max"] if is_minute else ["Rtd"]
        names += [f"Zs{name}" for name in names if code.isdigit()]
        sent = code if is_old else current_code(code)
        items.append(
            "".join(f"{sent}-{name}={chance.uniform(0, 99):.3f}," for name in names) + f"{sent}-Flag=N"
        )
    header = f"ST=31;CN={2051 if is_minute else 2011};PW=123456;MN={number % 400:014d}"
    header = header if is_old else f"QN={time}{number % 1000:03d};{header};Flag=5"
    return framed(f"{header};CP=&&DataTime={time};{';'.join(items)}&&".encode())


if __name__ == "__main__":
    chance = random.Random(212)
    Path(sys.argv[1]).write_bytes(b"".join(frame(number, chance) for number in range(int(sys.argv[2]))))
