from cems_core.review import Topic, review
from tests.plant import at
from tests.review.planted import honest, lasting, plant, store_rows
from tests.web.console import running_console


def test_the_quarters_page_shows_each_hint_with_its_chart_and_what_was_not_examined(tmp_path):
    with running_console(tmp_path, workers=()) as console:
        store_rows(
            console.station, plant(honest("2026-03-29", 3, 1), lasting("2026-03-30 03:00", 8), so2=3.0)
        )
        found = review(console.station, "A", at("2026-03-01"))
        page = console.get("/quarter", stack="A", quarter="2026Q1").text
        sheet = console.get("/worksheets/self-inspection", period="2026Q1").text
    [hint], [unexamined, _] = found.about(Topic.FLAT), found.unexamined
    assert (page.count(hint.text.zh), page.count('class="small-chart"')) == (1, 1)
    assert (sheet.count(hint.text.zh), sheet.count('class="small-chart"')) == (1, 1)
    assert hint.causes.zh in page
    assert unexamined.topic == Topic.HIDDEN_PEAK  # no limit is set
    assert unexamined.text.zh in page
