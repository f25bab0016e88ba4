"""What a period's data is worth: its flag, its notes, and where its mass came from."""

from enum import IntFlag

from cems_core.model.labelled import LabelledInt, LabelledStr
from cems_core.model.text import Text


class Flag(LabelledInt):
    """A data flag: the state of the source, or of the monitoring system, in a minute or a longer period.

    Data flagged Md, C, M or D is invalid. Where several flags apply, the one with the higher number wins. The
    numbers are stored, so they never change.

    Attributes:
        N: Normal.
        B: The furnace is banked.
        Sd: The source is shutting down.
        St: The source is starting up.
        T: The reading is above the measuring range.
        Md: There is no data.
        C: The system is being calibrated.
        M: The system is under maintenance or repair.
        D: The system has a fault.
        F: The source is stopped.

    Source: T/CACE NH3 draft, H.2. It gives Md no priority, and St, Sd and B the same one; that order is ours.
    """

    N = 1, "正常", "normal"
    B = 2, "闷炉", "banked"
    Sd = 3, "停炉", "stopping"
    St = 4, "启炉", "starting"
    T = 5, "超测定上限", "over range"
    Md = 6, "无数据", "no data"
    C = 7, "校准", "calibration"
    M = 8, "维护", "maintenance"
    D = 9, "故障", "fault"
    F = 10, "停运", "stopped"


RUNNING = frozenset({Flag.N, Flag.B, Flag.Sd, Flag.St, Flag.T})
ABNORMAL = frozenset({Flag.Md, Flag.C, Flag.M, Flag.D})
STATES = frozenset({Flag.N, Flag.B, Flag.Sd, Flag.St, Flag.F})
TRANSITIONS = (Flag.St, Flag.Sd, Flag.B)  # the states between running and stopped, by falling priority


class Note(IntFlag):
    """What is printed beside a flag. The bits are stored: never change them."""

    PART_HOUR = 1
    BELOW_RANGE = 2
    OVER_LIMIT = 4
    OVER_RATE = 8
    MARKED = 16
    REPAIR = 32
    OUT_OF_CONTROL = 64
    OVERDUE = 128
    IMPOSSIBLE = 256

    @property
    def labels(self) -> list[Text]:
        return [_NOTE_LABELS[note] for note in self]


EXCEEDED = Note.OVER_LIMIT | Note.OVER_RATE
UNCONTROLLED = Note.OUT_OF_CONTROL | Note.OVERDUE

_NOTE_LABELS = {
    Note.PART_HOUR: Text("非完整运行小时", "part hour"),
    Note.BELOW_RANGE: Text("低于测定下限", "below range"),
    Note.OVER_LIMIT: Text("浓度超标", "over the limit"),
    Note.OVER_RATE: Text("速率超标", "over the rate limit"),
    Note.MARKED: Text("人工标记", "marked"),
    Note.REPAIR: Text("维修", "repair"),
    Note.OUT_OF_CONTROL: Text("失控", "out of control"),
    Note.OVERDUE: Text("超期未校准", "calibration overdue"),
    Note.IMPOSSIBLE: Text("有不可能的读数", "impossible reading"),
}


class Source(LabelledStr):
    """Where a mass came from (nh3 H.2). Only a total can be incomplete."""

    MEASURED = "measured", "实测", "measured"
    REPORTED = "reported", "原系统上报", "reported by an older system"
    MANUAL = "manual", "手工数据替代", "manual"
    SUBSTITUTED = "substituted", "修约", "substituted"
    INCOMPLETE = "incomplete", "不完整", "incomplete"
