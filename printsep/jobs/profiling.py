"""`printsep profile`: from a chart's measurements to an ICC profile, with a report of how far to trust it."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from printsep.color import lab
from printsep.color.inkmodel.measured_inverse import USUAL_GCR, black_among
from printsep.color.inks import MAX_INKS, checked_name, entries_of, plain_name
from printsep.color.press import PressProfile
from printsep.color.profiling.fit import FittedPress
from printsep.color.profiling.icc_writer import profile_of
from printsep.color.profiling.patches import fewest_patches
from printsep.color.spaces import lab_difference
from printsep.core import Array, FileError, SettingError, StrPath, rescale, settings, warn
from printsep.core.content import PROCESS
from printsep.formats.charts import Chart, read_measurements
from printsep.formats.staging import Staging
from printsep.proof.profile_report import report_picture

MOST_PATCHES = 1000  # in a fit, whose time grows with their cube
USUAL_LIMIT = 300  # percent
_NEARLY_SOLID = 90  # percent
_LIGHTER = 5  # in CIELAB: by so much a quarter of the patches may not be lighter than the paper
_FAINT = 3  # in CIELAB: the least that an ink must show
_IN_STEP = 0.5  # a correlation that the columns of XYZ and RGB exceed, and those of CIELAB do not
_RED_PAPER = 40  # an a* that no paper has, but that its Y or its green would read as
_POOR_FIT, _NO_FIT = 2.5, 5  # CIEDE2000 that few presses have, and that none has
_WORST_NAMED = 5  # patches
_OTHERS_PLACE = 0.4  # of its error: how near a reading must come to another patch's colour to have been swapped with it
_HUES = {"Cyan": (190, 270), "Magenta": (320, 390), "Yellow": (70, 115)}  # in degrees
_HUES |= {"Red": (340, 420), "Orange": (25, 90), "Green": (105, 210), "Blue": (205, 315), "Violet": (275, 350)}
_PALEST_BLACK, _MOST_TINTED_BLACK = 60, 25  # beyond which an ink that is called Black is surely misnamed


@dataclass(frozen=True)
class ProfileReport:
    """What `make_profile` wrote, and how well that fits the press.

    Args:
        file: The path of the profile.
        picture: The path of a PNG file that shows its tone curves and its gamut.
        inks: The names of its inks.
        patches: The number of patches that the fit rests on, from 9 to 1,000.
        ink_limit: The highest total of ink that it gives, from 100 to 1,200 percent.
        mean_error: The mean CIEDE2000 between a patch and what a fit without that patch predicts, from 0 up.
        high_error: The 95th percentile of the same, from 0 up.
        misread: The numbers of the patches that were left out as misread, as text.
        swapped: Pairs of those, where each has the other's colour.
    """

    file: Path
    picture: Path
    inks: tuple[str, ...]
    patches: int
    ink_limit: float
    mean_error: float
    high_error: float
    misread: tuple[str, ...]
    swapped: tuple[tuple[str, str], ...]


def _named(patches: Chart, inks: str | Sequence[str] | None, path: StrPath) -> Chart:
    names = list(
        map(checked_name, patches.inks if inks is None else entries_of(inks) if isinstance(inks, str) else inks)
    )
    if inks is not None and any("=" in name for name in names):
        raise SettingError("a profile's inks are only named, since their colours are measured")
    if len(names) != len(patches.inks):
        raise SettingError(f"{len(names)} inks are named, but {path} has the tints of {len(patches.inks)}")
    if len(set(map(settings.folded, names))) < len(names):
        raise FileError(f"{path}: each ink needs a name of its own, unlike {', '.join(names)}; give them with --inks")
    if not 2 <= len(names) <= MAX_INKS:
        raise FileError(
            f"{path}: a profile has 2 to {MAX_INKS} inks, and this has {len(names)}; for one ink, see --dot-gain"
        )
    return patches._replace(inks=names)


def _check_coverage(patches: Chart, colors: Array, path: StrPath) -> None:
    tints, fewest = patches.tints, fewest_patches(len(patches.inks))
    if (count := len(np.unique(tints, axis=0))) < fewest - 1:
        raise FileError(
            f"{path}: has only {count} different patches, and {len(patches.inks)} inks need at least {fewest}"
        )
    if tints.any(1).all():
        raise FileError(f"{path}: has no patch of bare paper; measure one, and give it tints of 0")
    if (tints > 0).sum(1).max() < 2:
        raise FileError(f"{path}: has no patch in which two inks overprint; for a wedge, see --dot-gain")
    alone = tints[(tints > 0).sum(1) == 1].max(0, initial=0)
    if weak := [ink for ink, most in zip(patches.inks, alone, strict=True) if most < _NEARLY_SOLID]:
        raise FileError(f"{path}: has no solid of {weak[0]} alone")
    if colors.min() >= 0 and np.corrcoef(colors.T).min() > _IN_STEP and colors[~tints.any(1), 1].min() > _RED_PAPER:
        raise FileError(f"{path}: its columns for Lab seem to hold XYZ or RGB")
    if np.percentile(colors[:, 0], 75) > colors[~tints.any(1), 0].max() + _LIGHTER:
        raise FileError(
            f"{path}: its patches read lighter than the bare paper. Either its tints or patch numbers are mixed up, "
            "or these are light inks on dark stock, which an ICC profile cannot describe"
        )


def _check_inks(names: Sequence[str], press: FittedPress, path: StrPath, *, trusts_names: bool) -> None:
    paper, *solids = press.colors(np.eye(len(names) + 1, len(names), -1))
    for name, solid in zip(names, solids, strict=True):
        if np.linalg.norm(solid - paper) < _FAINT:
            raise FileError(f"{path}: the ink {name} reads like the bare paper; was its plate printed?")
        light, a, b = solid - paper * (0, 1, 1)
        low, high = _HUES.get(name, (0, 360))
        is_no_black = name == "Black" and (light > _PALEST_BLACK or np.hypot(a, b) > _MOST_TINTED_BLACK)
        if not trusts_names and (is_no_black or (np.degrees(np.arctan2(b, a)) - low) % 360 > high - low):
            red, green, blue = rescale(lab.to_srgb(solid), np.uint8).tolist()
            seen = plain_name((red, green, blue)).lower()
            complaint = f"{path}: calls an ink {name}, but it reads {seen}; name the inks in their order with --inks"
            if name in PROCESS:  # which would send a page's own numbers to the wrong ink
                raise FileError(complaint)
            warn(complaint)


def _check_errors(errors: Array, ids: list[str], path: StrPath) -> None:
    worst = ", ".join(ids[at] for at in np.sort(errors.argsort()[-_WORST_NAMED:]))
    if np.median(errors) > _NO_FIT or np.percentile(errors, 95) > 3 * _NO_FIT:
        raise FileError(
            f"{path}: its readings do not follow its tints, above all at patches {worst}; "
            "was a patch skipped, or are they of another chart?"
        )
    if errors.mean() > _POOR_FIT:
        warn(
            f"{path}: the fit is poor, above all at patches {worst}; look for slips and lost minus signs, or uneven ink"
        )


def _fewer(patches: Chart, colors: Array, path: StrPath) -> tuple[Chart, Array]:
    """All that have one ink or none stay."""
    if len(colors) <= MOST_PATCHES:
        return patches, colors
    warn(f"{path}: the fit uses {MOST_PATCHES:,} of its {len(colors):,} patches, since more would add little")
    ranks = np.random.default_rng(0).random(len(colors)) + ((patches.tints > 0).sum(1) > 1)
    kept = np.sort(ranks.argsort()[:MOST_PATCHES])
    return patches._replace(ids=[patches.ids[at] for at in kept], tints=patches.tints[kept]), colors[kept]


def _swapped(press: FittedPress, colors: Array) -> list[tuple[int, int]]:
    def fits(one: int, other: int) -> bool:
        own, others = lab_difference(colors[[one, one]], press.expected[[one, other]])
        return bool(others < _OTHERS_PLACE * own)

    return [pair for pair in itertools.combinations(sorted(press.misread), 2) if fits(*pair) and fits(*pair[::-1])]


def make_profile(
    measurements: StrPath,
    path: StrPath,
    *,
    chart: StrPath | None = None,
    inks: str | Sequence[str] | None = None,
    ink_limit: float | None = None,
    gcr: float | None = None,
) -> ProfileReport:
    """Write an ICC output profile from a chart's measurements, and a picture of it as `<name>-report.png`.

    Args:
        measurements: The path of a CGATS or Argyll file with Lab, XYZ or spectra, or of a spreadsheet with Lab.
        path: The path of the profile.
        chart: The path of the chart's list of patches, for readings without tints; by default chart.txt beside them.
        inks: The names of the inks, as a list or as text with commas; by default as the measurements have them.
        ink_limit: The highest total of ink, from 100 to 1,200 percent. By default it is the chart's, up to 300.
        gcr: With black among four or more inks: how much of a grey it prints, from 0 to 100 percent; by default 60.
    """
    ink_limit = None if ink_limit is None else settings.number("ink_limit", ink_limit, 100, 100 * MAX_INKS)
    gcr = None if gcr is None else settings.number("gcr", gcr, 0, 100)
    file = Path(path)
    if file.suffix.lower() not in (".icc", ".icm"):
        raise SettingError(f"{file}: a profile's name ends in .icc or .icm")
    picture, staging = file.with_name(f"{file.stem}-report.png"), Staging([measurements, chart])
    staging.check(file)
    patches = _named(read_measurements(measurements, chart), inks, measurements)
    assert patches.colors is not None
    _check_coverage(patches, patches.colors, measurements)
    fitted, colors = _fewer(patches, patches.colors, measurements)
    press = FittedPress(fitted.tints / 100, colors)
    # Bare paper and solids are the ends of the scale, which no fit would be asked to guess.
    is_counted = ~np.isin(fitted.tints.sum(1), (0, 100)) | ((fitted.tints > 0).sum(1) > 1)
    is_counted[press.misread] = False
    errors = lab_difference(press.expected, colors)[is_counted]
    _check_errors(errors, np.array(fitted.ids)[is_counted].tolist(), measurements)
    _check_inks(patches.inks, press, measurements, trusts_names=inks is not None)
    limit = ink_limit or min(USUAL_LIMIT, float(patches.tints.sum(1).max()))
    data = profile_of(press, patches.inks, limit, USUAL_GCR if gcr is None else gcr, file.stem, patches.as_cgats())
    profile = PressProfile(data)
    if gcr is not None and black_among(profile.colors(np.eye(profile.count))) is None:
        warn("gcr can have no effect, since it needs black among four or more inks")
    with staging:
        staging.open(file).write(data)
        report_picture(profile).save(staging.open(picture), "PNG")
    swapped = tuple((fitted.ids[one], fitted.ids[other]) for one, other in _swapped(press, colors))
    misread, count = tuple(fitted.ids[at] for at in sorted(press.misread)), len(colors) - len(press.misread)
    figures = float(errors.mean()), float(np.percentile(errors, 95))
    return ProfileReport(file, picture, profile.names, count, limit, *figures, misread, swapped)
