"""The listings of sequences, and of their runs."""

from cems_core.control.sequences.planning import expected_seconds
from cems_core.control.sequences.runs import SequenceRun
from cems_core.control.sequences.wording import progress_of
from cems_core.model.listing import Column, Listing
from cems_core.model.periods import Calendar
from cems_core.model.sequences import WiredSequence
from cems_core.model.text import Text

RUNS = Listing[SequenceRun](
    Column("stack", Text("排放口", "Stack")),
    Column("sequence", Text("流程", "Sequence")),
    Column("start", Text("开始", "Start"), kind="time", json=False),
    Column("who", Text("操作人", "By")),
    Column("progress", Text("状态", "State"), progress_of, json=False),
    empty=Text("还没有运行过流程。", "No sequence has run yet."),
    more_json=lambda run, _: run.as_json(),
)


def sequence_listing(now: int, calendar: Calendar) -> Listing[WiredSequence]:
    def due(sequence: WiredSequence) -> int | None:
        return sequence.schedule.after(now, calendar) if sequence.schedule else None

    return Listing[WiredSequence](
        Column("stack", Text("排放口", "Stack")),
        Column("id", Text("流程", "Sequence")),
        Column("kind", Text("类型", "Kind"), "kind.label"),
        Column("channels", Text("通道", "Channels")),
        Column("path", Text("气路", "Path")),
        Column("minutes", Text("分钟", "Minutes"), lambda sequence: -(-expected_seconds(sequence) // 60)),
        Column("next", Text("下次", "Next"), due, kind="time", missing=Text("手动", "by hand")),
        empty=Text("站点文件中没有流程。", "The station file has no sequences."),
    )
