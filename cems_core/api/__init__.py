"""The plugin API: all that a plugin may import from the core.

A plugin is a module named in the entry-point group `cems`. It defines one or more of `cems_standards()`,
`cems_drivers()`, `cems_reports()` and `cems_outputs()`, each decorated with `hookimpl`. See `Hooks`.

Every name is offered here, and in the module of its topic, such as `cems_core.api.drivers`. `TOPICS` lists
those modules.

`help()` on a class or a function says what it is for and what its fields mean. The names below are constants
and type aliases, for which `help()` shows only the underlying type.

Attributes:
    API_VERSION: The version of this API, a whole number that rises when a release adds to it. A plugin states
        the version that it needs as `REQUIRES_API` in its module, and an older core does not load it.
    hookimpl: The decorator that marks a plugin's hooks, such as `cems_standards`. See `Hooks`.
    NOMINAL: The `Heading` of the column "nominal": a standard gas's certified concentration, in the sheet's
        unit.
    TIMED_GAS: `NOMINAL` for a test of response time. It does not take the column of the indication error's
        gases, which the standards' form puts on the same sheet.
    PLANT_LOAD: The `Heading` of the optional column "load": the plant's load during a test, in %.
    READING: The `Heading` of the column "reading": what the analyzer showed, in the sheet's unit.
    Row: One row of a test's sheet, as a mapping from `Heading.name` to the cell's value. A time is in seconds
        since 1970 UTC, and "row" holds the row's number for messages. An optional cell that is empty is None
        or absent, so read it with `get`.
    ModbusTable: The name of one of Modbus's four tables: "input" (read-only registers), "holding" (writable
        registers), "discrete" (read-only bits) or "coil" (writable bits).
    TierSettings: The type of an option that is a whole table of `TierSetting`s, which must cover every value.
    BandSetting: The type of an option that is a range, `[lowest, highest]`, in %.
"""

# To add a name, write `from … import Name as Name` in the module of its topic. That is its only listing:
# type checkers follow the star imports, and `__all__` is made from them.
# ruff: noqa: F403

from typing import TYPE_CHECKING

from cems_core.api import (
    basics,
    checks,
    conditions,
    drivers,
    duties,
    figures,
    forms,
    judging,
    results,
    standards,
)
from cems_core.api.basics import *
from cems_core.api.checks import *
from cems_core.api.conditions import *
from cems_core.api.drivers import *
from cems_core.api.duties import *
from cems_core.api.figures import *
from cems_core.api.forms import *
from cems_core.api.hooks import Hooks as Hooks
from cems_core.api.judging import *
from cems_core.api.results import *
from cems_core.api.standards import *

TOPICS = (basics, standards, forms, results, checks, figures, judging, conditions, duties, drivers)

if not TYPE_CHECKING:  # a type checker would take a computed `__all__` for an empty one
    for _topic in TOPICS:
        _topic.__all__ = sorted(name for name in vars(_topic) if not name.startswith("_"))
    __all__ = sorted(name for topic in TOPICS for name in topic.__all__)
