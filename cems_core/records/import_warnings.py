"""What an import does to the results that its file does not show."""

from collections.abc import Iterator

import polars as pl

from cems_core.engine.columns import is_abnormal
from cems_core.model.errors import InputError
from cems_core.model.flags import Source
from cems_core.model.frames import START
from cems_core.model.periods import DAY, HOUR, Period, Span, union, without
from cems_core.model.text import Text
from cems_core.records.computing import Update
from cems_core.records.stack_record import StackRecord

LONG_GAP = 7 * DAY  # ours, not a standard's


class LongGapError(InputError):
    """An import was stopped before it added a long gap."""

    def __init__(self, warning: Text) -> None:
        super().__init__(f"{warning.zh}未保存任何内容。", f"{warning.en} Nothing was stored.")


def long_gap(update: Update) -> Text | None:
    """A warning, if the record grows by a long run of hours with no data, as it does with a mistyped year."""
    blank = is_abnormal(pl.col("flag")) & pl.col("value").is_null()
    hourly = update.hours.new.select(START, blank=blank).group_by(START).agg(pl.col("blank").all())
    starts = hourly.filter("blank").join(update.hours.old.select(START), on=START, how="anti")[START]
    runs = without(union(Span(start, start + HOUR) for start in starts), [update.inputs.in_service])
    if not (gaps := [run for run in runs if run.seconds >= LONG_GAP]):
        return None
    hours, longest = sum(run.seconds for run in gaps) // HOUR, max(gaps, key=lambda run: run.seconds)
    start, end = map(update.inputs.calendar.show, (longest.start, longest.end))
    return Text(
        f"这次导入使记录增加 {hours} 个没有数据的无效小时，最长的一段为 {start} 至 {end}，会拉低捕集率。"
        "请核对文件中的日期，尤其是年份。导入有误时可以撤销。",
        f"This import adds {hours} invalid hours with no data, the longest gap from {start} to {end}. They lower "
        "the capture rate. Check the file's dates, above all the year. A wrong import can be withdrawn.",
    )


def under_reported(record: StackRecord, span: Span) -> Iterator[Text]:
    """Hours kept as reported lie over any readings, even over those that come later."""
    if not span & record.inputs.reported:
        return
    whole = record.calendar.widen(Period.HOUR, span)
    covered = record.results(Period.HOUR, whole).filter(source=Source.REPORTED.value)
    if hours := covered[START].n_unique():
        yield Text(
            f"这段时间有 {hours} 个小时按原系统上报值保存，其结果不随这些读数改变。要改用读数，请撤销那次导入。",
            f"{hours} hour(s) of this time are kept as an older system reported them, and these readings do not "
            "change them. To let the readings count, withdraw that import.",
        )
