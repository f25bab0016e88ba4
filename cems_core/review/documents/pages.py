"""What the plain pages share: the review, the parameter sheet and the bundle's lists."""

from collections.abc import Iterable

from cems_core.model.documents import Block, Document, Field
from cems_core.model.periods import Span
from cems_core.reports.layout import stack_name
from cems_core.station.simulated import plant_name
from cems_core.station.station import Station


def page(station: Station, stack: str, span: Span, title: str, blocks: Iterable[Block]) -> Document:
    return Document(
        title=title,
        blocks=tuple(blocks),
        fields=(
            Field("排污单位", plant_name(station)),
            Field("排放口", stack_name(station.timeline(stack).at(span.end - 1))),
            Field("时段", station.calendar.between(span).zh),
        ),
        imprint=made_at(station),
    )


def made_at(station: Station) -> str:
    return f"生成于 {station.calendar.show(station.now())}（{station.calendar.zone_label.zh}）"
