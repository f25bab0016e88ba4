"""What a pollutant plugin declares."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from cems_core.model.campaigns import Campaign
from cems_core.model.channels import Channel
from cems_core.model.clauses import Clauses
from cems_core.model.cross_checks import CrossCheck
from cems_core.model.duties import Duty
from cems_core.model.forms import Form
from cems_core.model.gases import StandardGas
from cems_core.model.heating import Setpoint
from cems_core.model.industries import Industry
from cems_core.model.limits import UsualLimits
from cems_core.model.operating_states import Allowance, MarkingDeadline, OperatingState
from cems_core.model.options import OptionTable
from cems_core.model.qa import Test
from cems_core.model.sequences import SequenceKind
from cems_core.model.settings import MonthRule
from cems_core.model.substitution import Substitution
from cems_core.model.text import Text
from cems_core.model.upkeep import Upkeep


class StandardOptions(OptionTable):
    """A standard's settings for one stack: the keys under `[stacks.X.plugins.NAME]` in the station file.

    Subclass it to add keys. Give each a default, a `title` that is its Chinese label, and a `description`
    that is its English one. Group many keys in `OptionTable`s.

    Attributes:
        calibration: Whether zero and span are checked by hand ("manual") or by a scheduled sequence
            ("automatic"). The plugin's `rules` chooses the intervals of its duties by it.
    """

    calibration: Literal["manual", "automatic"] = Field(
        default="manual", title="校准方式", description="Calibration"
    )


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The part of a standard that can depend on a stack's options. `Standard.rules` returns it.

    Attributes:
        month: How many working days make a valid month.
        substitution: How the mass of an invalid hour is replaced.
        tests: Its quality-assurance tests. The core has tests of the flue parameters; one here with the same
            id and channel takes the place of the core's.
        duties: The tests that have to be repeated, and how often.
        campaigns: The sets of tests for occasions such as commissioning and acceptance.
        sequences: The checks that the station can run by itself. The core adds those of oxygen and velocity,
            and the blow-back.
        upkeep: Its inspection checklist and upkeep forms, if it has any.
        heating: The temperatures that it asks of the sampling system.
        gas: What it asks of the cylinders that its tests use. With None they are not checked.
        channels: Further process channels, whose number depends on the options, such as a furnace's
            thermocouples. A mean or median among the standard's own channels may name them.
        limits: The limits that hold unless the station file gives others.
        states: The operating states of its industry.
        allowances: The allowances that those states share.
        marking: By when a gap in the data must have been marked. With None there is no deadline.
    """

    month: MonthRule = MonthRule()
    substitution: Substitution = Substitution()
    tests: tuple[Test, ...] = ()
    duties: tuple[Duty, ...] = ()
    campaigns: tuple[Campaign, ...] = ()
    sequences: tuple[SequenceKind, ...] = ()
    upkeep: Upkeep | None = None
    heating: tuple[Setpoint, ...] = ()
    gas: StandardGas | None = None
    limits: tuple[UsualLimits, ...] = ()
    states: tuple[OperatingState, ...] = ()
    allowances: tuple[Allowance, ...] = ()
    marking: MarkingDeadline | None = None
    channels: tuple[Channel, ...] = ()

    def __post_init__(self) -> None:
        if wrong := [each.id for each in self.channels if not each.is_process or each.terms]:
            raise ValueError(
                f"{wrong[0]} belongs in Standard.channels: Rules.channels are plain process channels"
            )


@dataclass(frozen=True, kw_only=True)
class Standard:
    """A monitoring standard for one or more pollutants, as a plugin's `cems_standards` returns it.

    It is a declaration that the core acts on. It never calls the core.

    Attributes:
        id: The NAME in `[stacks.X.plugins.NAME]`, which enables it on a stack. If two installed standards have the
            same, a station that uses it does not start until its file chooses one.
        label: Its short name for people.
        document: The standard's number and title, as reports cite it.
        channels: Its pollutants and process channels. Every stack also has the core's flue channels: o2, velocity,
            temperature, pressure, humidity, load and flow. Another standard may declare the same channel, and a
            stack then enables only one of the two.
        forms: Its periodic reports, at most one for each period. The core has a default form for the others.
        options: The class of its settings.
        rules: A function that is given a stack's instance of `options`, and returns the `Rules` for that
            stack.
        site_map: A file with a commented part of a station file for its usual kind of analyzer, which `cems
            plugins map` prints.
        time_label: Whether the report of minutes names each minute by its "start" or its "end".
        caveat: What the reader of its test forms and campaign reports must know, such as that its figures were
            not checked against its text. It is printed under each, and shown with each verdict.
        clauses: Where it rules on the core's calculations, for explanations and the page of formulas. With None
            they cite HJ 212-2017, or a clause that they name as borrowed.
        cross_checks: Other ways to work out the yearly mass of its pollutants, at most one for each.
        tax_exemption: Who is exempt from the environmental protection tax while within the limits, and by which
            rule. The tax worksheet tells it to a stack that enables the standard and claims no exemption.
        industries: The kinds of plant for which it gives a new station's file.
    """

    id: str
    label: Text
    document: Text
    channels: tuple[Channel, ...]
    forms: tuple[Form, ...] = ()
    options: type[StandardOptions] = StandardOptions
    rules: Callable[[Any], Rules] = lambda options: Rules()
    site_map: Path | None = None
    time_label: Literal["start", "end"] = "start"
    caveat: Text | None = None
    clauses: Clauses | None = None
    cross_checks: tuple[CrossCheck, ...] = ()
    tax_exemption: Text | None = None
    industries: tuple[Industry, ...] = ()
