"""Retakes the manual's pictures from the demo: `python -m tests.web.manual_screenshots`. It needs Chromium."""

import shutil
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import sync_playwright

from cems_core.admin.access.users import log_in
from cems_core.demo.plant import ADMINISTRATOR, fresh_password, running_demo
from cems_core.sim.simulator import free_ports
from cems_core.web.manual import FOLDER
from cems_core.web.server import serving

WIDTH, TALLEST = 1100, 520


@contextmanager
def demo_console():
    """A browser page, logged in to a new demo as its administrator."""
    with (
        TemporaryDirectory() as folder,
        running_demo(Path(folder), free_ports(1)[0]) as demo,
        serving(demo.service.runtime) as address,
        sync_playwright() as playwright,
    ):
        session = log_in(demo.station, ADMINISTRATOR, fresh_password(demo.station))
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        context = browser.new_context(base_url=address, viewport={"width": WIDTH, "height": 900})
        context.add_cookies([{"name": "cems_session", "value": session, "url": address}])
        yield context.new_page()


def keep(part, name):
    """The top of a part of the page, in few colours, which keeps the wheel small."""
    picture = Image.open(BytesIO(part.screenshot(style="#simulated { display: none }"))).convert("RGB")
    top = picture.crop((0, 0, picture.width, min(picture.height, TALLEST)))
    top.quantize(128, Image.Quantize.FASTOCTREE).save(FOLDER / "images" / f"{name}.png", optimize=True)


def retake(page):
    page.goto("/settings/wiring?device=uv")
    page.get_by_role("button", name="读取测试").click()
    keep(page.locator(".card", has_text="测试读数").last, "wiring")
    pages = {"setup": "/setup/edit?table=stacks.DA001", "checklist": "/commissioning", "overview": "/"}
    for name, path in pages.items():
        page.goto(path)
        keep(page.locator(".stage"), name)


if __name__ == "__main__":
    with demo_console() as page:
        retake(page)
