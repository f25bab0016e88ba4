"""The editions of the calculation rules, and every difference between them.

A stack's edition is dated like any of its settings. So after an upgrade the past keeps the rules that made it,
and still verifies, until `cems recompute` brings the new ones to it. To correct a rule that shapes stored
results, add a `Correction` here, and let the code ask `settings.follows(correction)`.
"""

from dataclasses import dataclass

from cems_core.model.text import Text

FIRST_EDITION = 1


@dataclass(frozen=True)
class Correction:
    """A rule that changed."""

    edition: int  # the first that has the corrected rule
    summary: Text  # what is different, for the notice of the upgrade


PROCEDURES = Correction(
    2,
    Text(
        "未按规程进行或使用过期标气的检测不再判为合格（请核对标气记录），各方向、各天分别评价",
        "a test that was not done as prescribed, or with an expired gas, no longer passes (check the cylinders' "
        "records), and each direction and day is judged by itself",
    ),
)

CLOCKS = Correction(
    2,
    Text(
        "校准所含的各项检测须按期合格，各组分、各量程分别计时，失控或维修后提示应做的检测",
        "every test of a calibration has to be passed in time, each measured part and range has its own clock, "
        "and a loss of control or a repair calls for checks",
    ),
)

FLUE_CONTROL = Correction(
    2,
    Text(
        "含氧量漂移过大时同样判为失控，烟气参数按本排放口的标准评价并定期校验",
        "oxygen goes out of control like the gases, and flue parameters are judged by the stack's own standards "
        "and fall due for verification",
    ),
)

WHOLE_HOURS = Correction(
    2,
    Text(
        "按前后小时的平均值修约排放量时，不再取运行不足 45 分钟的小时",
        "a substitute that is the mean of the hours around a gap passes over those that ran under 45 minutes",
    ),
)

IMPOSSIBLE_READINGS = Correction(
    2,
    Text(
        "不可能的读数（如 -9999 或超出物理范围）按故障（D）处理，不再计入均值",
        "a reading that cannot be true, such as -9999 or one outside the physical range, is a fault (D)",
    ),
)

EVERY_PART = Correction(
    3,
    Text(
        "氮氧化物、汞等由几个组分合成的项目，各实测组分须分别按期校准",
        "each measured part of a sum, such as NO and NO2, has to be calibrated in time",
    ),
)

EARLIER_CHECK = Correction(
    3,
    Text(
        "投运日期之前做过的校准，其周期不再从投运日期重新起算",
        "the in-service date no longer restarts the clock of a check that was done before it",
    ),
)

FAILED_RESTART = Correction(
    3,
    Text(
        "长期停运后的首次校验不合格时，数据自重新启运起无效",
        "if the first verification after a long stop fails, the data is invalid from the restart",
    ),
)

INSPECTION_ITEMS = Correction(
    3,
    Text(
        "巡检表补上了标准正文要求的项目（如光路和光学窗口），自此开始计时",
        "inspections also cover what a standard's text adds to its form, such as the optical path",
    ),
)

PITOT_UNIT = Correction(
    3,
    Text(
        "更正皮托管差压的单位后重新计算，已采集的差压按更正后的单位计",
        "a pitot's recorded pressures follow a corrected unit when their time is recomputed",
    ),
)

CORRECTIONS: tuple[Correction, ...] = (
    PROCEDURES,
    CLOCKS,
    FLUE_CONTROL,
    WHOLE_HOURS,
    IMPOSSIBLE_READINGS,
    EVERY_PART,
    EARLIER_CHECK,
    FAILED_RESTART,
    INSPECTION_ITEMS,
    PITOT_UNIT,
)


def newest_edition() -> int:
    return max((each.edition for each in CORRECTIONS), default=FIRST_EDITION)


def corrections_between(old: int, new: int) -> list[Correction]:
    return [each for each in CORRECTIONS if old < each.edition <= new]
