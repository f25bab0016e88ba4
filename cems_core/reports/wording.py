"""How the forms speak of each period."""

from dataclasses import dataclass

from cems_core.model.periods import Calendar, Period, Span


@dataclass(frozen=True)
class Words:
    noun: str
    per: str  # in a unit
    field: str = ""  # the label of a sheet's date
    date: str = ""


WORDS = {
    Period.HOUR: Words("小时", "h", "监测时段", "{year} 年 {month} 月 {day} 日 {hour:02}～{next:02} 时"),
    Period.DAY: Words("日", "d", "监测日期", "{year} 年 {month} 月 {day} 日"),
    Period.MONTH: Words("月", "月", "监测月份", "{year} 年 {month} 月"),
    Period.QUARTER: Words("季度", "季度", "监测年份", "{year} 年第 {quarter} 季度"),
    Period.YEAR: Words("年", "a", "监测年份", "{year} 年"),
}

KINDS = {Period.DAY: "daily", Period.MONTH: "monthly", Period.QUARTER: "quarterly", Period.YEAR: "annual"}


def date_name(calendar: Calendar, period: Period, instant: float) -> str:
    local = calendar.local(instant)
    quarter = (local.month + 2) // 3
    return WORDS[period].date.format(
        year=local.year,
        month=local.month,
        day=local.day,
        quarter=quarter,
        hour=local.hour,
        next=local.hour + 1,
    )


def time_heading(row_period: Period) -> str:
    return "日期" if row_period == Period.DAY else "时间"


def row_name(calendar: Calendar, period: Period, row: Span) -> str:
    local = calendar.local(row.start)
    if period == Period.HOUR:
        return f"{local.hour:02}～{local.hour + 1:02}"
    return f"{local.day} 日" if period == Period.DAY else f"{local.month} 月"
