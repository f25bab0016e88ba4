"""What one HJ 212 sender has said lately, and which of it may count as live. No I/O."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from cems_core.acquire.polls import DatedReadings
from cems_core.acquire.sent_periods import Cadence, LatePeriods
from cems_core.drivers.hj212 import STATE_POINTS, Hj212Driver
from cems_core.hj212.commands import ANSWERS, HOURS, MINUTES, REALTIME
from cems_core.hj212.measurements import FactorValues, Measurements, measurements_in
from cems_core.hj212.message import Message
from cems_core.hj212.reading import read
from cems_core.model.causes import Bilingual
from cems_core.model.clock import Clock
from cems_core.model.drivers import DeviceError, Reading
from cems_core.model.factor_codes import current_code
from cems_core.model.flags import Flag
from cems_core.model.periods import MINUTE, Calendar
from cems_core.model.text import Text, joined, one_line

_EARLY_SECONDS = 30  # by which a minute's frame may come before that minute's end, since clocks differ
_SETTLING_SECONDS = 6  # in which every device on the line has been polled, and so is known
_KEPT_SECONDS = 3 * MINUTE
_STATE_SECONDS = 2 * MINUTE  # for which a state that came in a frame of its own stands

# A stopped instrument measures nothing valid. If it is the plant that has stopped, its state wins over M.
_FLAGS = {Flag.F: Flag.M} | {flag: flag for flag in (Flag.D, Flag.M, Flag.C, Flag.T, Flag.Md)}


@dataclass(frozen=True)
class _Received:
    reading: Reading
    time: int  # by the sender's clock
    at: float  # monotonic


class Inbox:
    """Takes in one device's frames, and gives its readings at each poll."""

    def __init__(self, driver: Hj212Driver, calendar: Calendar, clock: Clock) -> None:
        self.driver, self.calendar, self._clock = driver, calendar, clock
        self._codes = {name: current_code(point.code) for name, point in driver.points.items()}
        self._began = clock.monotonic()
        self._latest: dict[str, _Received] = {}
        self._minutes: dict[int, dict[str, Reading]] = {}
        self._states: dict[int, Flag] = {}  # from frames of their own, by their time
        self._letters_give_states = False  # once they have shown one but N, they are believed over those
        self._senders: dict[str, float] = {}  # when each MN last gave any of the points
        self._cadence, self._late = Cadence(), LatePeriods()
        self._earlier: Measurements | None = None
        self._refusal: tuple[float, str] | None = None  # the last, and when

    def offer(self, raw: bytes, neighbours: Collection[str | None]) -> Message | None:
        """Take in a frame. If it is a sound one from this sender, return it to be acknowledged.

        `neighbours` are the MNs of all the devices on the line, whose frames are no fault of this one.
        """
        driver = self.driver
        frame = read(raw, crc=driver.crc, key=driver.key)
        message = frame.message
        if message and message.cn in ANSWERS:
            return None
        if message and driver.mn not in (None, message.mn):
            settled = self._clock.monotonic() - self._began >= _SETTLING_SECONDS
            if settled and message.mn not in neighbours and not self._fresh():
                theirs = one_line(message.mn)
                self.refuse(
                    Text(f"报文的 MN 是 {theirs}，与设置不符", f"the frames have another MN, {theirs}")
                )
        elif frame.faults or not message:
            self.refuse(joined(each for kind, each in frame.faults.items() if kind != "crc" or not message))
            if "crc" in frame.faults:  # its words give the right CRC, from which a password can be worked out
                self.refuse(
                    Text(
                        "报文的 CRC 不对，请核对校验方式和线路",
                        "a frame's CRC is wrong; check crc and the line",
                    )
                )
        elif driver.password and message.pw != driver.password.get_secret_value():
            self.refuse(Text("报文的访问密码与设置不符", "the frames have another password"))
        else:
            if found := measurements_in(message, self.calendar, self._earlier):
                self._earlier = found
                self._take(message, found)
                self._hold_if_late(message.mn, found)
            return message
        return None

    def refuse(self, why: Text) -> None:
        """Keep a reason to show, should the values run out."""
        self._refusal = self._clock.monotonic(), Bilingual.of(why)

    def readings(self) -> DatedReadings:
        """Raises `DeviceError` when nothing live is left, except while the first frame is awaited."""
        now, silence, fresh = self._clock.monotonic(), self.driver.longest_silence, self._fresh()
        why = self._refusal[1] if self._refusal and now - self._refusal[0] <= silence else None
        if self.driver.data == "minute" and (minutes := self._cadence.minutes) > 1:
            raise DeviceError(
                Bilingual(
                    f"对方每 {minutes} 分钟才发送一次分钟数据，无法采用。请把对方的间隔改为 1 分钟，或改用实时数据",
                    f"its minute data comes every {minutes} minutes, and cannot be used. Set the sender's "
                    'interval to 1, or use data = "realtime"',
                )
            )
        if len(self._senders_now()) > 1:
            names = one_line(", ".join(self._senders))
            raise DeviceError(
                Bilingual(
                    f"多个 MN 都在发送（{names}），请指定 MN", f"several MNs send here ({names}); set mn"
                )
            )
        overdue = now - self._began > silence
        if not fresh.keys() & self._codes.keys() and (why or overdue):
            kind = Text("分钟", "minute") if self.driver.data == "minute" else Text("实时", "real-time")
            raise DeviceError(
                why
                or Bilingual(
                    f"{silence:g} 秒内没有收到{kind.zh}数据", f"no {kind.en} data came in {silence:g} s"
                )
            )
        live = DatedReadings(
            {name: _missing(code) if overdue else Reading(None) for name, code in self._codes.items()}
        )
        live |= {name: Reading(None) for name in STATE_POINTS} | fresh
        live |= _contacts(self._own_state(int(self._clock.now() + self.driver.clock_tolerance_seconds)))
        live.minutes = {start: self._minute(start) for start in self._minutes}
        live.late = self._late
        return live

    def _fresh(self) -> dict[str, Reading]:
        since = self._clock.monotonic() - self.driver.longest_silence
        return {name: _as_live(each.reading) for name, each in self._latest.items() if each.at >= since}

    def _senders_now(self) -> dict[str, float]:
        since = self._clock.monotonic() - self.driver.longest_silence
        self._senders = {mn: at for mn, at in list(self._senders.items())[-8:] if at >= since}
        return self._senders

    def _ours(self, found: Measurements) -> dict[str, FactorValues]:
        return {name: found.factors[code] for name, code in self._codes.items() if code in found.factors}

    def _read(self, ours: Mapping[str, FactorValues], field: str) -> dict[str, Reading]:
        return {name: _reading(self._codes[name], each, field) for name, each in ours.items()}

    def _take(self, message: Message, found: Measurements) -> None:
        by_minute = self.driver.data == "minute"
        ours = self._ours(found)
        if found.state and found.cn in (REALTIME, MINUTES) and found.time is not None:
            self._keep_state(found.time, found.state)
        if found.cn != (MINUTES if by_minute else REALTIME) or not found.factors:
            return
        if not ours:
            codes = one_line(", ".join(found.factors))[:200]
            self.refuse(
                Text(
                    f"报文中没有所设的因子，只有 {codes}", f"the frames have none of the points, only {codes}"
                )
            )
            return
        if by_minute and found.time is not None:
            self._cadence.hear(found.time)
        if (time := self._timely(message, found)) is None or (by_minute and self._may_be_longer(time)):
            return
        self._late.taken(time)
        self._senders[message.mn] = self._clock.monotonic()
        if len(self._senders_now()) > 1:
            self._latest.clear()
            self._minutes.clear()
            return
        readings = self._read(ours, "Avg" if by_minute else "Rtd")
        readings |= _contacts(state := _state_in(list(ours.values())))
        self._letters_give_states |= state not in (None, Flag.N)
        for name, reading in readings.items():
            last = self._latest.get(name)
            is_repeat = last and 0 <= last.time - time <= 2 * self.driver.clock_tolerance_seconds + MINUTE
            if not is_repeat:
                self._latest[name] = _Received(reading, time, self._clock.monotonic())
        if by_minute:
            self._minutes = {
                at: each for at, each in self._minutes.items() if abs(time - at) <= _KEPT_SECONDS
            }
            self._minutes[time] = readings | self._minutes.get(time, {})

    def _may_be_longer(self, start: int) -> bool:
        """A longer interval that is named by its start comes too late. One named by its end comes in time."""
        unsure = self.driver.time_label == "end" and self._cadence.may_end_longer(start + MINUTE)
        return unsure or self._cadence.minutes > 1

    def _hold_if_late(self, mn: str, found: Measurements) -> None:
        if not (ours := self._ours(found)):
            return
        self._late.heard_from(mn)
        span = found.span(label=self.driver.time_label)
        if found.cn not in (MINUTES, HOURS) or found.time is None or span is None:
            return
        means = self._read(ours, "Avg")
        has_means = any(each.value is not None for each in means.values())
        is_late = has_means and self._late.note(span, self._clock.now())
        if found.cn == MINUTES:
            self._late.hold(found.time, means | _contacts(_state_in(list(ours.values()))) if is_late else {})

    def _timely(self, message: Message, found: Measurements) -> int | None:
        """The time of live data, or the start of the minute that has just ended. None for any other."""
        driver, span = self.driver, found.span(label=self.driver.time_label)
        if span is None:
            self.refuse(Text("报文没有有效的数据时间", "the frames have no proper DataTime"))
            return None
        if found.cn == REALTIME:
            age = self._clock.now() - span.start
            if abs(age) <= driver.clock_tolerance_seconds and not message.resent:
                return span.start
            advice = Text("请校对双方的时钟", "set both clocks right")
        else:
            age = self._clock.now() - span.end
            if -_EARLY_SECONDS <= age <= driver.wait_seconds:
                return span.start
            advice = Text(
                "请校对双方的时钟，并核对分钟数据的间隔（应为 1 分钟）和时间标注",
                "set both clocks right, and check time_label and that the sender's interval is one minute",
            )
        side = Text("早", "old") if age >= 0 else Text("晚", "ahead")
        self.refuse(
            Text(
                f"数据时间比本站时钟{side.zh} {abs(age):.0f} 秒，未予采用。若不是补传，{advice.zh}",
                f"the data is {abs(age):.0f} s {side.en}, and was not taken. Unless it is re-sent, {advice.en}",
            )
        )
        return None

    def _keep_state(self, time: int, state: Flag) -> None:
        now = self._clock.now()
        recent = (self._states | {time: state}).items()
        self._states = {
            at: each for at, each in recent if -MINUTE <= now - at <= _STATE_SECONDS + _KEPT_SECONDS
        }

    def _own_state(self, instant: int) -> Flag | None:
        last = max((at for at in self._states if 0 <= instant - at <= _STATE_SECONDS), default=None)
        return None if last is None else self._states[last]

    def _minute(self, start: int) -> dict[str, Reading]:
        """With the state that came apart for the middle of that minute, unless its own letters give it."""
        readings = self._minutes[start]
        if self._letters_give_states and readings.keys() >= STATE_POINTS.keys():
            return readings
        return readings | _contacts(self._own_state(start + MINUTE // 2))


def _reading(code: str, factor: FactorValues, field: str) -> Reading:
    flag = _FLAGS.get(factor.flag) if factor.flag else None
    value = None if flag in (Flag.Md, Flag.D) else factor.numbers.get(field)
    if value is None and flag in (None, Flag.T):
        return Reading(None, problem=Bilingual(f"{code}-{field} 没有数值", f"{code}-{field} has no number"))
    return Reading(value, flag, factor.texts.get("SampleTime"))


def _as_live(reading: Reading) -> Reading:
    return Reading(None, Flag.D) if reading.flag is Flag.Md else reading


def _missing(code: str) -> Reading:
    return Reading(None, problem=Bilingual(f"近期的报文中没有 {code}", f"the recent frames have no {code}"))


def _state_in(factors: list[FactorValues]) -> Flag | None:
    """F on only some factors means those instruments. None if every letter is about an instrument."""
    flags = {each.flag or Flag.N for each in factors}
    if flags == {Flag.F}:
        return Flag.F
    return max(flags & {Flag.N, Flag.B, Flag.Sd, Flag.St}, default=None)


def _contacts(state: Flag | None) -> dict[str, Reading]:
    return {name: Reading(float(flag is state)) for name, flag in STATE_POINTS.items()} if state else {}
