"""The expected days are counted from the State Council's notices."""

import subprocess
import sys
from datetime import date

import pytest

from cems_core.config import loads
from cems_core.model.errors import InputError
from cems_core.model.working_days import DueDate, WorkingDays
from tests.plant import station_file


def told(table):
    return loads(station_file(rest=table), "station.toml").working_days


@pytest.mark.parametrize(
    ("first", "fifth"),
    [
        (date(2025, 10, 1), date(2025, 10, 14)),  # 1 to 8 off; 9, 10, Saturday 11, 13, 14
        (date(2026, 1, 1), date(2026, 1, 8)),  # 1 to 3 off; Sunday 4, 5, 6, 7, 8
        (date(2026, 7, 1), date(2026, 7, 7)),  # no holiday
        (date(2024, 4, 1), date(2024, 4, 8)),  # 1, 2, 3; 4 to 6 off; Sunday 7, 8
        (
            date(2011, 12, 28),
            date(2012, 1, 4),
        ),  # 28, 29, 30, Saturday 31 by the next year's notice; 1 to 3 off
    ],
)
def test_holidays_are_skipped_and_make_up_days_are_counted(first, fifth):
    assert WorkingDays().nth(5, first) == DueDate(fifth)


def test_a_day_off_moves_to_the_next_working_day():
    days = WorkingDays()
    assert days.on_or_after(date(2026, 2, 15)).day == date(2026, 2, 24)  # 15 to 23 off
    assert days.on_or_after(date(2026, 2, 14)).day == date(2026, 2, 14)  # a Saturday that is worked


def test_a_count_warns_of_each_unknown_year_that_it_touches():
    days = told("[working_days.2059]\nholidays = [2059-01-01]\nworkdays = []")
    assert days.nth(1, date(2059, 12, 30)).warning is None
    due = days.nth(3, date(2059, 12, 30))
    assert due == DueDate(date(2060, 1, 2), (2060,))  # New Year's Day is statutory
    assert "[working_days.2060]" in due.warning.en


def test_holidays_without_workdays_count_but_leave_the_year_unknown():
    days = told("[working_days.2060]\nholidays = [2060-07-01]")
    assert days.nth(1, date(2060, 7, 1)) == DueDate(date(2060, 7, 2), (2060,))


def test_a_notice_overrules_the_guess_at_a_day_in_lieu():
    monday = date(2061, 1, 3)  # New Year's Day is a Saturday
    assert not WorkingDays().is_worked(monday)
    assert told("[working_days.2061]\nholidays = [2061-01-01]\nworkdays = []").is_worked(monday)


def test_the_file_adds_to_a_known_year_and_wins():
    days = told("[working_days.2026]\nholidays = [2026-04-02, 2026-01-04]\nworkdays = [2026-01-02]")
    assert days.nth(5, date(2026, 4, 1)) == DueDate(date(2026, 4, 9))  # 1, 3, then 清明, 7, 8, 9
    assert [days.is_worked(date(2026, 1, day)) for day in (2, 4)] == [True, False]


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("[working_days.next]", "by its year"),
        ("[working_days.2028]\nholidays = [2027-10-01]", "not in 2028"),
        ('[working_days.2028]\nholidays = ["10-01"]', "not a date"),
        ('[working_days.2028]\nholidays = ["2028-10-08..2028-10-01"]', "first day comes first"),
        ('[working_days.2028]\nholidays = ["2028-01-01..2028-10-01"]', "at most 31"),
        ("[working_days.2028]\nholidays = [2028-10-08]\nworkdays = [2028-10-08]", "among the holidays too"),
        ("[working_days.2028]\nholiday = []", "Did you mean holidays"),
        ("[working_days]\n2028 = 1", "Write a table"),
    ],
)
def test_a_slip_in_the_table_is_refused(table, said):
    with pytest.raises(InputError, match=said):
        told(table)


def test_the_package_is_not_loaded_until_a_day_is_counted():
    script = "import sys, cems_core.model.working_days; sys.exit('holidays' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
