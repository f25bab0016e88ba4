"""A chart as a spreadsheet's own, drawn from a sheet of its numbers."""

from datetime import timedelta
from typing import Any

from cems_core.model.documents import Chart
from cems_core.reports.plot import COLOURS, days_shown, tick_of
from cems_core.reports.xlsx_hours import keep_from_printing

_DASHES = {"measured": "solid", "warning limit": "square_dot", "action limit": "long_dash"}


def native_chart(book: Any, chart: Chart) -> Any:
    data = book.add_worksheet(f"图 {len(book.worksheets())} 数据")
    data.set_column(0, 2 * len(chart.lines), 18, book.add_format({"align": "right"}))
    keep_from_printing(data, 2 * len(chart.lines) + 2)
    data.write_string(0, 0, "时间")
    data.write_column(1, 0, chart.times, book.add_format({"num_format": "yyyy-mm-dd hh:mm"}))
    drawn = book.add_chart({"type": "scatter", "subtype": "straight"})
    sides = [
        (line, sign)
        for line in chart.lines
        if any(value is not None for value in line.values)
        for sign in ((1,) if line.role == "measured" or not chart.deviations else (1, -1))
    ]
    for column, (line, sign) in enumerate(sides, 1):
        data.write_string(0, column, line.label if sign > 0 else f"{line.label}（下限）")
        data.write_column(1, column, [value and sign * value for value in line.values])
        colour = {"color": COLOURS[line.role]}
        dot = {"type": "circle", "size": 4, "fill": colour, "border": colour}
        drawn.add_series(
            {
                "name": [data.name, 0, column],
                "categories": [data.name, 1, 0, len(chart.times), 0],
                "values": [data.name, 1, column, len(chart.times), column],
                "line": colour | {"width": 1.25, "dash_type": _DASHES[line.role]},
                "marker": dot if line.role == "measured" and chart.deviations else {"type": "none"},
            }
        )
    drawn.set_title({"name": f"{chart.title}（{chart.unit}）", "name_font": {"size": 11}})
    drawn.set_x_axis(_time_axis(chart) | {"label_position": "low"})
    drawn.set_y_axis({"major_gridlines": {"visible": True, "line": {"color": "#DDDDDD"}}})
    mirrored = [index for index, (_, sign) in enumerate(sides) if sign < 0]
    drawn.set_legend({"position": "bottom", "delete_series": mirrored})
    return drawn


def _time_axis(chart: Chart) -> dict[str, object]:
    if chart.deviations:
        first, last, step = days_shown(chart)
        return {"min": first, "max": last, "major_unit": step, "num_format": "yyyy-mm-dd"}
    days = tick_of(chart) / timedelta(1)
    return {"min": chart.times[0], "max": chart.times[-1], "major_unit": days, "num_format": "mm-dd hh:mm"}
