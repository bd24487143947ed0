"""What each part of PDF looks like, beside Poppler's picture of it."""

# ruff: noqa: E501

import imagecodecs
import numpy as np
import pytest
from pdf_files import RAMP, encoded, form, image, pdf, unlike_poppler
from PIL import Image
from support import GRAY, PHOTO, ROOT, expecting, noise

pytestmark = expecting("will look coarse|pages or frames")

ZIGZAG = "15 20 m 40 80 l 50 30 l 85 40 l"
STAR = "50 95 m 25 5 l 95 62 l 5 62 l 75 5 l h"
RGB_PAGE = "/Group << /S /Transparency /CS /DeviceRGB >>"
RED_TO_BLUE = f"/ColorSpace /DeviceRGB /Function {RAMP('1 0 0', '0 0.5 1')}"
PLACED, SMALL = "80 0 0 60 10 20 cm /I Do", PHOTO[::3, ::3]
SIZE = f"/Subtype /Image /Width {SMALL.shape[1]} /Height {SMALL.shape[0]}"
BITS = GRAY[::3, ::3] > 100
MESH = (
    "/ColorSpace /DeviceRGB /BitsPerCoordinate 8 /BitsPerComponent 8 /BitsPerFlag 8 /Decode [0 100 0 100 0 1 0 1 0 1]"
)
EDGES = [20, 20, 0, 90, 50, 160, 20, 230, 70, 255, 100, 200, 150, 230, 170, 160, 130, 90, 150, 20, 100, 50, 70, 0]
NEXT = [170, 0, 210, 40, 240, 20, 250, 90, 230, 160, 240, 230, 210, 250, 180, 210]
COLORS = [255, 0, 0, 0, 255, 0, 0, 0, 255, 255, 255, 0]
CELL = "/PatternType 1 /TilingType 1 /BBox [0 0 {0} {0}] /XStep {1} /YStep {1} /PaintType {2} /Matrix [{3} 0 0]".format
SPOTS = "1 0 0 rg 10 10 50 50 re f 0 0 1 rg 40 40 50 50 re f"
GROUND = "0.9 0.7 0.2 rg 0 0 100 50 re f 0.2 0.6 0.4 rg 0 0 30 100 re f"


def fax():
    import io

    import tifffile

    data = encoded(Image.fromarray(BITS), "TIFF", compression="group4")
    page = tifffile.TiffFile(io.BytesIO(data)).pages[0]
    return data[page.dataoffsets[0] :][: page.databytecounts[0]]


CASES = {
    "non-zero": (f"{STAR} f", {}),
    "even-odd": (f"{STAR} f*", {}),
    "curves": ("10 10 m 10 90 90 90 90 10 c 70 60 50 10 v 30 60 10 10 y f", {}),
    **{f"cap and join {kind}": (f"12 w {kind} J {kind} j {ZIGZAG} S", {}) for kind in range(3)},
    "mitre limit": (f"12 w 1.5 M {ZIGZAG} s", {}),
    "closed stroke": (f"6 w 1 0 0 rg {STAR} B", {}),
    "dashes": (f"6 w [12 5 2] 7 d {ZIGZAG} S", {}),
    "dots": (f"6 w 1 J [0 10] 0 d {ZIGZAG} S [] 0 d 80 80 m 80 80 l S", {}),
    "slanted pen": ("1 0.2 0.5 0.4 0 20 cm 14 w 10 10 m 10 90 60 90 60 10 c S", {}),
    "clips": (f"{STAR} W* n 20 0 50 100 re W n {SPOTS}", {}),
    "form": ("0.5 0.3 -0.3 0.5 40 5 cm /A Do", {"XObject_A": form("0 0.6 0 rg -50 20 300 50 re f")}),
    "image": (PLACED, {"XObject_I": image(SMALL)}),
    "turned image": ("50 30 -30 50 40 10 cm /I Do", {"XObject_I": image(SMALL)}),
    "image on its side": ("0 80 -60 0 80 10 cm /I Do", {"XObject_I": image(SMALL)}),
    "reduced image": ("40 0 0 -30 10 50 cm /I Do", {"XObject_I": image(PHOTO)}),
    "16 bits, inverted": (PLACED, {"XObject_I": image(GRAY[::3, ::3] * np.uint16(257), "/Decode [1 0]")}),
    "palette of 2 bits": (
        PLACED,
        {"XObject_I": ("/Subtype /Image /Width 3 /Height 2 /BitsPerComponent 2 /ColorSpace [/Indexed /DeviceRGB 2 <ff0000 00ff00 0000ff>]", b"\x18\x90")},
    ),
    "JPEG": (PLACED, {"XObject_I": (f"{SIZE} /BitsPerComponent 8 /ColorSpace /DeviceRGB /Filter /DCTDecode", encoded(Image.fromarray(SMALL), "JPEG"))}),
    "JPEG 2000": (PLACED, {"XObject_I": (f"{SIZE} /Filter /JPXDecode", imagecodecs.jpeg2k_encode(SMALL.copy()))}),
    "LZW": (PLACED, {"XObject_I": (image(SMALL, "/Filter /LZWDecode")[0], imagecodecs.lzw_encode(SMALL.tobytes()))}),
    "fax": (
        PLACED,
        {"XObject_I": (f"{SIZE} /BitsPerComponent 1 /ColorSpace /DeviceGray /Filter /CCITTFaxDecode /DecodeParms << /K -1 /Columns {BITS.shape[1]} /BlackIs1 true >>", fax())},
    ),
    "stencil": (f"1 0 0 rg {PLACED}", {"XObject_I": (f"{SIZE} /ImageMask true", np.packbits(BITS, axis=1).tobytes())}),
    "hard mask": (
        f"{GROUND} {PLACED}",
        {"XObject_M": ("/Subtype /Image /Width 2 /Height 2 /ImageMask true", b"\x80\x40"), "XObject_I": image(SMALL, "/Mask (@M)")},
    ),
    "colour key": (f"{GROUND} {PLACED}", {"XObject_I": image(noise(3, 4, 3), "/Mask [0 127 0 255 0 255]")}),
    "soft image": (f"{GROUND} {PLACED}", {"XObject_M": image(GRAY[::5, ::5]), "XObject_I": image(SMALL, "/SMask (@M)")}),
    "inline image": ("80 0 0 60 10 20 cm BI /W 2 /H 1 /CS /RGB /BPC 8 /F /AHx ID ff0000 00ff80> EI", {}),
    "axial": ("/S sh", {"Shading_S": f"/ShadingType 2 /Coords [20 30 70 60] /Extend [true false] {RED_TO_BLUE}"}),
    "radial": ("/S sh", {"Shading_S": f"/ShadingType 3 /Coords [40 40 5 50 50 40] {RED_TO_BLUE}"}),
    "cone": ("/S sh", {"Shading_S": f"/ShadingType 3 /Coords [30 30 5 70 60 20] /Extend [true true] {RED_TO_BLUE}"}),
    "stitched and sampled": (
        "/S sh",
        {
            "Any_T": ("/FunctionType 0 /Domain [0 1] /Range [0 1 0 1 0 1] /Size [3] /BitsPerSample 4", b"\xf0\x00\xf0\x00\xf0"),
            "Any_F": f"/FunctionType 3 /Domain [0 1] /Bounds [0.7] /Encode [0 1 1 0] /Functions [(@T) {RAMP('1 1 0', '0 0 1')}]",
            "Shading_S": "/ShadingType 2 /Coords [0 0 100 0] /ColorSpace /DeviceRGB /Function (@F)",
        },
    ),
    "by a program": (
        "/S sh",
        {
            "Any_F": ("/FunctionType 4 /Domain [0 1 0 1] /Range [0 1 0 1 0 1]", "{ 2 copy gt { 1 index } { dup } ifelse 3 1 roll exch 90 mul sin }"),
            "Shading_S": "/ShadingType 1 /Matrix [80 0 0 80 10 10] /ColorSpace /DeviceRGB /Function (@F)",
        },
    ),
    "triangles": ("/S sh", {"Shading_S": (f"/ShadingType 4 {MESH}", bytes([0, 20, 20, 255, 0, 0, 0, 200, 30, 0, 255, 0, 0, 60, 200, 0, 0, 255, 1, 240, 240, 255, 255, 0]))}),
    "lattice": ("/S sh", {"Shading_S": (f"/ShadingType 5 /VerticesPerRow 2 {MESH.replace('/BitsPerFlag 8', '')}", bytes([20, 20, 255, 0, 0, 200, 30, 0, 255, 0, 60, 200, 0, 0, 255, 240, 240, 255, 255, 0]))}),
    "Coons patches": ("/S sh", {"Shading_S": (f"/ShadingType 6 {MESH}", bytes([0, *EDGES, *COLORS, 2, *NEXT, *COLORS[:6]]))}),
    "tensor patch": ("/S sh", {"Shading_S": (f"/ShadingType 7 {MESH}", bytes([0, *EDGES, 60, 70, 60, 180, 120, 170, 90, 60, *COLORS]))}),
    "shaded stroke": (
        f"/Pattern CS /P SCN 14 w {ZIGZAG} S",
        {"Pattern_P": f"/PatternType 2 /Matrix [2 0 0 2 0 0] /Shading << /ShadingType 2 /Coords [15 0 35 0] /Background [0 1 0] {RED_TO_BLUE} >>"},
    ),
    "few tiles": (f"/Pattern cs /P scn {STAR} f", {"Pattern_P": (CELL(100, 120, 1, "0.2 0.1 -0.1 0.2"), SPOTS)}),
    "many tiles": (f"/Pattern cs /P scn {STAR} f", {"Pattern_P": (CELL(100, 100, 1, "0.04 0 0 0.04"), SPOTS)}),
    "stencilled tiles": (f"/Stencil cs 0 0.5 0 /P scn {STAR} f", {"Pattern_P": (CELL(10, 20, 2, "1 0 0 1"), "0 0 10 10 re f")}),
    "group": (f"{GROUND} /Half gs /A Do", {"XObject_A": form(SPOTS, "")}),
    "isolated group": (f"{GROUND} /A Do", {"XObject_A": form(f"/Multiply gs {SPOTS}", "/I true")}),
    **{
        mode: (f"{GROUND} /{mode} gs 0.8 0.3 0.6 rg 10 10 80 30 re f /Half gs 0.1 0.7 0.9 rg 10 45 80 45 re f", {})
        for mode in ("Multiply", "Screen", "Overlay", "Darken", "Lighten", "ColorDodge", "ColorBurn", "HardLight",
                     "SoftLight", "Difference", "Exclusion", "Hue", "Saturation", "Color", "Luminosity")
    },
    **{
        f"mask by {kind}": (
            f"{GROUND} /M gs {SPOTS}",
            {
                "XObject_A": form("0.7 g 0 0 50 100 re f /Half gs 1 g 0 50 100 20 re f", "/CS /DeviceGray"),
                "ExtGState_M": f"/SMask << /S /{kind} /G (@A) /BC [0.2] /TR {RAMP(0.1, 0.9)} >>",
            },
        )
        for kind in ("Luminosity",)
    },
    "mask by alpha": (f"/M gs {SPOTS}", {"XObject_A": form(f"/Half gs {STAR} f", ""), "ExtGState_M": "/SMask << /S /Alpha /G (@A) >>"}),
    "Type 3": (
        "BT /T 20 Tf 0 0.5 1 rg 150 Tz 2 Tc 5 70 Td (ab) Tj 25 TL 100 Tz T* [(a) -900 (b)] TJ 8 Ts 6 1 (a a) \" ET",
        {
            "Any_A": ("", "100 0 0 0 100 100 d1 1 0 0 rg 0 0 m 90 0 l 50 99 l f"),
            "Any_S": ("", "0 0 d0"),
            "Any_B": ("", "100 0 d0 1 0 0 rg 10 0 60 60 re f"),
            "Font_T": "/Type /Font /Subtype /Type3 /FontMatrix [0.01 0 0 0.01 0 0] /FontBBox [0 0 100 100] /FirstChar 97 /LastChar 98"
            " /Widths [100 100] /Encoding << /Differences [32 /space 97 /a /b] >> /CharProcs << /space (@S) /a (@A) /b (@B) >>",
        },
    ),
}  # fmt: skip


def assert_alike(difference, mean=2.5, most=24):
    """Poppler smooths edges and snaps some to pixels, so single blocks may differ, but no area."""
    is_off = difference > most
    assert (
        difference.mean() < mean and not (is_off[1:, 1:] & is_off[:-1, 1:] & is_off[1:, :-1] & is_off[:-1, :-1]).any()
    )


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_each_part(case):
    content, objects = CASES[case]
    poppler_is_wrong = case in ("Hue", "Saturation", "shaded stroke")  # it mixes those two up, and cuts the mitre off
    block = 32 if case == "many tiles" else 16  # a whole tile, which it shifts by a pixel
    assert_alike(unlike_poppler(pdf(content, RGB_PAGE, **objects), 576, block, ghostscript=poppler_is_wrong))


@pytest.mark.parametrize("turn", [0, 90, 180, -90])
def test_rotation_and_the_crop_box(turn):
    assert_alike(unlike_poppler(pdf(f"{GROUND} {STAR} f", f"/Rotate {turn} /CropBox [10 20 90 70]")))


@pytest.mark.parametrize("file", sorted((ROOT / "tests" / "pages").glob("*.pdf")), ids=lambda file: file.stem)
@pytest.mark.slow
def test_pages_of_real_programs(file):
    # Poppler has its own colours for CMYK, and its own faces for the standard fonts.
    tolerances = {"scribus": (6, 40), "reportlab": (2.5, 60)}.get(file.stem, ())
    assert_alike(unlike_poppler(file, 300, 25), *tolerances)
