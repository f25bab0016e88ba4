"""One cause of many differences: times that are shifted, or a column in another unit. The thresholds are ours."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import log
from statistics import median

from cems_core.model.channels import Channel
from cems_core.model.periods import HOUR, MINUTE
from cems_core.model.remedies import Advice, Option
from cems_core.model.text import Text
from cems_core.model.units import Unit
from cems_core.paperwork.comparing.matching import FileMatch
from cems_core.tables.stated import StatedColumn

_FEWEST_ROWS = 3  # that a cause must put right
_FACTORS = (*(10.0**power for power in (1, 2, 3, 4, 6, 9)), 60.0, 3600.0, 3.6)


@dataclass(frozen=True)
class Cause:
    kind: str  # "shift" or "unit"
    text: Text
    seconds: int | None = None  # by which the file's times are later than ours
    factor: float | None = None  # the file's numbers over ours
    columns: tuple[str, ...] = ()


def explained(match: FileMatch, channels: Mapping[str, Channel]) -> FileMatch:
    """The match under the shift and the units that account for most of what differs, if any do."""
    best = _with_units(match, channels)
    wrong = _verdicts(best)[False]
    if len(wrong) < _FEWEST_ROWS:
        return best
    right, most = _verdicts(best)[True], 0
    for shift in dict.fromkeys((HOUR, -HOUR, match.file.step, -match.file.step)):
        moved = _with_units(replace(match, shift=shift), channels)
        verdicts = _verdicts(moved)
        cured, broken = wrong & verdicts[True], right & verdicts[False]
        gain = len(cured) - len(broken)
        is_most = len(cured) > len(wrong & verdicts[False]) and len(cured) > 4 * len(broken)
        if is_most and gain > most and len({at for _, at in cured}) >= _FEWEST_ROWS:
            best, most = moved, gain
    return best


def causes(match: FileMatch, label: str) -> Iterator[Cause]:
    """The match's shift and units in words. `label` is the end of its period that a row's time was taken for."""
    if match.shift:
        yield Cause("shift", _shift_text(match.shift, match.file.step, label), seconds=match.shift)
    alike = defaultdict(list)
    for letter, factor in match.factors.items():
        alike[factor].append(letter)
    for factor, letters in alike.items():
        named = [f"{each.letter} ({each.header})" for each in match.file.uses if each.letter in letters]
        text = Text(
            f"单位不一致：{'、'.join(named)} 列的数值是本站的 {factor:.6g} 倍。请核对表头的单位，以及平台为该因子登记的单位。",
            f"Wrong unit: the numbers in {', '.join(named)} are {factor:.6g} times ours. Check the unit in the "
            "header, and the one that the platform has for that factor.",
        )
        yield Cause("unit", text, factor=factor, columns=tuple(letters))


def _shift_text(shift: int, step: int, label: str) -> Text:
    minutes = abs(shift) // MINUTE
    zh, en = ("1 小时", "one hour") if abs(shift) == HOUR else (f"{minutes} 分钟", f"{minutes} minute(s)")
    zh = f"时间错位：文件的时间比本站{'晚' if shift > 0 else '早'} {zh}。"
    en = f"Time shift: the file's times are {en} {'later' if shift > 0 else 'earlier'} than ours. "
    zh_else, en_else = (
        "核对双方的时钟和平台设置 time_label，改正后补传整个时段。",
        ("check both clocks and the platform's time_label, correct that, and send the whole span again."),
    )
    if shift != (step if label == "start" else -step):
        return Text(f"{zh}请{zh_else}", f"{en}Please {en_else}")
    other, other_zh = ("end", "结束") if label == "start" else ("start", "开始")
    return Advice(
        f"{zh}若平台以时段的{other_zh}时刻标注，请予以指明；否则请{zh_else}",
        f"{en}If the platform labels a period by its {other}, say so; if not, {en_else}",
        Option("label", other),
    )


def _verdicts(match: FileMatch) -> dict[bool, set[tuple[str, int]]]:
    """The file's cells that agree, and those that do not."""
    found: dict[bool, set[tuple[str, int]]] = {True: set(), False: set()}
    for column in match.file.columns:
        for start, own, figure in match.pairs(column):
            found[match.agrees(column, start, own, figure)].add((column.letter, start + match.shift))
    return found


def _with_units(match: FileMatch, channels: Mapping[str, Channel]) -> FileMatch:
    factors = {each.letter: _factor(match, each, channels[each.channel]) for each in match.file.columns}
    return replace(match, factors={letter: factor for letter, factor in factors.items() if factor})


def _factor(match: FileMatch, column: StatedColumn, channel: Channel) -> float | None:
    """A ratio between two units that puts most of the column right. Any other ratio is a difference."""
    pairs = [pair for pair in match.pairs(column) if pair[1] * pair[2].number > 0]
    wrong = [pair for pair in pairs if not match.agrees(column, *pair)]
    if 2 * len(wrong) <= len(pairs):
        return None
    ratio = median(figure.number * column.scale / own for _, own, figure in wrong)
    known = [*_FACTORS, *(filter(None, map(channel.factor_from, Unit)) if column.field != "amount" else ())]
    factor = min((*known, *(1 / each for each in known)), key=lambda each: abs(log(each / ratio)))
    supposed = replace(match, factors={column.letter: factor})
    cured = sum(supposed.agrees(column, *pair) for pair in wrong)
    return factor if cured >= _FEWEST_ROWS and 2 * cured > len(pairs) else None
