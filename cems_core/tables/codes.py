"""The factor codes by which the platforms know a stack's channels, and so head the columns of their exports."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from cems_core.model.channels import Channel
from cems_core.model.factor_codes import current_code
from cems_core.model.platforms import Platform


def as_sent(channels: Iterable[Channel], stack: str, platforms: Collection[Platform]) -> list[Channel]:
    """The channels, each named by the codes under which `stack` sends it to these platforms.

    A plugin's own code still names its channel, unless it is sent for something else: for another channel, or
    for another duct under the same MN.
    """
    taken = {
        current_code(factor.code)
        for platform in platforms
        for duct in platform.sharing(stack)
        for factor in platform.factors.get(duct, {}).values()
    }

    def named(channel: Channel) -> Channel:
        usual = filter(None, (*channel.aliases, channel.hj212_code))
        free = [name for name in usual if current_code(name) not in taken]
        sent = [
            each.factors[stack][channel.id].code for each in platforms if channel.id in each.factors[stack]
        ]
        return replace(channel, hj212_code=None, aliases=tuple(dict.fromkeys((*free, *sent))))

    return [named(each) for each in channels]
