"""The separation that --inks, --art and the other flags for colour describe."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace

from printsep.color.icc import DEFAULT_PRESS
from printsep.core import settings
from printsep.core.errors import SettingError, warn
from printsep.core.raster import Raster
from printsep.filters.art import FlatArt, MixedArt
from printsep.filters.separate import ToBands, ToCMYK
from printsep.filters.spot import ToInks
from printsep.jobs.flags import Flags, UnfitFlag, changed, takes
from printsep.jobs.ink_choice import InkChoice, chosen_for
from printsep.jobs.options import OPTIONS
from printsep.jobs.recipe import Recipe

Images = Callable[[], Iterable[Raster]]


def art_of(recipe: Recipe) -> str:
    return "mixed" if recipe.mixed_art else "flat" if isinstance(recipe.separation, FlatArt) else "photo"


def _stated_art(flags: Flags) -> str | None:
    return settings.choice("art", flags["art"], OPTIONS["art"].choices) if "art" in flags else None


def _paper(flags: Flags, recipe: Recipe) -> str:
    return flags.text("paper") or getattr(recipe.separation, "paper", "white")


def chosen_inks(flags: Flags, recipe: Recipe, images: Images | None) -> InkChoice | None:
    """Where they are asked for, or where flat art or a stock has no inks yet."""
    asked = re.fullmatch(r"(?i)\s*auto\s*(?::\s*(.*?)\s*)?", flags.text("inks") or "")
    art = _stated_art(flags) or ("flat" if art_of(recipe) == "flat" else None)
    lacks_inks = "stock" in flags or (art == "flat" and not isinstance(recipe.separation, ToInks))
    if not asked and ("inks" in flags or not lacks_inks):
        if "stock" in flags:
            raise UnfitFlag("stock", "goes with --inks auto")
        return None
    count = asked[1] if asked else None
    if count is not None and not re.fullmatch("[0-9]{1,3}", count):
        raise SettingError(f"--inks auto takes a number of inks, as in auto:3; not {flags['inks']}")
    if images is None:
        raise SettingError("a wedge has no picture to choose inks for; name them with --inks")
    positives = map(recipe.invert.apply, images()) if recipe.invert else images()
    return chosen_for(positives, int(count) if count else None, flags.text("stock"), _paper(flags, recipe), art)


def _kind(flags: Flags, recipe: Recipe, chosen: InkChoice | None) -> ToCMYK | ToInks | ToBands | None:
    inks, current = flags.text("inks"), recipe.separation
    word = inks and inks.strip().lower()
    if word == "rgb":
        return ToBands()
    if chosen or word not in (None, "cmyk"):
        return ToInks(chosen.inks if chosen else str(inks), _paper(flags, recipe))
    asks_for_cmyk = word == "cmyk" or "profile" in flags
    return ToCMYK() if asks_for_cmyk and not isinstance(current, ToCMYK) else current


def _separation(flags: Flags, recipe: Recipe, chosen: InkChoice | None) -> ToCMYK | ToInks | ToBands | None:
    step, flags = _kind(flags, recipe, chosen), flags.without("inks")
    if recipe.transfer and not isinstance(step, ToCMYK):
        raise SettingError("a transfer is printed in CMYK, so --inks does not go with it")
    for flag in flags.of_stage("separation"):
        argument = OPTIONS[flag].targets["separation"]
        if not takes(step, argument):
            is_for_own = takes(ToInks, argument)
            raise UnfitFlag(flag, "goes with --inks of your own" if is_for_own else "applies only to CMYK plates")
    arguments = flags.arguments("separation")
    if isinstance(step, ToCMYK) and not isinstance(arguments.get("opacity", {}), dict):
        raise UnfitFlag("opacity", "goes with --inks of your own, or with the name of a spot ink")
    if profile := flags.text("profile"):  # A page's own press gives way to ours only if that is named.
        arguments = {"gcr": None, "output_intent": profile.strip().lower() != DEFAULT_PRESS} | arguments
    return changed(step, arguments)


def with_separation(recipe: Recipe, flags: Flags, chosen: InkChoice | None) -> Recipe:
    step = _separation(flags, recipe, chosen)
    art = _stated_art(flags) or ("mixed" if "art-mask" in flags else art_of(recipe))
    if "art" not in flags and art == "flat" and not isinstance(step, ToInks):  # the preset's inks have been replaced
        art = "photo"
    if "art-mask" in flags and art != "mixed":
        raise UnfitFlag("art-mask", "goes with --art mixed")
    if art == "flat" and not isinstance(step, ToInks):
        raise SettingError("flat art needs inks of your own, or --inks auto; in CMYK, use --art mixed")
    if art == "mixed" and not isinstance(step, ToInks | ToCMYK):
        raise SettingError("--art mixed needs a separation into CMYK or into inks of your own")
    if art == "mixed" and flags.get("overprint-black") is False:
        warn("--no-overprint-black can have no effect on mixed art, whose black type always overprints")
    kind = FlatArt if art == "flat" else ToInks
    if isinstance(step, ToInks) and type(step) is not kind:
        step = kind(step.inks, step.paper, opacity=step.opacity)
    mixed = changed(recipe.mixed_art or MixedArt(), flags.arguments("mixed_art")) if art == "mixed" else None
    return replace(recipe, separation=step, mixed_art=mixed)
