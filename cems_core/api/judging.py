"""Writing a test of your own: its sheet, and its verdict."""

from cems_core.model.qa import Test as Test
from cems_core.model.sheets import Heading as Heading
from cems_core.model.sheets import ReadingBasis as ReadingBasis
from cems_core.model.sheets import Row as Row
from cems_core.model.sheets import Trial as Trial
from cems_core.model.verdicts import Bound as Bound
from cems_core.model.verdicts import Departure as Departure
from cems_core.model.verdicts import Outcome as Outcome
from cems_core.model.verdicts import Result as Result
from cems_core.model.verdicts import Standing as Standing
from cems_core.model.verdicts import Verdict as Verdict
from cems_core.qa.gases import Level as Level
from cems_core.qa.gases import level_warnings as level_warnings
from cems_core.qa.gases import levels_of as levels_of
from cems_core.qa.procedure import NOMINAL as NOMINAL
from cems_core.qa.procedure import PLANT_LOAD as PLANT_LOAD
from cems_core.qa.procedure import READING as READING
from cems_core.qa.procedure import TIMED_GAS as TIMED_GAS
from cems_core.qa.procedure import positive as positive
from cems_core.qa.procedure import refusal as refusal
from cems_core.qa.procedure import too_few_repeats as too_few_repeats
from cems_core.qa.stats import difference as difference
