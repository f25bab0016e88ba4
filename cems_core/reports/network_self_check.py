"""The monthly self-check of data acquisition and transmission, which responds to each part of HJ 212."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cems_core.model.documents import Cell, Document, Row, Table
from cems_core.model.platforms import Permission, Platform
from cems_core.qa.network import NetworkAcceptance, encryption
from cems_core.reports.cells import figure, labels
from cems_core.reports.network import LinkSubject, day_tables, network_form, verdict_blocks


class CommandSupport(NamedTuple):
    """An HJ 212 command, and when the station carries it out."""

    name: str
    needs: Permission | None = None
    edition: int | None = None  # if only one has it


REQUESTS = {
    1000: CommandSupport("设置超时时间及重发次数", "settings"),
    1002: CommandSupport("设置数采仪 MN", None, 2025),
    1011: CommandSupport("提取现场机时间"),
    1012: CommandSupport("设置现场机时间", "clock"),
    1014: CommandSupport("设置密钥", "password", 2025),
    1061: CommandSupport("提取实时数据间隔"),
    1062: CommandSupport("设置实时数据间隔", "settings"),
    1063: CommandSupport("提取分钟数据间隔"),
    1064: CommandSupport("设置分钟数据间隔", "settings"),
    1072: CommandSupport("设置现场机密码", "password"),
    2011: CommandSupport("实时数据"),
    2012: CommandSupport("停止实时数据"),
    2013: CommandSupport("原始监测数据", None, 2025),
    2021: CommandSupport("设备运行状态"),
    2022: CommandSupport("停止设备运行状态"),
    2031: CommandSupport("日数据"),
    2041: CommandSupport("设备日运行时间"),
    2051: CommandSupport("分钟数据"),
    2061: CommandSupport("小时数据"),
    2062: CommandSupport("自动标样核查（校准）数据", None, 2025),
    2111: CommandSupport("炉膛温度 5 分钟均值", None, 2025),
    3011: CommandSupport("零点和量程校准", "valves"),
    3012: CommandSupport("即时采样", "valves"),
    3013: CommandSupport("启动反吹", "valves"),
    3018: CommandSupport("提取出样时间"),
    3019: CommandSupport("提取设备唯一标识"),
    3020: CommandSupport("提取现场机信息"),
    3021: CommandSupport("设置现场机参数", "settings"),
    3024: CommandSupport("启动标样核查", "valves", 2025),
}
_UNASKED = {
    1001: CommandSupport("上传数采仪硬件序号", None, 2025),
    1013: CommandSupport("现场机时间校准请求", "clock"),
    2081: CommandSupport("上传开机时间"),
    9011: CommandSupport("请求应答"),
    9012: CommandSupport("执行结果"),
    9013: CommandSupport("通知应答"),
    9014: CommandSupport("数据应答"),
    9015: CommandSupport("心跳", None, 2025),
}
_REFUSALS = {
    2: "未获授权",
    3: "密码错误",
    4: "MN 错误",
    5: "ST 错误",
    6: "Flag 错误",
    7: "QN 错误",
    8: "CN 错误",
    9: "CRC 错误",
}
_ENDINGS = {1: "成功", 2: "失败", 3: "条件错误", 4: "超时", 5: "系统繁忙", 6: "系统故障", 100: "没有数据"}


def self_check_report(subject: LinkSubject, found: NetworkAcceptance, platform: Platform) -> Document:
    counts = found.whole.counts
    responses = Table(
        caption="对传输标准的响应（按生成报告时的配置）",
        head=(labels("项目", "本站情况"),),
        body=tuple(
            (Cell(name, "label"), Cell(text, "remark")) for name, text in _responses(platform, found).items()
        ),
        widths=(16, 84),
    )
    factors = Table(
        caption="监测因子",
        head=(labels("通道", "因子编码", "单位", "小数位数"),),
        body=tuple(
            (
                Cell(subject.channels.get(channel, channel)),
                Cell(each.code),
                Cell(each.unit.symbol),
                figure(each.decimals, 0),
            )
            for channel, each in platform.factors[found.stack].items()
        ),
        widths=(25, 25, 25, 25),
    )
    commands = Table(
        caption="命令（帧数为统计时段内的）",
        head=(labels("CN", "名称", "支持情况", "收到帧数", "发出帧数"),),
        body=tuple(_commands(platform, counts)),
        widths=(8, 28, 40, 12, 12),
    )
    blocks = (*verdict_blocks(found), responses, factors, commands, *day_tables(subject, found))
    return network_form(subject, found, "数据采集和传输自检报告", "network-self-check", blocks)


def _responses(platform: Platform, found: NetworkAcceptance) -> dict[str, str]:
    counts, new = found.whole.counts, platform.version == 2025
    crc = "HJ 212 的 CRC" if platform.crc == "hj212" else "CRC-16/MODBUS（应平台要求，与标准不同）"
    label = "起点" if platform.time_label == "start" else "终点（应平台要求，与标准不同）"
    realtime = f"每 {platform.realtime_seconds} s 上传" if platform.realtime_on else "待平台请求后上传"
    answered = f"须平台应答；超时 {platform.timeout_seconds} s，重发 {platform.retries} 次后重新连接。"
    kept = "未获应答的数据存于数据库，断线或重启后先传新数据，再按顺序补传" + "，并标记 RF=1" * new
    flags = "N、D、C、M、T；工况 St、Sd、B、F" if new else "N、F、M、S、D、C、T、B（通信异常）"
    return {
        "协议版本": f"HJ 212-{platform.version}。" + "本软件未对照 2025 版标准原文核对。" * new,
        "传输方式": f"本站以 TCP 直接连接 {platform.host}:{platform.port}，断线后自动重连。",
        "身份": f"MN={platform.mn[found.stack]}，ST={platform.st}。每条请求均核对 MN 和密码。",
        "报文结构": f"包头、长度、数据段、校验、包尾；校验采用 {crc}。数据段超过 1024 字节时按因子拆包。",
        "数据上传": f"实时数据{realtime}；分钟数据每 {platform.minute_interval} min 上传；"
        f"小时和日数据在时段结束后上传。DataTime 为时段{label}。",
        "数据标记": f"{flags}。",
        "应答与重发": answered if platform.acknowledged else "不要求平台应答，因此无法发现丢失的报文。",
        "补传": f"{kept}。" if platform.acknowledged else "断线期间的数据在恢复后补传。",
        "心跳": f"间隔 {platform.heartbeat_seconds} s。" if new else "2017 版无此项。",
        "加密": f"{encryption(platform).zh}。",
        "请求的受理": f"受理 {counts['QnRtn:1']} 次；拒绝：{_tally(counts, 'QnRtn', _REFUSALS)}。",
        "执行结果": f"{_tally(counts, 'ExeRtn', _ENDINGS)}。",
        "无法识别的数据": f"收到 {counts['in:']} 段不含命令编号的数据。",
        "未实现的内容": "下表以外的命令均以 QnRtn=8 拒绝。实时数据不保存，因此不能按时段提取。",
    }


def _tally(counts: Counter[str], key: str, names: Mapping[int, str]) -> str:
    seen = (f"{name} {count} 次" for code, name in names.items() if (count := counts[f"{key}:{code}"]))
    return "，".join(seen) or "无"


def _commands(platform: Platform, counts: Counter[str]) -> Iterator[Row]:
    known = REQUESTS | _UNASKED
    seen = {int(cn) for way, _, cn in (key.partition(":") for key in counts) if cn and way in ("in", "out")}
    for cn in sorted(known.keys() | seen):
        command = known.get(cn)
        frames = (figure(counts[f"{way}:{cn}"], 0) for way in ("in", "out"))
        name = command.name if command else "其他"
        yield Cell(str(cn)), Cell(name, "remark"), Cell(_support(platform, command), "remark"), *frames


_PERMISSIONS = {
    "clock": "校时",
    "settings": "修改上传参数",
    "password": "修改密码",
    "valves": "启动校准和反吹",
}


def _support(platform: Platform, command: CommandSupport | None) -> str:
    if command is None:
        return "不支持"
    if command.edition not in (None, platform.version):
        return f"不支持（仅用于 {command.edition} 版）"
    if command.needs and command.needs not in platform.allow:
        return f"拒绝（本站未授权平台{_PERMISSIONS[command.needs]}）"
    return "支持"
