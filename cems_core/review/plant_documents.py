"""The worksheets in a signed folder, which cover every outlet, and whether they still say what is on record.

A stack's sign-off stands for that stack's results alone. So a change elsewhere only informs.
"""

from collections.abc import Iterator
from dataclasses import replace

from cems_core.model.documents import Document, Paragraph
from cems_core.model.errors import InputError
from cems_core.model.periods import Period, Span
from cems_core.model.previews import fingerprint
from cems_core.model.text import Text, joined
from cems_core.paperwork.statistics import outlets
from cems_core.paperwork.worksheets import Worksheet
from cems_core.review.documents.worksheets import WORKSHEETS
from cems_core.review.findings import ReviewFinding, Topic
from cems_core.review.quarter import Quarter
from cems_core.review.revisions import Numbers, Revision, digest_of
from cems_core.station.station import Station

_EARLIER, _STACK, _SHEET = "earlier", "stack", "worksheet"


def worksheets_due(station: Station, period: Period, span: Span) -> Iterator[Worksheet]:
    """One that covers the quarter is not filed for its months too."""
    for sheet in WORKSHEETS:
        in_quarterly = period == Period.MONTH and Period.QUARTER in sheet.periods
        if period in sheet.periods and not in_quarterly and sheet.is_due(station, span):
            yield sheet


def as_filed(
    quarter: Quarter, sheet: Worksheet, period: Period, span: Span, failures: list[Text]
) -> Document:
    """One that cannot be made joins `failures`, and leaves a page that says so. It does not stop the signing."""
    try:
        made = sheet.document(quarter.station, period, span)
    except InputError as error:
        why = Text(
            f"{sheet.label.zh}未能生成：{error.text.zh}",
            f"{sheet.label.en} could not be made: {error.text.en}",
        )
        failures.append(why)
        blocks = (Paragraph("本页不是报表，不含任何监测数据。"),)
        return Document(title=f"{sheet.label.zh}（未能生成）", blocks=blocks, warnings=(why,))
    if outlets(quarter.station) == [quarter.stack]:
        return made
    scope = f"本文件随 {quarter.stack} {quarter.name} 的签发一同存档。其他排放口的数据是此时的记录，须另行审核和签发。"
    return replace(made, notes=(*made.notes, scope))


def plant_basis(quarter: Quarter) -> dict[str, str]:
    """A digest of each thing that those worksheets rest on, besides this stack's own quarter."""
    station, span = quarter.station, quarter.span
    earlier = Span(quarter.calendar.span(Period.YEAR, span.start).start, span.start)
    found = {f"{_SHEET} {each.id}": fingerprint(each.terms(station, span)) for each in WORKSHEETS}
    for stack in outlets(station):
        found[f"{_EARLIER} {stack}"] = digest_of(station.results(stack, Period.DAY, earlier))
        if stack != quarter.stack:
            found[f"{_STACK} {stack}"] = Numbers.of(Quarter(station, stack, span)).digest
    return {name: digest[:16] for name, digest in found.items()}


def outdated_worksheets(quarter: Quarter, signed: Revision) -> Iterator[ReviewFinding]:
    """A revision that was signed before folders had worksheets has none to be outdated."""
    if not (before := signed.event.plant):
        return
    now = plant_basis(quarter)
    new_outlets = [name for name in now if name not in before and name.startswith(_STACK)]
    if changed := [name for name in before if now.get(name) != before[name]] + new_outlets:
        what = joined(dict.fromkeys(map(_in_words, changed)), "、", ", ")
        yield ReviewFinding(
            Topic.PLANT_FILES,
            Text(
                f"第 {signed.number} 版签发后，{what.zh}有变动，其中的全厂文件（执行报告等）已过时。"
                "这不影响本排放口的签发；如需更新这些文件，可再签发一版。",
                f"The plant's worksheets in revision {signed.number} are out of date, by a change in {what.en}. "
                "That does not affect this stack's sign-off. Sign again to renew them.",
            ),
            open=False,
            entry=signed.event.id,
        )


def _in_words(key: str) -> Text:
    kind, _, name = key.partition(" ")
    if kind == _SHEET:
        label = next((each.label for each in WORKSHEETS if each.id == name), Text(name, name))
        return Text(f"{label.zh}的设置或填写内容", f"what is set or entered for “{label.en}”")
    if kind == _EARLIER:
        return Text(f"{name} 本年此前的结果", f"the year's earlier results of {name}")
    return Text(f"{name} 的结果", f"the results of {name}")
