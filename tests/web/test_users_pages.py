import pytest
from playwright.sync_api import expect

from cems_core.admin.access import tokens, users
from cems_core.admin.access.users import User
from cems_core.model.periods import HOUR
from cems_core.model.roles import Role
from tests.web.console import BACKGROUND, PASSWORD, running_console


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    with running_console(tmp_path_factory.mktemp("users")) as console:
        yield console


def fill(form, **fields):
    for name, text in fields.items():
        form.locator(f"[name={name}]").fill(text)
    form.locator("button").click()


def test_a_user_is_added_logs_in_changes_the_password_and_is_disabled(console, visit):
    admin, user = visit(console), visit(console, None)
    admin.goto("/users")
    form = admin.locator("form[action='/users']")
    fill(form, name="李工", password="first secret", again="another one")
    expect(form.get_by_role("alert")).to_contain_text("不一致", timeout=30_000)
    fill(form, again="first secret")
    admin.get_by_role("row", name="李工").get_by_role("link").click()

    user.goto("/account")
    fill(user.locator("form"), name="李工", password="first secret")
    fill(
        user.locator("form[action='/account']"),
        current="first secret",
        password="second secret",
        again="second secret",
    )
    user.wait_for_url("**/login")
    session = users.log_in(console.station, "李工", "second secret")

    admin.get_by_role("button", name="停用该用户").click()
    admin.wait_for_url("**/users")
    assert User("李工", Role.OPERATOR, enabled=False) in users.users(console.station)
    assert users.session_user(console.station, session) is None


def test_a_token_is_shown_once_and_revoked(console, visit):
    page = visit(console)
    page.goto("/users")
    fill(page.locator("form[action='/users/tokens']"), name="DCS")
    secret = page.locator("[data-once] input").input_value()
    assert tokens.is_valid(console.station, secret)
    page.reload()
    assert secret not in page.content()
    page.get_by_role("button", name="吊销").click()
    page.locator("#notice").wait_for()
    assert not tokens.is_valid(console.station, secret)


def test_ones_own_password_changes_only_with_the_present_one(console):
    answer = console.post("/account", "viewer", current="a guess", password="new secret", again="new secret")
    assert "不正确" in answer.json()["error"]
    assert users.log_in(console.station, "viewer", PASSWORD)


def test_the_login_page_throttles(console):
    errors = [console.post("/login", None, name="ghost", password="x").json()["error"] for _ in range(6)]
    assert ["次数过多" in each for each in errors] == [False] * 5 + [True]


def test_a_pages_own_refreshing_keeps_only_a_viewer_logged_in(tmp_path):
    def refresh(role):
        with console.client(role, headers=BACKGROUND) as client:
            return client.get("/account").status_code

    with running_console(tmp_path) as console:
        for expected in ((200, 200), (200, 401)):
            console.station.clock.advance(1.5 * HOUR)
            assert (refresh("viewer"), refresh("admin")) == expected
