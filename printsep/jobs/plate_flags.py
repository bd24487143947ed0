"""The job that the flags of `printsep plates` describe: a preset, with each of its stages changed as they ask."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial

from printsep.color.icc import DEFAULT_PRESS, checked_name
from printsep.color.press import LinkProfile, PressProfile, profile_named
from printsep.core import CMYK, Raster, SettingError, settings, warn
from printsep.core.errors import InkNameError, without_warnings
from printsep.core.finishing import without_finishing
from printsep.filters import DotGain, FlatArt, Hybrid, KnockOut, MixedArt, Resample, Screen, ToBands, ToCMYK, ToInks
from printsep.filters.base import Step, all_steps, rewritten
from printsep.filters.by_name import OTHERS, long_name
from printsep.filters.curves import STRAIGHT
from printsep.filters.pipeline import PerPlane, Pipeline
from printsep.filters.profiled import DeviceLink, ToProfile
from printsep.halftone.am import MIN_CELL
from printsep.jobs.flags import Flags, UnfitFlag, changed, halftone_step, takes
from printsep.jobs.ink_choice import InkChoice, chosen_for, chosen_from_profile, with_error_of
from printsep.jobs.job import Job
from printsep.jobs.options import OPTIONS
from printsep.jobs.recipe import STAGES, Recipe
from printsep.render.page import origin_of, redrawn
from printsep.sheets.sheet import LAYOUTS, ONLY_FOR, Sheet

Images = Callable[[], Iterable[Raster]]
Separation = ToCMYK | ToInks | ToBands | DeviceLink
DEFAULT_DPI = 2400
_OF_ANY_PROFILE = ("intent", "black_point", "ink_limit")
_ONLY_FOR_CMYK = ("gray-to-black", "convert", "overprint-black", "spot-to-process", "opacity")
_PROCESS = [ink.name for ink in CMYK]
_FOR_PLATES = {"dot_size": "20um", "keep_size": True}  # a press holds no smaller dot, and a plate has one size
_LISTS = ("layers", "edit_inks")  # stages in which "none" empties one argument, and leaves the others
_WITH_RULES_OF_THEIR_OWN = ("knock_out", "separation", "resample", "transfer", "halftone")


def art_of(recipe: Recipe) -> str:
    return "mixed" if recipe.mixed_art else "flat" if isinstance(recipe.separation, FlatArt) else "photo"


def _stated_art(flags: Flags) -> str | None:
    return settings.choice("art", flags["art"], OPTIONS["art"].choices) if "art" in flags else None


def _paper(flags: Flags, recipe: Recipe) -> str:
    return flags.text("paper") or getattr(recipe.separation, "paper", "white")


def _measured_stock(flags: Flags, recipe: Recipe) -> PressProfile | None:
    """With a profile, its inks are those to choose from."""
    own = recipe.separation.profile if isinstance(recipe.separation, ToProfile) else "none"
    profile = _named_profile(Flags({"profile": str(own)} | flags))
    if isinstance(profile, LinkProfile):
        raise UnfitFlag("profile", "is a device link, whose inks cannot be chosen")
    if profile and "stock" in flags:
        raise UnfitFlag("profile", "has its own inks to choose from, so it does not go with --stock")
    return profile


def _without_finishing_inks(steps: Pipeline, image: Raster) -> Raster:
    with without_warnings():  # the job itself gives those
        raster: Raster = steps.apply(image)
    if origin := origin_of(raster):
        return redrawn(raster, replace(origin.page, finishing=()))
    return without_finishing(raster)[0]


def chosen_inks(flags: Flags, recipe: Recipe, images: Images | None) -> InkChoice | None:
    """Where they are asked for, or where flat art or a stock has no inks yet."""
    asked = re.fullmatch(r"(?i)\s*auto\s*(?::\s*(.*?)\s*)?", flags.text("inks") or "")
    art = _stated_art(flags) or ("flat" if art_of(recipe) == "flat" else None)
    lacks_inks = "stock" in flags or (art == "flat" and not isinstance(recipe.separation, ToInks))
    if not asked and ("inks" in flags or not lacks_inks):
        if "stock" in flags:
            raise UnfitFlag("stock", "goes with --inks auto")
        return None
    if asked and asked[1] is not None and not re.fullmatch("[0-9]{1,3}", asked[1]):
        raise SettingError(f"--inks auto takes a number of inks, as in auto:3; not {flags['inks']}")
    if images is None:
        raise SettingError("a wedge or a chart has no picture to choose inks for; name them with --inks")
    artwork = Pipeline(*filter(None, (recipe.layers, recipe.edit_inks, recipe.invert)))
    positives = (_without_finishing_inks(artwork, image) for image in images()) if artwork.steps else images()
    count = int(asked[1]) if asked and asked[1] else None
    if press := _measured_stock(flags, recipe):
        return chosen_from_profile(positives, count, press, art)
    return chosen_for(positives, count, flags.text("stock"), _paper(flags, recipe), art)


def _named_profile(flags: Flags) -> PressProfile | LinkProfile | None:
    name = checked_name(flags.text("profile"))
    return None if name == "none" else profile_named(name)


def _through_profile(flags: Flags, recipe: Recipe, inks: str | None) -> Separation | None:
    """The separation that --profile asks for, unless that is CMYK's."""
    name, profile = str(flags.get("profile")), _named_profile(flags)
    if profile is None:
        return None
    if isinstance(profile, PressProfile) and inks is None:
        # A profile that calls itself CMYK still serves for what only CMYK can do, under those names and with a warning.
        needs_cmyk = "inks" in flags or recipe.transfer or any(name in flags for name in _ONLY_FOR_CMYK)
        if profile.is_cmyk or (needs_cmyk and profile.data[16:20] == b"CMYK"):
            return None
        if "inks" in flags:
            raise UnfitFlag("profile", f"is not for CMYK, but for {', '.join(profile.names)}")
    try:
        return (DeviceLink if isinstance(profile, LinkProfile) else ToProfile)(name, inks=inks)
    except InkNameError as error:
        raise UnfitFlag("profile", str(error)) from None


def _kind(flags: Flags, recipe: Recipe, chosen: InkChoice | None) -> Separation | None:
    inks, current = flags.text("inks"), recipe.separation
    word = inks and inks.strip().lower()
    if word == "rgb":
        return ToBands()
    inks = chosen.as_flag() if chosen else None if word == "cmyk" else inks
    of_any_profile = {name: getattr(current, name) for name in _OF_ANY_PROFILE if takes(current, name)}
    if step := _through_profile(flags, recipe, inks):
        return changed(step, of_any_profile)
    if inks and isinstance(current, ToProfile) and "profile" not in flags:
        return replace(current, inks=inks)
    if inks is not None:
        return ToInks(chosen.inks if chosen else inks, _paper(flags, recipe))
    asks_for_cmyk = word == "cmyk" or "profile" in flags
    return changed(ToCMYK(), of_any_profile) if asks_for_cmyk and not isinstance(current, ToCMYK) else current


def _why_unfit(step: Separation | None, argument: str) -> str:
    if isinstance(step, DeviceLink):
        return "does not go with a device link, which decides the whole separation"
    if takes(ToInks, argument):
        return "goes with --inks of your own" + " that have no --profile" * isinstance(step, ToProfile)
    suits_a_profile = takes(ToProfile, argument) and argument != "profile"
    return "applies only to CMYK plates" + ", or with a --profile" * suits_a_profile


def _separation(flags: Flags, recipe: Recipe, chosen: InkChoice | None) -> Separation | None:
    step, flags = _kind(flags, recipe, chosen), flags.without("inks")
    if recipe.transfer and not isinstance(step, ToCMYK):
        raise SettingError("a transfer is printed in CMYK, so neither --inks nor a profile of other inks goes with it")
    for flag in flags.of_stage("separation"):
        argument = OPTIONS[flag].targets["separation"]
        if not takes(step, argument):
            raise UnfitFlag(flag, _why_unfit(step, argument))
    arguments = flags.arguments("separation")
    if isinstance(step, ToCMYK) and not isinstance(arguments.get("opacity", {}), dict):
        raise UnfitFlag("opacity", "goes with --inks of your own, or with the name of a spot ink")
    if profile := flags.text("profile"):  # A page's own press gives way to ours only if that is named.
        arguments = {"gcr": None, "output_intent": profile.strip().lower() != DEFAULT_PRESS} | arguments
    return changed(step, arguments)


def _checked_art(flags: Flags, recipe: Recipe, step: Step | None) -> str:
    art = _stated_art(flags) or ("mixed" if "art-mask" in flags else art_of(recipe))
    if "art" not in flags and art == "flat" and not isinstance(step, ToInks):  # the preset's inks have been replaced
        art = "photo"
    if "art-mask" in flags and art != "mixed":
        raise UnfitFlag("art-mask", "goes with --art mixed")
    if art == "flat" and not isinstance(step, ToInks):
        raise SettingError("flat art needs inks of your own, or --inks auto; in CMYK, use --art mixed")
    if art == "mixed" and not isinstance(step, ToInks | ToCMYK):
        raise SettingError("--art mixed needs a separation into CMYK or into inks of your own")
    return art


def with_separation(recipe: Recipe, flags: Flags, chosen: InkChoice | None) -> Recipe:
    step = _separation(flags, recipe, chosen)
    art = _checked_art(flags, recipe, step)
    if art == "mixed" and flags.get("overprint-black") is False:
        warn("--no-overprint-black can have no effect on mixed art, whose black type always overprints")
    for flag in ("intent", "black-point", "ink-limit") if art == "flat" else ():
        if flag in flags:
            raise UnfitFlag(flag, "does not apply to flat art, whose inks are solid")
    kind = FlatArt if art == "flat" else ToInks
    if isinstance(step, ToInks) and type(step) is not kind and (art == "flat" or not isinstance(step, ToProfile)):
        step = kind(step.inks, step.paper, opacity=step.opacity)
    mixed = changed(recipe.mixed_art or MixedArt(), flags.arguments("mixed_art")) if art == "mixed" else None
    return replace(recipe, separation=step, mixed_art=mixed)


def _switched(recipe: Recipe, stage: str, flags: Flags) -> Step | None:
    """A stage's switch turns it on or off. Any of its arguments turns it on, and "none" leaves out the preset's."""
    current, switch, arguments = getattr(recipe, stage), flags.switch(stage), flags.arguments(stage)
    if switch and not flags[switch]:
        for unused in flags.of_stage(stage):
            warn(f"--{unused} can have no effect together with --no-{switch}")
        return None
    if not switch and "none" in arguments.values():
        unset = {name: () for name, value in arguments.items() if value == "none"}
        current = changed(current, unset) if stage in _LISTS else None
        current = None if current == STAGES[stage][0]() else current
        arguments = {name: value for name, value in arguments.items() if name not in unset}
    try:
        return changed(current or STAGES[stage][0](), arguments) if switch or arguments else current
    except SettingError as error:  # it names the filter's argument, which is also the name of another flag
        raise SettingError(re.sub("^width", f"--{flags.of_stage(stage)[0]}", str(error))) from None


def _with_named_gains(flags: Flags) -> Flags:
    gains = flags.value("dot-gain")
    if not isinstance(gains, tuple):
        return flags
    if len(gains) != len(CMYK):
        forms = "one number with a decimal point, four for C,M,Y,K, or INK=N pairs"
        raise SettingError(f"--dot-gain takes {forms}; not {flags['dot-gain']}")
    return Flags(flags | {"dot-gain": ",".join(f"{ink.name}={gain}" for ink, gain in zip(CMYK, gains, strict=True))})


def _with_garment(recipe: Recipe, flags: Flags) -> tuple[Recipe, Flags]:
    """The transfer and the knock-out, and the flags that a transfer leaves for the other stages."""
    garment = {"garment": flags["paper"]} if "paper" in flags else {}
    if recipe.transfer:
        own = flags.without("lpi") if "method" in flags else flags  # --lpi is for the method, if there is one
        transfer = changed(recipe.transfer, own.arguments("transfer"))
        recipe, flags = replace(recipe, transfer=transfer), flags.without(*own.of_stage("transfer"))
        garment = {"garment": transfer.garment}  # type: ignore[dict-item]
    if flags.get("knock-out") and not garment:
        raise UnfitFlag("knock-out", "needs the garment's colour, as --paper")
    knock_out = changed(recipe.knock_out or KnockOut(), garment | flags.arguments("knock_out"))
    knocks_out = flags.get("knock-out", recipe.knock_out)
    return replace(recipe, knock_out=knock_out if knocks_out else None), flags


def _resample(current: Resample | None, flags: Flags) -> Resample | None:
    arguments = flags.arguments("resample")
    for side in filter(None, map(flags.text, ("width", "height"))):
        if side.replace(".", "").isdigit():
            raise SettingError(f"the size {side} needs a unit, such as {side}mm or {side}in")
        arguments = {"width": None, "height": None} | arguments
    return changed(current or Resample(DEFAULT_DPI), arguments) if arguments else current


def _halftone(recipe: Recipe, flags: Flags) -> Step | None:
    """A preset's screen gives way where its angles do not fit the inks, or its ruling the resolution."""
    current, dpi = recipe.halftone, recipe.resample and recipe.resample.dpi
    dpi = dpi and min(settings.resolution(dpi))
    angles, has_process_inks = getattr(current, "angles", None), not isinstance(recipe.separation, ToInks | ToBands)
    if isinstance(angles, Mapping) and set(angles) == set(_PROCESS) and not has_process_inks:
        current = changed(current, {"angles": next(iter(angles.values()))})

    def suited(step: Step) -> Step:
        if dpi and isinstance(step, Screen) and step.lpi and step.lpi > dpi / MIN_CELL:
            warn(f"the preset's {step.lpi:g} lpi is too fine for {dpi:g} dpi; using a ruling that suits it")
            return replace(step, lpi=None)
        return step

    step = halftone_step(flags, current, _FOR_PLATES)
    return rewritten(step, suited) if step and "dpi" in flags and "lpi" not in flags else step


def _with_process_inks_kept(recipe: Recipe, preset: Recipe, flags: Flags) -> Recipe:
    """A flag that names only spot inks leaves the preset's values for the others."""
    process = set(map(long_name, (*_PROCESS, OTHERS)))
    for stage in ("gain", "underbase", "halftone") if isinstance(recipe.separation, ToCMYK) else ():
        for argument, named in flags.arguments(stage).items():
            steps = all_steps(getattr(preset, stage) or Pipeline())
            kept = next((getattr(step, argument) for step in steps if takes(step, argument)), None)
            if kept is not None and isinstance(named, dict) and process.isdisjoint(map(long_name, named)):
                if argument == "angles" and isinstance(kept, tuple):
                    kept = dict(zip(_PROCESS, kept, strict=False))
                values = {**kept, **named} if isinstance(kept, Mapping) else {OTHERS: kept, **named}
                step = rewritten(getattr(recipe, stage), partial(changed, arguments={argument: values}))
                recipe = recipe.with_stage(stage, step)
    return recipe


def _hand_over(limit: str, steps: dict[str, Step | None], percents: dict[str, float]) -> dict[str, float]:
    """Gives each hybrid screen among the steps its ink's limit, and returns the limits that are left for the curve."""
    step_of = {long_name(name): step for name, step in steps.items()}
    percent_of = {long_name(name): percent for name, percent in percents.items()}
    left, no_limit = {}, getattr(DotGain, limit)
    for key, name in {long_name(name): name for name in (*percents, *steps)}.items():
        step, left[name] = step_of.get(key, step_of[OTHERS]), percent_of.get(key, percents[OTHERS])
        if isinstance(step, Hybrid) and left[name] != no_limit:
            steps[name], left[name] = changed(step, {limit: left[name]}), no_limit
    return left


def _with_limit_in_hybrid(recipe: Recipe, limit: str) -> Recipe:
    """A curve would cut off the very tones that a hybrid screen is there for, so the screen gets the dot's limit."""
    screen, percents, no_limit = recipe.halftone, getattr(recipe.gain, limit, None), getattr(DotGain, limit)
    if not screen or percents in (None, no_limit) or not any(isinstance(one, Hybrid) for one in all_steps(screen)):
        return recipe
    steps: dict[str, Step | None] = {OTHERS: screen}
    if isinstance(screen, PerPlane):
        steps = {OTHERS: screen.default, **screen.steps}
    by_name = {OTHERS: no_limit, **percents} if isinstance(percents, Mapping) else {OTHERS: percents}
    left = _hand_over(limit, steps, by_name)
    default, own = steps.pop(OTHERS), {name: step for name, step in steps.items() if step}
    recipe = recipe.with_stage("halftone", PerPlane(own, default) if own else default)
    return replace(recipe, gain=changed(recipe.gain, {limit: no_limit if set(left.values()) == {no_limit} else left}))


def _sheet(current: Sheet | None, flags: Flags) -> Sheet | None:
    """A preset's settings give way where they do not suit the layout that the flags ask for."""
    arguments = flags.arguments("sheet")
    if arguments.get("size", current or "none") == "none":
        if unfit := [flag for flag in (*flags.of_stage("sheet"), "edge") if flag in flags and flag != "sheet"]:
            raise UnfitFlag(unfit[0], "goes with --sheet")
        return None
    arguments = (current._arguments() if current else {}) | arguments
    layout = settings.choice("layout", arguments.get("layout", "one"), LAYOUTS)
    for name, layouts in ONLY_FOR.items():
        if layout not in layouts and name in flags:
            raise UnfitFlag(name, f"goes with --layout {' or '.join(layouts)}")
    return Sheet(**{name: value for name, value in arguments.items() if layout in ONLY_FOR.get(name, LAYOUTS)})  # type: ignore[arg-type]


def _warn_of_unused(job: Job, recipe: Recipe, flags: Flags) -> None:
    unused = " and ".join(f"--{name}" for name in ("method", *flags.of_stage("halftone")) if name in flags)
    if unused and isinstance(recipe.separation, FlatArt) and "base-strength" not in flags:
        warn(f"{unused} can have no effect on flat art, which has no screen")
    if unused and job.unscreened:
        warn(f"{unused} can have no effect on unscreened plates")
    if "spare-lines" in flags and recipe.curve and recipe.curve.points == STRAIGHT:
        warn("--spare-lines can have no effect without a --curve that lowers solids")
    if job.unscreened and "compression" in flags and job._format().compression == "group4":
        warn("group4 holds only one bit, so unscreened plates are compressed with deflate")


def job_from(flags: Flags, images: Images | None = None, tell: Callable[[InkChoice], None] | None = None) -> Job:
    """If inks are to be chosen, that is done for these `images`, and `tell` is called with the choice."""
    preset = flags.text("preset")
    job = Job.load(preset) if preset else Job(Pipeline(ToCMYK(), Resample(DEFAULT_DPI), Screen()))
    recipe, flags = _with_garment(start := Recipe.of(job.pipeline), _with_named_gains(flags))
    for stage in STAGES:
        if stage not in _WITH_RULES_OF_THEIR_OWN:
            recipe = recipe.with_stage(stage, _switched(recipe, stage, flags))
    chosen = chosen_inks(flags, recipe, images)
    recipe = replace(with_separation(recipe, flags, chosen), resample=_resample(recipe.resample, flags))
    recipe = _with_process_inks_kept(recipe.with_stage("halftone", _halftone(recipe, flags)), start, flags)
    recipe = _with_limit_in_hybrid(_with_limit_in_hybrid(recipe, "min_dot"), "max_dot")
    files = flags.arguments("files") | ({"only": None} if flags.get("only") == "all" else {})
    files |= {"fail_on": None} if flags.get("fail-on") == "none" else {}
    job = changed(job, {"pipeline": recipe.pipeline(), "sheet": _sheet(job.sheet, flags), **files})
    _warn_of_unused(job, recipe, flags)
    if chosen and tell:
        tell(with_error_of(chosen, recipe))
    return job
