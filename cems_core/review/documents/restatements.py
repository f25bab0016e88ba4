"""The bundle's list of the raw minutes that are not read as they are stored, or not by their channel's settings."""

from collections.abc import Iterator
from dataclasses import dataclass

from cems_core.explain.wording import number
from cems_core.model.frames import actual_of, wet_of
from cems_core.model.listing import Column, Listing
from cems_core.model.periods import MINUTE, Span
from cems_core.records.raw import RawRecord
from cems_core.records.restating import Shift, counting, pitot_scales, shifts
from cems_core.store.blocks import Kind


@dataclass(frozen=True)
class Restatement:
    span: Span
    channel: str
    origin: str
    how: str


RESTATEMENTS = Listing[Restatement](
    Column("span", "时段", kind="span", width=6),
    Column("channel", "通道", kind="channel", width=3),
    Column("origin", "来源", width=5),
    Column("how", "说明", width=12),
)


def restatements(record: RawRecord, span: Span) -> list[Restatement]:
    """In order of time."""
    origins, timeline = record.origins, record.timeline
    found = [
        Restatement(
            Span(times.sort()[0], times.sort()[-1] + MINUTE),
            shift.now.id,
            f"第 {shift.file.id} 号导入“{shift.file.file}”，{len(times)} 分钟",
            "".join(_words(shift)),
        )
        for shift, times in counting(
            origins, Kind.MINUTES, span, [*shifts(origins, Kind.MINUTES, span, timeline)]
        )
    ]
    found += (
        Restatement(part, name, "实时采集", f"皮托管差压的单位已更正，差压按所存数值 × {number(scale)} 计。")
        for part, name, scale in pitot_scales(origins.history, span, timeline)
    )
    return sorted(found, key=lambda each: (each.span, each.channel))


def _words(shift: Shift) -> Iterator[str]:
    if shift.is_rescaled and shift.measure.unit:
        stated, then, now = (each.symbol for each in (shift.measure.unit, shift.then.unit, shift.now.unit))
        yield f"表头注明单位为 {stated}，导入时按当时的设置存为 {then}。"
        yield f"设置已更正，读数（{now}）为所存数值 × {number(shift.scale)}。"
    names = {wet_of(shift.now.id): ("干基", "湿基"), actual_of(shift.now.id): ("标态", "工况")}
    for column, stated_so in shift.exceptions.items():
        yield f"按表头为{names[column][stated_so]}值，不按参数表。"
