import itertools
import struct
import tracemalloc
import zlib
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image, ImageSequence
from support import PHOTO, damaged

import printsep as ps

KINDS = ["gif", "png", "webp"]
DURATIONS = [40, 120, 120, 20, 500]
BACKGROUND = PHOTO[100:340:4, 150:470:4]


def moving(count=5, *, clear=False):
    """A red square crosses the top. The third frame repeats the second."""
    for number in range(count):
        frame = np.dstack([BACKGROUND, np.full(BACKGROUND.shape[:2], 255, np.uint8)])
        frame[..., 3] *= np.uint8(np.arange(60) >= 20 * clear)[:, None]
        left = 9 * (number - (number == 2)) % 70
        frame[5:15, left : left + 10] = (255, 0, 0, 255)
        yield frame


def played(path):
    with Image.open(path) as clip:
        frames = [(np.asarray(one.convert("RGBA")), one.info["duration"]) for one in ImageSequence.Iterator(clip)]
        return np.array([pixels for pixels, _ in frames]), [duration for _, duration in frames], clip.info.get("loop")


def by_pillow(name, frames, **options):
    first, *others = map(Image.fromarray, frames)
    first.save(name, save_all=True, append_images=others, lossless=True, **options)
    return name


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("clear", [False, True])
def test_pillow_reads_back_frames_durations_and_transparency(kind, clear):
    frames, step = list(moving(clear=clear)), ps.Quantize("ega", "bayer4")
    ps.animate(step, frames, f"out.{kind}", duration=DURATIONS, loop=3)
    pixels, durations, loop = played(f"out.{kind}")
    wanted = np.array([step.apply(frame) for frame in frames])
    assert (durations, loop) == (DURATIONS, 3) and np.array_equal(pixels[..., 3], wanted[..., 3])
    assert np.array_equal(pixels[wanted[..., 3] > 0], wanted[wanted[..., 3] > 0])


@pytest.mark.skipif(not hasattr(cv2, "imreadanimation"), reason="this OpenCV reads no animations")
@pytest.mark.parametrize("kind", ["gif", "webp"])
def test_another_reader_agrees(kind):
    ps.animate(ps.Quantize(40), moving(), f"out.{kind}", duration=DURATIONS)
    done, clip = cv2.imreadanimation(f"out.{kind}")
    assert done and np.array_equal(np.array(clip.frames)[..., 2::-1], played(f"out.{kind}")[0][..., :3])


@pytest.mark.parametrize("source", KINDS)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("loop", [0, 4])
@pytest.mark.slow
def test_from_any_kind_to_any(cli, source, kind, loop):
    frames = [frame for number, frame in enumerate(moving(clear=True)) if number != 2]
    by_pillow(f"in.{source}", frames, duration=[40, 70, 100, 20], loop=loop, **{"gif": {"disposal": 2}}.get(source, {}))
    cli(f"quantize in.{source} -o out.{kind} --colors 64 --animate --save-palette out.gpl")
    (before, *timing), (after, *kept) = played(f"in.{source}"), played(f"out.{kind}")
    assert kept == timing and np.array_equal(before[..., 3], after[..., 3])
    assert set(map(tuple, after[after[..., 3] > 0][:, :3].tolist())) <= set(ps.Palette("out.gpl"))
    assert ps.ciede2000(after[3, 20:, :, :3], before[3, 20:, :, :3], 1.3) < 1.5


def test_a_clip_that_plays_once(cli):
    by_pillow("in.gif", moving(2), duration=50)
    for line in "in.gif -o a.png", "a.png -o b.webp", "b.webp -o c.gif":
        cli(f"dither {line} --animate")
    assert [played(name)[2] for name in ("a.png", "b.webp", "c.gif")] == [1, 1, None]


@pytest.mark.parametrize(
    "flags",
    [
        "quantize --colors 8",
        "quantize --palette ega --method ostromoukhov --width 120px",
        "quantize --palette gameboy --method dbs",
        "dither --method jarvis --levels 3",
        "dither --gray --method inverse-square",
        "dither --gray --method pattern3x3",
        "dither --method am,Red=floyd-steinberg --input-dpi 300",
    ],
)
def test_what_stands_still_does_not_flicker(cli, flags):
    by_pillow("in.png", moving(), duration=50)
    cli(f"{flags} in.png -o out.gif --animate")
    pixels = played("out.gif")[0]
    below = pixels.shape[1] // 3
    assert (pixels[:, below:] == pixels[0, below:]).all() and not (pixels[:, :below] == pixels[0, :below]).all()


def test_one_palette_has_the_colours_of_all_frames():
    colors = [(200, 30, 30), (30, 200, 30), (30, 30, 200)]
    ps.animate(ps.Quantize(3), [np.full((9, 9, 3), color, np.uint8) for color in colors], "out.gif")
    assert list(map(tuple, played("out.gif")[0][:, 4, 4, :3].tolist())) == colors


def test_half_transparency_and_many_levels():
    frames = list(moving(2))
    frames[1][30:, :, 3] = 100
    for kind in "png", "webp":
        ps.animate(ps.Ordered(levels=8), frames, f"out.{kind}")
        assert np.array_equal(played(f"out.{kind}")[0], [ps.Ordered(levels=8).apply(frame) for frame in frames])
    with pytest.warns(ps.PrintsepWarning, match="partial transparency"):
        ps.animate(ps.Ordered(), frames, "out.gif")
    with pytest.raises(ps.ImageError, match="256 colours"):
        ps.animate(ps.Ordered(levels=8), frames[:1], "many.gif")
    assert not Path("many.gif").exists()


@pytest.mark.parametrize(("kind", "shortest"), [("gif", 20), ("png", 11), ("webp", 11)])
@pytest.mark.parametrize("duration", [1000 / 120, 10, [3, 500] * 8 + [1]])
def test_no_frame_is_too_short_for_a_browser_and_the_clip_keeps_its_time_and_its_end(kind, shortest, duration):
    frames = [np.full((4, 4), 10 * number, np.uint8) for number in range(17)]
    with pytest.warns(ps.PrintsepWarning, match="of 17 frames are left out"):
        ps.animate(ps.Quantize(17), frames, f"out.{kind}", duration=duration)
    pixels, durations, _ = played(f"out.{kind}")
    assert min(durations) >= shortest and (pixels[0, 0, 0, 0], pixels[-1, 0, 0, 0]) == (0, 160)
    assert sum(durations) == pytest.approx(np.broadcast_to(duration, 17).sum(), abs=shortest / 2)


@pytest.mark.parametrize("kind", KINDS)
def test_a_short_last_frame_does_not_take_the_place_of_a_long_one(kind):
    frames = [np.full((4, 4), 10 * number, np.uint8) for number in range(3)]
    with pytest.warns(ps.PrintsepWarning, match="rounded"):
        ps.animate(ps.Quantize(3), frames, f"out.{kind}", duration=[30, 2000, 4])
    pixels, durations, _ = played(f"out.{kind}")
    assert pixels[:, 0, 0, 0].tolist() == [0, 10, 20] and durations[1] >= 1980 and sum(durations) == 2030


def test_an_apng_has_whole_milliseconds_since_browsers_drop_the_rest():
    ps.animate(ps.Ordered(), moving(6), "out.png", duration=1000 / 60)
    assert sum(map(int, played("out.png")[1])) == 100


def apng(*frames):
    """Of 2 by 1 pixels. Each frame is its left, its RGBA pixels, its disposal and its blending."""

    def chunk(name, data):
        return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))

    data, numbers = b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", struct.pack(">IIBB3x", 2, 1, 8, 6)), itertools.count()
    data += chunk(b"acTL", struct.pack(">II", len(frames), 0))
    for place, (left, pixels, disposal, blend) in enumerate(frames):
        data += chunk(b"fcTL", struct.pack(">5IHHBB", next(numbers), len(pixels), 1, left, 0, 1, 10, disposal, blend))
        rows = zlib.compress(bytes([0, *itertools.chain(*pixels)]))
        data += chunk(b"fdAT", struct.pack(">I", next(numbers)) + rows) if place else chunk(b"IDAT", rows)
    Path("in.png").write_bytes(data + chunk(b"IEND", b""))


def test_an_apng_is_blended_and_disposed_of_as_its_standard_says():
    red, glass, clear, mixed = [255, 0, 0, 255], [0, 0, 255, 128], [0, 0, 0, 0], [127, 0, 128, 255]
    keep, wipe, restore, replace, over = 0, 1, 2, 0, 1
    apng(
        (0, [red, clear], keep, replace),
        (0, [glass, glass], restore, over),
        (1, [red], wipe, over),
        (0, [glass], keep, over),
        (0, [glass], keep, replace),
    )
    wanted = [[red, clear], [mixed, glass], [red, red], [mixed, clear], [glass, clear]]
    ps.animate(ps.Pipeline(), "in.png", "out.webp")
    assert played("out.webp")[0][:, 0].tolist() == wanted
    assert np.asarray(ps.read("in.png", page=2))[0].tolist() == wanted[1]


def test_a_gif_keeps_the_length_of_a_clip():
    with pytest.warns(ps.PrintsepWarning, match="hundredths"):
        ps.animate(ps.Ordered(), moving(6), "out.gif", duration=1000 / 30)
    assert sum(played("out.gif")[1]) == 200


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_memory_does_not_grow(kind):
    def peak(count):
        ps.animate(ps.Ordered(), (cv2.resize(frame, (240, 180)) for frame in moving(count)), f"{count}.{kind}")
        tracemalloc.start()
        ps.animate(ps.Quantize(4), f"{count}.{kind}", f"out.{kind}")
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    peak(2)
    assert peak(100) < peak(25) + 1_000_000  # the sample for the palette is full by then


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"frames": []}, "at least one frame"),
        ({"frames": [BACKGROUND, PHOTO]}, "one size"),
        ({"frames": BACKGROUND}, "one image"),
        ({"duration": ""}, "duration"),
        ({"duration": [10, 20]}, "2 durations"),
        ({"path": "out.bmp"}, "ends in"),
        ({"step": ps.ToCMYK()}, "gives plates"),
        ({"loop": -1}, "loop"),
    ],
)
def test_what_cannot_be_done(arguments, cause):
    with pytest.raises(ps.PrintsepError, match=cause):
        ps.animate(**{"step": ps.Ordered(), "frames": list(moving()), "path": "out.gif"} | arguments)
    assert not list(Path().iterdir())


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", KINDS)
def test_damaged_clips_give_a_result_or_our_error(kind):
    whole, results = Path(by_pillow(f"in.{kind}", (frame[:9, :30] for frame in moving(2)))).read_bytes(), set()
    for data in damaged(whole, 80, likely=(0, 1, 2, 5)):
        Path("bad").write_bytes(data)
        try:
            results.add(ps.animate(ps.Pipeline(ps.Resample(width=8, height=8), ps.Threshold()), "bad", "out.png"))
        except ps.PrintsepError:
            results.add("refused")
    assert "refused" in results


@pytest.mark.parametrize("step", [ps.ErrorDiffusion(), ps.Quantize("ega")])
@pytest.mark.parametrize("zoom", [1, 10])
def test_a_pan_is_nearly_as_even_as_a_still(step, zoom):
    """In a smooth picture, most pixels keep their value from one frame to the next. A patchwork loses far more."""
    wide = cv2.resize(PHOTO[::2, ::2], None, fx=zoom, fy=zoom)[:120]
    frames = [wide[:, left : left + 160] for left in range(25)]
    ps.animate(step, frames, "out.png")
    last, still = played("out.png")[0][-1, ..., :3], step.apply(frames[-1])
    assert ps.perceived_psnr(last, frames[-1]) > ps.perceived_psnr(still, frames[-1]) - 6


def test_one_frame_keeps_its_time_and_a_png_its_resolution(cli):
    by_pillow("in.gif", moving(1), duration=700)
    assert "1 frame of" in cli("dither in.gif -o out.png --animate --input-dpi 100").out
    with Image.open("out.png") as clip:
        assert (clip.info["duration"], clip.info["loop"], round(clip.info["dpi"][0])) == (700, 1, 100)


def test_the_first_frame_does_not_decide_for_the_others():
    ps.animate(ps.Invert(), [BACKGROUND * 0, BACKGROUND], "inverted.png")
    assert np.array_equal(played("inverted.png")[0][1, ..., :3], ~BACKGROUND)
    ps.animate(ps.Ordered(), [BACKGROUND[..., 0], BACKGROUND], "mixed.gif")
    assert np.array_equal(played("mixed.gif")[0][1, ..., :3], ps.Ordered().apply(BACKGROUND))


def test_the_border_of_a_clip_with_transparency_is_clear_in_every_frame():
    opaque = np.full((2, 2, 4), 255, np.uint8)
    by_pillow("in.png", [opaque, opaque * np.uint8([[[1]], [[0]]])], duration=50)
    ps.animate(ps.Pipeline(ps.Quantize("bw"), ps.Pad((4, 2))), "in.png", "out.gif")
    assert played("out.gif")[0][:, 0, :, 3].tolist() == [[0, 255, 255, 0]] * 2
