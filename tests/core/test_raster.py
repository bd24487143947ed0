import io
import threading
from dataclasses import dataclass

import cv2
import numpy as np
import pytest
from PIL import Image
from support import GRAY, PHOTO, SAMPLE, flat, noise, percent

import printsep as ps


def counting(seen):
    """A step that notes how many rows it is given."""
    return ps.Streamed(lambda rows: seen.append(len(rows)) or rows)


def test_a_crop_costs_its_share_of_the_rows():
    seen = []
    steps = ps.ToCMYK(), counting(seen), ps.Resample(1200), ps.Trap(), ps.DotGain(9), ps.Screen(), ps.Marks()
    plates = ps.Pipeline(*steps).apply(noise(6000, 20, 3), dpi=300)
    assert np.asarray(plates.crop((0, 12_000, 700, 12_100))).any()
    assert 25 <= sum(seen) <= 300


def test_a_crop_of_diffusion_goes_no_further_down_than_it_must():
    seen = []
    plates = ps.Pipeline(ps.ToBands(), counting(seen), ps.ErrorDiffusion()).apply(noise(6000, 20))
    np.asarray(plates["Red"].crop((0, 1000, 20, 1010)))
    assert 1010 <= sum(seen) <= 1300


@pytest.mark.parametrize("box", [(0, 0, 601, 1), (-1, 0, 5, 5), (5, 5, 5, 9), (0.5, 0, 4, 4), (1, 2, 3), "all"])
def test_a_box_must_lie_within(box):
    with pytest.raises(ps.SettingError, match="box"):
        ps.read(SAMPLE).crop(box)


def test_a_notebook_shows_the_proof():
    plates = ps.Pipeline(ps.ToCMYK(), ps.Resample(1200), ps.Screen()).apply(PHOTO, dpi=150)
    shown = Image.open(io.BytesIO(plates._repr_png_()))
    assert shown.size == (1000, 667)
    assert ps.ciede2000(shown.resize((600, 400)), PHOTO, 2) < 3


@dataclass(frozen=True)
class Own(ps.BaseFilter):
    work: object

    def transform(self, raster):
        return self.work(raster)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_map_with_a_margin_equals_the_function_on_the_whole(dtype):
    def blur(tones):
        assert tones.dtype == dtype
        return cv2.erode(tones, np.ones((9, 9), np.uint8), dst=tones)

    assert np.array_equal(
        Own(lambda raster: raster.map(blur, margin=4, dtype=dtype)).apply(PHOTO),
        cv2.erode(PHOTO, np.ones((9, 9), np.uint8)),
    )


def test_scan_carries_over_from_strip_to_strip():
    def brightest_so_far(rows, above):
        rows[0] = rows[0] if above is None else np.maximum(rows[0], above)
        return (found := np.maximum.accumulate(rows)), found[-1]

    raster = ps.ToGray().apply(ps.read(SAMPLE)).scan(brightest_so_far, dtype=np.uint8)
    assert np.array_equal(raster.to_array(band_rows=7, threads=3), np.maximum.accumulate(GRAY))


def test_a_filter_of_your_own_can_halftone_and_is_held_to_the_ink_limit():
    inks = ps.ToCMYK("newsprint").apply(PHOTO, dpi=300)
    assert percent(Own(lambda raster: raster.map(np.sqrt, dtype=float)).apply(inks)).sum(2).max() < 240.03
    plates = Own(lambda raster: raster.map(lambda tones: tones > 30_000, result=bool)).apply(inks)
    assert len(ps.write_plates(plates, "out")) == 4
    assert np.array_equal(plates, np.asarray(inks) > 30_000)


@pytest.mark.parametrize(
    ("work", "cause"),
    [
        (lambda raster: raster.map(lambda tones: tones[1:]), "not an array of shape"),
        (lambda raster: raster.map(lambda tones: tones / 2), "has dtype float64 and not uint16"),
        (lambda raster: raster.map(lambda tones: tones + 1, dtype=float), "from 0 to 1"),
        (lambda raster: raster.map(np.copy, dtype=int), "dtype must be"),
        (lambda raster: raster.map(np.copy, margin=-1), "margin must be"),
        (lambda raster: raster.scan(lambda tones, carry: tones), "two things"),
        (np.asarray, "must return a Raster"),
    ],
)
def test_mistakes_in_a_filter_of_your_own_are_named(work, cause):
    with pytest.raises(ps.PrintsepError, match=cause):
        Own(work).apply(flat(9))


@pytest.mark.parametrize("flags", ["", "--preview proof.png --marks --trap 0.1mm", "--method floyd-steinberg"])
@pytest.mark.slow
def test_one_thread_means_one_thread(flags, cli, monkeypatch):
    Image.fromarray(np.tile(PHOTO, (2, 2, 1))).save("in.tif", dpi=(300, 300), compression="tiff_lzw")
    monkeypatch.setattr(threading.Thread, "start", None)
    cli(
        f"plates in.tif -o out --lpi 147 --threads 1 {flags}".replace(
            "--lpi 147", "" if "method" in flags else "--lpi 147"
        )
    )
    job = ps.Job(ps.Pipeline(ps.Resample(2400), ps.Equalize(), ps.ToCMYK(), ps.Screen(141)))
    assert len(job.run(PHOTO, "out", dpi=150, threads=1)) == 4
