"""The page in headless Chromium."""

import base64
import io
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pdf_files import pdf
from PIL import Image
from support import ROOT, SAMPLE, ink_of
from viewing import rest, viewing

import printsep as ps
from printsep.jobs.options import options_of

pytestmark = pytest.mark.slow
TINTS = {"Cyan": 20, "Magenta": 55, "Yellow": 83, "Black": 7}
TAG = "<img src=x onerror=alert(1)>"


@pytest.fixture
def tints():
    """Two inches of known tints, and to their right one that is solid in all inks."""
    pixels = np.full((200, 300, 4), 255, np.uint8)
    pixels[:, :200] = np.rint(np.array(list(TINTS.values())) * 2.55)
    Image.fromarray(pixels, "CMYK").save("tints.tif", dpi=(100, 100))
    return "tints.tif"


@pytest.fixture
def plates(tints, cli):
    cli(f"plates {tints} -o plates --dpi 1200 --lpi 100 --art photo", note="400% of ink")
    return "plates"


def on_screen(page, pane="proof"):
    rest(page)
    address = page.locator(f"#{pane} canvas").evaluate("canvas => canvas.toDataURL()")
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(address.split(",")[1])))).astype(int)


def middle(pixels, side=200):
    top, left = (len(pixels) - side) // 2, (pixels.shape[1] - side) // 2
    return pixels[top : top + side, left : left + side, :3]


def control(page, flag):
    return page.locator(f"[data-flag={flag}]:visible")


def type_in(field, text):
    field.fill(text)
    field.press("Enter")
    rest(field.page)


def pick(field, value):
    field.select_option(value)
    rest(field.page)


def readings(page):
    page.locator("#total", has_text="%").wait_for()
    return [float(text.rstrip("%")) for text in page.locator("#plates .reading").all_inner_texts()]


def written(page, button):
    page.click(button)
    page.locator("#outcome", has_text="Written").wait_for(timeout=300_000)


def run_copied_command(page):
    """In a shell, after the page's own files are set aside."""
    page.click("#copy")
    page.locator("#outcome", has_text="Copied").wait_for()
    command = page.evaluate("navigator.clipboard.readText()")
    Path("plates").rename("by page")
    if sys.platform == "win32":
        subprocess.run(["powershell", "-Command", f"& '{sys.executable}' -m {command}"], check=True)
    else:
        subprocess.run(f"{shlex.quote(sys.executable)} -m {command}", shell=True, check=True, capture_output=True)
    by_page, by_command = (
        {path.name: path.read_bytes() for path in Path(one).iterdir()} for one in ("by page", "plates")
    )
    assert by_page == by_command
    return sorted(by_page)


@pytest.mark.parametrize("view", ["tints", "plates"])
def test_tints_dots_and_inks(open_page, request, view):
    flags = ["--dpi", 1200, "--lpi", 100] if view == "tints" else []
    with viewing(request.getfixturevalue(view), *flags) as viewer:
        page = open_page(viewer)
        assert page.locator("#plates small").all_inner_texts() == [f"100 lpi at {angle}°" for angle in (15, 75, 0, 45)]
        for _ in range(2):
            page.click("#zoom-out")
        assert middle(on_screen(page), 40).std((0, 1)).max() < 8  # from afar a tint is even
        page.locator("#proof canvas").hover()
        assert readings(page) == pytest.approx([*TINTS.values(), sum(TINTS.values())], abs=1)

        page.mouse.move(0, 0)
        page.click("#dots")
        with_yellow = middle(on_screen(page), 150)
        assert with_yellow.std((0, 1)).max() > 60
        page.get_by_role("checkbox", name="Yellow").uncheck()
        assert middle(on_screen(page), 150)[..., 2].mean() > with_yellow[..., 2].mean() + 60
        assert page.inner_text("#caption") == "Proof of Cyan, Magenta, Black"

        page.get_by_role("button", name="Cyan alone").click()
        assert middle(on_screen(page), 150)[..., 2].mean() > 225
        page.get_by_role("button", name="Magenta as film").click()
        film = on_screen(page)[:150, :300, :3]
        assert set(np.unique(film)) == {0, 255} and (film == 0).mean() == pytest.approx(0.55, abs=0.02)


def test_the_film_is_the_plate_pixel_for_pixel(open_page, plates):
    with viewing(plates) as viewer:
        page = open_page(viewer)
        page.get_by_role("button", name="Cyan as film").click()
        page.click("#dots")
        film = middle(on_screen(page), 240)[::3, ::3, 0] == 0
    plate = ink_of("plates/tints_Cyan.tif")
    places = [(top, left) for top in range(1158, 1163) for left in range(1758, 1763)]
    assert any(np.array_equal(film, plate[top : top + 80, left : left + 80]) for top, left in places)


def test_ink_over_the_limit_and_a_slip(open_page, plates):
    with viewing(plates) as viewer:
        page = open_page(viewer)
        plain = on_screen(page)
        page.check("#show-limit")
        green = (on_screen(page) == (0, 255, 60, 255)).all(2)
        columns = np.flatnonzero(plain[..., 3].any(0))
        assert green.sum() / (plain[..., 3] > 0).sum() == pytest.approx(1 / 3, abs=0.01)
        assert not green[:, : columns[len(columns) * 6 // 10]].any()
        page.uncheck("#show-limit")
        pick(page.locator("#slipped"), "Magenta")
        type_in(page.locator("#slip"), "5mm")
        slipped, row = on_screen(page), len(plain) // 2
        assert slipped[row, columns[8], 1] > plain[row, columns[8], 1] + 40  # no magenta at the left edge
        assert abs((slipped - plain)[row, columns[100:300]].mean(0)).max() < 3


def test_written_plates_equal_those_of_the_copied_command(open_page):
    name = "it's a $(touch oops) -photo"
    shutil.copy(SAMPLE, f"{name}.jpg")
    with viewing(f"{name}.jpg", "--dpi", 600, "--width", "50mm", "--angles", "Cyan=-15") as viewer:
        page = open_page(viewer)
        page.click("#dots")
        before = on_screen(page)
        type_in(control(page, "lpi"), "40")
        assert page.locator("#plates small").first.inner_text() == "40 lpi at -15°"
        assert abs(on_screen(page) - before).mean() > 10
        type_in(control(page, "dot-gain"), "12")
        control(page, "trap").fill("0.1mm")  # the click on the button must take this in
        written(page, "#write")
        assert "--trap 0.1mm" in page.input_value("#command")
        assert run_copied_command(page) == [f"{name}_{ink}.tif" for ink in sorted(TINTS)]
        assert ps.identify(ps.read(f"by page/{name}_Black.tif")).lpi == pytest.approx(40, abs=0.2)
        written(page, "#save")
    assert not Path("oops").exists()
    assert "Trap(" in repr(ps.Job.load(f"plates/{name}.toml")) and "lpi=40" in repr(ps.Job.load(f"plates/{name}.toml"))


def test_inks_of_ones_own_and_names_that_stay_text(open_page):
    shutil.copy(SAMPLE, "<b>photo.jpg")
    with viewing("<b>photo.jpg", "--preset", "riso", "--width", "50mm") as viewer:
        page = open_page(viewer)
        type_in(page.get_by_label("The name of ink 1"), TAG)
        page.get_by_label("Print Yellow earlier").click()
        rest(page)
        type_in(page.get_by_label("The opacity of Blue"), "60")
        page.get_by_role("button", name=f"{TAG} as film").click()
        rest(page)
        assert page.locator("#plates .ink").all_inner_texts() == [TAG, "Yellow", "Blue"]
        assert (page.inner_text("h1"), page.inner_text("#caption")) == ("<b>photo.jpg", f"Film of {TAG}")
        written(page, "#write")
        assert len(run_copied_command(page)) == 4 and page.locator("img, h1 b").count() == 0
    with viewing("plates") as viewer:
        page = open_page(viewer)
        assert page.locator("#plates .ink").all_inner_texts() == [TAG, "Yellow", "Blue"]
        assert page.locator("img").count() == 0
    assert ps.read_plates(Path("plates").glob("*.tif")).colorants[2].opacity == 0.6


def test_choosing_inks_and_kinds_of_art(open_page):
    with viewing(ROOT / "examples" / "logo.png", "--dpi", 300) as viewer:
        page = open_page(viewer)
        pick(control(page, "art"), "flat")
        assert page.locator("#plates small").all_inner_texts() == ["solid"] * 3 and control(page, "lpi").count() == 0
        assert abs(on_screen(page) - on_screen(page, "original")).mean() < 3
        pick(control(page, "art"), "photo")
        page.fill("#count", "2")
        page.select_option("#stock", "riso")
        page.click("#choose")
        rest(page)
        assert page.locator("#plates .ink").count() == 2 and "colour error" in page.inner_text("#notes")
        assert "auto" not in page.input_value("#command")


def test_each_control_can_follow_any_preset(open_page):
    with viewing(SAMPLE, "--width", "25mm", "--dpi", 600) as viewer:
        page = open_page(viewer)
        for preset in "screenprint", "dtf", "riso", "laser":
            pick(control(page, "preset"), preset)
            for method in "hybrid", "blue-noise", "am":
                pick(control(page, "method"), method)
                assert page.is_hidden("#error")
        for separation in "own", "rgb", "cmyk":
            pick(page.locator("#separation"), separation)
            assert page.is_hidden("#error")


def test_errors_and_warnings_show_in_place(open_page):
    with viewing(SAMPLE, "--dpi", 300, "--width", "300mm") as viewer:
        page = open_page(viewer)
        assert "will look coarse" in page.inner_text("#notes")
        type_in(control(page, "lpi"), "200")
        assert "above a quarter of 300 dpi" in page.inner_text("label:has([data-flag=lpi]) + #error")
        assert page.is_disabled("#write")
        type_in(control(page, "lpi"), "50")
        assert page.is_hidden("#error") and page.is_enabled("#write")


def test_the_second_tab(open_page):
    with viewing(SAMPLE, "--dpi", 300) as viewer:
        page = open_page(viewer)
        page.get_by_role("button", name="Dither and palettes").click()
        rest(page)
        assert page.locator("#swatches i").count() == 16
        for reduction in "gray", "levels", "list", "palette":
            pick(page.locator("#reduction"), reduction)
            assert page.is_hidden("#error")
        pick(control(page, "palette"), "gameboy")
        page.click("#dots")
        assert set(map(tuple, middle(on_screen(page)).reshape(-1, 3).tolist())) <= set(ps.Palette("gameboy"))
        pick(control(page, "format"), "h")
        pick(control(page, "pack"), "2")
        written(page, "#write")
        assert run_copied_command(page) == ["coffee-dithered.h"]


def test_from_the_keyboard_in_a_small_window(open_page, plates):
    with viewing(plates) as viewer:
        page = open_page(viewer, 380, 560)
        assert page.evaluate("document.documentElement.scrollWidth <= 380 && document.body.scrollHeight <= 560")
        while page.evaluate("document.activeElement.id") != "stage":
            page.keyboard.press("Tab")
        for key in "+", "ArrowLeft":
            page.keyboard.press(key)
        assert readings(page)[:4] == pytest.approx(list(TINTS.values()), abs=1)
        page.keyboard.press("1")
        assert re.search("zoom 3 : 1", page.inner_text("#status"))
        for key in "Tab", "Space":
            page.keyboard.press(key)
        rest(page)
        assert page.inner_text("#caption") == "Proof of Magenta, Yellow, Black"


def test_the_wheel_zooms_and_a_drag_pans(open_page, plates):
    with viewing(plates) as viewer:
        page = open_page(viewer)

        def place(x, y):
            page.mouse.move(x, y)
            rest(page)
            page.wait_for_timeout(200)
            return [float(mm) for mm in re.findall(r"[0-9.]+", page.inner_text("#place"))]

        first, scale = place(300, 300), page.inner_text("#scale")
        page.mouse.wheel(0, -600)
        assert place(301, 300) == pytest.approx(first, abs=0.2) and page.inner_text("#scale") != scale
        page.mouse.down()
        page.mouse.move(500, 400, steps=4)
        page.mouse.up()
        assert place(501, 400) == pytest.approx(first, abs=0.2)


def test_a_failed_write_stays_on_the_page(open_page):
    Path("file").touch()
    with viewing(SAMPLE, "--dpi", 300, "-o", "file/plates") as viewer:
        page = open_page(viewer)
        page.press("#write", "Enter")
        page.locator("#outcome.error").wait_for(timeout=300_000)
        page.click("#zoom-in")
        rest(page)
        assert "cannot write" in page.inner_text("#outcome")


def test_angles_stay_with_their_inks_and_settings_outlive_a_reload(open_page):
    inks = ["--inks", "Red,Yellow,White", "--paper", "black", "--angles", "10,40,70", "--underbase"]
    with viewing(SAMPLE, "--dpi", 300, "--pdf", "--choke", "0.2mm", *inks) as viewer:
        page = open_page(viewer)
        written(page, "#write")
        assert "coffee.pdf" in page.inner_text("#outcome")
        type_in(page.get_by_label("The name of ink 1"), "Scarlet")
        page.get_by_label("Print Yellow earlier").click()
        rest(page)
        control(page, "underbase").uncheck()
        rest(page)
        assert "taken off --choke" in page.inner_text("#notes")
        page.reload()
        rest(page)
        assert page.locator("#plates .ink").all_inner_texts() == ["Yellow", "Scarlet", "White"]
        assert control(page, "angles").input_value() == "40,10,70"
        written(page, "#write")
        assert "coffee_Red.tif" in page.inner_text("#notes")
    with viewing("plates") as viewer:
        assert "left from an earlier job" in open_page(viewer).inner_text("#notes")


def test_two_windows(open_page, tints):
    with viewing(tints, "--dpi", 600) as viewer:
        first, second = open_page(viewer), open_page(viewer)
        type_in(control(second, "dot-gain"), "20")
        first.bring_to_front()
        first.locator("#proof canvas").hover()
        assert readings(first)[:4] == pytest.approx(list(TINTS.values()), abs=1)


def test_every_option_with_a_label_has_a_control(open_page):
    with viewing(SAMPLE, "--dpi", 300) as viewer:
        page = open_page(viewer)
        for tab, commands in ("plates", ["plates"]), ("dither", ["dither", "quantize"]):
            controls = page.locator(f'[data-tabs="{tab}"] [data-flag]').all()
            shown = {control.get_attribute("data-flag") for control in controls}
            assert [option.name for option in options_of(*commands) if option.label and option.name not in shown] == []


def test_a_finding_is_shown_and_mended_and_inks_are_merged(open_page):
    with viewing(ROOT / "examples/label.pdf", "--dpi", "600", "--lpi", "100") as viewer:
        page = open_page(viewer)
        assert page.locator("#findings .serious").count() == 5
        page.locator("#findings .place", has_text="CutContour").click()
        rows, columns = np.nonzero(abs(on_screen(page)[..., :3] - (230, 0, 126)).max(2) < 40)
        height, width = on_screen(page).shape[:2]
        assert abs(rows.mean() - height / 2) < 9 and abs(columns.mean() - width / 2) < 9 and np.ptp(columns) > width / 4
        page.get_by_text("Mend: --finishing").click()
        rest(page)
        assert page.get_by_label("The use of CutContour").input_value() == "finishing"
        page.get_by_label("The use of PANTONE 185 CVC").select_option("alias:PANTONE 185 C")
        rest(page)
        page.get_by_label("The use of CutContour").select_option("drop")
        rest(page)
        assert page.locator("#plates .ink").all_inner_texts() == [*TINTS, "PANTONE 185 C"]
        assert page.locator("#findings .serious").count() == 3
        command = page.locator("#command").input_value()
        assert "--drop CutContour" in command and "--finishing" not in command


def test_a_layer_is_hidden_and_shown_again(open_page):
    root = "/OCProperties << /OCGs [(@L)] /D << >> >>"
    file = pdf("/OC /L BDC 20 20 60 60 re f EMC", root=root, Properties_L=f"/Type /OCG /Name ({TAG})")
    with viewing(file, "--dpi", "300") as viewer:
        page = open_page(viewer)
        before = on_screen(page)
        page.get_by_label(f"Layer {TAG}").uncheck()
        assert on_screen(page)[..., :3].mean() > before[..., :3].mean() + 20
        page.get_by_label(f"Layer {TAG}").check()
        assert np.array_equal(on_screen(page), before) and "layer" not in page.locator("#command").input_value()


def test_the_sheets_of_a_booklet_are_shown_and_written(open_page):
    with viewing(pdf("0.5 g 20 20 60 60 re f 0 w 5 5 m 50 5 l S", pages=5), "--dpi", "300", "-o", "out") as viewer:
        page = open_page(viewer)
        page.locator("[data-tabs=plates] [data-flag=sheet]").fill("100x60mm")
        page.keyboard.press("Enter")
        rest(page)
        page.locator("[data-flag=layout]").select_option("booklet")
        rest(page)
        assert page.locator("[data-flag=side] option").all_inner_texts() == ["1 front", "1 back", "2 front", "2 back"]
        cover = on_screen(page)
        page.locator("[data-flag=side]").select_option("2 back")
        middle = on_screen(page)
        assert "sheet 2 back of 2, 2 up" in page.locator("#size").inner_text()
        assert middle[..., 0].sum() < cover[..., 0].sum()  # which has one blank page
        assert page.locator("#findings .serious").count() == 2
        assert page.locator("#command").input_value().endswith("--dpi 300 --sheet 100x60mm --layout booklet")
        page.locator("#write").click()
        page.get_by_text("Written:").wait_for()
        assert len(list(Path("out").glob("in-s[12][ab]-*_Black.tif"))) == 4
