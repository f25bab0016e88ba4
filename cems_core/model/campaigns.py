"""A campaign: the tests that a standard asks for on one occasion, and what must hold before them."""

from dataclasses import dataclass
from typing import Literal

from cems_core.model.text import Text


@dataclass(frozen=True)
class Required:
    """A test to pass on each of `channels` that the stack measures.

    Its pollutants all count until one of them is measured. For a test that is due on a pollutant whatever
    is measured, give it an item of its own.
    """

    test: str
    channels: tuple[str, ...]
    rows: int = 1  # readings, repeats or pairs, on each of the days
    days: int | None = None  # consecutive; None if it does not matter when the rows were taken
    after: tuple["Required", ...] = ()  # what must have passed before it begins
    instead: str | None = None  # another test that does as well
    optional: bool = False  # it counts only if it was done


@dataclass(frozen=True)
class RunIn:
    """The system has run for so long without a break."""

    hours: int
    clause: str


@dataclass(frozen=True)
class Follows:
    """Another campaign has been passed, at least `days` earlier."""

    campaign: str
    clause: str
    days: int = 0
    stable: bool = False  # those days were run without a break
    anew: bool = False  # a replaced analyzer has to pass it again


@dataclass(frozen=True, kw_only=True)
class AfterStop:
    """The campaign is due soon after the source restarts from a long stop."""

    stopped_days: int
    within_days: int
    clause: str


@dataclass(frozen=True, kw_only=True)
class Campaign:
    id: str  # a check belongs to it by having this as its purpose
    label: Text
    clause: str
    items: tuple[Required, ...]
    run_in: RunIn | None = None
    follows: Follows | None = None
    unbroken: str = ""  # the clause by which an interruption voids it
    by_hand: tuple[Text, ...] = ()  # conditions that only people can confirm
    after_stop: AfterStop | None = None
    after_replacement: str = ""  # the clause by which a new analyzer calls for it again
    title: str  # of its report
    form: str = ""
    layout: Literal["results", "means", "pairs"] = "results"  # how much of a comparison its report prints
