"""A plugin whose rule for substitutes failed. The stored hours tell, whichever process closed them."""

from collections import Counter
from collections.abc import Iterator

from cems_core.engine.substitution import FAILED
from cems_core.model.causes import quoted
from cems_core.model.isolation import TIMEOUT
from cems_core.model.listing import Naming
from cems_core.model.text import Text, speaking
from cems_core.model.troubles import Trouble
from cems_core.records.progress import ResultProgress
from cems_core.station.station import Station
from cems_core.store import results

KIND = "plugin"


def failing(station: Station, stack: str) -> Iterator[Trouble]:
    record = station.closed_record(stack)
    with station.database.read() as connection:
        passes = ResultProgress.load(connection, stack).passes
        if passes and not any(each.failed for each in passes.values()):  # spares a search through every hour
            return
        failed = results.bases_with(connection, stack, record.pruned_to, FAILED)
    counts = Counter(channel for channel, _ in failed)
    for channel, last in dict(failed).items():
        failure, count = last[FAILED], counts[channel]
        plugin, cause = failure["plugin"], failure["cause"]
        why = "超时未完成" if cause == TIMEOUT else quoted(cause).zh
        with speaking("zh"):
            label = Naming(channels=station.config.stack(stack).channels).channel(channel)
        message = Text(
            f"插件“{plugin}”的修约规则出错（{why}），{label}的 {count} 个无效小时改按通用表格修约。"
            "请升级插件后重启本站。",
            f"The plugin {plugin} failed in its rule for substitutes ({cause}), so the general table fills "
            f"{count} h of {channel}. Update the plugin, and restart the station.",
        )
        yield Trouble(kind=KIND, subject=channel, stack=stack, message=message)
