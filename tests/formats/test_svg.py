"""SVG as browsers draw it, and as Inkscape and Illustrator mean it."""
# ruff: noqa: E501

import base64
import os
from pathlib import Path

import numpy as np
import pytest
from pdf_files import encoded
from PIL import Image
from support import percent, saved

import printsep as ps

RECT = '<rect width="100" height="100"'
INKSCAPE = 'xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape"'


def svg(body, size='width="100pt" height="100pt" viewBox="0 0 100 100"', before=""):
    return saved(f'{before}<svg xmlns="http://www.w3.org/2000/svg" {size}>{body}</svg>'.encode(), "in.svg")


def mean_inks(file):
    return percent(ps.read(file)).mean((0, 1)).tolist()


def inks_of_rgb(*rgb):
    return percent(ps.ToCMYK().apply(np.array([[rgb]], np.uint8))).ravel().tolist()


@pytest.mark.parametrize(
    ("color", "rgb"),
    [
        ("rebeccapurple", (102, 51, 153)),
        ("rgb(255 0 0 / 100%)", (255, 0, 0)),
        ("HSL(120deg 100% 25%)", (0, 128, 0)),
        ("#00ff", (0, 0, 255)),
        ("color(display-p3 .9175 .2003 .1386)", (255, 0, 0)),
        ("oklch(62.8% 0.2577 29.23)", (255, 0, 0)),
        ("color-mix(in srgb, red 40%, blue)", (102, 0, 153)),
        ("light-dark(red, blue)", (255, 0, 0)),
        ("var(--lost, red)", (255, 0, 0)),
    ],
)
def test_colours(color, rgb):
    assert mean_inks(svg(f'{RECT} style="fill:{color}"/>')) == pytest.approx(inks_of_rgb(*rgb), abs=1)


def test_a_colour_that_is_not_known_gives_way_to_the_one_before():
    with pytest.warns(ps.PrintsepWarning, match="the colour blurple is not known"):
        assert mean_inks(svg(f'{RECT} fill="red" style="fill:blurple"/>')) == pytest.approx(
            inks_of_rgb(255, 0, 0), abs=1
        )


@pytest.mark.parametrize(
    "body",
    [
        f"<style>:root{{fill:red}}</style>{RECT}/>",
        f'<style>rect:not(.a):nth-of-type(1){{fill:red!important}} #b{{fill:blue}}</style>{RECT} id="b" style="fill:lime"/>',
        f"<style>@media screen{{rect{{fill:red}}}} @media (prefers-color-scheme:dark){{rect{{fill:blue}}}}</style>{RECT}/>",
        f'<defs>{RECT} id="a" fill="var(--ink)"/></defs><use href="#a" style="--ink:red"/>',
        f'{RECT}/>{RECT} fill="red" style="mix-blend-mode:screen"/>',
        f'<g fill="red">{RECT} fill="blue" opacity="0" style="fill:unset;opacity:initial"/></g>',
        "<style>svg{background:red}</style>",
    ],
)
def test_the_cascade(body):
    assert mean_inks(svg(body)) == pytest.approx(inks_of_rgb(255, 0, 0), abs=1)


STOPS = '<stop offset=".3"/><stop offset=".3" stop-opacity="0"/>'


@pytest.mark.parametrize(
    ("body", "black"),
    [
        ('<rect x="-100" width="100" height="100" style="transform:translate(25px,0)"/>', 25),
        (f'{RECT} style="transform:translateX(50%) scaleY(.5)"/>', 25),
        (f'{RECT} style="transform-origin:50px 50px;rotate:.125turn"/>', 82.8),
        ('<rect width="50 " height="2.5rem"/>', 20),
        ('<rect width="2em" height="2ch"/>', 5.1),
        ('<rect width="50VW" height="100" style="height:30px"/>', 15),
        ('<path d="M50 50h0" stroke="#000" stroke-width="100" stroke-linecap="round"/>', 78.5),
        ('<path d="M50 50z" stroke="#000" stroke-width="50" stroke-linecap="square"/>', 25),
        (f'<filter id="f"><feDropShadow stdDeviation=".1"/></filter>{RECT} filter="url(#f)"/>', 100),
    ],
)
def test_geometry(body, black):
    assert mean_inks(svg(body)) == pytest.approx([0, 0, 0, black], abs=1)


@pytest.mark.parametrize("kind", ['linearGradient x2=".1"', 'radialGradient r=".05"'])
@pytest.mark.parametrize("spread", ["repeat", "reflect"])
def test_a_gradient_spreads(kind, spread):
    stops = '<stop offset=".3" stop-color="red"/><stop offset=".3" stop-color="white"/>'
    gradient = f'<{kind} id="g" spreadMethod="{spread}">{stops}</{kind.split()[0]}>'
    assert mean_inks(svg(f'{gradient}{RECT} fill="url(#g)"/>'))[1] == pytest.approx(
        0.3 * inks_of_rgb(255, 0, 0)[1], abs=3
    )


@pytest.mark.parametrize(
    "shape",
    [
        '<rect x="5000" width="100" height="100" transform="translate(-5000)" fill="url(#g)"/>',
        '<g fill="url(#g)" transform="scale(.1)"><path d="m0 0h1000v1000h-1000z"/></g>',
        '<defs><rect id="r" x="900" width="100" height="100"/></defs><use href="#r" x="-900" fill="url(#g)"/>',
    ],
)
def test_a_gradient_repeats_wherever_its_shape_lies(shape):
    stops = '<stop offset=".5" stop-color="red"/><stop offset=".5" stop-color="white"/>'
    gradient = f'<linearGradient id="g" x2="10" gradientUnits="userSpaceOnUse" spreadMethod="repeat">{stops}'
    found = mean_inks(svg(f"{gradient}</linearGradient>{shape}"))
    assert found[1] == pytest.approx(inks_of_rgb(255, 0, 0)[1] / 2, abs=3)


@pytest.mark.parametrize(
    ("style", "note"),
    [
        ("<style>rect{transform:translate(50,0)}</style>", "the transform translate"),
        ("<style>rect{transform:rotate(45deg,50,50)}</style>", "the transform rotate"),
        ('<style media="print">rect{fill:red}</style>', "styles for printers"),
    ],
)
def test_what_a_browser_ignores_and_an_editor_may_not_is_noted(style, note):
    with pytest.warns(ps.PrintsepWarning, match=note):
        assert mean_inks(svg(f"{style}{RECT}/>")) == [0, 0, 0, 100]


def test_a_shape_with_a_filter_still_serves_as_a_clip():
    shape = '<filter id="f"><feOffset/></filter><rect id="r" width="5" height="10" fill="none" filter="url(#f)"/>'
    body = f'{shape}<clipPath id="c"><use href="#r"/></clipPath>{RECT} clip-path="url(#c)"/>'
    assert mean_inks(svg(body, 'width="1in" height="1in" viewBox="0 0 10 10"'))[3] == pytest.approx(50, abs=1)


def test_a_cmyk_jpeg_keeps_its_inks():
    data = base64.b64encode(encoded(Image.new("CMYK", (16, 16), (255, 0, 51, 0)), "JPEG")).decode()
    file = svg(f'<image width="100" height="100" href="data:image/jpeg;base64,{data}"/>')
    assert mean_inks(file) == pytest.approx([100, 0, 20, 0], abs=1)


@pytest.mark.parametrize(
    ("size", "before", "inches"),
    [
        ('viewBox="0 0 144 72"', "", 1.5),
        ('viewBox="0 0 144 72"', "<!-- Generator: Adobe Illustrator 27.0.0 -->", 2),
        ('width="144px" height="72px"', "<!-- Generator: Adobe Illustrator 16.0.0 -->", 2),
        ('width="1in" viewBox="0 0 144 72"', "<!-- Generator: Adobe Illustrator 27.0.0 -->", 1),
        (f'width="180" height="90" {INKSCAPE} inkscape:version="0.48.4"', "", 2),
        ('width="100%" height="100%" viewBox="0 0 192 96"', "", 2),
    ],
)
def test_a_size_in_plain_units_is_as_its_program_meant_it(size, before, inches):
    assert ps.read(svg("", size, before)).size == (300 * inches, 150 * inches)


def test_inkscapes_pages():
    pages = '<inkscape:page width="30" height="20"/><inkscape:page x="40" width="10" height="20"/>'
    body = f'{pages}<rect width="15" height="20"/><rect x="40" width="10" height="5"/>'
    file = svg(body, f'{INKSCAPE} width="3in" height="2in" viewBox="0 0 30 20"')
    found = [(page.size, round(percent(page["Black"]).mean())) for page in (ps.read(file, page=one) for one in (1, 2))]
    assert found == [((900, 600), 50), ((300, 600), 25)]


@pytest.mark.parametrize(
    "body",
    [
        '<flowRoot font-size="10"><flowRegion><rect x="20" width="45" height="90"/></flowRegion><flowPara>{}</flowPara></flowRoot>',
        '<defs><rect id="a" x="20" width="45" height="90"/></defs><text style="font:10px serif;shape-inside:url(#a)">{}</text>',
        '<text x="20" y="20" style="font-size:10px;inline-size:45">{}</text>',
    ],
)
def test_flowed_text_stays_in_its_frame(body):
    ink = percent(ps.Resample(288).apply(ps.read(svg(body.format("ooo ooo ooo ooo ooo ooo"))))["Black"]) > 0
    ink = ink.reshape(400, 400)
    assert (np.diff(ink.any(1).astype(int)) == 1).sum() == 3 and not ink[:, :80].any() and not ink[:, 260:].any()


@pytest.mark.parametrize("element", ['<image width="9" height="9" href="{}"/>', '<image href=" {}"/>'])
def test_a_link_that_starts_with_a_hash_cannot_leave_the_folder(element):
    Path("job/#").mkdir(parents=True)
    Image.new("L", (4, 4)).save("outside.png")
    os.chdir("job")
    with pytest.raises(ps.FileError, match="outside its folder"):
        ps.read(svg(element.format("#/../../outside.png")))


def test_a_filter_has_about_300_ppi_also_in_a_drawing_of_millimetres():
    body = '<filter id="f"><feGaussianBlur stdDeviation="1"/></filter><rect x="9" y="9" width="20" height="20" filter="url(#f)"/>'
    page = ps.read(svg(body, 'width="40mm" height="40mm" viewBox="0 0 40 40"'))
    assert page.source_page.facts.lowest_ppi == pytest.approx(300, rel=0.05)
    assert percent(page).mean((0, 1)) == pytest.approx([0, 0, 0, 25], abs=0.5)
