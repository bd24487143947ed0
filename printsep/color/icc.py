"""ICC profiles, by way of Little CMS. A profile is its bytes here, and None is sRGB."""

import functools
import io
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageCms

from printsep.core import DATA, SOLID, Array, SettingError, StrPath, file_errors, rescale, settings, warn
from printsep.core.paths import reachable


class Press(NamedTuple):
    ink_limit: int
    about: str


PRESSES = {
    "gracol": Press(300, "sheetfed offset on coated paper, North America (CGATS TR 006)"),
    "swop": Press(300, "web offset on grade 3 coated paper (CGATS TR 003)"),
    "newsprint": Press(240, "coldset offset on newsprint (CGATS TR 002)"),
    "fogra39": Press(300, "offset on coated paper, Europe (FOGRA39L)"),
    "fogra29": Press(280, "offset on uncoated white paper, Europe (FOGRA29L)"),
}
DEFAULT_PRESS = "gracol"
INTENTS = {"perceptual": 0, "relative": 1, "saturation": 2, "absolute": 3}
MAX_PROFILE_BYTES = 64 << 20
SAME_ON_AVERAGE, SAME_AT_WORST = 0.25, 6  # 8-bit steps by which editions of sRGB differ, at the gamut's rim
_HEADER_BYTES = 128
_SPACES = {"L": b"GRAY", "RGB": b"RGB ", "CMYK": b"CMYK"}


def _open(profile: bytes | None) -> ImageCms.ImageCmsProfile:
    return ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB") if profile is None else io.BytesIO(profile))


@functools.lru_cache(16)
def transform(
    source: bytes | None,
    target: bytes | None,
    modes: tuple[str, str],
    intent: str = "relative",
    black_point: bool = True,
) -> ImageCms.ImageCmsTransform:
    flags = ImageCms.Flags.BLACKPOINTCOMPENSATION if black_point else ImageCms.Flags.NONE
    if modes[0] == "L":
        flags |= ImageCms.Flags.NOOPTIMIZE  # the shortcut is coarse in the shadows, and there are only 256 values
    return ImageCms.buildTransform(_open(source), _open(target), *modes, ImageCms.Intent(INTENTS[intent]), flags)


def convert(how: ImageCms.ImageCmsTransform, planes: Sequence[Array]) -> list[Array]:
    """Planes through a transform, at 8 bits."""
    channels = [Image.fromarray(rescale(plane, np.uint8)) for plane in planes]
    source, target = Image.merge(how.input_mode, channels), Image.new(how.output_mode, channels[0].size)
    how.transform.apply(source.getim(), target.getim())  # how.apply would serialise the profile for every band
    return [np.asarray(channel) for channel in target.split()]


@functools.cache
def _srgb_bytes() -> bytes:
    return _open(None).tobytes()


def converter(
    source: bytes | None,
    target: bytes | None,
    modes: tuple[str, str],
    intent: str = "relative",
    black_point: bool = True,
    *,
    deep: bool,
) -> Callable[..., list[Array]]:
    """A function from planes to planes, of 16 bits if `deep` and otherwise of 8."""
    if not deep:
        how = transform(source, target, modes, intent, black_point)
        return lambda *planes: convert(how, planes)
    from imagecodecs import cms_transform  # Pillow's ImageCms has no 16 bits

    profiles = [_srgb_bytes() if profile is None else profile for profile in (source, target)]
    flags = ImageCms.Flags.BLACKPOINTCOMPENSATION if black_point else ImageCms.Flags.NONE
    options = {"colorspace": modes[0].lower(), "outcolorspace": modes[1].lower(), "intent": INTENTS[intent]}

    def converted(*planes: Array) -> list[Array]:
        pixels = np.dstack([rescale(plane, np.uint16) for plane in planes])
        result = cms_transform(pixels, *profiles, outdtype=np.uint16, planar=False, flags=flags, **options)
        return list(np.moveaxis(result, 2, 0).copy())

    return converted


def lab_to_srgb(image: Image.Image) -> Image.Image:
    return ImageCms.buildTransform(ImageCms.createProfile("LAB"), _open(None), "LAB", "RGB").apply(image)


@functools.cache
def _bundled(name: str) -> bytes:
    return (DATA / "press" / f"{name}.icc").read_bytes()


def profile_bytes(name: str) -> bytes:
    """Of a bundled profile or a file."""
    if name in PRESSES:
        return _bundled(name)
    if not Path(name).suffix and not Path(name).exists():
        settings.choice("press profile", name, [*PRESSES, "none"])
    with file_errors(name, "read"), open(reachable(name), "rb") as file:
        return file.read(MAX_PROFILE_BYTES)


def press_profile(name: str) -> bytes:
    """The same, checked to be one that can separate into CMYK."""
    profile = profile_bytes(name)
    if name in PRESSES:
        return profile
    if profile[36:40] == b"acsp" and profile[12:16] == b"link":
        raise SettingError(f"{name}: is a device link, which DeviceLink takes")
    if profile[36:40] == b"acsp" and profile[16:20] != b"CMYK":
        space = profile[16:20].decode("latin-1").strip()
        raise SettingError(f"{name}: is a profile for {space}, and here it must be CMYK; ToProfile takes other inks")
    try:
        transform(None, profile, ("RGB", "CMYK"), "relative", True)
    except (OSError, ImageCms.PyCMSError) as error:
        raise SettingError(f"{name}: is not a usable ICC press profile ({error})") from error
    return profile


def press_named(profile: StrPath | None) -> bytes | None:
    """The profile that a user's argument stands for; None for "none"."""
    name = checked_name(profile)
    return None if name == "none" else press_profile(name)


def checked_name(profile: object) -> str:
    """A press in its normal form: a bundled name, "none", or a path."""
    if not isinstance(profile, str | os.PathLike | None) or "\0" in str(profile):
        raise SettingError(f"profile must be a name or a file, not {profile!r}")
    named = str(profile).strip().lower()
    return named if profile is None or named in (*PRESSES, "none") else os.fspath(profile)


@functools.lru_cache(16)
def _is_srgb(profile: bytes, mode: str) -> bool:
    how = transform(profile, None, (mode, "RGB"))
    if mode == "CMYK":
        return False
    steps = np.arange(0, 256, 15, dtype=np.uint8)
    probe = [axis.reshape(1, -1) for axis in np.meshgrid(*[steps] * len(mode))]
    difference = np.abs(np.array(convert(how, probe), int) - probe)
    return bool(difference.mean() < SAME_ON_AVERAGE and difference.max() <= SAME_AT_WORST)


def usable(profile: bytes, mode: str) -> bool | None:
    """Whether a profile says something other than sRGB. None if it is broken, or for another mode."""
    try:
        return not _is_srgb(profile, mode) if profile[16:20] == _SPACES[mode] else None
    except (OSError, ImageCms.PyCMSError):
        return None


def can_separate(profile: bytes) -> bool:
    try:
        transform(None, profile, ("RGB", "CMYK"), "relative", True)
    except (OSError, ImageCms.PyCMSError):
        return False
    return usable(profile, "CMYK") is not None


def is_same(one: bytes, other: bytes) -> bool:
    """Programs rewrite a profile's header when they embed it."""
    return one[_HEADER_BYTES:] == other[_HEADER_BYTES:]


@functools.cache
def lab_profile() -> bytes:
    return ImageCms.ImageCmsProfile(ImageCms.createProfile("LAB")).tobytes()


def embedded(profile: object, mode: str, origin: object) -> bytes | None:
    """An image's own profile, or None if it is missing, unusable, or has nothing to change."""
    if not profile:
        return None
    changes_colors = usable(profile, mode) if isinstance(profile, bytes) else None
    if isinstance(profile, bytes) and changes_colors is not None:
        is_tints = mode == "L" and profile[12:16] == b"prtr"  # the values are a press's tints of black already
        return profile if changes_colors and not is_tints else None
    fallback = DEFAULT_PRESS if mode == "CMYK" else "sRGB"
    warn(f"{origin}: its colour profile is broken or does not match its pixels; assuming {fallback}")
    return None


@functools.lru_cache(4)
def gray_table(profile: bytes) -> Array:
    """For every 16-bit grey under a profile, the 16-bit sRGB grey."""
    steps = np.arange(256, dtype=np.uint8)
    seen = convert(transform(profile, None, ("L", "RGB")), [steps[None]])[1][0].astype(float)
    # One knot per distinct result, so that 8-bit steps do not become flat spots in 16 bits.
    results = np.unique(seen[(seen > 0) & (seen < 255)])
    knots = [steps[seen == result].mean() for result in results]
    table = np.interp(np.arange(SOLID + 1) / 257, [0, *knots, 255], [0, *results, 255])
    return np.rint(table * 257).astype(np.uint16)
