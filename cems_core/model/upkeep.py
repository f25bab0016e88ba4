"""Upkeep: the checklists that plugins declare, and the records that a crew keeps."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum

from cems_core.model.duties import Every
from cems_core.model.editions import FIRST_EDITION
from cems_core.model.periods import Span
from cems_core.model.text import Text

INSPECTION, REPAIR, CONSUMABLE, CYLINDER = UPKEEP_KINDS = ("inspection", "repair", "consumable", "cylinder")


@dataclass(frozen=True)
class Item:
    """One thing to check on an inspection round.

    Attributes:
        id: Its name in records, which no other item of the checklist has. It is stored, so never change it.
        label: What to check, for people.
        every: The longest interval between two checks. A check is in time until the end of the day on which
            it falls due.
        fitted: Whether every system has it. If not, it falls due only once it has been checked.
        edition: For an item that a later release adds, the edition of the rules that came with it. It falls
            due only from when a stack follows that edition, and earlier inspections are printed without it.
    """

    id: str
    label: Text
    every: Every = Every(days=7)
    fitted: bool = True
    edition: int = FIRST_EDITION


@dataclass(frozen=True)
class Section:
    """Items of an inspection checklist under one heading.

    Attributes:
        label: The heading.
        items: The items, in the order in which they are printed.
        shared: Whether a stack has only one of what it covers, such as the shelter, however many plugins it
            has. One check of a shared item counts for every plugin that lists it.
        channels: The ids of the channels that its equipment measures. A stack that has none of them is not
            asked for it. With no ids, every stack is.
    """

    label: Text
    items: tuple[Item, ...]
    shared: bool = False
    channels: tuple[str, ...] = ()

    def key(self, plugin: str, item: Item) -> str:
        """The name in records of one of its `item`s, when the standard with the id `plugin` lists it."""
        return item.id if self.shared else f"{plugin}.{item.id}"


@dataclass(frozen=True, kw_only=True)
class AfterRepair:
    """Tests that a repair calls for. They are due when it ends, and being late only raises an alarm.

    Attributes:
        tests: The ids of the tests, each of which has to be passed.
        channels: The ids of the channels to test. The tests of a derived channel's terms can stand for its own.
        clause: The clause of the standard that asks for them.
        parts: The rows of the repair form, by id, on which work calls for them. So does a repair that names no
            part at all.
        spares: Names of a spare whose change calls for them. They are looked for, whatever the case, in a
            repair's summary and spares, and in the name of a consumable.
    """

    tests: tuple[str, ...]
    channels: tuple[str, ...]
    clause: str
    parts: tuple[str, ...] = ()
    spares: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Upkeep:
    """A standard's inspection checklist, and the wording of its upkeep forms, which are in Chinese.

    Attributes:
        system: The monitoring system as the forms' titles name it, such as "NH₃-CEMS".
        sections: The checklist. `checklist` adds the usual sections to a plugin's own.
        parts: The headings of the repair form's rows, by id. `repair_parts` gives the usual ones.
        clauses: The standard's form for each kind of record, such as "表 G.1", under the keys "inspection",
            "repair", "consumable" and "cylinder".
        unchecked: The sign printed for an item that was not checked. If empty, the cell is left blank.
        signers: The captions of the places to sign on the inspection form.
        after_repair: The tests that repairs call for.
    """

    system: str
    sections: tuple[Section, ...]
    parts: Mapping[str, str]
    clauses: Mapping[str, str] = field(default_factory=dict)
    unchecked: str = ""
    signers: tuple[str, ...] = ("巡检人员签字",)
    after_repair: tuple[AfterRepair, ...] = ()

    def items(self, plugin: str) -> Iterator[tuple[str, Section, Item]]:
        """Every item as (its name in records, its section, itself), for the standard with the id `plugin`."""
        return ((each.key(plugin, item), each, item) for each in self.sections for item in each.items)


class ItemCondition(StrEnum):
    NORMAL = "normal"
    ABNORMAL = "abnormal"
    ABSENT = "absent"  # not fitted here, so never due


@dataclass(frozen=True)
class ItemResult:
    condition: ItemCondition
    note: str = ""  # a reading, or what was wrong and what was done


@dataclass(frozen=True, kw_only=True)
class Record:
    id: int = 0  # in the journal; 0 until it is stored
    time: int
    person: str = ""  # who did the work; by default, who records it
    remark: str = ""

    @property
    def span(self) -> Span:
        return Span(self.time, self.time + 1)


@dataclass(frozen=True, kw_only=True)
class Inspection(Record):
    plugins: tuple[str, ...]
    findings: Mapping[str, ItemResult]  # by key; an item that is left out was not checked


@dataclass(frozen=True, kw_only=True)
class Repair(Record):
    """`time` is when the system stopped."""

    plugin: str
    end: int
    summary: str
    work: Mapping[str, str] = field(default_factory=dict)  # what was done, by part
    replaced: Mapping[str, str] = field(default_factory=dict)  # the spares that were fitted, by part
    replaced_analyzer: tuple[str, ...] = ()  # the channels that have to be accepted again
    afterwards: str = ""  # how the system ran
    cleaning: str = ""

    @property
    def span(self) -> Span:
        return Span(self.time, self.end)


@dataclass(frozen=True, kw_only=True)
class Consumable(Record):
    name: str
    model: str = ""
    quantity: float = 1
    unit: str = "个"


@dataclass(frozen=True, kw_only=True)
class Cylinder(Record):
    gas: str
    level: str = "span"  # a cylinder takes the place of the last one of the same gas and level
    concentration: str = ""  # as on its certificate, with the unit
    supplier: str = ""
    number: str = ""
    quantity: int = 1
    expires: date | None  # its last good day; None records that the place was left empty
    uncertainty: float | None = None  # as on its certificate, in % of the concentration
