"""The columns of the morning's rows, their totals, and the daily summary as a document and as a message."""

from collections.abc import Sequence
from dataclasses import dataclass

from cems_core.centre.centre import Centre
from cems_core.centre.morning import concerns
from cems_core.centre.morning.details import EXCEEDANCES, exceedance_lines
from cems_core.centre.morning.rows import StackRow
from cems_core.centre.morning.site_days import NOTHING_MORE, SiteDay
from cems_core.centre.morning.tallies import DayTally
from cems_core.centre.statuses.kept import simulated_from
from cems_core.model.concerns import Gravity
from cems_core.model.documents import Document, Field
from cems_core.model.exceedances import counted
from cems_core.model.listing import Column, Listing
from cems_core.model.periods import Period, Span
from cems_core.model.rounding import printed
from cems_core.model.text import Text, joined, speaking, tr
from cems_core.model.transmission import Transmission

CAVEATS = (
    Text(
        "只判定运行中的有效小时，按折算值判定；站点未报折算值时按实测值。重报值不同时，以首报为准。",
        "Only valid running hours are judged, by the corrected value, or by the measured one if the station sent "
        "no other. Where a repeat differs, the first report counts.",
    ),
    Text(
        "中心只判定小时均值和日均值，不扣除启停炉等豁免。分钟均值、排放速率、去除效率和豁免由现场判定，"
        "状态报告中有的才在此列出；没有状态报告的，请与现场核实。",
        "The centre judges only hourly and daily means, and deducts no exemption. Windows of minutes, rates, removal "
        "and exemptions are judged on site, and shown where a status report tells them. Otherwise, ask the site.",
    ),
    Text(
        "有效传输率 = 传输率 × 有效率，按各污染物的小时数据合计，不计停运小时，可能与监管平台的数字不同。",
        "Effective transmission is the share received × the share valid, over each pollutant's hours, without "
        "stopped ones. A regulator's figure may differ.",
    ),
)


def verdict(day: DayTally, site: SiteDay = NOTHING_MORE) -> Text:
    """A day's exceedances. It says that there were none only of what was judged."""
    found = [counted(day.exceedances)] if day.exceedances else []
    if count := sum(each.count for each in site.exceeded):
        found.append(Text(f"现场判定 {count} 次", f"{count} found on site"))
    elif count := sum(each.count for each in site.breaches):
        found.append(Text(f"现场豁免 {count} 次", f"{count} exempt on site"))
    elif site.withdrawn:
        found.append(Text("现场已更正", "withdrawn on site"))
    if found:
        return joined(found, "、", ", ")
    if not day.judged:
        return Text("停运", "stopped") if day.due and day.stopped == day.due else Text("不判定", "not judged")
    gaps = day.missing or day.faulty or day.before_added or site.untold or site.unjudged
    if gaps or day.unlimited or day.half_corrected or day.short_days or day.repeats_over:
        return Text("未发现，但判定不全", "none in what was judged")
    return Text("无", "none")


def _hours_over(row: StackRow) -> int | None:
    over = {each.start for each in row.day.exceedances if each.limit.period == Period.HOUR}
    return len(over) if row.day.judged else None


def _percent(transmission: Transmission) -> float | None:
    return None if (rate := transmission.rate) is None else 100 * rate


ROWS = Listing[StackRow](
    Column("gravity", Text("状态", "State"), width=0.7),
    Column("mn", value="station.mn"),
    Column("plant", Text("企业", "Plant"), "station.plant", width=1.3),
    Column("name", Text("排放口", "Stack"), "station.name", width=1.3),
    Column("last_heard", value="station.last_heard", kind="time"),
    Column(
        "hours_over",
        Text("超标", "Exceedances"),
        _hours_over,
        words=lambda row, _: verdict(row.day, row.site),
        width=0.9,
    ),
    Column(
        "hours_missing",
        Text("缺失小时", "Hours missing"),
        lambda row: row.day.missing if row.day.due else None,
        kind="number",
        decimals=0,
        missing="—",
        width=0.6,
    ),
    Column(
        "hours_invalid",
        Text("无效小时", "Hours invalid"),
        lambda row: row.day.invalid if row.day.due else None,
        kind="number",
        decimals=0,
        missing="—",
        width=0.6,
    ),
    Column(
        "transmission_percent",
        Text("有效传输率 %", "Effective transmission %"),
        lambda row: _percent(row.day.transmission),
        kind="number",
        decimals=1,
        missing="—",
        width=0.8,
    ),
    Column(
        "concerns",
        Text("需要关注", "Of concern"),
        lambda row: [each.detail for each in row.concerns],
        kind="prose",
        words=lambda row, _: joined((each.detail for each in row.concerns), "；", "; "),
        width=4,
    ),
    Column("due", value=lambda row: row.due and [each.label for each in row.due]),
    empty=Text("没有站点。", "There are no stations."),
    # Programs get a number even where people see that no hour was due.
    more_json=lambda row, _: {"hours_missing": row.day.missing, "hours_invalid": row.day.invalid},
)


@dataclass(frozen=True)
class Totals:
    """How many stacks there are of each sort. All but `silent` are of the rows' day."""

    stacks: int
    silent: int
    exceeded: int
    with_gaps: int
    not_judged: int
    transmission_percent: float | None

    @classmethod
    def of(cls, rows: Sequence[StackRow]) -> "Totals":
        days = [each.day for each in rows]
        return cls(
            len(rows),
            sum(each.silent for each in rows),
            sum(bool(each.day.exceedances or each.site.exceeded) for each in rows),
            sum(bool(each.missing) for each in days),
            sum(
                bool(each.site.untold) or not (each.day.judged or 0 < each.day.due == each.day.stopped)
                for each in rows
            ),
            _percent(sum((each.transmission for each in days), Transmission())),
        )

    @property
    def words(self) -> Text:
        rate = "—" if self.transmission_percent is None else f"{printed(self.transmission_percent, 1)}%"
        return Text(
            f"共 {self.stacks} 个排放口：超标 {self.exceeded} 个，缺数据 {self.with_gaps} 个，"
            f"未判定 {self.not_judged} 个；有效传输率 {rate}。",
            f"{self.stacks} stacks: {self.exceeded} over a limit, {self.with_gaps} with hours missing, "
            f"{self.not_judged} not judged; effective transmission {rate}.",
        )


def summary_document(centre: Centre, rows: Sequence[StackRow], day: Span, plant: str | None) -> Document:
    """Of `day_rows`."""
    calendar, now = centre.calendar, centre.now()
    simulated = simulated_from(centre, day.start)
    warnings = [Text("这一天尚未结束。", "The day is not over.")] if now < day.end else []
    if names := "、".join(row.station.title for row in rows if row.station.mn in simulated):
        warnings.append(
            Text(f"含有模拟数据，不是真实排放：{names}。", f"Simulated data, and no real emissions: {names}.")
        )
    scope = plant or ("全部企业" if centre.plants is None else "、".join(sorted(centre.plants)))
    measured = [
        f"{row.station.title}（{concerns.listed(row.day.uncorrected).zh}）"
        for row in rows
        if row.day.uncorrected
    ]
    with speaking("zh"):
        return Document(
            title="排放监控日汇总",
            fields=(
                Field("单位", centre.public_name),
                Field("日期", calendar.name(Period.DAY, day.start)),
                Field("范围", scope),
                Field("概况", Totals.of(rows).words.zh),
            ),
            warnings=tuple(warnings),
            blocks=(
                *ROWS.blocks("各排放口", rows, calendar),
                *EXCEEDANCES.blocks("超标明细（仅限已判定的部分）", exceedance_lines(rows, calendar)),
            ),
            notes=(
                *(each.zh for each in CAVEATS),
                *([f"未报折算值、按实测值判定的：{'；'.join(measured)}。"] if measured else []),
            ),
            signatures=(Field("值班人"), Field("审核人")),
            imprint=f"生成于 {calendar.show(now)}",
            landscape=True,
            form="centre-day",
        )


def summary_lines(centre: Centre, rows: Sequence[StackRow], day: Span) -> list[str]:
    """Of `morning_rows`, for a message: the totals, then each stack that needs attention."""
    totals, date = Totals.of(rows), centre.calendar.name(Period.DAY, day.start)
    return [
        tr(f"{date} 日汇总", f"Summary of {date}"),
        str(totals.words),
        tr(
            f"现在失联 {totals.silent} 个。超标未扣除豁免。",
            f"Silent now: {totals.silent}. No exemption is deducted.",
        ),
        *(
            f"[{row.gravity.label}] {row.station.title} {joined((each.detail for each in row.concerns), '；', '; ')}"
            for row in rows
            if row.gravity.rank >= Gravity.WARNING.rank
        ),
    ]
