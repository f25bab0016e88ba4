"""The commissioning checklist. Each step is read from the settings and the record, and none is ticked by hand."""

import os
from collections.abc import Iterator

from cems_core.backups.keeping import newest, weakness
from cems_core.config import StationConfig
from cems_core.control import heating
from cems_core.model.heating import KINDS
from cems_core.model.hosts import is_loopback
from cems_core.model.periods import MINUTE
from cems_core.model.settings import StackSettings
from cems_core.model.text import Text, joined, verbatim
from cems_core.qa.campaigns import Conclusion
from cems_core.quality import status as qa
from cems_core.quality.campaigns import Campaigns
from cems_core.service.commissioning.confirming import coefficients_step, confirmations
from cems_core.service.commissioning.sources import (
    Health,
    channels_step,
    devices_step,
    needed_channels,
    readings_step,
    with_values,
)
from cems_core.service.commissioning.steps import Step, naming
from cems_core.station import simulated
from cems_core.station.station import Station
from cems_core.uplink.status import LinkStatus, uplink_status

_ANSWERED_WITHIN = 15 * MINUTE
_CAMPAIGNS = ("commissioning", "acceptance")  # and any other that follows a new system's running in


def checklist(station: Station, stack: str, health: Health | None = None) -> list[Step]:
    """In the order of the work. Without the running station's `health`, devices are judged by stored minutes."""
    settings = station.config.stack(stack)
    fed = with_values(station, stack)
    is_outlet = settings.role == "outlet"
    return [
        *_real_data(station, stack),
        *confirmations(station, settings),
        channels_step(settings),
        devices_step(station, settings, fed, health),
        readings_step(settings, fed),
        *_heating(station, settings),
        *_calibration(station, settings),
        *(_campaigns(station, settings) if is_outlet else ()),
        *coefficients_step(station, settings),
        *([_platform(station, stack)] if is_outlet else ()),
        _backup(station, stack),
        _in_service(station, settings),
    ]


def awaiting_service(station: Station) -> list[StackSettings]:
    """The outlets whose day of going into service is not set, or has not come."""
    stacks = station.config.stacks.values()
    return [s for s in stacks if s.role == "outlet" and not s.retired and not _in_service(station, s).done]


def _real_data(station: Station, stack: str) -> Iterator[Step]:
    if simulated.is_simulated(station):
        detail = joined([simulated.WARNING, simulated.WAY_OUT], "", " ")
        yield Step(stack, "simulated", Text("清除模拟数据", "Clear the simulated data"), False, detail)


def _heating(station: Station, stack: StackSettings) -> Iterator[Step]:
    config, label = station.config, Text("伴热和冷凝温度", "Heating")
    zones = [each for each in heating.zones(station) if each.stack == stack.id]
    kinds = {each.id: KINDS[each.kind] for each in config.wiring[stack.id].heating}
    faults = [
        Text(f"{kinds[each.zone].zh}（{state.zh}）", f"{kinds[each.zone].en} ({state.en})")
        for each in zones
        if each.state != "ok"
        for state in [heating.STATES[each.state]]
    ]
    if missing := heating.unsupervised(config, stack.id):
        yield Step(stack.id, "heating", label, False, missing)
    elif faults:
        yield Step(
            stack.id, "heating", label, False, naming("尚未确认合格：{}。", "Not yet right: {}.", faults)
        )
    elif zones:
        yield Step(
            stack.id, "heating", label, True, Text("各处温度都合要求。", "Every temperature is as required.")
        )


def _calibration(station: Station, stack: StackSettings) -> Iterator[Step]:
    duties = [each for each in qa.status(station, stack.id) if each.duty.calibration]
    owed: dict[Text, list[Text]] = {}  # the channels, by test
    for each in duties:
        if each.last is None or each.state not in (qa.State.OK, qa.State.DUE_SOON):
            owed.setdefault(each.label, []).append(stack.channels[each.channel].channel.label)
    tests = [naming(f"{test.zh}（{{}}）", f"{test.en} ({{}})", channels) for test, channels in owed.items()]
    if not duties:  # they begin once a channel is wired
        tests = [
            each.channel.label for each in needed_channels(stack) if each.plugin and each.channel.is_pollutant
        ]
    detail = naming("还没有合格且在有效期内的记录：{}。", "None that has passed is in date: {}.", tests)
    fine = Text("各通道都已校准，且在有效期内。", "Every channel has a good calibration that is in date.")
    if tests or duties:
        label = Text("首次校准", "First calibration")
        yield Step(stack.id, "calibration", label, not tests, detail if tests else fine)


def _campaigns(station: Station, stack: StackSettings) -> Iterator[Step]:
    for plugin in stack.plugins:
        campaigns, standard = Campaigns(station, stack.id, plugin), station.config.standards[plugin].label
        first = (each.id for each in campaigns.declared.values() if each.id in _CAMPAIGNS or each.run_in)
        for progress in map(campaigns.progress, first):
            own, proviso = progress.campaign.label, progress.proviso
            yield Step(
                stack.id,
                "campaign",
                Text(f"{own.zh}（{standard.zh}）", f"{own.en} ({standard.en})"),
                progress.conclusion == Conclusion.QUALIFIED and not proviso,
                joined(filter(None, [progress.conclusion.label, proviso]), "，", ", "),
                f"{plugin}/{progress.campaign.id}",
            )


def _platform(station: Station, stack: str) -> Step:
    links = [each for each in uplink_status(station) if each.stack == stack]
    real = [each for each in links if not is_loopback(station.config.platforms[each.platform].host)]
    silent = [verbatim(each.platform) for each in links if not _takes_data(station, each)]
    if not links:
        detail = Text(
            "还没有上传平台。请向主管部门索取地址、MN 和密码。",
            "No platform is set up. Ask the regulator for its address, the MN and the password.",
        )
    elif silent:
        detail = naming("还没有确认收到数据：{}。", "Not taking data yet: {}.", silent)
    else:
        detail = naming("正在接收数据：{}。", "Taking data: {}.", (verbatim(each.platform) for each in links))
        if not real:
            local = Text(
                "平台地址在本机，请确认它不只是测试平台。",
                "It is on this computer: see that it is not just a test platform.",
            )
            detail = joined([detail, local], "", " ")
        platforms = (station.config.platforms[each.platform] for each in links)
        if plain := [verbatim(each.id) for each in platforms if not (each.sm4_key or each.tls)]:
            advice = naming(
                "向 {} 的上传未加密，联网验收的加密一项将不符合。请向平台方索取 SM4 密钥。",
                "Uploads to {} are not encrypted, which the network acceptance will note. Ask for an SM4 key.",
                plain,
            )
            detail = joined([detail, advice], "", " ")
    return Step(
        stack, "platform", Text("向平台上报", "Report to the platform"), bool(links) and not silent, detail
    )


def _takes_data(station: Station, link: LinkStatus) -> bool:
    if link.state.refusal or link.state.unanswered:
        return False
    answered = station.now() - (link.state.last_acknowledged or 0) <= _ANSWERED_WITHIN
    return link.state.connected and (answered or not station.config.platforms[link.platform].acknowledged)


def _backup(station: Station, stack: str) -> Step:
    config, label = station.config, Text("每日备份", "Daily backup")
    if weakness(config):
        return Step(stack, "backup", label, False, _how_to_back_up(config))
    if not (last := newest(config, station.now())) or last.is_flawed:
        return Step(
            stack, "backup", label, False, Text("还没有完好的备份。", "There is no sound backup yet.")
        )
    when = station.calendar.show(last.at)
    return Step(stack, "backup", label, True, Text(f"最近一次在 {when}。", f"The last was made at {when}."))


def _how_to_back_up(config: StationConfig) -> Text:
    """In full, since no form can change a folder."""
    folder = "D:\\backup" if os.name == "nt" else "/mnt/backup/cems"
    line, file = f"backup_dir = '{folder}'", config.path.name
    fault, edit = (
        (
            Text("备份文件夹与数据在同一块磁盘上。", "The backup folder shares the data's disk."),
            Text("把“[station]”下的“backup_dir”一行改为", "change the line backup_dir under [station] to"),
        )
        if config.backup_dir
        else (
            Text("还没有设置备份文件夹。", "No backup folder is set."),
            Text("在“[station]”的下一行加上", "below the line [station], add"),
        )
    )
    return Text(
        f"{fault.zh}文件夹不能在网页上修改，请到本站计算机上：\n"
        "1. 在另一块磁盘上新建一个文件夹。\n"
        f"2. 用文本编辑器打开站点文件“{file}”，{edit.zh}“{line}”，单引号中换成该文件夹。\n"
        "3. 保存文件。本站随即做第一次备份，此后每天一次。",
        f"{fault.en} No page can change a folder, so on the station's computer:\n"
        "1. Make a folder on a second disk.\n"
        f"2. Open {file} in a text editor and, {edit.en} {line}, with your folder between the quotes.\n"
        "3. Save it. The station makes a backup soon after, and then one every day.",
    )


def _in_service(station: Station, stack: StackSettings) -> Step:
    day, label = stack.in_service, Text("填写投运日期", "Set the day of going into service")
    if day is None:
        detail = Text(
            "以上各项完成、验收通过后填写。",
            "Set it once the steps above are done and acceptance has passed.",
        )
        return Step(stack.id, "in_service", label, False, detail)
    has_come = day <= station.calendar.local(station.now()).date()
    return Step(stack.id, "in_service", label, has_come, Text(f"投运日期为 {day}。", f"It is {day}."))
