"""What to tell someone whose file we cannot read."""

import re

_EXPORT = "export it as TIFF or PNG"
_KNOWN = [
    (rb"(?s)....ftyp(hei|hev|mif1|msf1)", f"a HEIC photograph, which printsep cannot decode; {_EXPORT} or JPEG"),
    (rb"(?s)....ftypcrx|FUJIFILMCCD|IIRO|IIU\0|II\*\0....CR", f"a camera's raw file; develop it and {_EXPORT}"),
    (rb"(?s)....ftyp(?!avi)|\x1aE\xdf\xa3|RIFF....AVI", "a video; save the frame as PNG"),
    (rb"\xff\x0a|\0\0\0\x0cJXL", f"a JPEG XL image, which printsep does not read; {_EXPORT}"),
    (rb"II[*+]\0|MM\0[*+]", "a TIFF of a kind that printsep does not read; export it as 8-bit or 16-bit RGB or CMYK"),
    (rb"gimp xcf", f"a GIMP project; {_EXPORT}"),
    (rb"v/1\x01", f"an OpenEXR image, which printsep does not read; {_EXPORT}"),
    (rb"PK\x03\x04|\x1f\x8b", f"a ZIP archive or a packed document; unpack it, or {_EXPORT}"),
    (rb"(?i)\s*<(!doctype html|html)", "a web page, not an image; download the image itself"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8|BM|RIFF", "an image whose header is damaged or truncated; get a new copy"),
]


def explain(head: bytes) -> str:
    """What a file is, going by its first bytes, and what to do about it."""
    if not head:
        return "is empty; get a new copy"
    for pattern, advice in _KNOWN:
        if re.match(pattern, head):
            return f"is {advice}"
    return f"is not an image in a format that printsep reads; {_EXPORT}"
