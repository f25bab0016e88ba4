"""How each output stands. It is read from the database, so the station need not be running."""

from dataclasses import dataclass

from cems_core.model.documents import NOTHING
from cems_core.model.listing import Column, Listing
from cems_core.model.outputs import ConfiguredOutput
from cems_core.model.periods import MINUTE, Calendar, Period, Span, hull
from cems_core.model.text import Text
from cems_core.outputs.backlog import PendingPeriods
from cems_core.records.changes import untaken_changes
from cems_core.records.stack_record import StackRecord
from cems_core.station.station import Station

_PERIODS = {
    Period.MINUTE: Text("分钟", "minute"),
    Period.HOUR: Text("小时", "hour"),
    Period.DAY: Text("日", "day"),
    Period.MONTH: Text("月", "month"),
}


@dataclass(frozen=True, kw_only=True)
class FeedStatus:
    """One output's periods of one kind, of one stack."""

    output: str
    stack: str
    period: Period
    waiting: int  # closed periods that are still to be sent, corrected ones included
    oldest: int | None  # the start of the first of those
    newest_sent: int | None  # the start of the latest period that it has taken
    sent_at: int | None
    problem: Text | None  # of the last try, if that failed


def _period_column(key: str, heading: Text) -> Column[FeedStatus]:
    return Column(
        key,
        heading,
        kind="time",
        words=lambda each, naming: (
            None if (at := getattr(each, key)) is None else naming.times.name(each.period, at)
        ),
        missing=NOTHING,
        minor=True,
    )


FEEDS = Listing[FeedStatus](
    Column("output", Text("输出", "Output"), kind="name"),
    Column("stack", Text("排放口", "Stack"), kind="name"),
    Column("period", Text("数据", "Period"), words=lambda each, _: _PERIODS[each.period], kind="name"),
    Column("waiting", Text("待发条数", "Waiting"), kind="number"),
    _period_column("oldest", Text("最早待发", "Oldest waiting")),
    _period_column("newest_sent", Text("已发至", "Newest sent")),
    Column("sent_at", Text("最近成功", "Last success"), kind="second", missing=NOTHING),
    Column("problem", Text("问题", "Problem"), kind="prose"),
    empty=Text("站点文件中没有 [outputs.NAME]。", "The station file has no [outputs.NAME]."),
)


def output_status(station: Station) -> list[FeedStatus]:
    outputs = station.config.outputs.values()
    records = {stack: station.record(stack) for stack in {stack for each in outputs for stack in each.stacks}}
    return [
        _status(station, each, records[stack], period)
        for each in outputs
        for stack in each.stacks
        for period in each.periods
    ]


def _status(
    station: Station, configured: ConfiguredOutput, record: StackRecord, period: Period
) -> FeedStatus:
    """The backlog as the running station would take it up. Nothing is saved."""
    calendar, now = station.calendar, station.now()
    since = calendar.span(period, now if configured.since is None else configured.since).start
    with station.database.read() as connection:
        backlog = PendingPeriods.load(connection, configured.name, record.stack, period, since)
        changes = untaken_changes(connection, record.stack, configured.name, period)
    if configured.since is not None:
        backlog.begin_at(since)
    for span in changes:
        backlog.owe_again(span)
    due = backlog.due(record, now)
    return FeedStatus(
        output=configured.name,
        stack=record.stack,
        period=period,
        waiting=sum(_count(calendar, period, each) for each in due),
        oldest=hull(due).start if due else None,
        newest_sent=calendar.span(period, hull(backlog.sent).end - 1).start if backlog.sent else None,
        sent_at=backlog.sent_at,
        problem=backlog.problem,
    )


def _count(calendar: Calendar, period: Period, span: Span) -> int:
    return span.seconds // MINUTE if period == Period.MINUTE else sum(1 for _ in calendar.spans(period, span))
