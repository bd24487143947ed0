"""PSD and PSB: the composite that Photoshop saves beside the layers, with its spot channels."""

from pathlib import Path
from typing import IO

import numpy as np
from psd_tools.constants import ColorMode
from psd_tools.psd.header import FileHeader

from printsep.adapters import arrays
from printsep.adapters.pillow import indexed_raster
from printsep.color import icc, lab
from printsep.core.content import check_ink_count
from printsep.core.errors import FileError, warn
from printsep.core.raster import Raster
from printsep.core.settings import check_picture_size
from printsep.core.tones import Array, full_scale
from printsep.formats import spot_channels
from printsep.formats.photoshop import resources, sections
from printsep.formats.photoshop.resources import ChannelKind, Extra

_MODES = {
    ColorMode.BITMAP: "L", ColorMode.GRAYSCALE: "L", ColorMode.INDEXED: "L",
    ColorMode.RGB: "RGB", ColorMode.LAB: "RGB", ColorMode.CMYK: "CMYK", ColorMode.MULTICHANNEL: "",
}  # fmt: skip
_DEPTHS = {ColorMode.BITMAP: (1,), ColorMode.INDEXED: (8,)}
_ROWS_AT_ONCE = 64
_MATTE_SLACK = 0.02  # by which rounding may leave a pixel darker than its opacity allows


def _checked_header(file: IO[bytes], path: Path) -> FileHeader:
    file.seek(0)
    header = FileHeader.read(file)
    check_picture_size(header.width, header.height, path)
    if header.color_mode == ColorMode.DUOTONE:
        raise FileError(
            f"{path}: is a duotone, which stores one grey picture and leaves its inks to Photoshop; "
            "choose Image > Mode > Multichannel there, which makes a spot channel of each ink"
        )
    if header.depth == 32:
        raise FileError(
            f"{path}: has 32 bits per channel, which hold light that must first be toned for paper; "
            "choose Image > Mode > 16 Bits/Channel in Photoshop"
        )
    mode = header.color_mode
    if header.depth not in _DEPTHS.get(mode, (8, 16)) or header.channels < len(_MODES[mode]):
        raise ValueError(f"no {mode.name} file has {header.channels} channels of {header.depth} bits")
    return header


def _extras(header: FileHeader, parts: sections.Sections) -> list[Extra]:
    extras = resources.extras(parts.resources, header.channels - len(_MODES[header.color_mode]))
    if header.color_mode == ColorMode.MULTICHANNEL:
        return [extra._replace(kind=ChannelKind.SPOT) for extra in extras]
    if header.color_mode in _DEPTHS:  # modes that have neither layers nor inks
        return [extra._replace(kind=ChannelKind.SELECTION) for extra in extras]
    if extras and parts.transparent and extras[0].kind is not ChannelKind.SPOT:
        extras[0] = Extra(ChannelKind.TRANSPARENCY)
    return extras


def _off_white(colors: Array, alpha: Array) -> None:
    """Photoshop has laid the composite on white. This takes it off again, so that alpha applies only once."""
    full = full_scale(alpha.dtype)
    clear = alpha < full // 2
    too_dark = colors.min(0)[clear] < full * (1 - _MATTE_SLACK) - alpha[clear]
    if 2 * np.count_nonzero(too_dark) > too_dark.size:  # another program's file, which is on no ground
        return
    for top in range(0, len(alpha), _ROWS_AT_ONCE):
        rows, opacity = colors[:, top : top + _ROWS_AT_ONCE], alpha[top : top + _ROWS_AT_ONCE]
        darkness = (full - rows) * (np.float32(full) / np.maximum(opacity, 1))
        rows[:] = full - np.rint(np.minimum(darkness, full))


def _indexed(indices: Array, parts: sections.Sections, path: Path) -> Raster:
    table = np.full((256, 4), 255, np.uint8)
    table[:, :3] = np.frombuffer(parts.color_table, np.uint8, 3 * 256).reshape(3, 256).T
    if (clear := resources.number(parts.resources, resources.CLEAR_INDEX)) is not None:
        table[clear : clear + 1, 3] = 0
    count = max(resources.number(parts.resources, resources.COLOR_COUNT) or 256, int(indices.max()) + 1)
    profile = icc.embedded(parts.resources.get(resources.PROFILE), "RGB", path)
    return indexed_raster(indices, table[:count], dpi=resources.dpi(parts.resources), profile=profile, source=path)


def _picture(channels: Array, header: FileHeader, parts: sections.Sections, path: Path) -> Raster:
    """From the channels of the colour mode, and the transparency if there is any."""
    if header.color_mode == ColorMode.INDEXED:
        return _indexed(channels[0], parts, path)
    mode = _MODES[header.color_mode]
    colors, profile = channels[: len(mode)], None
    if header.color_mode == ColorMode.LAB:
        lab.samples_to_srgb(np.moveaxis(colors, 0, 2), path)
    elif header.color_mode != ColorMode.BITMAP:
        profile = icc.embedded(parts.resources.get(resources.PROFILE), mode, path)
    if len(channels) > len(mode):
        _off_white(colors, channels[-1])
    if header.color_mode in (ColorMode.BITMAP, ColorMode.CMYK):  # stored as 1 for black, and as 0 for solid ink
        np.invert(colors, out=colors)
    dpi = resources.dpi(parts.resources)
    return arrays.from_array(np.moveaxis(channels, 0, 2), mode, dpi=dpi, profile=profile, source=path)


def read_psd(file: IO[bytes], path: Path) -> Raster:
    header = _checked_header(file, path)
    parts = sections.read_sections(file, header)
    if not resources.has_composite(parts.resources):
        raise FileError(
            f"{path}: was saved without its composite, so it holds only layers, which Photoshop alone can merge; "
            "save it with Maximize Compatibility, or flatten it"
        )
    colors = len(_MODES[header.color_mode])
    extras = dict(enumerate(_extras(header, parts), colors))
    alpha = [channel for channel, extra in extras.items() if extra.kind is ChannelKind.TRANSPARENCY][:1]
    spots = [channel for channel, extra in extras.items() if extra.kind is ChannelKind.SPOT]
    check_ink_count(len(spots) + colors * (header.color_mode == ColorMode.CMYK), path)
    channels = sections.read_channels(file, header, [*range(colors), *alpha, *spots])
    resources.warn_of_unapplied(parts.resources, path)
    if unused := [extra.name or "unnamed" for channel, extra in extras.items() if channel not in (*alpha, *spots)]:
        warn(f"{path}: its saved selections do not print, and are left out: {', '.join(unused)}")
    of_picture, of_spots = np.split(channels, [colors + len(alpha)])
    inks = [
        spot_channels.InkChannel(np.invert(tones, out=tones), *extras[channel][1:])
        for channel, tones in zip(spots, of_spots, strict=True)
    ]
    if header.color_mode == ColorMode.MULTICHANNEL:
        return spot_channels.of_inks(inks, resources.dpi(parts.resources), path)
    return spot_channels.with_spots(_picture(of_picture, header, parts, path), inks, path)
