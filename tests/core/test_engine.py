import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image
from support import GRAY, PHOTO, noise

import printsep as ps
from printsep.core.engine import Run, map_bands
from printsep.core.strips import Scan, Strips


def running_sum(values, rows):
    def step(strip, carry):
        sums = strip.cumsum(0) + (0 if carry is None else carry)
        return sums, sums[-1]

    return Scan(len(values), rows, lambda _, top, bottom: values[top:bottom], step)


def test_a_scan_can_be_read_in_any_order():
    values, run, generator = noise(3000, 3).astype(int), Run(), np.random.default_rng(1)
    scan = running_sum(values, 2)
    for top in generator.integers(0, 2990, 20).tolist():
        for start, (sums, _) in scan.covering(run, top, top + 7):
            assert top - 2 < start < top + 7 and np.array_equal(sums, values.cumsum(0)[start : start + 2])


@pytest.mark.parametrize("threads", [1, 3, 8])
def test_strips_are_made_once_and_not_hoarded(threads):
    made, held = [], []
    strips = Strips(2000, 10, lambda _, top, bottom: made.append(top) or [np.zeros((bottom - top, 1))] * 2)

    def work(run, top, bottom):
        strips.rows(run, top, bottom, 0), strips.rows(run, top, bottom, 1)
        held.append(len(run.caches[strips].entries))

    list(map_bands(work, 2000, 7, threads))
    assert sorted(made) == list(range(0, 2000, 10))
    assert max(held) <= 4 * threads + 2


def test_an_error_in_a_worker_stops_the_run():
    started = []

    def work(_, top, bottom):
        started.append(top)
        if top == 5:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        list(map_bands(work, 1000, 1, 2))
    assert len(started) < 12


def test_a_raster_is_a_snapshot():
    source = PHOTO.copy()
    raster = ps.ToBands().apply(source, dpi=72)
    source[:] = 0
    assert np.array_equal(np.asarray(raster), PHOTO)
    assert (raster.size, raster.dpi, raster.names) == ((600, 400), (72, 72), ("Red", "Green", "Blue"))
    assert np.array_equal(np.asarray(raster["Green"]), PHOTO[..., 1])
    with pytest.raises(KeyError, match="Red, Green, Blue"):
        raster["Cyan"]


@pytest.mark.parametrize("channels", [3, 4])
def test_large_bands_keep_their_channels(channels):
    image = noise(130, 1001, channels)
    assert np.array_equal(ps.Pipeline().apply(image, order="bgr"), image)
    assert np.array_equal(ps.Pipeline().apply(Image.fromarray(image)), image)
    assert np.array_equal(ps.ToBands().apply(image[..., :3], order="bgr"), image[..., 2::-1])


def test_one_filter_serves_several_threads():
    step, barrier = ps.Quantize(noise(40, 3, seed=5)), threading.Barrier(4)
    frames = [PHOTO[top : top + 200] for top in range(0, 200, 50)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda frame: (barrier.wait(), step.apply(frame))[1], frames))
    assert all(np.array_equal(result, step.apply(frame)) for result, frame in zip(results, frames, strict=True))


def _dither_on_threads(_):
    return ps.Pipeline(ps.ToBands(), ps.ErrorDiffusion()).apply(GRAY).to_array(threads=2)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork here")
def test_it_works_after_a_fork():
    expected = _dither_on_threads(None)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(_dither_on_threads, [None]).get(60), expected)


def test_a_strip_made_early_outlasts_those_above_it():
    """One thread lags: its strip was made before the earlier bands, and the later ones, took theirs."""
    made, run = [], Run(window=4)
    strips = Strips(200, 10, lambda _, top, bottom: made.append(top // 10) or [np.zeros((bottom - top, 1))])
    for index in (4, 0, 1, 2, 3, 5, 6, 7, 4):
        strips.rows(run, 10 * index, 10 * index + 10)
    assert sorted(made) == list(range(8))


def test_strips_are_kept_after_a_jump_back_to_the_top():
    made, run = [], Run(window=4)
    strips = Strips(200, 10, lambda _, top, bottom: made.append(top // 10) or [np.zeros((bottom - top, 1))])
    for index in (*range(12, 20), 0, 1, 0, 2, 1, 3, 2):
        strips.rows(run, 10 * index, 10 * index + 10)
    assert made[8:] == [0, 1, 2, 3]
