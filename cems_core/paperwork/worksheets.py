"""Worksheets: the documents that cover every outlet at once, such as the permit's execution report.

One that is listed in `review.documents.worksheets.WORKSHEETS` has a page at `/worksheets/ID`, its HTML, XLSX and
PDF, and a place in each signed quarter's folder. A cell that is given `hours=` leads to those hours: by a link on
the page, and to a sheet of them in the workbook.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from cems_core.model.documents import Document, Field
from cems_core.model.errors import InputError
from cems_core.model.periods import Calendar, Period, Span
from cems_core.model.text import Text, speaking
from cems_core.station.simulated import plant_name
from cems_core.station.station import Station

LONG_PERIODS = (Period.MONTH, Period.QUARTER, Period.YEAR)

UNFINISHED = Text(
    "本期尚未结束，表中为至今的数据。", "The period is not over, so these are its figures so far."
)


@dataclass(frozen=True, kw_only=True)
class Worksheet:
    """A document about the whole plant.

    Attributes:
        id: Its name in addresses and file names.
        label: Its name for people.
        periods: The kinds of period that it can cover. Its page opens on the first.
        build: Makes it for one such period. It may raise `InputError`, which its page then shows.
        is_due: Whether a signed quarter's folder is to have it, given the station and the period.
        terms: What it rests on besides the results, such as rates, as plain values. The review says when these
            have changed since a quarter was signed.
    """

    id: str
    label: Text
    periods: tuple[Period, ...]
    build: Callable[[Station, Period, Span], Document]
    is_due: Callable[[Station, Span], bool] = lambda station, span: True
    terms: Callable[[Station, Span], object] = lambda station, span: None

    def document(self, station: Station, period: Period, span: Span) -> Document:
        """What `build` makes, with the plant's name, the period and the time of making."""
        calendar = station.calendar
        with speaking("zh"):
            own = self.build(station, period, span)
        made = f"生成于 {calendar.show(station.now())}（{calendar.zone_label.zh}）"
        return replace(
            own,
            fields=(
                Field("排污单位", plant_name(station)),
                Field("时段", calendar.between(span).zh),
                *own.fields,
            ),
            warnings=(*([UNFINISHED] if span.end > station.now() else []), *own.warnings),
            imprint=" · ".join(filter(None, (own.imprint, made))),
            form=own.form or self.id,
        )


def parse_long_period(calendar: Calendar, text: str) -> tuple[Period, Span]:
    """The month, quarter or year that a person named."""
    for period in LONG_PERIODS:
        try:
            return period, calendar.parse_period(period, text)
        except InputError:
            continue
    raise InputError(
        f"无法识别时段“{text}”。请写成 2026-03、2026Q1 或 2026 的形式。",
        f"Cannot read the period {text!r}. Write it like 2026-03, 2026Q1 or 2026.",
    )
