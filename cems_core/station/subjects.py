"""Which pollutants a report on a stack covers."""

from cems_core.model.channels import Channel
from cems_core.model.errors import InputError
from cems_core.model.periods import ALWAYS, Span
from cems_core.model.standard import Standard
from cems_core.model.text import Text
from cems_core.records.lookup import check_known
from cems_core.reports.sheet import Subject
from cems_core.station.simulated import plant_name
from cems_core.station.station import Station

ALL = "all"

_NO_DOCUMENT = Text("", "")


def subject_of(station: Station, stack: str, plugin: str, span: Span) -> Subject:
    """`plugin` may also be a custom pollutant's id, or `all`."""
    return Subject(
        standard=_combined(station, stack, span) if plugin == ALL else _standard(station, stack, plugin),
        span=span,
        calendar=station.calendar,
        now=station.clock.now(),
        station_name=plant_name(station),
        timeline=station.timeline(stack),
    )


def standards_of(station: Station, stack: str, span: Span) -> dict[str, Standard]:
    """The installed plugins that the stack used at any time in `span`, then its custom pollutants."""
    epochs = [settings for _, settings in station.timeline(stack).during(span)]
    installed = station.config.standards
    plugins = {name: installed[name] for each in epochs for name in each.plugins if name in installed}
    custom = [each.channel for epoch in epochs for each in epoch.pollutants if each.plugin is None]
    return plugins | {
        each.id: _made_up(each.id, each.label, (each,)) for each in custom if each.id not in plugins
    }


def _standard(station: Station, stack: str, plugin: str) -> Standard:
    """A plugin that the stack has since dropped still reports on its past."""
    available = standards_of(station, stack, ALWAYS)
    if plugin in station.config.reports:
        raise InputError(
            f"{plugin} 是插件自带的报表，没有分钟数据或超标记录。请选择它的日报、月报、季报或年报。",
            f"{plugin} is a plugin's own report, with no list of minutes or exceedances. Ask for one of its periods.",
        )
    check_known(
        plugin,
        [*available, ALL, *station.config.reports],
        f"排放口 {stack} 未启用插件",
        f"Stack {stack} has no plugin",
    )
    return available[plugin]


def _combined(station: Station, stack: str, span: Span) -> Standard:
    """The pollutants that have a source or any data; on a new station, all that are set up."""
    inputs = station.record(stack).inputs
    layouts = [layout for _, layout in inputs.layouts(span)]
    present = [each for layout in layouts for each in layout.pollutants]
    chosen = present or [each for layout in layouts for each in layout.stack.pollutants]
    channels = {each.id: each.channel for each in chosen}
    return _made_up(ALL, Text("污染物", "Pollutants"), tuple(channels.values()))


def _made_up(name: str, label: Text, channels: tuple[Channel, ...]) -> Standard:
    return Standard(id=name, label=label, document=_NO_DOCUMENT, channels=channels)
