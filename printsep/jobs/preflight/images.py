"""Images that are too coarse, and scans of prints, whose screen will beat with ours."""

from collections.abc import Iterator, Sequence

from printsep.filters.resample import LOW_PPI
from printsep.jobs.preflight.examination import Examination
from printsep.jobs.preflight.findings import MINOR, SERIOUS, Trouble
from printsep.readback.scans import LEAST_PPI, TILE, PrintedScreen, printed_screen
from printsep.render.display import LEAST_PICTURE_SIDE, Intent, PlacedImage
from printsep.render.geometry import Box
from printsep.render.page import origin_of


def coarse(images: Sequence[tuple[float, Box]]) -> Iterator[Trouble]:
    """For each image's pixels per inch on the print, and its box."""
    if found := sorted(image for image in images if image[0] < LOW_PPI - 0.5):
        message = f"an image has only {found[0][0]:.0f} ppi, and will look coarse"
        yield Trouble("coarse-image", MINOR, message, [box for _, box in found])


def scanned(screens: Sequence[tuple[PrintedScreen | None, float, Box]], ruling: float) -> Iterator[Trouble]:
    """For each image's screen, its pixels per inch on the print, and its box. Dots that print large are a pattern."""
    if found := [
        (screen.lpi or ppi / screen.period, box)
        for screen, ppi, box in screens
        if screen and (screen.lpi or ppi >= LEAST_PPI)
    ]:
        message = f"an image is a scan of a print of {found[0][0]:.0f} lpi, whose dots will beat with {ruling:g} lpi"
        yield Trouble("scanned-print", SERIOUS, message, [box for _, box in found], {"descreen": True})


def _images(job: Examination) -> list[tuple[PlacedImage, Intent, Box]]:
    placed = [(one.mark.paint, one.mark.style.intent, one.box) for one in job.objects]
    return [(paint, intent, box) for paint, intent, box in placed if isinstance(paint, PlacedImage)]


def coarse_on_a_page(job: Examination) -> Iterator[Trouble]:
    if job.page.facts.lowest_ppi:  # which leaves out the images that stand for shadings
        images = [(image, box) for image, _, box in _images(job) if min(image.bitmap.size) >= LEAST_PICTURE_SIDE]
        yield from coarse(
            [(image.ppi / job.scale, box) for image, box in images if image.ppi >= job.page.facts.lowest_ppi]
        )


def _screen_in(job: Examination, image: PlacedImage, intent: Intent) -> PrintedScreen | None:
    origin = origin_of(job.plates)
    if not origin or max(image.ppi, image.ppi / job.scale) < LEAST_PPI or min(image.bitmap.size) < TILE:
        return None
    converted = job.page.image(image.bitmap, intent, origin.coloring)
    _, height, width = converted.planes.shape
    if converted.is_line_art:
        return None
    return printed_screen(lambda top, bottom: list(converted.planes[:, top:bottom]), (width, height), image.ppi)


def scanned_on_a_page(job: Examination) -> Iterator[Trouble]:
    if job.ruling:
        yield from scanned(
            [(_screen_in(job, image, intent), image.ppi / job.scale, box) for image, intent, box in _images(job)],
            job.ruling,
        )
