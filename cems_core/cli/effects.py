"""Showing what a change did to the results."""

from typing import TYPE_CHECKING

from cems_core.cli.showing import say, show, warn

if TYPE_CHECKING:
    from cems_core.records.effects import Effect


def show_effect(effect: "Effect", dry_run: bool) -> None:
    from cems_core.records.listings import EFFECTS

    if effect.channels:
        show(EFFECTS, effect.channels)
    for verdict in effect.verdicts:
        say(verdict.zh, verdict.en)
    for warning in effect.signed:
        warn(warning)
    only_verdicts = effect.verdicts and not effect.hours
    if dry_run and only_verdicts:
        say(
            "试运行：各小时的数值不变，其他影响见上。未保存。",
            "Dry run: the hours keep their values, and the effects are above. Nothing was stored.",
        )
    elif dry_run:
        say(
            f"试运行：将改变 {effect.hours} 个小时，未保存。",
            f"Dry run: {effect.hours} hour(s) would change. Nothing was stored.",
        )
    elif effect.events:
        numbers = ", ".join(str(entry.id) for entry in effect.events)
        zh, en = f"改变了 {effect.hours} 个小时。", f"{effect.hours} hour(s) changed."
        if only_verdicts:
            zh, en = "各小时的数值不变。", "The hours keep their values."
        say(f"已记录，编号 {numbers}。{zh}", f"Recorded as number {numbers}. {en}")
    else:
        say("这些记录都已存在，没有任何改变。", "All of this is on record already. Nothing changed.")
