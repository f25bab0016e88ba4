"""The remarks column of a form."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from cems_core.model.exceedances import DailyMean, DayVerdict, Exceedance, counted
from cems_core.model.flags import ABNORMAL, Flag, Source
from cems_core.model.periods import Period, Span
from cems_core.model.results import PeriodResult
from cems_core.model.text import Text
from cems_core.reports.figures import Amounts, ColumnFigures
from cems_core.reports.sheet import Sheet
from cems_core.reports.tallies import is_blank
from cems_core.reports.wording import WORDS

NO_DATA = PeriodResult(Flag.Md)


def row_remark(sheet: Sheet, row: Span) -> str:
    """The pollutants' flags and notes, then whatever else is amiss with a flue parameter."""
    found = {channel: sheet.result(channel, row) for channel in sheet.recorded}
    if row.end > sheet.subject.now and not any(found.values()):
        return ""
    if not row & (service := sheet.subject.service) and all(map(is_blank, found.values())):
        return "未投运" if row.start < service.start else "已停用"
    pollutants = _pollutants(sheet)
    results = {each: found.get(each) or NO_DATA for each in (*pollutants, *found)}
    judged = sheet.recorded if sheet.exceedances or sheet.daily_means else ()
    verdicts = joined(sheet.names, {each: list(_verdicts(sheet, each, row)) for each in judged}, judged)
    if sheet.hourly:
        return _both(flags_remark(results, sheet.names, pollutants, sheet.form.printed_as_normal), verdicts)
    said = {
        channel: list(_long_phrases(sheet, channel, row, result))
        for channel, result in results.items()
        if channel in pollutants or (result.abnormal and row.end <= sheet.subject.now)
    }
    return _both(joined(sheet.names, said, pollutants), verdicts)


def flags_remark(
    results: Mapping[str, PeriodResult],
    names: Mapping[str, str],
    pollutants: Sequence[str],
    as_normal: Collection[Flag],
) -> str:
    """The remark of a minute or an hour."""
    said = {
        channel: list(_phrases(result, as_normal))
        for channel, result in results.items()
        if channel in pollutants or result.abnormal or result.flag == Flag.T
    }
    return joined(names, said, pollutants)


def mean_remark(sheet: Sheet) -> str:
    """Whether the mean is valid; and for a day, whether it broke a daily limit."""
    days = (each for each in sheet.daily_means if each.span == sheet.subject.span)
    verdicts = {each.channel.id: list(_day_verdict(each)) for each in days}
    return _both(_validity(sheet), joined(sheet.names, verdicts, sheet.recorded))


def _both(first: str, second: str) -> str:
    return "；".join(filter(None, (first, second)))


def _verdicts(sheet: Sheet, channel: str, row: Span) -> Iterator[str]:
    """What the stored notes do not tell of a row: its windows, its daily means, and what is exempt."""
    found = sheet.exceedances_in(channel, row)
    days = [each for each in sheet.daily_means if (each.channel.id, each.span) == (channel, row)]
    for day in days:
        yield from _day_verdict(day)
    groups: dict[Text, list[Exceedance]] = defaultdict(list)
    for each in found:
        if each.exempt if each.limit.note else each.limit.period != Period.DAY or not days:
            groups[each.verdict()].append(each)
    for first, *others in groups.values():
        if first.limit.note:  # the row has told of the exceedance already
            yield (
                first.exemption.zh
                if sheet.hourly
                else f"其中 {counted([first, *others]).zh}{first.exemption.zh}"
            )
        else:
            yield first.verdict(counted([first, *others])).zh


def _day_verdict(day: DailyMean) -> Iterator[str]:
    """The judged mean is given where the form's own would differ from it."""
    if over := day.exceedance:
        mean = f"（不计豁免小时为 {day.shown}）" if day.left_out and not over.exempt else ""
        yield f"{over.verdict().zh}{mean}"
    elif day.verdict == DayVerdict.NOT_JUDGED:
        yield f"日均值不判定（计入 {day.hours} 个小时）"


def _validity(sheet: Sheet) -> str:
    noun = WORDS[sheet.form.period].noun
    if not sheet.recorded:
        return ""
    if not sheet.subject.finished:
        return f"本{noun}尚未结束"
    flags = {each: overall.flag for each in sheet.recorded if (overall := sheet.overall(each))}
    invalid = [each for each, flag in flags.items() if flag in ABNORMAL]
    pollutants = _pollutants(sheet)
    if invalid:
        named = "" if set(pollutants) <= set(invalid) else _prefix(sheet.names, invalid)
        return f"{named}有效数据不足，{noun}均值无效"
    return f"全{noun}停运" if all(flags.get(each) == Flag.F for each in pollutants) else ""


def total_remark(sheet: Sheet, columns: Iterable[ColumnFigures]) -> str:
    """How many hours each total lacks, and how many of them were not measured."""
    summed = (each.column.channel for each in columns if isinstance(each, Amounts))
    tallies = {channel: sheet.all_hours.tally(channel, sheet.subject.span) for channel in summed}
    said = {name: list(each.shortfalls()) for name, each in tallies.items() if each.amount is not None}
    return joined(sheet.names, said, list(said))


def joined(names: Mapping[str, str], said: Mapping[str, list[str]], usual: Sequence[str]) -> str:
    """Each phrase once, after the names of its channels unless it is true of all the `usual` ones."""
    speakers: dict[str, list[str]] = defaultdict(list)
    for channel, phrases in said.items():
        for phrase in phrases:
            speakers[phrase].append(channel)
    clauses: dict[str, list[str]] = defaultdict(list)
    for phrase, channels in speakers.items():
        clauses["" if set(usual) <= set(channels) else _prefix(names, channels)].append(phrase)
    ordered = sorted(clauses.items(), key=lambda clause: bool(clause[0]))
    return "；".join(prefix + "，".join(phrases) for prefix, phrases in ordered)


def flag_phrase(flag: Flag, as_normal: Collection[Flag] = ()) -> str:
    if flag in as_normal:
        return f"N（{flag.label.zh}）"
    return "N" if flag == Flag.N else f"{flag.name} {flag.label.zh}"


def _pollutants(sheet: Sheet) -> list[str]:
    """Those on the form that have results; all of them if none has."""
    listed = [each for each in sheet.names if sheet.subject.channels[each].is_pollutant]
    return [each for each in listed if each in sheet.recorded] or listed


def _phrases(result: PeriodResult, as_normal: Collection[Flag]) -> Iterator[str]:
    yield flag_phrase(result.flag, as_normal)
    yield from (label.zh for label in result.notes.labels)
    if result.amount is not None and result.source and result.source != Source.MEASURED:
        yield result.source.label.zh


def _long_phrases(sheet: Sheet, channel: str, row: Span, result: PeriodResult) -> Iterator[str]:
    """A day or a month is D for want of valid parts, whatever the cause. Its troubles are counted in hours."""
    if row.end > sheet.subject.now:
        yield "尚未结束"
    else:
        yield "D 有效数据不足" if result.flag == Flag.D else flag_phrase(result.flag)
    if sheet.subject.channels[channel].is_pollutant:
        tally = sheet.all_hours.tally(channel, row)
        for note in result.notes:
            yield note.labels[0].zh + (f" {tally.over[note]} 小时" if tally.over[note] else "")
        if tally.amount is not None:
            yield from tally.shortfalls()


def _prefix(names: Mapping[str, str], channels: Iterable[str]) -> str:
    return "、".join(names[each] for each in channels) + "："
