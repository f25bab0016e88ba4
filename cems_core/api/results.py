"""Reading a stack's results, and passing them on in a report or an output."""

from cems_core.model.documents import Cell as Cell
from cems_core.model.documents import Document as Document
from cems_core.model.documents import Emphasis as Emphasis
from cems_core.model.documents import Field as _Field
from cems_core.model.documents import Heading as _Heading
from cems_core.model.documents import HoursBehind as HoursBehind
from cems_core.model.documents import Number as Number
from cems_core.model.documents import Paragraph as Paragraph
from cems_core.model.documents import Table as Table
from cems_core.model.exceedances import DailyMean as DailyMean
from cems_core.model.exceedances import DayVerdict as DayVerdict
from cems_core.model.exceedances import Exceedance as Exceedance
from cems_core.model.listing import Column as Column
from cems_core.model.listing import Listing as Listing
from cems_core.model.operating_states import AllowanceUse as AllowanceUse
from cems_core.model.operating_states import Spell as Spell
from cems_core.model.outputs import ClosedPeriod as ClosedPeriod
from cems_core.model.outputs import Output as Output
from cems_core.model.periods import Calendar as Calendar
from cems_core.model.periods import Span as Span
from cems_core.model.reports import Report as Report
from cems_core.model.results import PeriodResult as PeriodResult
from cems_core.model.stack_results import MarkedSpan as MarkedSpan
from cems_core.model.stack_results import StackResults as StackResults

DocumentField = _Field
Subheading = _Heading
