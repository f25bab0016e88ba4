"""A campaign: the tests that a standard asks for on one occasion, and what must hold before them."""

from dataclasses import dataclass
from typing import Literal

from cems_core.model.heating import ZoneKind
from cems_core.model.text import Text


@dataclass(frozen=True)
class Required:
    """A test that a campaign needs to have passed, on each of its channels that the stack measures.

    While the stack measures none of the pollutants in `channels`, the test is required on all of them. To
    require a test on one pollutant whatever else is measured, give it a `Required` of its own. If it is also
    done on another of the standard's own channels, such as a component, that result counts too.

    Attributes:
        test: The id of the test.
        channels: The ids of the channels to test.
        rows: The fewest readings, repeats or pairs: on each day if `days` is given, otherwise in all.
            Discarded rows do not count.
        days: The number of days that must each have `rows`. None if the dates do not matter.
        after: What must have passed before this test begins.
        instead: The id of another test that is accepted in its place.
        optional: Whether the campaign can pass without it. If it was done, its result counts.
        fitted: Whether the stack's options say that it has the part which an optional test is for. The test is
            then required.
        anywhere: Whether it concerns the whole instrument, so that one on any of the standard's own channels
            will do.
        any_purpose: Whether routine checks count too, from 30 days before the round until its last check.
        together: Whether one sheet covers all of a campaign's `Instruments`.
        in_a_row: Whether the `days` must follow one another.
        if_wet: Whether it is required just when one of the standard's own channels is read wet. Otherwise its
            result counts if it was done.
        formerly: What stood in its place under the first edition of the rules, if that asked for something
            else. Rounds of that time are still held to it.
        if_measured: Whether a stack that measures only others of the standard's pollutants is spared it.
        by_terms: Whether a channel that the station sums is spared it, because its terms are in `channels`.
    """

    test: str
    channels: tuple[str, ...]
    rows: int = 1
    days: int | None = None
    after: tuple["Required", ...] = ()
    instead: str | None = None
    optional: bool = False
    fitted: bool = False
    anywhere: bool = False
    any_purpose: bool = False
    together: bool = False
    in_a_row: bool = True
    if_wet: bool = False
    formerly: "Required | None" = None
    if_measured: bool = False
    by_terms: bool = False


@dataclass(frozen=True, kw_only=True)
class Instruments:
    """A campaign's condition that several instruments each pass every test.

    A check names its instrument in the detail "instrument". A fault voids that instrument's earlier checks.

    Attributes:
        fewest: The fewest instruments.
        clause: The clause of the standard that asks for them.
        faults: The most faults that any one of them may have.
        faults_clause: The clause that sets that.
    """

    fewest: int
    clause: str
    faults: int
    faults_clause: str


@dataclass(frozen=True)
class Heated:
    """Lets the station settle one of a campaign's `by_hand` conditions from the temperatures that it reads.

    They are judged by `Rules.heating`, in the hours of the tests. If any was not read, a person confirms it.

    Attributes:
        condition: The condition, as it stands in `by_hand`.
        zones: The kinds of zone that it is about, such as "line".
    """

    condition: Text
    zones: tuple[ZoneKind, ...]


@dataclass(frozen=True)
class RunIn:
    """A campaign's condition that the monitoring system has first run for some time without a break.

    A stop, a fault, a repair or missing data breaks a run. Calibration and planned maintenance do not.

    Attributes:
        hours: The length of the run, in hours. It may lie anywhere between the last replacement of the
            analyzer and the start of the campaign.
        clause: The clause of the standard that asks for it.
    """

    hours: int
    clause: str


@dataclass(frozen=True)
class Follows:
    """A campaign's condition that another campaign has been passed first.

    The other campaign's latest round before this one decides, not its best.

    Attributes:
        campaign: The id of the other campaign, in the same standard.
        clause: The clause of the standard that asks for it.
        days: The fewest days from the other campaign's last check to the start of this one.
        stable: Whether the system must have run for that many days without a break in between. `RunIn` says
            what breaks a run.
        anew: Whether the other campaign must be passed again after the analyzer is replaced.
    """

    campaign: str
    clause: str
    days: int = 0
    stable: bool = False
    anew: bool = False


@dataclass(frozen=True, kw_only=True)
class AfterStop:
    """Makes a campaign fall due when the source restarts after a long stop.

    If a channel then fails its test "accuracy" before it has passed one, its data is invalid from the restart.

    Attributes:
        stopped_days: The shortest stop that calls for the campaign, in days.
        within_days: The time allowed for it after the restart, in days. Being late makes no data invalid.
        clause: The clause of the standard that asks for it.
    """

    stopped_days: int
    within_days: int
    clause: str


@dataclass(frozen=True, kw_only=True)
class Campaign:
    """The tests that a standard asks for on one occasion, such as commissioning or acceptance.

    Attributes:
        id: Its name in commands and records. A check belongs to the campaign by having this as its purpose.
            `Drift` has a rule of its own for the id "acceptance".
        label: Its name for people.
        clause: The clause of the standard that describes it.
        items: The tests to pass.
        run_in: The unbroken running that must come before it, if any.
        follows: The campaign that must come before it, if any.
        unbroken: The clause by which a break in running voids it. Empty if a break does not.
        by_hand: Conditions that people confirm. Until they have, a round qualifies only with that proviso. A
            confirmation is stored with the Chinese wording, so a reworded condition has to be confirmed again.
        heated: The one of those that the station can measure, if any.
        instruments: How many instruments are tested, if more than one.
        after_stop: When a long stop of the source calls for it, if ever.
        after_replacement: The clause by which a new analyzer calls for it again. Empty if none does.
        title: The title of its report, in Chinese.
        form: The standard's number for that report, such as "表 E.1". If empty, the report cites `clause`.
        layout: How the report prints the tests whose id is "accuracy". "results" lists them like any other
            test, "means" gives them a table with the means of the reference and the CEMS, and "pairs" prints
            every pair.
    """

    id: str
    label: Text
    clause: str
    items: tuple[Required, ...]
    run_in: RunIn | None = None
    follows: Follows | None = None
    unbroken: str = ""
    by_hand: tuple[Text, ...] = ()
    heated: Heated | None = None
    instruments: Instruments | None = None
    after_stop: AfterStop | None = None
    after_replacement: str = ""
    title: str
    form: str = ""
    layout: Literal["results", "means", "pairs"] = "results"
