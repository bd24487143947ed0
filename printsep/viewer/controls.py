"""What the page's controls show for a job, whether a flag, a preset or a default has set it."""

from collections.abc import Mapping
from typing import Any, cast

from printsep.color.spaces import parse_color, to_hex
from printsep.filters.art import FlatArt
from printsep.filters.halftone import Halftone
from printsep.filters.pipeline import PerPlane
from printsep.filters.screen import Screen
from printsep.filters.separate import ToBands, ToCMYK
from printsep.filters.spot import ToInks
from printsep.jobs.job import Job
from printsep.jobs.recipe import Stages


def _number(value: Any) -> str:
    return f"{value:g}" if isinstance(value, int | float) else ""


def _gain(step: Any) -> str:
    """A measured curve has no short form."""
    gain = step and step.gain
    if isinstance(gain, Mapping) and all(map(_number, gain.values())):
        return ",".join(f"{name}={_number(value)}" for name, value in gain.items())
    return _number(gain) or "measured" if gain else ""


def _own_inks(separation: Any, angles: dict[str, float]) -> list[dict[str, Any]]:
    if not isinstance(separation, ToInks):
        return []
    pairs = zip(separation._colors().items(), separation._opacities(), strict=True)
    return [
        {"name": name, "color": to_hex(color), "opacity": round(100 * share), "angle": angles.get(name)}
        for (name, color), share in pairs
    ]


def of_job(job: Job, inks: list[dict[str, Any]]) -> dict[str, Any]:
    """By the names of their flags. `inks` are the facts of its sheet."""
    stages = Stages(job.pipeline)
    separation, halftone, size = stages["separate"], stages["halftone"], stages["resample"]
    halftone = halftone.default if isinstance(halftone, PerPlane) else halftone
    ruled = [ink for ink in inks if ink["lpi"]]
    angles = {ink["name"]: round(ink["angle"], 1) + 0 for ink in ruled if ink["angle"] is not None}
    is_screened = isinstance(halftone, Halftone) and not job.unscreened and not isinstance(separation, FlatArt)
    paper = getattr(separation, "paper", None) or getattr(stages["transfer"], "garment", None)
    return {
        "separation": "own" if isinstance(separation, ToInks) else "rgb" if isinstance(separation, ToBands) else "cmyk",
        "own": _own_inks(separation, angles),
        "ruled": [{"name": name, "angle": angle} for name, angle in angles.items()],
        "profile": str(separation.profile) if isinstance(separation, ToCMYK) else None,
        "paper": paper and to_hex(parse_color(paper)),
        "art": "mixed" if stages.mixed_art else "flat" if isinstance(separation, FlatArt) else "photo",
        "dpi": _number(size and size.dpi),
        "width": str((size and size.width) or ""),
        "method": cast(Halftone, halftone)._method() if is_screened else None,
        "lpi": _number(round(ruled[0]["lpi"], 1)) if ruled else None,
        "angles": ",".join(map(_number, angles.values())) if ruled else None,
        "dot": halftone.dot if ruled and isinstance(halftone, Screen) else None,
        "dot-gain": _gain(stages["gain"]),
        "trap": str(stages["trap"].width) if stages["trap"] else "",
        "underbase": bool(stages["underbase"]),
        "marks": bool(stages["marks"]),
        "mirror": job.mirror,
        "negative": job.negative,
        "pdf": job.pdf,
    }
