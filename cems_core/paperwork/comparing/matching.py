"""Laying a file's rows beside our results, and finding what differs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from cems_core.model.factor_formats import LARGEST, stands_for_none
from cems_core.model.flags import RUNNING, STATES, Flag, Source
from cems_core.model.flue import FLOW
from cems_core.model.impossible import CODES
from cems_core.model.periods import Span
from cems_core.model.results import PeriodResult
from cems_core.model.rounding import SIGNIFICANT_DIGITS
from cems_core.paperwork.comparing.ours import Results, periods
from cems_core.tables.stated import Figure, StatedColumn, StatedFile
from cems_core.uplink.figures import Notation

ROW, FLAG = "row", "flag"  # the fields that are not numbers
PRESENT = "present"  # the side that has a row which the other lacks

_SENT_AS = {"value": "Avg", "corrected": "ZsAvg", "amount": "Cou"}
_NO_RESULT = PeriodResult()


@dataclass(frozen=True)
class FileDifference:
    """One number or flag that differs, or a row that one side lacks. Numbers are in our units."""

    start: int
    step: int
    channel: str | None
    field: str  # value, corrected, mass_kg, volume_m3, flag or row
    ours: float | str | None
    theirs: float | str | None
    can_resend: bool = True  # whether we have data to send for that time

    @property
    def span(self) -> Span:
        return Span(self.start, self.start + self.step)


def field_of(column: StatedColumn) -> str:
    """As the JSON of an export names it."""
    if column.field != "amount":
        return column.field
    return "volume_m3" if column.channel == FLOW.id else "mass_kg"


def rounds_to(number: float, figure: Figure) -> bool:
    """Whether `number` gives `figure` at its decimals. Exactly on a half, either neighbour will do."""
    noise = abs(number) * 10.0 ** (1 - SIGNIFICANT_DIGITS)
    return bool(abs(number - figure.number) <= 0.5 * 10.0**-figure.decimals + noise)


@dataclass(frozen=True)
class FileMatch:
    """A file beside our results, under one supposition about its times and units.

    Attributes:
        span: The time for which the file should have rows.
        dialects: How the stack's platforms are sent its results. What was sent is no difference.
        shift: By how many seconds the file's times are later than ours.
        factors: By a column's letter, how many times too large its numbers are.
    """

    file: StatedFile
    ours: Results
    span: Span
    dialects: Sequence[Notation] = ()
    shift: int = 0
    factors: Mapping[str, float] = field(default_factory=dict)

    @property
    def starts(self) -> range:
        """Our periods that the file should have."""
        return periods(self.file, Span(self.span.start - self.shift, self.span.end - self.shift))

    @property
    def given(self) -> set[int]:
        """Those of them in which the file has a number or a flag."""
        numbers = (start for each in self.file.columns for start in each.figures)
        flags = (
            start for each in self.file.flags.values() for start, flag in each.items() if flag != Flag.Md
        )
        return {start - self.shift for start in (*numbers, *flags) if start in self.span}

    def has_data(self, start: int) -> bool:
        return any(
            each.flag != Flag.Md or each.value is not None for each in self.ours.get(start, {}).values()
        )

    def their_flag(self, channel: str, start: int) -> Flag | None:
        """None if the file has nothing of the channel then. What its columns cannot say is taken from ours."""
        at, own = start + self.shift, self._result(start, channel).flag
        said = self.file.flags[channel].get(at)
        columns = [each for each in self.file.columns if each.channel == channel]
        if said is None and not any(at in each.figures for each in columns):
            return None
        if channel in self.file.flagged:
            return said or Flag.N
        if said is not None and (said != Flag.N or own in STATES):
            return said
        return Flag.N if own == Flag.Md else own

    def received(self, channel: str, start: int) -> Flag | None:
        """The flag that counts for the transmission rate. A valid flag with no number brought no data."""
        flag = self.their_flag(channel, start)
        columns = [each for each in self.file.columns if each.channel == channel]
        if flag in RUNNING and columns and not any(start + self.shift in each.figures for each in columns):
            flag = None
        is_stopped = flag in (None, Flag.Md) and self._result(start, channel).flag == Flag.F
        return Flag.F if is_stopped else flag

    def pairs(self, column: StatedColumn) -> Iterator[tuple[int, float, Figure]]:
        """The periods in which both sides have the column's number."""
        for at, figure in column.figures.items():
            own = getattr(self._result(at - self.shift, column.channel), column.field)
            if own is not None and at in self.span:
                yield at - self.shift, own, figure

    def agrees(self, column: StatedColumn, start: int, own: float, figure: Figure) -> bool:
        """A platform rounds what the uplink has rounded already, so that figure counts as ours too."""
        scale = self._scale(column)
        if rounds_to(own / scale, figure):
            return True
        for dialect, sent in self._sent(start, column.channel, _SENT_AS[column.field]):
            unit = 1.0 if column.field == "amount" else dialect.factors[column.channel].scale
            if rounds_to(float(sent) / unit / scale, figure):
                return True
        return False

    def differences(self) -> list[FileDifference]:
        """Every number, flag and row that differs, in order of time."""
        given, step = self.given, self.file.step
        found: list[FileDifference] = []
        for start in sorted({*self.starts, *given}):
            has_data = self.has_data(start)
            if start in given and has_data:
                found += (*self._numbers(start), *self._flags(start))
            elif has_data:
                found.append(FileDifference(start, step, None, ROW, PRESENT, None))
            elif start in given and not self._is_only_stand_in(start):
                found.append(FileDifference(start, step, None, ROW, None, PRESENT, can_resend=False))
        return found

    def _is_only_stand_in(self, start: int) -> bool:
        """Whether the file too has no data for the time, but only the substitutes that we have."""
        return start in self.ours and not any((*self._numbers(start), *self._flags(start)))

    def _numbers(self, start: int) -> Iterator[FileDifference]:
        for column in self.file.columns:
            result, figure = self._result(start, column.channel), column.figures.get(start + self.shift)
            own = getattr(result, column.field)
            if (
                figure is None
            ):  # platforms leave invalid and stopped periods blank, and are sent no substitutes
                is_substitute = column.field == "amount" and result.source == Source.SUBSTITUTED
                differs = own is not None and result.flag in RUNNING and not is_substitute
            elif own is None:
                differs = not self._is_no_number(column, figure) and (result.flag, figure.number) != (
                    Flag.F,
                    0,
                )
            else:
                differs = not self.agrees(column, start, own, figure)
            if differs:
                theirs = None if figure is None else figure.number * self._scale(column)
                yield FileDifference(start, self.file.step, column.channel, field_of(column), own, theirs)

    def _is_no_number(self, column: StatedColumn, figure: Figure) -> bool:
        """Whether it only stands for one."""
        factors = [each.factors[column.channel] for each in self.dialects if column.channel in each.factors]
        if figure.number in (*CODES, *(float(each.not_computable) for each in factors)):
            return True
        codes = [each.code for each in factors] or LARGEST  # with no platform, it may be any factor
        return any(stands_for_none(code, figure.number, column.field == "corrected") for code in codes)

    def _flags(self, start: int) -> Iterator[FileDifference]:
        for channel in self.file.flags:
            own, theirs = self._result(start, channel).flag, self.their_flag(channel, start)
            if channel not in self.file.flagged and (theirs is None or own == Flag.Md):
                continue
            if (theirs or Flag.Md) == own:
                continue
            if theirs is None or theirs.name not in (sent for _, sent in self._sent(start, channel, "Flag")):
                yield FileDifference(start, self.file.step, channel, FLAG, own.name, theirs and theirs.name)

    def _result(self, start: int, channel: str) -> PeriodResult:
        return self.ours.get(start, {}).get(channel, _NO_RESULT)

    def _scale(self, column: StatedColumn) -> float:
        return column.scale / self.factors.get(column.letter, 1.0)

    def _sent(self, start: int, channel: str, name: str) -> Iterator[tuple[Notation, str]]:
        for dialect in self.dialects:
            for item in dialect.period({channel: self._result(start, channel)}):
                if sent := item.get(f"{dialect.factors[channel].code}-{name}"):
                    yield dialect, sent
