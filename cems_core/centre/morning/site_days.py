"""What a day's hours cannot tell the centre: the site's own verdicts, and the limits that nobody is known to have judged."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from cems_core.centre.centre import Centre, RemoteStation
from cems_core.centre.morning.tallies import DayTally
from cems_core.centre.statuses.kept import KeptDay
from cems_core.centre.statuses.latest import LatestStatus
from cems_core.centre.statuses.limits import channel_of, judged_on_site
from cems_core.model.exceedances import Exceedance
from cems_core.model.flags import TRANSITIONS
from cems_core.model.limits import Quantity
from cems_core.model.status_report import Breach
from cems_core.model.text import Text


@dataclass(frozen=True, slots=True)
class SiteDay:
    """It only ever adds to the centre's own verdict, so that a site cannot talk an exceedance away."""

    breaches: tuple[Breach, ...] = ()  # that the centre has not found itself, exempt ones included
    excuses: Mapping[object, Text] = field(default_factory=dict)  # by the key of an exceedance that it has
    untold: tuple[Text, ...] = ()  # the channels that only the site can judge, of which no word came
    unjudged: tuple[Text, ...] = ()  # those that the site could not wholly judge
    withdrawn: tuple[Breach, ...] = ()  # that the site told of, and has since taken back in whole or in part

    @property
    def exceeded(self) -> list[Breach]:
        return [each for each in self.breaches if not each.exemption]

    def remarks(self, found: Exceedance) -> Iterator[Text]:
        """What else is known of an exceedance that the centre has found."""
        if excuse := self.excuses.get(found.key):
            yield Text(f"现场记为{excuse.zh}", f"on site: {excuse.en}")
        elif (flag := found.result.flag) in TRANSITIONS:
            yield Text(f"工况为{flag.label.zh}", f"flagged as {flag.label.en}")
        if found.capped:
            yield Text("超量程，实际可能更高", "over range, so it may be higher")


NOTHING_MORE = SiteDay()


def site_day(
    centre: Centre,
    station: RemoteStation,
    status: LatestStatus | None,
    tally: DayTally,
    told: KeptDay | None,
    ended: bool,
) -> SiteDay:
    """`told` is the site's word on the day of the `tally`. It covers a day that has `ended` only if it came after."""
    if not (status or told or tally.windowed):
        return NOTHING_MORE
    untold: tuple[Text, ...] = ()
    if not (told and (told.finished or not ended)) and tally.stopped < tally.due:
        known = status and status.stack.limits is not None
        untold = judged_on_site(centre, station, status) if known else tuple(e.label for e in tally.windowed)
    if not told:
        return SiteDay(untold=untold)
    breaches, excuses = [], dict[object, Text]()
    for breach in told.breaches:
        same = [each for each in tally.exceedances if _is_among(centre, each, breach)]
        if excuse := breach.exemption if breach.count else breach.words:
            excuses |= dict.fromkeys((each.key for each in same), excuse)
        if len(same) < breach.count:
            breaches.append(breach)
    return SiteDay(tuple(breaches), excuses, untold, told.unjudged, told.withdrawn)


def _is_among(centre: Centre, found: Exceedance, breach: Breach) -> bool:
    return (
        (breach.quantity, breach.period) == (Quantity.CONCENTRATION, found.period)
        and any(start <= found.start < end for start, end in breach.spans)
        and channel_of(centre, breach).id == found.channel.id
    )
