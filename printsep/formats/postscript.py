"""Converts EPS and PostScript to PDF with Ghostscript, keeping their inks and overprint."""

import os
import re
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from printsep.core import FileError
from printsep.formats import converting, dcs

_PROGRAMS = ("gs", "gswin64c", "gswin32c")
_HOW_TO_GET_IT = {"win32": "get it from ghostscript.com", "darwin": "run: brew install ghostscript"}
_OPTIONS = (
    "-dSAFER", "-dBATCH", "-dNOPAUSE", "-dEPSCrop", "-K1000000", "-sDEVICE=pdfwrite", "-dAutoRotatePages=/None",
    "-sColorConversionStrategy=LeaveColorUnchanged", "-dPreserveOverprintSettings=true", "-dPreserveSeparation=true",
    "-dAutoFilterColorImages=false", "-dAutoFilterGrayImages=false",  # which would pack images as JPEG
    "-dColorImageFilter=/FlateEncode", "-dGrayImageFilter=/FlateEncode",
)  # fmt: skip


def _ghostscript() -> str | None:
    """Its installer for Windows need not add it to PATH, and a desktop launcher on a Mac has no Homebrew there."""
    on_windows = sorted(Path(os.environ.get("PROGRAMFILES", os.devnull)).glob("gs/gs*/bin"), reverse=True)
    usual = ["/opt/homebrew/bin", "/usr/local/bin"] if sys.platform == "darwin" else map(str, on_windows)
    folders = os.pathsep.join([os.environ.get("PATH", os.defpath), *usual])
    return next(filter(None, (shutil.which(name, path=folders) for name in _PROGRAMS)), None)


def _converted(path: Path, plate: bytes | None = None) -> tuple[bytes, tuple[str, ...]]:
    """The file itself, or one of its plates."""
    if (program := _ghostscript()) is None:
        how = _HOW_TO_GET_IT.get(sys.platform, "install your system's package ghostscript")
        raise FileError(f"{path}: PostScript needs Ghostscript, which is not installed; {how}, or export it as PDF")
    with TemporaryDirectory() as folder:
        copy = Path(folder, "in.ps")  # so that no name of the user's can pass for an option
        shutil.copyfile(path, copy) if plate is None else copy.write_bytes(plate)
        # Even with -dSAFER a program may read the folder for temporary files, so it gets an empty one.
        own = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), folder) | {"GS_OPTIONS": ""}
        done = converting.run([program, *_OPTIONS, "-o", "out.pdf", "in.ps"], path, cwd=folder, env=os.environ | own)
        said = (done.stdout + done.stderr).decode("latin-1")
        if done.returncode or not Path(folder, "out.pdf").exists():
            reason = re.search(r"Error: ([^\r\n]{1,80})", said)
            raise FileError(f"{path}: Ghostscript cannot run it ({reason[1] if reason else 'it makes no page'})")
        replaced = re.findall(r"Substituting font \S+ for (\S+?)\.?\s", said)
        return Path(folder, "out.pdf").read_bytes(), tuple(dict.fromkeys(replaced))


def as_pdf(path: Path) -> tuple[bytes, tuple[str, ...]]:
    """The PDF, and the fonts that Ghostscript had to replace."""
    header = dcs.header_of(path)
    plates = {ink: _converted(path, plate) for ink, plate in dcs.plates_of(path, header).items()}
    if not plates:
        return _converted(path)
    fonts = dict.fromkeys(font for _, replaced in plates.values() for font in replaced)
    return dcs.as_separations({ink: pdf for ink, (pdf, _) in plates.items()}, header), tuple(fonts)
