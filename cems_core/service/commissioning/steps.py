"""One step of the commissioning checklist."""

from collections.abc import Iterable
from dataclasses import dataclass

from cems_core.model.listing import Column, Listing
from cems_core.model.text import Text, joined, tr


@dataclass(frozen=True)
class Step:
    stack: str
    id: str
    label: Text
    done: bool
    detail: Text  # what was found, and what to do if it is not done
    subject: str = ""  # tells apart two steps of one id


STEPS = Listing[Step](
    Column("stack"),
    Column("id"),
    Column("subject"),
    Column(
        "done",
        Text("状态", "State"),
        words=lambda step, _: tr("已完成", "done") if step.done else tr("待办", "TO DO"),
    ),
    Column("label", Text("事项", "Step")),
    Column("detail", Text("情况", "Found"), kind="prose"),
)


def naming(zh: str, en: str, names: Iterable[Text]) -> Text:
    """Two sentences, with the names in place of their `{}`."""
    listed = joined(names, "、", ", ")
    return Text(zh.replace("{}", listed.zh), en.replace("{}", listed.en))
