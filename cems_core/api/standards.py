"""Declaring a standard: its channels, options, limits, operating states and substitutes."""

from cems_core.model.channels import Channel as Channel
from cems_core.model.channels import Equivalent as Equivalent
from cems_core.model.channels import Kind as Kind
from cems_core.model.channels import Term as Term
from cems_core.model.clauses import Calculation as Calculation
from cems_core.model.clauses import Clauses as Clauses
from cems_core.model.cross_checks import CrossCheck as CrossCheck
from cems_core.model.heating import Setpoint as Setpoint
from cems_core.model.industries import Industry as Industry
from cems_core.model.limits import UsualLimits as UsualLimits
from cems_core.model.operating_states import Allowance as Allowance
from cems_core.model.operating_states import MarkingDeadline as MarkingDeadline
from cems_core.model.operating_states import OperatingState as OperatingState
from cems_core.model.options import OptionTable as OptionTable
from cems_core.model.routine import RoutineOptions as RoutineOptions
from cems_core.model.settings import MonthRule as MonthRule
from cems_core.model.standard import Rules as Rules
from cems_core.model.standard import Standard as Standard
from cems_core.model.standard import StandardOptions as StandardOptions
from cems_core.model.substitution import Fill as Fill
from cems_core.model.substitution import Gap as Gap
from cems_core.model.substitution import Reach as Reach
from cems_core.model.substitution import Substitution as Substitution
from cems_core.model.substitution import ValidHour as ValidHour
from cems_core.qa.quoted.figures import setting as setting
