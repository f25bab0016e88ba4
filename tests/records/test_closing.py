from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from cems_core.model.periods import DAY, Period
from cems_core.records import publishing
from tests.plant import open_station, station_file


def test_workers_that_ask_together_after_an_outage_compute_its_hours_once(tmp_path, monkeypatch):
    plan, computed, together = publishing.plan, [], Barrier(3)

    def counted(*arguments):
        update = plan(*arguments)
        computed.append(update.hours.new["start"].n_unique())
        return update

    def worker(_):
        together.wait(10)
        return station.results("A", Period.HOUR)["start"].n_unique()

    text = station_file("in_service = 2026-03-01", rest="[stacks.A.channels]\nnh3.constant = 2")
    with open_station(tmp_path, text, now="2026-03-01 00:00") as station, ThreadPoolExecutor(3) as pool:
        station.clock.advance(10 * DAY)
        monkeypatch.setattr(publishing, "plan", counted)
        assert list(pool.map(worker, range(3))) == [240, 240, 240]
    assert sum(computed) == 240
