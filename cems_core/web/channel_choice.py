"""Which channels a page of results shows. The choice is kept when the user turns to another stack."""

from collections.abc import Mapping
from dataclasses import dataclass

from cems_core.model.errors import no_channel
from cems_core.model.periods import ALWAYS
from cems_core.model.settings import ChannelSettings
from cems_core.model.text import Text
from cems_core.records.series import channels_of
from cems_core.records.stack_record import StackRecord
from cems_core.web.fields import FieldError
from cems_core.web.visit import Visit

MOST_BESIDE = 5


@dataclass(frozen=True)
class ChannelChoice:
    offered: Mapping[str, ChannelSettings]  # those that have data, and the main one
    main: str
    beside: list[str]
    lacking: list[Text]  # the labels of those that were asked for, and have no data on this stack
    kept: dict[str, str]  # the query that carries what was asked for to another page


def chosen_channels(visit: Visit, record: StackRecord) -> ChannelChoice:
    """From the fields `channel` and `with`, which is repeated or lists several with commas."""
    own, offered = record.timeline.channels(ALWAYS), channels_of(record)
    first = next(iter(offered or own), "")
    wanted = visit.fields.text("channel", first)
    others = (name for each in visit.fields.all("with") for name in each.split(","))
    beside = [name for name in dict.fromkeys(others) if name and name != wanted]
    if len(beside) > MOST_BESIDE:
        raise FieldError(
            "with",
            f"最多可同时对照 {MOST_BESIDE} 个项目。请少选几个。",
            f"At most {MOST_BESIDE} channels can be shown beside it. Tick fewer.",
        )
    # One that is wired and has never answered is not offered, but a link may lead to its invalid hours.
    main = wanted if wanted in record.inputs.present() or (wanted in own and not offered) else first
    offered = {**offered, main: own[main]}
    lacking = [_label(visit, own, name) for name in (wanted, *beside) if name not in offered]
    return ChannelChoice(
        offered=offered,
        main=main,
        beside=[name for name in beside if name in offered and name != main],
        lacking=lacking,
        kept={"channel": wanted} | ({"with": ",".join(beside)} if beside else {}),
    )


def _label(visit: Visit, own: Mapping[str, ChannelSettings], name: str) -> Text:
    """A name that no stack has ever had is a mistake."""
    for stack in (visit.stack.id, *visit.station.config.stacks):
        if found := visit.station.timeline(stack).channels(ALWAYS).get(name):
            return found.channel.label
    raise no_channel(visit.stack.id, name, own)
