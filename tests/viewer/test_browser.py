"""The viewer as an operator uses it, in Chromium."""

import base64
import io
import re
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from rip.core.inks import Spot
from tests.printing import noise
from tests.support import peer
from tests.viewer.jobs import am_tint, serving, write_plates

OFF_THE_NETWORK = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
MARKUP = '<img src=x onerror="alert(1)"> & Ünï'
TINTS = np.stack([am_tint(900, 6, angle, 0.4) for angle in (15, 75, 0, 45)])
DOTS = noise(4, 120, 150) & 1

expect.set_options(timeout=120_000)


@pytest.fixture(scope="module")
def browser():
    chromium = peer("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFF_THE_NETWORK)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens the viewer on `tmp_path / "jobs"`. No script may fail, and no request may leave."""
    (tmp_path / "jobs").mkdir()
    contexts, faults = [], []

    def open_page(**options):
        contexts.append(browser.new_context(viewport={"width": 1000, "height": 520}, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("request", lambda sent: sent.url.startswith(address) or faults.append(sent.url))
        page.goto(address)
        return drawn(page)

    with serving(tmp_path / "jobs") as address:
        yield open_page
        for context in contexts:
            context.close()
    assert not faults


def drawn(page):
    expect(page.locator(".pane").first).to_be_attached()
    expect(page.locator(".pane:not([aria-busy=false])")).to_have_count(0)
    return page


def canvas(page, pane=0):
    """The pixels of a pane that the sheet covers."""
    data = drawn(page).locator(".picture").nth(pane).evaluate("canvas => canvas.toDataURL()")
    image = Image.open(io.BytesIO(base64.b64decode(data.partition(",")[2])))
    return np.asarray(image.crop(image.getbbox()).convert("RGB"))


def centre_of(page, pane=0):
    box = page.locator(".stage").nth(pane).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def place(page):
    """The centre in millimetres, and the pixels for each inch."""
    return page.evaluate("import('/static/view.js').then(({view: v}) => [v.x, v.y, v.ppi])")


@pytest.mark.parametrize("ratio", [1, 1.25])
def test_the_display_shows_the_plate_pixel_for_pixel_and_saves_it(visit, tmp_path, ratio):
    write_plates(tmp_path / "jobs" / "job", DOTS)
    page = visit(device_scale_factor=ratio)
    page.get_by_label("Magenta plate in black").click()
    page.keyboard.press("2")
    expected = 255 - 255 * DOTS[1].repeat(2, 0).repeat(2, 1)
    assert np.array_equal(canvas(page)[..., 0], expected)
    screen = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("L"))
    assert all(row.tobytes() in screen.tobytes() for row in expected[::9])
    with page.expect_download() as download:
        page.get_by_role("button", name="Save PNG").click()
    assert download.value.suggested_filename == "job-page-1.png"
    assert np.array_equal(Image.open(download.value.path()).convert("L"), expected)


def test_the_mouse_the_keyboard_and_fingers_pan_and_zoom(visit, tmp_path):
    write_plates(tmp_path / "jobs" / "job", TINTS)
    page = visit(has_touch=True)
    x, y = centre_of(page)
    page.keyboard.press("1")
    assert place(page) == pytest.approx([19.05, 19.05, 600])
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 60, y + 30)
    page.mouse.up()
    page.keyboard.press("ArrowDown")
    assert place(page) == pytest.approx([21.59, 19.05 + 50 * 25.4 / 600, 600])

    page.mouse.move(x + 100, y)
    pixel = re.search(r"pixel \d+", drawn(page).locator("#position").text_content())[0]
    page.mouse.wheel(0, -120)
    expect(page.get_by_label("Zoom", exact=True).last).to_have_value("200 %")
    page.mouse.move(x + 100, y + 1)
    expect(drawn(page).locator("#position")).to_contain_text(pixel)

    before, touch = place(page), page.context.new_cdp_session(page)
    for kind, spread in ("touchStart", [-40, 40]), ("touchMove", [-80, 80]), ("touchEnd", []):
        points = [{"x": x + each, "y": y} for each in spread]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    expect(page.locator("#zoom")).to_have_value("400 %")
    assert place(page) == pytest.approx([*before[:2], 2400], abs=0.05)
    page.get_by_role("button", name="Fit").click()
    assert max(canvas(page).shape[:2]) < page.locator(".stage").bounding_box()["height"]


def test_the_checks_change_the_picture_and_the_address_keeps_them(visit, tmp_path):
    write_plates(tmp_path / "jobs" / "job", DOTS, TINTS)
    page = visit()
    page.keyboard.press("PageDown")
    expect(page.locator("#facts")).to_contain_text("900 × 900")
    expect(page.get_by_label("Next page")).to_be_disabled()
    page.keyboard.press("3")
    page.mouse.move(*centre_of(page))
    expect(page.locator(".screen")).to_have_text([f"100 lpi {a}°" for a in (15, 75, 0, 45)])
    total = float(page.locator(".total").text_content().split()[0])
    assert total == pytest.approx(400 * TINTS.mean(), abs=2)

    seen = [canvas(page)]
    for act in (
        page.get_by_role("checkbox", name="Yellow").uncheck,
        lambda: page.get_by_label("Out of register").select_option("Cyan"),
        lambda: page.get_by_label("Paper colour").fill("#b8946a"),
        page.get_by_role("button", name="Print model").click,
        lambda: page.get_by_label("Total ink limit").fill("100"),
    ):
        act()
        seen.append(canvas(page))
        assert np.abs(seen[-1] - seen[-2].astype(int)).mean() > 3
    expect(page).to_have_url(re.compile("limit=100"))
    assert parse_qs(urlsplit(page.url).fragment)["off"] == ["Y"]
    page.reload()
    assert np.array_equal(canvas(page), seen[-1])


def test_two_jobs_are_compared_at_one_place_and_scale(visit, tmp_path):
    write_plates(tmp_path / "jobs" / "fine", DOTS.repeat(2, 1).repeat(2, 2), dpi=(1200.0, 1200.0))
    write_plates(tmp_path / "jobs" / "coarse", DOTS)
    page = visit()
    page.get_by_role("button", name="coarse").click()
    drawn(page).get_by_role("button", name="Compare").click()
    expect(page).to_have_title("coarse – fine – rip view")
    for key in ("8", "ArrowLeft", "p"):
        drawn(page).keyboard.press(key)
    left, right = canvas(page, 0), canvas(page, 1)
    assert left.std() > 40 and np.array_equal(left, right)


def test_jobs_appear_as_they_arrive_with_their_text_as_text_or_with_their_error(visit, tmp_path):
    page = visit()
    expect(page.locator(".message")).to_contain_text("no jobs here yet")
    spots = [Spot(MARKUP, (50.0, 60.0, 40.0))]
    write_plates(tmp_path / "jobs" / MARKUP, DOTS[:1], title=MARKUP, spots=spots)
    expect(page.locator("#facts dd").first).to_have_text(MARKUP)
    expect(page.locator(".inks .name")).to_have_text([MARKUP])
    (tmp_path / "jobs" / "cut.pcl").write_bytes(b"\x1bE\x1b*b99W")
    page.get_by_role("button", name="cut.pcl").click()
    expect(page.locator(".message")).to_contain_text("cut.pcl: page 1, byte")
    expect(page.locator("#job-list .name")).to_have_text(["cut.pcl", MARKUP])
    expect(page.locator("img")).to_have_count(1)
