"""What each register of a block means. A DCS is programmed against these numbers, so they never change."""

from dataclasses import dataclass
from typing import Literal

from cems_core.model.flags import Flag
from cems_core.model.labelled import LabelledInt
from cems_core.model.text import Text, joined, verbatim

NOTHING = Text("", "")
UNKNOWN = 0xFFFF  # in place of a count or a yes-or-no that is not known
TEST_NUMBER = 123.456  # its four bytes all differ, so only the right order reads it


class ServingStatus(LabelledInt):
    """Whether the station serves values, and if not, why."""

    GOOD = 1, "正常", "good"
    STARTING = 2, "正在启动", "starting"
    STALLED = 3, "数据停止更新", "no longer updated"
    WRONG_CLOCK = 4, "时钟不可信", "the clock is not plausible"
    WITHHELD = 5, "模拟数据，不输出", "simulated data, withheld"
    SIMULATED = 6, "正在输出模拟数据", "simulated data, served"


class Quality(LabelledInt):
    NONE = 0, "无有效值", "no valid value"
    GOOD = 1, "有效", "valid"
    SIMULATED = 2, "模拟数据", "simulated"


class Bit(LabelledInt):
    """The bits of a channel's alarm word, counted from the lowest."""

    NO_VALUE = 0, "无有效值", "no valid value"
    OVER_LIMIT = 1, "实时值超出限值", "beyond a limit now"
    OVER_WARNING = 2, "实时值高于预警值", "above its warning level"
    HEADING_OVER = 3, "本小时预计超标", "the hour is heading over"
    HOUR_OVER = 4, "本小时已超标", "the hour is over its limit"
    HOUR_INVALID = 5, "本小时已无效", "the hour is invalid"
    ALARM = 6, "有未解除的报警或预警", "it has an active alarm or warning"


@dataclass(frozen=True)
class Item:
    """One number of a block."""

    offset: int
    key: str
    type: Literal["uint16", "uint32", "float32"]
    label: Text
    meaning: Text = NOTHING


def _codes(*members: LabelledInt, prefix: Text = NOTHING) -> Text:
    return joined(
        (joined([prefix, verbatim(f"{each:d} "), each.label], "", "") for each in members), "；", "; "
    )


_COUNT = Text(f"未解除的条数；{UNKNOWN} 未知", f"those that are active; {UNKNOWN} unknown")
_STATES = _codes(Flag.N, Flag.B, Flag.Sd, Flag.St, Flag.F)

STATION = (
    Item(
        0,
        "heartbeat",
        "uint16",
        Text("心跳", "Heartbeat"),
        Text("约每 2 秒加 1，65535 之后回到 0", "counts up about every 2 s, and goes from 65535 to 0"),
    ),
    Item(1, "status", "uint16", Text("输出状态", "Status"), _codes(*ServingStatus)),
    Item(2, "alarms", "uint16", Text("全站报警数", "All alarms"), _COUNT),
    Item(3, "warnings", "uint16", Text("全站预警数", "All warnings"), _COUNT),
    Item(
        4,
        "time",
        "uint32",
        Text("数据时间", "Time of the values"),
        Text("1970 年起的秒数（UTC）；0 未知", "seconds since 1970 in UTC; 0 unknown"),
    ),
    Item(
        6,
        "test",
        "float32",
        Text("测试数", "Test number"),
        Text(f"恒为 {TEST_NUMBER}，用于核对字节顺序", f"always {TEST_NUMBER}, to check the byte order"),
    ),
)
STACK = (
    Item(
        0,
        "state",
        "uint16",
        Text("工况", "State"),
        joined([Text("0 未知", "0 unknown"), _STATES], "；", "; "),
    ),
    Item(
        1,
        "maintenance",
        "uint16",
        Text("维护状态", "Maintenance"),
        Text(f"0 否；1 维护中；{UNKNOWN} 未知", f"0 no; 1 under way; {UNKNOWN} unknown"),
    ),
    Item(2, "alarms", "uint16", Text("报警数", "Alarms"), _COUNT),
    Item(3, "warnings", "uint16", Text("预警数", "Warnings"), _COUNT),
)
CHANNEL = (
    Item(0, "value", "float32", Text("实时值", "Value")),
    Item(2, "corrected", "float32", Text("实时折算值", "Corrected")),
    Item(4, "hour", "float32", Text("本小时至今均值", "Hour so far")),
    Item(6, "hour_corrected", "float32", Text("本小时至今折算值", "Hour so far, corrected")),
    Item(8, "quality", "uint16", Text("实时值是否有效", "Quality"), _codes(*Quality)),
    Item(9, "flag", "uint16", Text("数据标记", "Flag"), _codes(*Flag)),
    Item(10, "alarm_bits", "uint16", Text("报警位", "Alarm bits"), _codes(*Bit, prefix=Text("位 ", "bit "))),
    Item(11, "hour_minutes", "uint16", Text("本小时有效分钟数", "Valid minutes of the hour")),
)
