"""Does things to a station and to the model in any order, and compares them after each."""

import shutil
from collections import Counter
from dataclasses import dataclass, replace
from math import isclose
from pathlib import Path
from random import Random
from tempfile import mkdtemp
from typing import ClassVar
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.internal.conjecture.providers import HypothesisProvider
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from polars.testing import assert_frame_equal

from cems_core import review
from cems_core.model.errors import InputError
from tests.stateful import station as real
from tests.stateful.model import DAY, HOUR, Check, Import, Mark, Model, Reading, Settings

# Steps crowd around a few days, one of them the quarter's first, so that they meet.
DAYS = (0, -1, 1, 33)
PLACES = st.tuples(st.sampled_from(DAYS), st.sampled_from(range(-8, 9)))
LENGTHS = st.sampled_from([8, 2, 3, 5, 24 * HOUR, 25 * HOUR, 8 * DAY])
READINGS = st.builds(Reading, *map(st.sampled_from, ([10, 80, 35, 30], [6, 11], [10, 14])))
FLAGS = st.sampled_from(["D", "F", "M", "C"])
DRIFTS = st.sampled_from([12, 0, 5])
SETTINGS = st.builds(Settings, *map(st.sampled_from, ([100, 35, 25], [1, 0.5, 1.25], [10, 12])))
CHOICE = st.integers(0, 20)

EXCUSES = ("mark", "replaced", "settings", "control")  # the findings that answer for a vanished exceedance


@dataclass(frozen=True)
class Expected:
    """All that a backup must bring back."""

    model: Model
    exceeded: frozenset[int]  # hours that have ever stood as exceedances on their readings alone
    signed: dict | None = None  # the first quarter's hours when it was last signed


class Plant(RuleBasedStateMachine):
    days = range(-3, 61)  # that it begins with
    beginning: tuple[Path, Expected]
    compared = 0  # states, over all runs
    done: ClassVar = Counter()  # changes made over all runs, by their kind

    def __init__(self):
        super().__init__()
        folder, self.expected = self.beginning
        self.site = real.Site(Path(mkdtemp(dir=folder.parent)))
        shutil.copytree(folder, self.site.folder, dirs_exist_ok=True)
        self.station, self.wanted = self.site.open(), Settings()
        self.backups, self.files = [], []
        self.verified = real.changes(self.station)

    @classmethod
    def begin(cls, folder):
        """Make the station that each run starts from: a gap, and two high hours at each place."""
        (site := real.Site(folder / "beginning")).folder.mkdir()
        site.write_settings(Settings())
        random, model = Random(0), Model()
        high = {day * DAY + slot for day in DAYS for slot in range(-HOUR, HOUR)}
        readings = {
            slot: Reading(80 if slot in high else random.randrange(50, 300) / 10, 6, 10)
            for slot in range(cls.days.start * DAY, cls.days.stop * DAY)
            if not DAY + 5 <= slot < DAY + 16
        }
        with site.open() as station:
            for first_quarter in (True, False):
                part = {slot: each for slot, each in readings.items() if (slot < 0) == first_quarter}
                real.do_import(station, part, False)
                model = model.adding(real.logged(station, "import")[-1], Import(part))
        cls.beginning = site.folder, Expected(model, frozenset(model.exceedances()))

    @classmethod
    def run(cls, number, runs, steps):
        """A failure prints its steps. They are not shrunk, which would take hours."""
        chosen = settings(
            max_examples=runs,
            stateful_step_count=steps,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
            deadline=None,
            database=None,
        )
        # Hypothesis also draws numbers that it finds in the modules loaded, so one seed's steps would vary.
        with patch.object(HypothesisProvider, "_maybe_draw_constant", return_value=None):
            run_state_machine_as_test(seed(number)(lambda: cls()), settings=chosen)

    def teardown(self):
        self.station.close()
        shutil.rmtree(self.site.folder)

    @property
    def model(self):
        return self.expected.model

    def expect(self, model):
        exceeded = self.expected.exceeded | (model.exceedances() & model.as_read().exceedances())
        self.expected = replace(self.expected, model=model, exceeded=exceeded)

    def slots(self, place, length):
        start = min(place[0], self.days.stop) * DAY + place[1]
        return range(start, start + min(length, len(self.days) * DAY // 2))

    def perform(self, kind, action, *arguments):
        action(self.station, *arguments)

    def write(self, kind, action, *arguments):
        """Do it, and give the number of the one entry of that kind that it logged, if any."""
        before = real.logged(self.station, kind)
        self.perform(kind, action, *arguments)
        added = real.logged(self.station, kind)[len(before) :]
        assert len(added) <= 1
        self.done[kind] += len(added)
        return added[0] if added else None

    def load(self, readings, replacing):
        self.files.append(readings)
        known = self.model.readings()
        conflicts = any(known.get(slot, each) != each for slot, each in readings.items())
        if conflicts and not replacing:
            with pytest.raises(InputError, match="conflict"):
                real.do_import(self.station, readings, False)
            return None
        number = self.write("import", real.do_import, readings, replacing)
        assert bool(number) == (known | readings != known)
        if number:
            self.expect(self.model.adding(number, Import(readings)))
        if not conflicts:  # filling in the rest of an hour may rightly bring its mean under the limit
            filled = {slot // HOUR for slot in readings.keys() - known.keys()}
            gone = filled - self.model.as_read().exceedances()
            self.expected = replace(self.expected, exceeded=self.expected.exceeded - gone)
        return number

    @rule(place=PLACES, length=LENGTHS, reading=READINGS, agreeing=st.booleans())
    def import_file(self, place, length, reading, agreeing):
        known = self.model.readings() if agreeing else {}
        self.load({slot: known.get(slot, reading) for slot in self.slots(place, length)}, False)

    @rule(gap=st.sampled_from([0, 1, 30 * HOUR]), length=LENGTHS, reading=READINGS)
    def import_later(self, gap, length, reading):
        start = max(self.model.readings(), default=0) + 1 + gap
        if start < (self.days.stop + 15) * DAY:
            self.load(dict.fromkeys(self.slots((0, start), length), reading), False)

    @precondition(lambda self: self.files)
    @rule(choice=CHOICE, replacing=st.booleans())
    def import_again(self, choice, replacing):
        self.load(self.files[choice % len(self.files)], replacing)

    @rule(place=PLACES, length=LENGTHS, reading=READINGS)
    def replace_readings(self, place, length, reading):
        self.load(dict.fromkeys(self.slots(place, length), reading), True)

    @rule(place=PLACES, length=LENGTHS, flag=FLAGS)
    def mark(self, place, length, flag):
        mark = Mark(flag, self.slots(place, length))
        if number := self.write("mark", real.do_mark, mark):
            self.expect(self.model.adding(number, mark))
        else:  # only a repeat may go unstored
            assert mark in self.model.every(Mark)
            self.expect(self.model)

    @rule(place=PLACES, drift=DRIFTS)
    def check(self, place, drift):
        check = Check(self.slots(place, 1).start, drift)
        if all(each.slot != check.slot for each in self.model.every(Check)):
            self.expect(self.model.adding(self.write("check", real.do_check, check), check))

    @rule(choice=CHOICE)
    def withdraw(self, choice):
        if numbers := list(reversed(self.model.records)):
            number = numbers[choice % len(numbers)]
            assert self.write("withdrawal", real.do_withdraw, number)
            self.expect(self.model.without(number))
            with pytest.raises(InputError):
                real.do_withdraw(self.station, number)

    @rule(place=PLACES, length=LENGTHS, what=st.one_of(READINGS, FLAGS, DRIFTS))
    def do_and_withdraw(self, place, length, what):
        before, records = real.stored(self.station), self.model.records
        if isinstance(what, Reading):
            self.replace_readings(place, length, what)
        elif isinstance(what, str):
            self.mark(place, length, what)
        else:
            self.check(place, what)
        if self.model.records != records:
            self.withdraw(0)
        self.holds(before)

    @rule(wanted=SETTINGS)
    def change_settings(self, wanted):
        self.wanted = wanted
        self.site.write_settings(wanted)
        self.reopen()

    @rule(wanted=SETTINGS, place=PLACES, length=LENGTHS)
    def change_past_settings(self, wanted, place, length):
        self.change_settings(wanted)
        slots = self.slots(place, length)
        hours = range(slots.start // HOUR, slots.stop // HOUR + 1)
        assert self.write("recompute", real.do_recompute, hours)
        self.expect(self.model.recomputing(hours, wanted))

    @rule()
    def sign(self):
        self.write("sign_off", real.do_sign)
        assert review.review(self.station, "A", real.ORIGIN - 1).signed
        self.expected = replace(self.expected, signed=self.first_quarter())

    @rule()
    def back_up(self):
        (folder := self.site.folder / f"backup-{len(self.backups)}").mkdir()
        assert self.write("backup", real.do_back_up, folder)
        self.backups.append((max(folder.glob("*.zip")), self.expected, real.stored(self.station)))

    @precondition(lambda self: self.backups)
    @rule(choice=CHOICE)
    def restore(self, choice):
        archive, expected, rows = self.backups[choice % len(self.backups)]
        self.station.close()
        self.bring_back(archive, rows)
        self.station, self.expected = self.site.open(), expected
        self.holds(rows)
        self.done["restore"] += 1

    def bring_back(self, archive, rows):
        self.site.restore(archive)

    @rule()
    def reopen(self):
        before = real.stored(self.station)
        self.station.close()
        self.site.now += 3700
        self.station = self.site.open()
        self.holds(before)

    def holds(self, rows):
        for found, earlier in zip(real.stored(self.station), rows, strict=True):
            assert_frame_equal(found, earlier, rel_tol=1e-12, abs_tol=1e-12)

    def first_quarter(self):
        return {hour: each for hour, each in self.model.hours().items() if hour < 0}

    @invariant()
    def is_sound(self):
        self.results_equal_the_models()
        self.no_exceedance_has_gone_without_a_finding()
        self.a_changed_quarter_is_not_signed()
        self.verify_passes()
        type(self).compared += 1

    def verify_passes(self):
        """Rebuilding the results takes longer than all the rest, so it waits for a change in the log."""
        log = real.changes(self.station)
        self.site.verify(results=log != self.verified)
        self.verified = log

    def results_equal_the_models(self):
        hours = self.model.hours()
        wrong = differing(real.so2_hours(self.station), hours)
        assert not wrong, f"{len(wrong)} hours differ from the model's. Hour, stored, model: {wrong[:3]}"
        masses = Counter()
        for hour, each in hours.items():
            masses[hour // 24] += each.mass or 0
        assert real.so2_daily_masses(self.station) == pytest.approx(dict(masses))

    def no_exceedance_has_gone_without_a_finding(self):
        gone = self.expected.exceeded - self.model.exceedances()
        for hours in filter(None, ({h for h in gone if h < 0}, {h for h in gone if h >= 0})):
            hidden = hours - real.hours_with_findings(self.station, min(hours), EXCUSES)
            assert not hidden, f"The exceedances of hours {sorted(hidden)} have gone without a finding."

    def a_changed_quarter_is_not_signed(self):
        if self.expected.signed is not None and differing(self.first_quarter(), self.expected.signed):
            assert not review.review(self.station, "A", real.ORIGIN - 1).signed, (
                "It changed, and is still signed."
            )


def differing(these, those):
    def same(one, other):
        return one == other or (isinstance(one, float) and other is not None and isclose(one, other))

    pairs = ((hour, these.get(hour), those.get(hour)) for hour in sorted({*these, *those}))
    return [(hour, a, b) for hour, a, b in pairs if not (a and b and all(map(same, a, b)))]
