"""What `printsep inspect` tells of a page or an image: its size, inks, images, fonts and layers, and its findings."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import TypedDict

import numpy as np

from printsep.adapters.callers import take
from printsep.core.errors import PrintsepWarning
from printsep.core.settings import PER_INCH
from printsep.formats.reading import read_for_job
from printsep.jobs.ink_names import NamedSpots, for_page
from printsep.jobs.job import Job
from printsep.jobs.preflight import checks, ink_total
from printsep.jobs.preflight.findings import SERIOUS, Finding
from printsep.jobs.recipe import Recipe
from printsep.ops.alpha import flattened
from printsep.proof.pictures import overprinted
from printsep.render.page import origin_of

MEASURED_SIDE = 2000  # pixels, at which a page's inks are measured


class Inspection(TypedDict):
    page: int
    size_mm: list[float]
    inks: dict[str, float]  # each one's coverage in percent
    highest_total_ink: float
    lowest_ppi: float | None
    fonts_not_embedded: list[str]
    white_overprint: bool
    layers: dict[str, bool]  # whether each prints
    problems: list[str]  # the notes that reading it gives, its serious findings, and coarse images
    findings: list[Finding]


def inspect_page(job: Job, spots: NamedSpots, path: Path, page: int, box: str | None, dpi: float | None) -> Inspection:
    with warnings.catch_warnings(record=True, action="always") as noted:
        given = take(read_for_job(path, page, box), dpi=dpi, keep_spots=True).raster
        own = for_page(job, given, spots) or job
        source, _ = checks.edited(given, own.pipeline)
        plates, resolution, origin = (
            checks.separated(source, Recipe.of(own.pipeline)),
            source.known_dpi(),
            origin_of(source),
        )
    plates = flattened(overprinted(ink_total.glanced(plates, MEASURED_SIDE) if origin else plates))
    totals = ink_total.ink_totals(plates)
    findings = [replace(finding, page=page) for finding in checks.findings_in(source, own._as_checked())]
    notes = [str(note.message) for note in noted if note.category is PrintsepWarning]
    notes = [text.removeprefix(str(path)).removeprefix(f", page {page}").lstrip(": ") for text in notes]
    grave = [finding for finding in findings if finding.severity == SERIOUS or finding.kind == "coarse-image"]
    facts = origin and origin.page.facts
    inches = source.source_page.inches if source.source_page else np.divide(source.size, resolution).tolist()
    ppi = facts.lowest_ppi if facts else min(resolution)
    return {
        "page": page,
        "size_mm": [round(side * PER_INCH["mm"], 2) for side in inches],
        "inks": {name: round(coverage, 2) for name, coverage in zip(plates.names, totals.coverages, strict=True)},
        "highest_total_ink": round(totals.highest, 1),
        "lowest_ppi": ppi and round(ppi, 1),
        "fonts_not_embedded": list(facts.missing_fonts) if facts else [],
        "white_overprint": bool(facts and facts.white_overprints),
        "layers": {layer.name: layer.prints for layer in origin.page.layers} if origin else {},
        "problems": list(dict.fromkeys([*notes, *(finding.message for finding in grave)])),
        "findings": findings,
    }
