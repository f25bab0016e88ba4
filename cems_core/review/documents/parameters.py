"""The parameter sheet: every setting that shapes a stack's numbers, and every change to them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any

from cems_core import formulas
from cems_core.config.changes import MONTH_OPTIONS, described, plugin_option, shown
from cems_core.config.labels import labels, setting_labels
from cems_core.model.documents import NOTHING, Block, Document, Field, Heading, Table
from cems_core.model.flue import FLOW
from cems_core.model.listing import Column, Listing
from cems_core.model.options import option_keys
from cems_core.model.periods import ALWAYS, Calendar, Span
from cems_core.model.settings import ChannelSettings, StackSettings, Timeline
from cems_core.model.standard import Standard
from cems_core.model.text import Text
from cems_core.model.units import MOLAR_VOLUME
from cems_core.records.applied_settings import changes_made
from cems_core.records.events.results import SettingsChange
from cems_core.records.settings import leaves
from cems_core.records.state_listings import states_listing
from cems_core.records.waivers import waivers
from cems_core.reports.cells import named_values
from cems_core.review.documents.pages import page
from cems_core.review.documents.periods import over_time, periods_table
from cems_core.station.station import Station

_STACK = labels(
    "name",
    "permit",
    "area_m2",
    "velocity_coefficient",
    "barometric_kpa",
    "hour_method",
    "o2_out_of_control",
    "role",
    "state_from",
    "in_service",
    "retired",
)
_READING = labels(
    "source",
    "constant",
    "unit",
    "full_scale",
    "slope",
    "intercept",
    "basis",
    "conditions",
    "expressed_as",
    "cycle_seconds",
)
_RANGES = {"full_scale": Text("低量程上限", "Low full scale")} | labels("high_full_scale")
_PITOT = labels("pitot_coefficient", "pitot_unit", "gas_molar_mass", "gas_density")
_LIMITS = labels(
    "channel.unit",
    "reference_o2",
    "reference_excess_air",
    "limit",
    "warn",
    "rate_limit_kg_h",
    "annual_limit_t",
)
_EXEMPT_HOURS = "exempt_hours_in_daily_mean"
_DAILY = labels("daily_limit", "target")
_WINDOWS = labels("lowest", "highest", "window_minutes", "alarm_only")
_REMOVAL = labels("removal_limit", "removal_from_kg_h")
_AVERAGE = labels("mean_of", "median_of", "fewest_members")
_RATED = labels("rated_mw")
_ANALYZER = labels("analyzer.maker", "analyzer.model", "analyzer.serial", "analyzer.principle")
_CHANNEL = _RANGES | _READING | _PITOT | _LIMITS | _DAILY | _WINDOWS | _ANALYZER | labels("plugin")
_CHANNEL |= _REMOVAL | _AVERAGE | _RATED
_CONSTANTS = Listing[tuple[str, str]](Column("name", "项目", 0), Column("value", "取值", 1, width=3))
_WAIVERS = Listing[str](Column("waiver", "内容", lambda text: text))
_STANDARDS = Listing[tuple[str, str]](
    Column("name", "标准", 0, width=2), Column("options", "设置", 1, width=3)
)
_CHANGES = Listing[tuple[object, ...]](
    Column("id", "日志号", 0, width=3),
    Column("at", "修改时间", 1, kind="time", width=7),
    Column("who", "修改人", 2, width=5),
    Column("setting", "参数", 3, width=11),
    Column("before", "修改前", 4, width=7),
    Column("after", "修改后", 5, width=7),
    Column("scope", "适用时段和原因", 6, width=14),
)
_NOTES = (
    "量程上限、固定值和截距以读数单位计；浓度限值和预警值以报告单位计。换算前，读数先乘以斜率再加截距。",
    "时段内改动过的参数，逐行列出各个取值及其起始时间。",
    "变更记录取自审计日志，包括本时段以外的变更。",
)


def parameter_sheet(station: Station, stack: str, span: Span) -> Document:
    record = station.record(stack)
    inputs = record.inputs
    values = _Values(station.calendar, inputs.timeline, span)
    present = inputs.present(span)
    channels = [each for name, each in inputs.timeline.channels(span).items() if name in present]
    pollutants = [each for each in channels if each.channel.is_pollutant]
    read = {name for _, each in inputs.layouts(span) for name in each.read}
    instruments = [each for each in channels if each.id in read]
    changes = (
        (entry.id, entry.at, entry.who, *change, _scope(station.calendar, entry))
        for entry in record.events(SettingsChange)
        for change in described_changes(entry, inputs.timeline, station.config.standards)
    )
    waived = [each.text(station.config).zh for each in waivers(record, span)]
    blocks = [
        Heading("排放口"),
        values.of_stack(),
        *values.of_channels("量程与换算", _READING, instruments),
        *values.where_set("双量程", _RANGES, ["high_full_scale"], instruments),
        *values.where_set("皮托管", _PITOT, ["pitot_coefficient"], instruments),
        *values.of_channels("折算与限值", _LIMITS, pollutants),
        *values.where_set("日均限值与目标值", _DAILY, _DAILY, pollutants),
        *values.where_set(
            "分钟时段限值（时段长度未设时为 60 min）", _WINDOWS, ("lowest", "highest"), channels
        ),
        *values.where_set("去除效率", _REMOVAL, _REMOVAL, pollutants),
        *values.where_set(
            "平均值与中位数（最少有效成员数未设时为过半）", _AVERAGE, ("mean_of", "median_of"), channels
        ),
        *values.where_set("负荷", _RATED, _RATED, channels),
        *values.of_channels("分析仪", _ANALYZER, [each for each in instruments if each.constant is None]),
        *_states(inputs.timeline, span, station.calendar),
        *(_WAIVERS.blocks("豁免的温度要求", waived) if waived else ()),
        *_CONSTANTS.blocks("计算常数", [*_constants(channels), *values.of_daily_means()]),
        *_STANDARDS.blocks("执行标准", values.of_plugins(station)),
        *periods_table(station, stack, span, present),
        *_CHANGES.blocks("参数变更记录", changes, station.calendar),
    ]
    sheet = page(station, stack, span, "烟气排放连续监测系统参数表", blocks)
    return replace(
        sheet, notes=_NOTES, signatures=(Field("填表人"), Field("负责人"), Field("日期")), form="parameters"
    )


def described_changes(
    entry: SettingsChange, timeline: Timeline, standards: Mapping[str, Standard]
) -> list[tuple[str, str, str]]:
    """What a `settings` entry changed, before and after, in Chinese."""
    found = described(changes_made(entry), timeline.channels(ALWAYS), standards)
    return [(each.label.zh, each.before.zh, each.after.zh) for each in found]


def _states(timeline: Timeline, span: Span, calendar: Calendar) -> Iterator[Block]:
    """A table for each set of operating states that was in force."""
    last = None
    for part, settings in timeline.during(span):
        if settings.states and (settings.states, settings.allowances) != last:
            title = f"行业工况（{calendar.show(part.start)} 起）" if last else "行业工况"
            yield from states_listing(settings).blocks(
                title, settings.states.values(), calendar, settings.channels
            )
        last = settings.states, settings.allowances


def _scope(calendar: Calendar, entry: SettingsChange) -> str:
    reason = f"\n追溯修改：{entry.reason}" if entry.reason else ""
    return calendar.between(entry.span).zh + reason


def _constants(channels: Sequence[ChannelSettings]) -> Iterator[tuple[str, str]]:
    yield "标准状态", f"{formulas.STANDARD_KELVIN:g} K，{formulas.STANDARD_KPA:g} kPa，干烟气"
    yield "气体摩尔体积", f"{MOLAR_VOLUME:g} L/mol"
    yield "空气含氧量", f"{formulas.AIR_O2:g}%"
    declared = (each.channel for each in channels)
    if masses := [f"{each.label.zh} {each.molar_mass:g}" for each in declared if each.molar_mass]:
        yield "摩尔质量（g/mol）", "；".join(masses)


def _by_key(stack: StackSettings) -> dict[str, Any]:
    """The settings, under the keys by which the journal names their changes."""
    values = {key: getattr(stack, key) for key in (*_STACK, _EXEMPT_HOURS, "inlet")}
    for name, each in stack.channels.items():
        values |= {f"channels.{name}.{key}": attrgetter(key)(each) for key in _keys_of(each)}
    for name, use in stack.plugins.items():
        options = {key: value for key, value in leaves(use.options) if key not in MONTH_OPTIONS}
        own = options | {"month.days": use.month.days, "month.february": use.month.february}
        values |= {f"plugins.{name}.{key}": value for key, value in own.items()}
    return values


def _keys_of(settings: ChannelSettings) -> list[str]:
    """A velocity or a temperature is neither dry nor standard, whatever the defaults say."""
    plain = not settings.channel.is_gas and settings.id != FLOW.id
    return [key for key in _CHANNEL if not (plain and key in ("basis", "conditions"))]


class _Values:
    """Each setting's values over a span."""

    def __init__(self, calendar: Calendar, timeline: Timeline, span: Span) -> None:
        self._calendar, self._channels = calendar, timeline.channels(span)
        self._epochs = [(part.start, _by_key(settings)) for part, settings in timeline.during(span)]

    def text(self, key: str) -> str:
        texts = ((start, shown(key, values.get(key), self._channels).zh) for start, values in self._epochs)
        return over_time(self._calendar, texts)

    def of_stack(self) -> Table:
        keys = _STACK | (labels("inlet") if self.text("inlet") != NOTHING else {})
        return named_values([(label.zh, self.text(key)) for key, label in keys.items()], (20, 32) * 2)

    def of_daily_means(self) -> Iterator[tuple[str, str]]:
        """What becomes of exempt hours, on a stack that has a daily limit."""
        if any(self.text(f"channels.{each}.daily_limit") != NOTHING for each in self._channels):
            yield setting_labels()[_EXEMPT_HOURS].zh, self.text(_EXEMPT_HOURS)

    def of_channels(
        self, title: str, keys: Mapping[str, Text], channels: Sequence[ChannelSettings]
    ) -> list[Block]:
        def column(key: str) -> Column[ChannelSettings]:
            width = 1.8 if key == "source" else 1
            return Column(key, keys[key], lambda each: self.text(f"channels.{each.id}.{key}"), width=width)

        return Listing(Column("channel", "通道", "channel.label", width=1.5), *map(column, keys)).blocks(
            title, channels
        )

    def where_set(
        self,
        title: str,
        keys: Mapping[str, Text],
        telling: Collection[str],
        channels: Sequence[ChannelSettings],
    ) -> list[Block]:
        """A table of the channels that had one of the `telling` keys at any time, if there are any."""
        having = [
            each
            for each in channels
            if any(self.text(f"channels.{each.id}.{key}") != NOTHING for key in telling)
        ]
        return self.of_channels(title, keys, having) if having else []

    def of_plugins(self, station: Station) -> Iterator[tuple[str, str]]:
        """A row for each plugin, and one for each table of its options."""
        plugins: dict[str, list[str]] = {}
        for key in dict.fromkeys(key for _, values in self._epochs for key in values):
            if key.startswith("plugins.") and self.text(key) != NOTHING:
                _, plugin, rest = key.split(".", 2)
                plugins.setdefault(plugin, []).append(rest)
        for plugin, names in plugins.items():
            standard = station.config.standards.get(plugin)
            known = {each.name: each for each in option_keys(standard.options)} if standard else {}
            rows: dict[str, list[str]] = {}
            for name in names:
                title, label = standard.document.zh if standard else plugin, plugin_option(standard, name).zh
                if standard and (option := known.get(name)) and option.table:
                    title, label = f"{standard.label.zh} · {option.table.zh}", option.label.zh
                rows.setdefault(title, []).append(f"{label}：{self.text(f'plugins.{plugin}.{name}')}")
            yield from ((title, "；".join(lines)) for title, lines in rows.items())
