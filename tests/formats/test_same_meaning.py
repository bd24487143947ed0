"""A page that is written in another way, with the same meaning, gives the same plates."""
# ruff: noqa: E501

import random

import numpy as np
import pikepdf
import pytest
from pdf_files import RAMP, form, image, pdf
from pikepdf import Array, Dictionary, Name
from support import noise, saved

import printsep as ps

PIECES = [
    "/Gold cs 0.6 scn 0 0 30 20 re f",
    "/Over gs /Duo cs 0.2 0.9 scn 0 0 m 30 5 l 9 30 l f",
    "/Half gs /Multiply gs 0.9 0.2 0.1 rg 0 0 25 25 re f",
    "30 0 0 30 0 0 cm /I Do",
    "30 9 -9 30 0 0 cm /J Do",
    "0 0 30 30 re W n /S sh",
    "/M gs /A Do",
    "/Lab CS 50 40 20 SC 2 w [4 2] 1 d 1 J 0 0 m 9 40 30 30 40 0 c S",
    "BT /F 12 Tf (Type) Tj /T 9 Tf (a) Tj ET",
    "/OC /L BDC 0 0 50 50 re f EMC",
]
OBJECTS = {
    "Any_Tints": ("/FunctionType 4 /Domain [0 1 0 1] /Range [0 1 0 1 0 1 0 1]", "{0 0}"),
    "ColorSpace_Duo": "[/DeviceN [/Black /Gold] /DeviceCMYK (@Tints)]",
    "XObject_I": image(noise(4, 4, 4), "/Decode [1 0 1 0 0 1 0 1]"),
    "XObject_J": image(noise(3, 3) % 2, "/ColorSpace [/Indexed /DeviceRGB 1 <ff00000000ff>]"),
    "XObject_A": form("/Half gs 0.5 g 0 0 30 30 re B", "/K true /I true /CS /DeviceCMYK"),
    "ExtGState_M": "/SMask << /S /Luminosity /G (@A) /BC [0 0 0 0.5] >>",
    "Shading_S": f"/ShadingType 3 /Coords [9 9 0 9 9 30] /Extend [true true] /ColorSpace /DeviceGray /Function {RAMP(0, 1)}",
    "Any_Glyph": ("", "1 0 d0 0 0 1 1 re f"),
    "Font_T": "/Subtype /Type3 /FontMatrix [1 0 0 1 0 0] /CharProcs << /a (@Glyph) >> /Encoding << /Differences [97 /a] >>",
    "Properties_L": "/Type /OCG /Usage << /Print << /PrintState /OFF >> >>",
}


def random_page(seed):
    dice = random.Random(seed)
    pieces = (f"q 1 0 0 1 {dice.uniform(0, 70):.2f} {dice.uniform(0, 70):.2f} cm {one} Q" for one in PIECES)
    group = dice.choice(["", "/Group << /S /Transparency /CS /DeviceRGB >>"])
    stamp = "/Annots [<< /Subtype /Square /F 4 /Rect [9 9 40 30] /C [0 0 1] /BS << /W 2 >> >>]"
    return pdf("\n".join(dice.sample(list(pieces), len(PIECES))), f"{group} {stamp}", **OBJECTS)


def every_value_indirect(document, page):
    def within(holder):
        for key in range(len(holder)) if isinstance(holder, Array) else set(holder.keys()) - {"/Length", "/Parent"}:
            value = holder[key]
            is_container = isinstance(value, Array | Dictionary | pikepdf.Stream)
            if is_container and not (value.is_indirect and value.objgen in seen):
                seen.add(value.objgen)
                within(value)
            if not getattr(value, "is_indirect", False):
                holder[key] = document.make_indirect(value)

    seen = set()
    within(page)


def resources_inherited(document, page):
    for key in "/Resources", "/MediaBox":
        page.Parent[key] = page[key]
        del page[key]


def content_split(document, page):
    page.Contents = [document.make_stream(word) for word in page.Contents.read_bytes().split(b" ")]


def content_in_a_form(document, page):
    entries = {"Subtype": Name.Form, "BBox": [0, 0, 100, 100], "Resources": page.Resources}
    page.Resources = Dictionary(XObject=Dictionary(All=document.make_stream(page.Contents.read_bytes(), **entries)))
    page.Contents = document.make_stream(b"/All Do")


def turned_and_turned_back(document, page):
    page.Rotate, page.Annots[0].Rect = 90, [70, 9, 91, 40]
    page.Contents = document.make_stream(b"0 1 -1 0 100 0 cm " + page.Contents.read_bytes())


def in_object_streams(document, page):
    return {"object_stream_mode": pikepdf.ObjectStreamMode.generate, "compress_streams": True}


def inks(file):
    return np.asarray(ps.Resample(216).apply(ps.read(file))).astype(int)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "rewrite",
    [
        every_value_indirect,
        in_object_streams,
        resources_inherited,
        content_split,
        content_in_a_form,
        turned_and_turned_back,
    ],
)
def test_a_pdf(rewrite, seed):
    with pikepdf.open(random_page(seed)) as document:
        document.save("other.pdf", **rewrite(document, document.pages[0].obj) or {})
    before, after = inks("in.pdf"), inks("other.pdf")
    assert before.any((0, 1)).all()
    # A turn rounds otherwise, so a pixel whose centre lies on an edge may fall to the other side.
    assert (abs(before - after) > 2).mean() <= 0.001 if rewrite is turned_and_turned_back else (before == after).all()


SHAPES = ['rect x="9" y="9" width="40" height="30"', 'circle cx="50" cy="50" r="25"', 'path d="M9 90Q50 0 90 90"']
PROPERTIES = {
    "fill": ["none", "rebeccapurple", "#0af", "url(#fade)"],
    "stroke": ["black", "rgb(200, 30, 0)"],
    "stroke-width": ["1", "1mm", "4px"],
    "stroke-dasharray": ["none", "4 2"],
    "opacity": ["1", "0.5"],
    "transform": ["scale(0.8)", "matrix(1, 0, 0.2, 1, 5, 5)"],
}


def drawing(seed, way):
    dice, body = (
        random.Random(seed),
        '<linearGradient id="fade"><stop/><stop offset="1" stop-color="red"/></linearGradient>',
    )
    for number, shape in enumerate(SHAPES * 2):
        own = {name: dice.choice(values) for name, values in PROPERTIES.items()}
        style = ";".join(f"{name}:{value}" for name, value in own.items())
        variables = ";".join(f"--{name}:{value}" for name, value in own.items())
        body += {
            "attributes": f"<{shape} {' '.join(f'{name}={value!r}' for name, value in own.items())}/>",
            "styles": f'<{shape} fill="lime" style="{style}"/>',
            "classes": f'<style>svg > .c{number}{{{style}}} .c{number}{{fill:lime}}</style><{shape} class="x c{number}"/>',
            "variables": f'<g style="{variables}"><{shape} style="{";".join(f"{name}:var(--{name})" for name in own)}"/></g>',
        }[way]
    return saved(f'<svg xmlns="http://www.w3.org/2000/svg" width="100" height="100">{body}</svg>'.encode(), "in.svg")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("way", ["styles", "classes", "variables"])
def test_an_svg(way, seed):
    before = inks(drawing(seed, "attributes"))
    assert before.any() and np.array_equal(before, inks(drawing(seed, way)))
