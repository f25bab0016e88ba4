"""The mass of one source, as the sum of the ducts through which it emits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import fsum

from cems_core.model.channels import Channel
from cems_core.model.documents import NOTHING, Document, Field, Number, Row, Table
from cems_core.model.periods import MADE_OF, Period, Span
from cems_core.reports import caveats, layout
from cems_core.reports.figures import AMOUNT_DECIMALS
from cems_core.reports.remarks import joined
from cems_core.reports.sheet import Subject
from cems_core.reports.tallies import HourTally, ReportHours, worst
from cems_core.reports.wording import KINDS, WORDS, row_name, time_heading


@dataclass(frozen=True)
class Duct:
    subject: Subject
    all_hours: ReportHours

    @property
    def id(self) -> str:
        return self.subject.stack.id


def ducts_report(ducts: Sequence[Duct], channels: Sequence[Channel], period: Period) -> Document:
    first = ducts[0].subject
    tables = tuple(_table(ducts, each, MADE_OF[period]) for each in channels)
    totals = {f"{duct.id} {each.label.zh}": (duct.all_hours, each.id) for each in channels for duct in ducts}
    empty = not any(all_hours.has_amounts(channel) for all_hours, channel in totals.values())
    return Document(
        title=f"{first.standard.label.zh}多烟道排放量汇总{first.noun[0]}报表",
        fields=(
            Field("单位名称", first.station_name),
            Field("烟道", "、".join(layout.stack_name(each.subject.stack) for each in ducts)),
            layout.date_field(first),
        ),
        warnings=(*caveats.of_period(first, empty=empty), *caveats.of_masses(first, {} if empty else totals)),
        blocks=tables,
        notes=(
            "合计为各烟道排放量之和；任一烟道缺少任一小时的排放量，合计即不完整。",
            caveats.legend(tables),
            *(note for each in ducts for note in caveats.service(each.subject, f"{each.id} ")),
        ),
        signatures=layout.signatures(first),
        imprint=layout.imprint(first),
        form=f"ducts-{KINDS[period]}",
    )


def _table(ducts: Sequence[Duct], channel: Channel, period: Period) -> Table:
    subject = ducts[0].subject
    calendar = subject.calendar
    unit = f"{channel.mass_unit}/{WORDS[period].per}"
    headings = (*(f"{each.id}\n{unit}" for each in ducts), f"合计\n{unit}")
    total = f"{subject.noun}排放总量\n({channel.mass_unit})"
    return layout.table(
        time_heading(period),
        [layout.Heads(headings, f"{channel.label.zh}排放量")],
        [
            _row(row_name(calendar, period, each), ducts, channel, each)
            for each in calendar.spans(period, subject.span)
        ],
        [_row(total, ducts, channel, subject.span)],
    )


def _row(name: str, ducts: Sequence[Duct], channel: Channel, span: Span) -> Row:
    tallies = {each.id: each.all_hours.tally(channel.id, span) for each in ducts}
    numbers = [*(_sum([each], channel) for each in tallies.values()), _sum(list(tallies.values()), channel)]
    said = {duct: list(_phrases(each)) for duct, each in tallies.items()}
    remark = joined({duct: duct for duct in tallies}, said, list(tallies))
    return layout.row(name, numbers, remark, NOTHING if any(each.ended for each in tallies.values()) else "")


def _phrases(tally: HourTally) -> Iterator[str]:
    if tally.ended and tally.stopped == tally.ended:
        yield "F 停运"
    if tally.ended and tally.to_come:
        yield "尚未结束"
    yield from tally.shortfalls()


def _sum(tallies: Sequence[HourTally], channel: Channel) -> Number | None:
    if not (amounts := [each.amount for each in tallies if each.amount is not None]):
        return None
    return Number(
        fsum(amounts) * channel.mass_unit.per_kg, AMOUNT_DECIMALS, worst({each.emphasis for each in tallies})
    )
