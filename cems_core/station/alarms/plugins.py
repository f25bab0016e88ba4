"""A plugin whose rule for substitutes failed. The stored hours tell, whichever process closed them."""

import json
from collections.abc import Iterator

import polars as pl

from cems_core.engine.substitution import FAILED
from cems_core.model.periods import ALWAYS, Period, Span
from cems_core.model.text import Text
from cems_core.model.troubles import Trouble
from cems_core.station.records.evidence import Family
from cems_core.station.station import Station
from cems_core.store import results

KIND = "plugin"


def failing(station: Station, stack: str, family: Family) -> Iterator[Trouble]:
    station.catch_up(stack)
    inputs = family.inputs(stack)
    span = Span(inputs.pruned_to, ALWAYS.end)
    channels = [name for name, each in inputs.timeline.channels(ALWAYS).items() if each.plugin]
    with station.database.read() as connection:
        hours = results.read(connection, stack, Period.HOUR, span, channels, ("start", "channel", "basis"))
    failed = hours.filter(pl.col("basis").str.contains(f'"{FAILED}":', literal=True))
    for channel, basis, count in failed.group_by("channel").agg(pl.last("basis"), pl.len()).iter_rows():
        failure = json.loads(basis)[FAILED]
        plugin, cause = failure["plugin"], failure["cause"]
        message = Text(
            f"插件 {plugin} 的修约规则出错（{cause}），{channel} 的 {count} 个无效小时改按通用表格修约。"
            "请升级插件后重启本站。",
            f"The plugin {plugin} failed in its rule for substitutes ({cause}), so the general table fills "
            f"{count} h of {channel}. Update the plugin, and restart the station.",
        )
        yield Trouble(kind=KIND, subject=channel, stack=stack, message=message)
