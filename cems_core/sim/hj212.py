"""A vendor's PC in the simulator: it uploads by HJ 212, and takes no notice of the answers."""

from cems_core.drivers.hj212 import STATE_POINTS, Hj212Driver
from cems_core.hj212.codec import encode
from cems_core.hj212.commands import MINUTES, REALTIME
from cems_core.hj212.message import Item, Message
from cems_core.hj212.segment import split
from cems_core.hj212.stamps import stamp
from cems_core.model.flags import Flag
from cems_core.model.periods import MINUTE, minute_of
from cems_core.sim.instrument import SimulatedInstrument

_REALTIME_SECONDS = 2

Shown = dict[str, tuple[float | None, Flag]]  # by factor


class Hj212Sender:
    def __init__(self, driver: Hj212Driver, instrument: SimulatedInstrument) -> None:
        self._driver, self._instrument = driver, instrument
        self._seen: list[Shown] = []
        self._period: int | None = None

    def answer(self, received: bytes) -> bytes:
        return b""

    def push(self) -> bytes:
        now, shown = int(self._instrument.now()), self._shown()
        if self._driver.data == "realtime":
            last, self._period = self._period, now // _REALTIME_SECONDS
            return self._frames(REALTIME, now, "Rtd", [shown]) if last != self._period else b""
        frames, start = b"", self._period
        if start is not None and start != minute_of(now):
            label = start + MINUTE if self._driver.time_label == "end" else start
            frames, self._seen = self._frames(MINUTES, label, "Avg", self._seen), []
        self._period = minute_of(now)
        self._seen.append(shown)
        return frames

    def _shown(self) -> Shown:
        instrument = self._instrument
        states = [flag for name, flag in STATE_POINTS.items() if instrument.value(name)]
        flag = max([Flag.N, *states, instrument.flag() or Flag.N])
        return {point.code: (instrument.value(name), flag) for name, point in self._driver.points.items()}

    def _frames(self, cn: int, time: int, field: str, seen: list[Shown]) -> bytes:
        driver, written = self._driver, stamp(self._instrument.device.calendar, time)
        areas = split({"DataTime": written}, [_item(code, field, seen) for code in seen[0]])
        messages = (
            Message(
                qn=f"{written}{number:03d}",
                st="31",
                cn=cn,
                pw=driver.password.get_secret_value() if driver.password else "123456",
                mn=driver.mn or "SIMULATED",
                version=2,
                part=(number, len(areas)),
                items=area,
            )
            for number, area in enumerate(areas, 1)
        )
        return b"".join(encode(each, crc=driver.crc, key=driver.key) for each in messages)


def _item(code: str, field: str, seen: list[Shown]) -> Item:
    values = [value for each in seen if (value := each[code][0]) is not None]
    if not values:
        return {f"{code}-Flag": Flag.D.name}
    flag = max(each[code][1] for each in seen)
    return {f"{code}-{field}": f"{sum(values) / len(values):.6f}", f"{code}-Flag": flag.name}
