"""What is of concern at a stack. One that has no concern is known to be well, so whatever is unknown is one."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from cems_core.centre.centre import RemoteStation
from cems_core.centre.morning.site_days import SiteDay
from cems_core.centre.morning.tallies import DayTally
from cems_core.model.channels import Channel
from cems_core.model.concerns import Concern, Gravity
from cems_core.model.exceedances import Exceedance, JudgedPeriod
from cems_core.model.periods import DAY, HOUR, MINUTE, Calendar
from cems_core.model.rounding import decimals_beside, exceeds, printed
from cems_core.model.status_report import Breach
from cems_core.model.text import Text, joined
from cems_core.model.troubles import Severity, Trouble

YESTERDAY, TODAY, THAT_DAY = Text("昨日", "Yesterday: "), Text("今日", "Today: "), Text("", "")
WITHDRAWN = Text("现场后已更正", "the site has since corrected this")


def of_silence(station: RemoteStation, now: int, silent: bool) -> Iterator[Concern]:
    if station.last_heard is None:
        yield Concern(Gravity.NO_DATA, Text("从未上线", "Never heard from"))
    elif silent:
        lasted = duration(seconds := now - station.last_heard)
        yield Concern(Gravity.NO_DATA, Text(f"已失联 {lasted.zh}", f"Silent for {lasted.en}"), None, seconds)


def of_day(day: DayTally, site: SiteDay, when: Text, target_percent: float = 0) -> Iterator[Concern]:
    """Of two that are equally grave, the one with more hours, or further over its limit, is the worse."""

    def concern(gravity: Gravity, zh: str, en: str, weight: float = 0) -> Concern:
        return Concern(gravity, Text(when.zh + zh, when.en + en), None, weight)

    for gravity, found in ((Gravity.EXCEEDED, day.exceedances), (Gravity.BEYOND_LIMIT, day.repeats_over)):
        for group in by_limit(found):
            words = exceeded(group, site)
            if gravity == Gravity.BEYOND_LIMIT:
                words = Text(f"重报值中{words.zh}", f"as sent again, {words.en}")
            yield concern(
                gravity, words.zh, words.en, max(1 + each.excess / each.limit.bound for each in group)
            )
    for breach in site.breaches:
        words = breached(breach)
        yield concern(Gravity.WARNING if breach.exemption else Gravity.EXCEEDED, words.zh, words.en, 1)
    for breach in site.withdrawn:
        words = joined([breached(breach), WITHDRAWN], "，", "; ")
        yield concern(Gravity.WARNING, words.zh, words.en, 1)
    if hours := day.missing:
        gravity = Gravity.NO_DATA if hours == day.due else Gravity.FAULT
        yield concern(gravity, f"缺 {hours} 小时数据", f"{hours} h missing", hours)
    if hours := day.faulty:
        names = listed(day.at_fault)  # D is also the flag of data that is out of control
        zh, en = f"{names.zh}故障或失控 {hours} 小时", f"{names.en} at fault or out of control for {hours} h"
        yield concern(Gravity.FAULT, zh, en, hours)
    if (rate := day.transmission.rate) is not None and falls_short(rate, target_percent):
        shown, target = percent(rate, target_percent), f"{target_percent:g}"
        yield concern(
            Gravity.WARNING,
            f"有效传输率 {shown}%，低于 {target}%",
            f"effective transmission {shown}%, under {target}%",
        )
    if hours := day.disputed:
        yield concern(
            Gravity.WARNING, f"有 {hours} 个小时的重报值与首报不同", f"{hours} h sent again with other values"
        )


def of_judging(*days: DayTally) -> Iterator[Concern]:
    """What could not be held against a limit, and a stoppage. The `days` are in order."""
    latest = next((each for each in reversed(days) if each.due), None)
    lacks = (
        (
            (channel for day in days for channel in day.unlimited),
            "未设限值，不判定",
            "no limit, so not judged",
        ),
        (
            (channel for day in days for channel in day.half_corrected),
            "部分小时没有折算值，只能按实测值判定",
            "some hours have no corrected value, and were judged as measured",
        ),
        (days[0].short_days, "有效小时不足，日均值不判定", "too few valid hours to judge the day"),
    )
    unjudged = [
        Text(f"{names.zh}：{zh}", f"{names.en}: {en}")
        for channels, zh, en in lacks
        if (names := listed(channels)).zh
    ]
    if latest and latest.ends_stopped:
        yield Concern(Gravity.STOPPED, Text("最近一个小时停运", "Stopped in its latest hour"))
    elif not unjudged and not any(each.judged for each in days):
        unjudged.append(Text("没有可判定的有效小时", "No valid hour to judge"))
    yield from (Concern(Gravity.NOT_JUDGED, each) for each in unjudged)


def of_sites(*days: SiteDay) -> Iterator[Concern]:
    """The limits that only a site can judge, where it is not known to have."""
    untold, unjudged = (
        joined(dict.fromkeys(labels), "、", ", ")
        for labels in ((e for day in days for e in day.untold), (e for day in days for e in day.unjudged))
    )
    if untold.zh:
        yield Concern(
            Gravity.NOT_JUDGED,
            Text(
                f"{untold.zh}：有中心不判定的限值，未收到现场的结论",
                f"{untold.en}: a limit is not judged here, and the site has given no verdict",
            ),
        )
    if unjudged.zh:
        yield Concern(
            Gravity.NOT_JUDGED,
            Text(
                f"{unjudged.zh}：有效数据不全，现场未能全部判定",
                f"{unjudged.en}: the site lacked valid data to judge it all",
            ),
        )


def of_adding(station: RemoteStation, day: DayTally, calendar: Calendar) -> Iterator[Concern]:
    if day.before_added:
        when, hours = calendar.show(station.added), day.before_added
        yield Concern(
            Gravity.NOT_JUDGED,
            Text(
                f"{when} 才接入：此前的 {hours} 小时没有数据，不判定，也不计缺失",
                f"Added on {when}: {hours} h before that have no data, and are neither judged nor missing",
            ),
        )


def of_troubles(troubles: Iterable[Trouble]) -> Iterator[Concern]:
    for each in troubles:
        yield Concern(Gravity.ALARM if each.severity == Severity.ALARM else Gravity.WARNING, each.message)


def by_limit(found: Iterable[Exceedance]) -> list[list[Exceedance]]:
    groups = defaultdict(list)
    for each in found:
        groups[each.channel.id, each.limit].append(each)
    return list(groups.values())


def exceeded(group: Sequence[Exceedance], site: SiteDay, counting: bool = True) -> Text:
    """One channel's exceedances of one limit, with the worst. `counting` says how many hours they are."""
    remarks = [
        words
        if count == len(group)
        else Text(f"其中 {count} 小时{words.zh}", f"{count} h of them {words.en}")
        for words, count in Counter(each for one in group for each in site.remarks(one)).items()
    ]
    return joined([_exceeded(group, counting), *remarks], "，", "; ")


def breached(breach: Breach) -> Text:
    """What a site has found."""
    label, words, value = breach.label, breach.words, f"{breach.worst} {breach.unit}".strip()
    most = Text("最低", "down to") if breach.is_floor else Text("最高", "up to")
    found = Text(
        f"现场判定{label.zh} {words.zh} {breach.count} 次：{most.zh} {value}，限值 {breach.bound:.12g}",
        f"on site, {label.en} {words.en} of {breach.bound:.12g}, {breach.count} time(s): {most.en} {value}",
    )
    return joined(filter(None, [found, breach.exemption]), "，", "; ")


def _exceeded(group: Sequence[Exceedance], counting: bool) -> Text:
    worst = max(group, key=lambda each: each.excess)
    low = worst.limit.is_floor
    broke, most = (
        (Text("低于下限", "under"), Text("最低", "down to"))
        if low
        else (Text("超标", "over"), Text("最高", "up to"))
    )
    label, bound = worst.channel.label, f"{worst.limit.bound:.12g}"
    value = f"{printed(worst.value, worst.decimals)} {worst.unit}".strip()
    basis = Text("折算", "corrected") if worst.corrected else Text("实测", "measured")
    if worst.period == JudgedPeriod.DAY or not counting:
        zh, en = ("日", "daily") if worst.period == JudgedPeriod.DAY else ("小时", "hourly")
        return Text(
            f"{label.zh}{zh}均值{broke.zh}：{basis.zh} {value}，限值 {bound}",
            f"{label.en} {broke.en} its {en} limit of {bound}: {value}, {basis.en}",
        )
    return Text(
        f"{label.zh}{broke.zh} {len(group)} 小时：{most.zh}{basis.zh} {value}，限值 {bound}",
        f"{label.en} {broke.en} its limit of {bound} for {len(group)} h: {most.en} {value}, {basis.en}",
    )


def listed(channels: Iterable[Channel]) -> Text:
    return joined(dict.fromkeys(each.label for each in channels), "、", ", ")


def falls_short(rate: float | None, target_percent: float) -> bool:
    return rate is not None and exceeds(target_percent, 100 * rate)


def percent(rate: float, target_percent: float) -> str:
    """With the decimals that it takes not to read as the target itself."""
    return printed(100 * rate, decimals_beside(target_percent, 100 * rate, 1))


def duration(seconds: int) -> Text:
    if seconds >= 2 * DAY:
        return Text(f"{seconds // DAY} 天", f"{seconds // DAY} days")
    if seconds >= 2 * HOUR:
        return Text(f"{seconds // HOUR} 小时", f"{seconds // HOUR} h")
    return Text(f"{seconds // MINUTE} 分钟", f"{seconds // MINUTE} min")
