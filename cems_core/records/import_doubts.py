"""Refusing a recomputation or a withdrawal that could change what imported numbers mean."""

from collections.abc import Iterator, Sequence

from cems_core.model.errors import InputError, RemediableError
from cems_core.model.measures import OF_READING
from cems_core.model.periods import Span, hull
from cems_core.model.remedies import IMPORT, WITHDRAW_IMPORT, Option
from cems_core.model.settings import StackSettings, Timeline
from cems_core.model.text import Text, joined
from cems_core.records.events.data import Import
from cems_core.records.events.results import Recomputation
from cems_core.records.origins import Origins
from cems_core.records.raw import RawRecord
from cems_core.records.restating import Shift, column_shifts, counting
from cems_core.store.blocks import Kind

_NAMED = 10  # imports, in a message


def check_imports(record: RawRecord, span: Span, wanted: StackSettings, *, reread: bool) -> list[int]:
    """Before `wanted` is laid over `span`. Give the imports of unknown unit, which `reread` lets follow it."""
    doubtful = list(_counting_doubts(record.origins, record.timeline, span, wanted))
    if lost := [each for each in doubtful if each.file.stated is not None]:
        raise _cannot_be_converted(record, lost)
    if doubtful and not reread:
        raise _unit_unknown(record, doubtful)
    return sorted({each.file.id for each in doubtful})


def check_withdrawal(record: RawRecord, wrong: Import) -> None:
    """While `wrong` covered an import of unknown unit, a recomputation did not stop at that."""
    if wrong.stated is None:
        return
    origins, then = record.origins.without(wrong), record.origins.history.timeline_of(wrong)
    found = [
        shift
        for part, now in record.timeline.during(wrong.span)
        for shift in _counting_doubts(origins, then, part, now)
        if shift.file.stated is None
    ]
    done = record.records.journal.read(Recomputation, stack=record.stack) if found else []
    if found := [shift for shift in found if not any(shift.file.id in each.reread for each in done)]:
        raise _would_come_back(record, found)


def _counting_doubts(
    origins: Origins, timeline: Timeline, span: Span, wanted: StackSettings
) -> Iterator[Shift]:
    for kind in (Kind.MINUTES, Kind.REPORTED):
        found = list(_doubts(origins, timeline, kind, span, wanted))
        yield from (shift for shift, _ in counting(origins, kind, hull(each.span for each in found), found))


def _doubts(
    origins: Origins, timeline: Timeline, kind: Kind, span: Span, wanted: StackSettings
) -> Iterator[Shift]:
    """The columns whose meaning is unknown or lost, if `wanted` takes the place of `timeline`."""
    suspects = sorted(origins.history.ever_read_otherwise(wanted))
    keys = ("rated_mw",) if kind == Kind.REPORTED else OF_READING
    for part, old in timeline.during(span):
        for name in suspects:
            was, now = old.channels.get(name), wanted.channels[name]
            if was and all(getattr(was, key) == getattr(now, key) for key in keys):
                continue
            for file in origins.files(kind, part):
                for shift in column_shifts(origins.history, file, part, wanted, name):
                    is_other = any(getattr(shift.then, key) != getattr(now, key) for key in keys)
                    if is_other if file.measure(name) is None else shift.scale is None:
                        yield shift


def _named(record: RawRecord, found: Sequence[Shift]) -> tuple[Text, Text]:
    """The imports, and the channels."""
    files = list({each.file.id: each.file for each in found}.values())
    names = [
        Text(f"第 {each.id} 号（“{each.file}”，{when.zh}）", f"{each.id} (“{each.file}”, {when.en})")
        for each in sorted(files, key=lambda each: each.id)[:_NAMED]
        for when in [record.calendar.between(each.span)]
    ]
    if more := len(files) - len(names):
        names.append(Text(f"另外 {more} 次", f"{more} more"))
    labels = {each.now.id: Text(each.now.channel.label.zh, each.now.id) for each in found}
    return joined(names, "、", ", "), joined(labels.values(), "、", ", ")


def _unit_unknown(record: RawRecord, found: Sequence[Shift]) -> InputError:
    files, channels = _named(record, found)
    return RemediableError(
        f"未重新计算：{channels.zh}的读数将改按新的单位或基准解释，而以下导入由旧版本完成，没有记下表头是否注明了它们："
        f"{files.zh}。表头注明的数值会因此算错。请先把这些文件再导入一次，或避开其时段；"
        "若确知表头没有注明，可以让它们也按新设置解释。",
        f"Nothing was recomputed. The readings of {channels.en} would be taken in another unit or on another basis, "
        f"and an earlier release did not note what the headers of these imports said: {files.en}. Numbers whose "
        "header stated its own would come out wrong. Import those files again first, or leave their time out. "
        "If you know that their headers stated none, let them be read by the new settings too.",
        IMPORT(stack=record.stack),
        Option("reread_imports"),
    )


def _would_come_back(record: RawRecord, found: Sequence[Shift]) -> InputError:
    files, channels = _named(record, found)
    return RemediableError(
        f"未撤销：撤销后，旧版本完成的以下导入会重新生效：{files.zh}。它们没有记下表头的单位，"
        f"而{channels.zh}的单位或基准此后已更正，数值可能算错。请先撤销这些导入；仍需要的文件，最后再导入一次。",
        f"Nothing was withdrawn. These imports of an earlier release would count again: {files.en}. Their headers "
        f"were not noted, and the unit or basis of {channels.en} has been corrected since, so their numbers could "
        "come out wrong. Withdraw those first. If you still want their files, import them again afterwards.",
        WITHDRAW_IMPORT(stack=record.stack, entry=found[0].file.id),
    )


def _cannot_be_converted(record: RawRecord, found: Sequence[Shift]) -> InputError:
    files, channels = _named(record, found)
    units = ", ".join(dict.fromkeys(each.measure.unit.symbol for each in found if each.measure.unit))
    return RemediableError(
        f"未重新计算：以下导入注明{channels.zh}的单位为 {units}，按现在的设置无法换算：{files.zh}。"
        "请改正通道设置，或避开其时段，或撤销这些导入。",
        f"Nothing was recomputed. These imports give {channels.en} in {units}, which today's settings cannot "
        f"convert: {files.en}. Correct the channel's settings, leave their time out, or withdraw them.",
        WITHDRAW_IMPORT(stack=record.stack, entry=found[0].file.id),
    )
