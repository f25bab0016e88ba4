"""What a review can find."""

from dataclasses import dataclass
from typing import Any

from cems_core.model.labelled import LabelledStr
from cems_core.model.periods import Calendar, Span
from cems_core.model.remedies import Operation
from cems_core.model.text import Text


class Topic(LabelledStr):
    """In the order in which they are best dealt with."""

    UNFINISHED = "unfinished", "季度尚未结束", "The quarter is not over"
    CHANGED = "changed", "签发后的变动", "Changes since sign-off"
    COVERAGE = "coverage", "没有记录的时段", "Time with no record"
    GAP = "gap", "未说明原因的缺失和故障", "Unexplained gaps"
    IMPOSSIBLE = "impossible", "不可能的读数", "Readings that cannot be true"
    CONTROL = "control", "失控和超期未校准", "Out of control or overdue"
    NO_MASS = "no_mass", "没有排放量的小时", "Hours with no mass"
    CAPTURE = "capture", "有效数据捕集率", "Capture rate"
    EXCEEDANCE = "exceedance", "超标", "Exceedances"
    NOT_JUDGED = "not_judged", "无法判定的时段", "Periods that are not judged"
    TARGET = "target", "高于目标值", "Above a target"
    PERMIT = "permit", "年许可排放量", "The year's permitted tonnes"
    CROSS_CHECK = "cross_check", "核算排放量", "Calculated totals"
    STATE = "state", "工况时段及豁免", "Operating states and what they exempt"
    ALLOWANCE = "allowance", "工况额度", "Allowances"
    LATE_MARK = "late_mark", "逾期的标记", "Marks made after their deadline"
    MARK = "mark", "消除了超标的标记", "Marks that removed an exceedance"
    REPLACED = "replaced", "消除了超标的替换和撤销", "Replacements and withdrawals that removed an exceedance"
    STOPPED_FLOW = "stopped_flow", "停运时仍有烟气", "Stopped hours with gas flowing"
    SETTINGS = "settings", "追溯修改的参数", "Settings applied to the past"
    DEPARTURE = "departure", "已认可的规程偏离", "Accepted departures from a procedure"
    WAIVER = "waiver", "豁免的伴热温度要求", "Waived temperatures of the sampling system"
    FLAT = "flat", "失去波动的信号", "Signals that lost their variation"
    HIDDEN_PEAK = "hidden-peak", "短时标记下的高值", "Peaks under short flags"
    OVER_RANGE = "over-range", "超出量程的读数", "Readings above the range"
    DILUTION = "dilution", "烟气像被空气稀释", "Flue gas that looks diluted"
    STEP = "step", "修改参数后的突变", "Steps after a change of settings"
    ANALYZER = "analyzer", "分析仪参数与站点文件不一致", "Analyzer settings that differ from the station file"
    FILES = "files", "已签发的文件", "The signed files"
    PLANT_FILES = "plant_files", "已签发的全厂文件", "The signed worksheets on the whole plant"
    DEADLINE = "deadline", "报送期限", "Deadline"


@dataclass(frozen=True)
class ReviewFinding:
    """An open finding must be mended, or accepted in the note of a sign-off. The rest only inform."""

    topic: Topic
    text: Text
    open: bool = True
    span: Span | None = None
    channels: tuple[str, ...] = ()
    entry: int | None = None  # in the journal
    remedies: tuple[Operation, ...] = ()

    @property
    def key(self) -> str:
        """Names it from one review to the next, whatever its wording."""
        edges = (self.span.start, self.span.end) if self.span else ()
        return " ".join(map(str, (self.topic, *edges, *self.channels, *filter(None, [self.entry]))))

    def as_json(self, calendar: Calendar) -> dict[str, Any]:
        return {
            "topic": self.topic.value,
            "open": self.open,
            "text": str(self.text),
            "from": calendar.iso(self.span.start) if self.span else None,
            "to": calendar.iso(self.span.end) if self.span else None,
            "channels": list(self.channels),
            "entry": self.entry,
            "commands": [str(each) for each in self.remedies],
        }
