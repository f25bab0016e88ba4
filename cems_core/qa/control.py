"""Out-of-control and overdue periods (nh3 11.6 and 12.1.1, nmhc 12.6)."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from cems_core.model.duties import Duty
from cems_core.model.periods import ALWAYS, Span
from cems_core.model.verdicts import Standing

GOOD = (Standing.WITHIN, Standing.ADJUSTED)


@dataclass(frozen=True, order=True)
class ClockCheck:
    """A recorded test, as far as the validity of data is concerned."""

    time: int
    order: int  # among checks at the same time
    channel: str
    test: str
    standing: Standing | None
    entry: int = 0
    counts: bool = True  # it was done as prescribed, or its departures were accepted
    within_limits: bool = True
    high: bool | None = None  # whether it was on the high range; None where ranges are not told apart
    strict: bool = True  # whether the rules of its time asked for a pass, and for a check of each term
    restart: int | None = None  # of the source after a long stop, which this check was to verify

    @property
    def failed(self) -> bool:
        """Whether it left the analyzer beyond a limit, however it was done."""
        return not self.within_limits and self.standing not in GOOD

    @property
    def good(self) -> bool:
        return self.counts and not self.failed

    def restarts(self, duty: Duty) -> bool:
        return self.good if duty.must_pass and self.strict else self.counts


def out_of_control(checks: Iterable[ClockCheck]) -> Iterator[tuple[Span, ClockCheck]]:
    """From a check beyond the threshold to the next within the technical limit, with the check that began it.

    `checks` are of one kind on one channel. A period that has not ended runs on for ever. One that
    follows a long stop begins at the check's `restart` (nh3 12.1.2, nmhc 13.1.2).
    """
    began: ClockCheck | None = None
    start = ALWAYS.start
    for check in sorted(checks):
        if began and check.counts and check.standing in GOOD:
            yield Span(start, check.time), began
            began = None
        elif not began and check.standing == Standing.OUT_OF_CONTROL:
            began, start = check, check.restart or check.time
    if began:
        yield Span(start, ALWAYS.end), began


def clock_starts(times: Iterable[int], in_service: int | None) -> list[int]:
    """`times` are those of the checks that restart the clock. Nothing before `in_service` is ever overdue."""
    if in_service is None:
        return sorted(set(times))
    return sorted({in_service, *(time for time in times if time > in_service)})


def overdue(starts: Sequence[int], due_after: Callable[[int], int | None]) -> list[Span]:
    """From each moment at which a check fell due until the next was done. The last runs on for ever."""
    dues = ((due_after(start), done) for start, done in pairwise([*starts, ALWAYS.end]))
    return [Span(due, done) for due, done in dues if due is not None and due < done]


def completed(rounds: Sequence[Iterable[int]]) -> list[int]:
    """The times as of which every part of an analyzer had been checked, given each part's own times.

    Once all have been checked, each check gives the time of the part that was then checked longest ago.
    """
    last: dict[int, int] = {}
    found = set()
    for time, part in sorted((time, part) for part, times in enumerate(rounds) for time in times):
        last[part] = time
        if len(last) == len(rounds):
            found.add(min(last.values()))
    return sorted(found)
