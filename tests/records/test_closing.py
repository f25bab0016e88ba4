from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from cems_core.model.periods import DAY, Period
from cems_core.records import publishing
from cems_core.store import live
from tests.plant import minutes, open_station

BEFORE_AND_AFTER = "2026-03-01 00:00", "2026-03-10 23:59"


def test_workers_that_ask_together_after_an_outage_compute_its_hours_once(tmp_path, monkeypatch):
    plan, computed, together = publishing.plan, [], Barrier(3)

    def counted(*arguments):
        update = plan(*arguments)
        computed.append(update.hours.new["start"].n_unique())
        return update

    def worker(_):
        together.wait(10)
        return station.results("A", Period.HOUR)["start"].n_unique()

    with open_station(tmp_path, now="2026-03-01 00:00") as station, ThreadPoolExecutor(3) as pool:
        rows = [live.LiveMinute.of("A", minutes(each, 1, nh3=2.0), []) for each in BEFORE_AND_AFTER]
        station.clock.advance(10 * DAY)
        with station.database.write() as connection:
            live.append(connection, rows)
        monkeypatch.setattr(publishing, "plan", counted)
        assert list(pool.map(worker, range(3))) == [240, 240, 240]
    assert sum(computed) == 240
