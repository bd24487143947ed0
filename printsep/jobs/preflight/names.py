"""What the names of inks and layers tell: one ink under two names, and cuts, creases and varnish."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from printsep.core.content import PROCESS
from printsep.core.settings import folded
from printsep.filters import EditInks, SelectLayers
from printsep.jobs.preflight.examination import SHOWS, Examination, tones_of
from printsep.jobs.preflight.findings import MINOR, SERIOUS, Trouble
from printsep.render.display import Mark, all_items
from printsep.render.geometry import Box
from printsep.render.ink_edits import inks_of, with_finishing_inks
from printsep.render.page import Page, PageLayer, redrawn
from printsep.render.spaces import NO_INK

# A finishing name is made of these words alone, and has one of the first kind. So Scarlet and Gloss Black are inks.
_STEPS = (
    "cut|cutter|cutting|die|crease|creasing|score|scoring|fold|folding|perf|perforation|perforate|varnish|lacquer|"
    "coating|uv|emboss|embossing|deboss|debossing|foil|braille|glue|dimension|keyline|bleed|trim|guide|"
    "stanz|stanze|stanzung|rill|rille|rillung|nuten|falz|lack|prägung|schnitt|bemaßung|découpe|decoupe|rainage|vernis|"
    "dorure|troquel|corte|hendido|barniz|fustella|taglio|cordonatura|vernice|stans|ril|snijlijn"
)
_WITH_THEM = (
    "line|contour|kontur|linie|form|path|mark|layer|ink|spot|colou?r|kiss|thru|through|half|full|partial|laser|tool|"
    r"gloss|matte?|clear|flood|hot|cold|blind|gold|silver|stamp|area|free|s|\d"
)
_FINISHING = re.compile(f"(?:{_WITH_THEM})*(?:{_STEPS})(?:{_STEPS}|{_WITH_THEM})*")
_PAPER_SUFFIX = "cv[cu]?|[cum]|cp|up|coated|uncoated"
MAX_LETTERS = 40  # of a finishing name


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", folded(name))


def is_finishing_name(name: str) -> bool:
    """
    >>> [is_finishing_name(name) for name in ("CutContour", "Spot UV 2", "Die-line", "Scarlet", "Gloss Black")]
    [True, True, True, False, False]
    """
    return len(_letters(name)) <= MAX_LETTERS and bool(_FINISHING.fullmatch(_letters(name)))


def ink_key(name: str) -> str:
    """What is equal for two names of one ink. Pantone's suffix tells the paper of its swatch, and not the ink.

    >>> len({ink_key(name) for name in ("PANTONE 185 C", "Pantone 185 CVC", "PMS185", "PANTONE 185 U")})
    1
    """
    words = re.findall(r"\d+|[^\W\d_]+", folded(name))
    if words[:1] not in (["pantone"], ["pms"]):
        return "".join(words).removeprefix("process") or name
    return "".join(["pantone", *words[1 : -1 if re.fullmatch(_PAPER_SUFFIX, words[-1]) else None]])


def _boxes_of(job: Examination, inks: Sequence[str]) -> list[Box]:
    return [one.box for one in job.objects if set(inks) & set(inks_of(one.mark))] or [job.area]


def twins(job: Examination) -> Iterator[Trouble]:
    """A spot ink that is like one of the job's plates, whether it gets its own or is mixed from the others."""
    alike = defaultdict(list)
    for name in dict.fromkeys([*job.plates.names, *job.page.facts.spots]):
        alike[ink_key(name)].append(name)
    earlier = dict((job.recipe.edit_inks or EditInks()).alias)
    for names in alike.values():
        own = [name for name in names if name not in job.page.facts.spots]
        best = min(own or names, key=lambda name: [not re.fullmatch(f"PANTONE .* {paper}", name) for paper in "CU"])
        others = [name for name in names if name != best and name in job.page.facts.spots]
        if own and best not in PROCESS:  # an ink of the job's own takes its spot ink in any letter case
            others = [name for name in others if folded(name) != folded(best)]
        if others and best in job.plates.names:
            message = f"{' and '.join([best, *others])} seem to be one ink, but are not on one plate"
            aliases = ",".join(f"{old}={new}" for old, new in (earlier | dict.fromkeys(others, best)).items())
            yield Trouble("same-ink", SERIOUS, message, _boxes_of(job, others), {"alias": aliases})


def _is_for_finishing(layer: PageLayer) -> bool:
    """By its name, or its mark (ISO 19593-1). White is a processing step too, but one that prints."""
    is_named_so = is_finishing_name(layer.name) and "bleed" not in folded(layer.name)  # which may hold the bleed itself
    return layer.prints and layer.items != [] and (layer.step not in ("", "White") or is_named_so)


def _marks_of(layer: PageLayer) -> list[Mark]:
    return [item for item in all_items(layer.items or []) if isinstance(item, Mark)]


def finishing_inks(page: Page) -> list[str]:
    """The spot inks that have such a name, or that are used in such layers and nowhere else."""
    marks = [mark for layer in filter(_is_for_finishing, page.layers) for mark in _marks_of(layer)]
    in_layers, paths = {name for mark in marks for name in inks_of(mark)}, {id(mark.shape) for mark in marks}
    if in_layers:
        others = (
            item for item in all_items(page.artwork.items) if isinstance(item, Mark) and id(item.shape) not in paths
        )
        in_layers -= {name for mark in others for name in inks_of(mark)}
    return [name for name in page.facts.spots if is_finishing_name(name) or name in in_layers]


def _harm(job: Examination, ink: str) -> str | None:
    """What comes of taking it for an ink of the artwork."""
    if ink not in job.plates.names:
        return "is mixed into the artwork"
    apart = redrawn(job.plates, with_finishing_inks(job.page, [ink]), job.preview_size)
    tones = dict(zip(apart.names, tones_of(apart), strict=False))
    changed = [
        name
        for name, own in zip(job.plates.names, job.as_it_is, strict=False)
        if name in tones and abs(tones[name] - own).max() > SHOWS
    ]
    if changed:
        return "is cut into by the artwork" if changed == [ink] else "knocks out the artwork"
    stages = {"trap": "is trapped", "underbase": "gets an underbase", "curve": "may lose its solids to the curve"}
    return next((harm for stage, harm in stages.items() if getattr(job.recipe, stage)), None)


def finishing(job: Examination) -> Iterator[Trouble]:
    earlier = (job.recipe.edit_inks or EditInks()).finishing
    for ink in finishing_inks(job.page):
        harm = _harm(job, ink)
        message = f"{ink} seems to be for finishing, but {harm or 'is treated as an ink of the artwork'}"
        cure = {"finishing": ",".join([*earlier, ink])}
        yield Trouble("finishing-ink", SERIOUS if harm else MINOR, message, _boxes_of(job, [ink]), cure)


def layers(job: Examination) -> Iterator[Trouble]:
    """A layer for finishing that prints on the artwork's plates."""
    earlier = (job.recipe.layers or SelectLayers()).hide
    for layer in filter(_is_for_finishing, job.page.layers):
        apart = {*finishing_inks(job.page), *job.set_apart, NO_INK}
        printed = {id(mark.shape) for mark in _marks_of(layer) if not inks_of(mark) or set(inks_of(mark)) - apart}
        boxes = [one.box for one in job.objects if id(one.mark.shape) in printed]
        if boxes or layer.items is None:
            what = f"is marked as {layer.step}" if layer.step else "seems to be for finishing"
            message = f"the layer {layer.name} {what}, but prints with the artwork"
            if lost := sorted({name for mark in _marks_of(layer) for name in inks_of(mark)} & apart - {NO_INK}):
                message += f"; hiding it hides its {' and '.join(lost)} too, so plate that in a run of its own"
            cure = {"hide-layer": ",".join([*earlier, layer.name])}
            yield Trouble("finishing-layer", SERIOUS, message, boxes or [job.area], cure)
