"""What several test modules share."""

import contextlib
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

ROOT = Path(__file__).parent.parent
SAMPLE = ROOT / "examples" / "coffee.jpg"
STORED = ROOT / "tests" / "stored"
PHOTO = np.array(Image.open(SAMPLE))
GRAY = np.array(Image.open(SAMPLE).convert("L"))
PHOTO.flags.writeable = GRAY.flags.writeable = False


def expecting(note):
    """A mark for tests that are not about this warning. Any other still fails them."""
    return pytest.mark.filterwarnings(f"ignore:.*({note}):printsep.PrintsepWarning")


no_dpi = expecting("has no resolution")


def noise(*shape, dtype=np.uint8, seed=0):
    return np.random.default_rng(seed).integers(0, np.iinfo(dtype).max + 1, shape, dtype)


def flat(value, height=64, width=None, dtype=np.uint8):
    return np.full((height, width or height, *np.shape(value)), value, dtype)


def percent(raster):
    tones = np.asarray(raster)
    return tones * (100 / (1 if tones.dtype == bool else np.iinfo(tones.dtype).max))


def ink_of(path):
    """True where Pillow shows a plate as black."""
    with Image.open(path) as plate:
        return np.asarray(plate.convert("L")) == 0


def tool(name, *arguments, stdin=None, is_quiet=True):
    """The output of an independent reader, which must have nothing to complain of. In CI it must be there."""
    if not shutil.which(name):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    done = subprocess.run([name, *map(str, arguments)], stdin=stdin, capture_output=True, text=True, check=True)
    assert done.stderr == "" or not is_quiet
    return done.stdout


def python(*arguments, **options):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, timeout=600, **options
    )
    assert done.returncode == 0, done.stderr
    return done


def as_people_save(text, comment="#"):
    """The same text file in many guises."""
    lines = text.splitlines()
    yield from (text.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"))
    yield from (ending.join(lines).encode() for ending in ("\r\n", "\r", "\n\n", "  \n"))
    yield "\n".join(["", f"{comment} Größe", *lines, "", f"{comment} end", ""]).encode("cp1252")
    yield "\n".join(f"  {line}\t" for line in lines).encode()


def saved(data, name="in"):
    Path(name).write_bytes(data)
    return name


def damaged(data, count, likely=(0, 1, 2, 127, 255)):
    """Seeded copies of a binary file, each with a few bytes changed or its end cut off."""
    generator = np.random.default_rng(0)
    for _ in range(count):
        changed = bytearray(data)
        for at in generator.integers(0, len(data), generator.integers(1, 4)):
            changed[at] = generator.choice([*likely, generator.integers(256)])
        yield bytes(changed[: generator.integers(len(data))] if generator.random() < 0.1 else changed)


not_on_windows = pytest.mark.skipif(sys.platform == "win32", reason="Windows has nothing of the kind")
on_windows = pytest.mark.skipif(sys.platform != "win32", reason="for Windows; see scripts/platforms/windows.sh")


def symlink(target, name):
    """Windows lets only some users make a symbolic link."""
    with contextlib.suppress(OSError):
        os.symlink(target, name)
    if not os.path.islink(name):
        pytest.skip("symbolic links cannot be made here")


def words_of(command):
    """As this system's shells split it, if it holds no quotation marks within quotation marks."""
    if sys.platform != "win32":
        return shlex.split(command)
    return ["".join(parts) for parts in re.findall(r"""'([^']*)'|"([^"]*)"|(\S+)""", command)]
