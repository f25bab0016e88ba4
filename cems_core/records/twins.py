"""Marks that say the same as another: not storing one twice, and telling of those that overlap."""

from collections.abc import Iterator, Sequence

from cems_core.model.text import Text
from cems_core.records.events.results import Mark


def repeated(new: Mark, standing: Sequence[Mark]) -> Mark | None:
    """The mark that `new` only repeats. After another mark of the same time, it may be meant to prevail."""
    last = max(_overlapping(new, standing), key=lambda each: each.id, default=None)
    return last if last and not new.attachment and _gist(last) == _gist(new) else None


def not_stored_again(twin: Mark) -> Text:
    return Text(
        f"相同的标记已经存在（第 {twin.id} 号），不再重复保存。",
        f"The same mark is on record as number {twin.id}, and is not stored again.",
    )


def also_marked(new: Mark, standing: Sequence[Mark]) -> Iterator[Text]:
    if numbers := _alike(new, standing):
        yield Text(
            f"第 {numbers} 号标记已把其中的时间标为 {new.flag.name}。",
            f"Mark {numbers} already flags some or all of this time {new.flag.name}.",
        )


def still_marked(withdrawn: Mark, standing: Sequence[Mark]) -> Iterator[Text]:
    if numbers := _alike(withdrawn, standing):
        yield Text(
            f"第 {numbers} 号标记仍然有效，与它重叠的时间仍是 {withdrawn.flag.name}。如果它也有误，请一并撤销。",
            f"Mark {numbers} is still in force, and keeps the time that they share flagged {withdrawn.flag.name}. "
            "If it is wrong too, withdraw it as well.",
        )


def _alike(mark: Mark, standing: Sequence[Mark]) -> str:
    return ", ".join(str(each.id) for each in _overlapping(mark, standing) if each.flag == mark.flag)


def _overlapping(mark: Mark, standing: Sequence[Mark]) -> Iterator[Mark]:
    for each in standing:
        shares_a_channel = None in (each.channel, mark.channel) or each.channel == mark.channel
        if each.id != mark.id and shares_a_channel and each.span & mark.span:
            yield each


def _gist(mark: Mark) -> tuple[object, ...]:
    return mark.channel, mark.flag, mark.span, mark.state, mark.repair, mark.reason
