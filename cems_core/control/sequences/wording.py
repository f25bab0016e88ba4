"""Runs in words: for the alarms and whoever watches one."""

import math
from collections.abc import Iterator

from cems_core.control.sequences.runs import Phase, SequenceRun
from cems_core.model.periods import MINUTE, Calendar
from cems_core.model.text import Text, tr
from cems_core.model.troubles import Trouble


def plan_of(run: SequenceRun, calendar: Calendar) -> str:
    start, minutes, lost = calendar.show(run.start), math.ceil(run.seconds / MINUTE), run.hours_lost
    return tr(
        f"{run.stack} {run.sequence}：{start} 开始，约 {minutes} 分钟的数据标记为 {run.flag.name}，预计损失 {lost} 个有效小时。",
        f"{run.key}: starts at {start}, flags about {minutes} min {run.flag.name}, "
        f"and should cost {lost} valid hour(s).",
    )


def progress_of(run: SequenceRun) -> str:
    parts = [str(run.phase.label), str(run.why_stuck or ""), str(run.problem or "")]
    if run.phase == Phase.RUNNING:
        parts.append(f"{run.gas} ({run.step}/{run.steps})")
    for number, passed in run.checks.items():
        zh, en = ("合格", "passed") if passed else ("不合格", "failed")
        if number in run.departed:
            zh, en = "未按规程进行", "was not done as prescribed"
        parts.append(tr(f"第 {number} 条检测{zh}", f"check {number} {en}"))
    return tr("；", "; ").join(filter(None, parts))


def troubles_of(run: SequenceRun) -> Iterator[Trouble]:
    if stuck := run.why_stuck:
        message = Text(
            f"{run.stack} {run.sequence} 无法切回采样（{stuck.zh}），标气可能仍在流出，数据保持标记。"
            "请恢复该设备；若已人工复位阀门，请确认“已人工复位阀门”。",
            f"{run.key} cannot return to sampling ({stuck.en}). Gas may still be flowing, and the data stays "
            "flagged. Mend the device, or set the valves by hand and confirm that you have.",
        )
        yield Trouble(kind="valves", stack=run.stack, subject=run.sequence, message=message)
    if fault := run.fault:
        message = Text(
            f"{run.stack} {run.sequence} 已中止：{fault.zh}。请排除原因后重新运行。",
            f"{run.key} was aborted: {fault.en}. Mend the cause and run it again.",
        )
        yield Trouble(kind="sequence", stack=run.stack, subject=run.sequence, part=fault.en, message=message)
