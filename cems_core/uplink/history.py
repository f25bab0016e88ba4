"""The links that have a history, and searching their frames."""

import heapq
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice

from cems_core.hj212.stamps import instant_of, stamp
from cems_core.model.errors import InputError
from cems_core.model.periods import ALWAYS, DAY, Calendar, Span
from cems_core.model.text import Text
from cems_core.station.station import Station
from cems_core.store import link_history as store
from cems_core.store.link_history import LoggedFrame, Place

_DATA_TIME = re.compile(r"DataTime=(\d{14})")


@dataclass(frozen=True, kw_only=True)
class FrameSearch:
    stack: str | None = None
    span: Span = ALWAYS
    by_data_time: bool = False  # whether `span` is of the data's time, and not of the sending
    cn: int | None = None
    text: str = ""

    @property
    def logged_in(self) -> Span:
        """When its frames can have been logged. Data is not sent before its time, but a clock may be set back."""
        return Span(self.span.start - DAY, ALWAYS.end) if self.by_data_time else self.span

    def matcher(self, calendar: Calendar) -> Callable[[LoggedFrame], bool]:
        """Data times are compared as text, since reading a month of them takes seconds."""
        first, end, text = (
            stamp(calendar, self.span.start),
            stamp(calendar, self.span.end),
            self.text.casefold(),
        )

        def matches(line: LoggedFrame) -> bool:
            in_time = not self.by_data_time or first <= _data_stamp(line) < end
            return in_time and self.cn in (None, line.cn) and text in line.text.casefold()

        return matches


@dataclass
class FramePage:
    """Some of the lines that match, newest first, and what the log cannot tell of their time."""

    lines: list[LoggedFrame] = field(default_factory=list)
    older: Place | None = None  # where the next page begins, if there is one
    omitted: int = 0  # frames that were only counted, in the stretch that was searched
    cut_at: int | None = None  # if the search reached back to where the log has been cut

    def caveats(self, calendar: Calendar) -> list[Text]:
        found = []
        if self.omitted:
            found.append(
                Text(
                    f"所查的这段日志中，有 {self.omitted} 帧只计了数，没有保存内容，其中可能有您要找的报文。",
                    f"In the stretch searched, {self.omitted} frame(s) were counted but not kept. They may match too.",
                )
            )
        if self.cut_at is not None:
            when = calendar.show(self.cut_at)
            found.append(
                Text(
                    f"日志容量有限，{when} 之前收发的报文已不再保留。",
                    f"The log's room is limited, and frames from before {when} are no longer kept.",
                )
            )
        return found


def data_time_of(line: LoggedFrame, calendar: Calendar) -> int | None:
    return instant_of(calendar, _data_stamp(line))


def _data_stamp(line: LoggedFrame) -> str:
    """The lines of earlier releases have it only in their text."""
    return line.data_time or (match[1] if (match := _DATA_TIME.search(line.text)) else "")


def known_links(station: Station) -> set[tuple[str, str]]:
    """Each platform and stack that is in the station file or has a history."""
    with station.database.read() as connection:
        past = store.links(connection)
    return past | {(each.id, stack) for each in station.config.platforms.values() for stack in each.mn}


def check_link(station: Station, platform: str | None, stack: str | None) -> list[str]:
    """The platforms that are meant. None stands for any."""
    links = known_links(station)
    found = sorted({p for p, s in links if platform in (None, p) and stack in (None, s)})
    if found:
        return found
    if not links:
        raise InputError(
            "本站没有上报平台。请在站点文件中添加 [platforms.名称]。",
            "The station reports to no platform. Add [platforms.NAME] to the station file.",
        )
    asked, known = " ".join(filter(None, (platform, stack))), ", ".join(map(" ".join, sorted(links)))
    raise InputError(
        f"没有“{asked}”这条链路。现有的平台和排放口：{known}。",
        f"There is no link for {asked!r}. The platforms and stacks are: {known}.",
    )


def frame_page(
    station: Station, platform: str, search: FrameSearch, limit: int, before: Place | None = None
) -> FramePage:
    """The newest `limit` lines that match, of those `before` a place. New frames do not shift a page."""
    page, last, matches = FramePage(), before, search.matcher(station.calendar)
    with station.database.read() as connection:
        for place, line in store.lines(connection, platform, search.logged_in, before):
            if search.stack not in (None, line.stack):
                continue
            if matches(line):
                if len(page.lines) == limit:
                    page.older = last
                    return page
                page.lines.append(line)
                last = place
            if line.kind == "omitted":
                page.omitted += int(line.text)
        if (cut_at := store.cut_at(connection, platform)) is not None and cut_at >= search.logged_in.start:
            page.cut_at = cut_at
    return page


def frame_pages(
    station: Station, platform: str | None, search: FrameSearch, limit: int
) -> dict[str, FramePage]:
    """The first page of each platform that is meant."""
    return {
        name: frame_page(station, name, search, limit) for name in check_link(station, platform, search.stack)
    }


def merged(pages: dict[str, FramePage], limit: int) -> list[tuple[str, LoggedFrame]]:
    """The last `limit` lines, oldest first, each with its platform."""
    found = [[(name, line) for line in page.lines] for name, page in pages.items()]
    return list(islice(heapq.merge(*found, key=lambda each: -each[1].at), limit))[::-1]


def frame_log(
    station: Station,
    platform: str | None = None,
    *,
    stack: str | None = None,
    span: Span = ALWAYS,
    cn: int | None = None,
    search: str = "",
    limit: int = 100,
) -> list[tuple[str, LoggedFrame]]:
    """The last `limit` lines that match, oldest first, each with its platform."""
    wanted = FrameSearch(stack=stack, span=span, cn=cn, text=search)
    return merged(frame_pages(station, platform, wanted, limit), limit)
