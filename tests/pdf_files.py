"""Small PDFs, written out as text."""

import io

import numpy as np
import pikepdf
from PIL import Image
from support import percent, tool

import printsep as ps

RAMP = "<< /FunctionType 2 /Domain [0 1] /N 1 /C0 [{}] /C1 [{}] >>".format
USUAL = f"""
    /ColorSpace <<
        /Gold [/Separation /Gold /DeviceCMYK {RAMP("0 0 0 0", "0 0.25 0.9 0.1")}]
        /Navy [/Separation /Navy /DeviceRGB {RAMP("1 1 1", "0 0 0.5")}]
        /All [/Separation /All /DeviceGray {RAMP(1, 0)}]
        /Nothing [/Separation /None /DeviceGray {RAMP(1, 0)}]
        /Cyan [/Separation /Cyan /DeviceCMYK {RAMP("0 0 0 0", "1 0 0 0")}]
        /Lab [/Lab << /WhitePoint [0.9642 1 0.8249] >>]
        /Stencil [/Pattern /DeviceRGB] >>
    /Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> >>
    /ExtGState <<
        /Over << /OP true /OPM 1 >> /Over0 << /OP true >> /Half << /ca 0.5 /CA 0.5 >>
        {" ".join(f"/{mode} << /BM /{mode} >>" for mode in "Multiply Screen Overlay Darken Lighten ColorDodge ColorBurn HardLight SoftLight Difference Exclusion Hue Saturation Color Luminosity".split())} >>
"""  # noqa: E501, SIM905


def pdf(content, page="", root="", pages=1, **objects):
    """A page of 100 points square, as in.pdf.

    Each of `objects` is `Kind_Name="a dictionary"` or `=("a dictionary", its stream)`, and becomes that resource.
    In any dictionary, (@Name) stands for an earlier object.
    """
    document, made = pikepdf.new(), {}

    def resolved(value):
        if isinstance(value, pikepdf.String) and str(value).startswith("@"):
            return made[str(value)[1:]]
        if isinstance(value, pikepdf.Array):
            return pikepdf.Array(list(map(resolved, value)))
        if isinstance(value, pikepdf.Dictionary):
            return pikepdf.Dictionary({key: resolved(item) for key, item in value.items()})
        return value

    def parsed(text):
        return resolved(pikepdf.Object.parse((text if text.startswith("[") else f"<< {text} >>").encode()))

    resources = document.make_indirect(parsed(USUAL))
    for key, given in objects.items():
        kind, name = key.split("_")
        if isinstance(given, str):
            made[name] = document.make_indirect(parsed(given))
        else:
            data = given[1] if isinstance(given[1], bytes) else given[1].encode()
            made[name] = document.make_stream(data, parsed(given[0]))
            if "/BBox" in given[0] and "/ShadingType" not in given[0]:
                made[name].Resources = resources
        if f"/{kind}" not in resources:
            resources[f"/{kind}"] = pikepdf.Dictionary()
        resources[f"/{kind}"][f"/{name}"] = made[name]
    for _ in range(pages):
        added = document.add_blank_page(page_size=(100, 100))
        added.Contents = document.make_stream(content if isinstance(content, bytes) else content.encode())
        added.Resources = resources
        for key, value in parsed(page).items():
            added[key] = value
    for key, value in parsed(root).items():
        document.Root[key] = value
    document.save(
        "in.pdf", compress_streams=False, stream_decode_level=pikepdf.StreamDecodeLevel.none, deterministic_id=True
    )
    return "in.pdf"


def form(content, group=None):
    kind = "" if group is None else f"/Group << /S /Transparency {group} >>"
    return f"/Subtype /Form /BBox [0 0 100 100] {kind}", content


def image(pixels, more=""):
    space = {1: "Gray", 3: "RGB", 4: "CMYK"}[np.atleast_3d(pixels).shape[2]]
    space = "" if "/ColorSpace" in more else f"/ColorSpace /Device{space}"
    size = f"/Width {pixels.shape[1]} /Height {pixels.shape[0]} /BitsPerComponent {8 * pixels.itemsize}"
    return f"/Subtype /Image {size} {space} {more}", pixels.astype(pixels.dtype.newbyteorder(">")).tobytes()


def inks_at_the_centre(file, step=None):
    """In percent, by name, for those that are there."""
    raster = ps.Pipeline(step or ps.ToCMYK(), ps.Resample(72)).apply(ps.read(file))
    tones = np.atleast_3d(percent(raster))[raster.size[1] // 2, raster.size[0] // 2]
    return {name: round(tone, 1) for name, tone in zip(raster.names, tones.tolist(), strict=True) if tone > 0.05}


def unlike_poppler(file, dpi=288, block=8, ghostscript=False):
    """The difference, out of 255, of each block of the page as a picture."""
    if ghostscript:
        tool("gs", "-q", "-dSAFER", "-sDEVICE=ppmraw", f"-r{dpi}", "-o", "theirs.ppm", file)
    else:
        tool("pdftoppm", "-r", dpi, "-cropbox", "-singlefile", file, "theirs")
    theirs = Image.open("theirs.ppm")
    ours = ps.preview(ps.Pipeline(ps.ToBands(), ps.Resample(dpi)).apply(ps.read(file, page=1)), 10_000)
    assert np.abs(np.subtract(ours.size, theirs.size)).max() <= 1
    size = ours.width // block, ours.height // block
    return np.abs(
        np.subtract(*(np.asarray(one.resize(size, Image.Resampling.BOX), int) for one in (ours, theirs)))
    ).max(2)


def encoded(pixels, kind, **options):
    file = io.BytesIO()
    pixels.save(file, kind, **options)
    return file.getvalue()
