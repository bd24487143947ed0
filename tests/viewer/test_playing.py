"""Animations whose frames cover only a part, blend and get cleared away are read as Chromium shows them."""

import io
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import GifImagePlugin, Image
from support import noise

import printsep as ps

WIDTH, HEIGHT, FRAMES = 9, 7, 6
DECODE = """async ([bytes, type, count]) => {
    const decoder = new ImageDecoder({data: new Uint8Array(bytes), type}), frames = [];
    for (let frameIndex = 0; frameIndex < count; frameIndex++) {
        const {image} = await decoder.decode({frameIndex});
        const canvas = new OffscreenCanvas(image.displayWidth, image.displayHeight).getContext("2d");
        canvas.drawImage(image, 0, 0);
        frames.push([...canvas.getImageData(0, 0, image.displayWidth, image.displayHeight).data]);
    }
    return frames;
}"""


def gif(seed):
    """Frames of any place and disposal, of which some have a transparent index and some a palette of their own."""
    random = np.random.default_rng(seed)
    data = b"GIF89a" + struct.pack("<HHBBx", WIDTH, HEIGHT, 0xF1, 2) + noise(4, 3).tobytes()
    for number in range(FRAMES):
        left, top = (0, 0) if number == 0 and seed % 4 else random.integers(0, 4, 2).tolist()
        frame = Image.fromarray(random.integers(0, 4, (HEIGHT - 2 * top, WIDTH - 2 * left), np.uint8))
        frame.putpalette(random.bytes(12))
        disposal, is_clear, has_palette = random.integers(0, [5, 2, 2]).tolist()
        data += b"!\xf9\x04" + struct.pack("<BHBx", disposal << 2 | is_clear, 10, 1)
        data += b"".join(GifImagePlugin.getdata(frame, (left, top), include_color_table=has_palette))
    Path("in.gif").write_bytes(data + b";")
    return Path("in.gif")


def png(seed):
    """Without transparency. Pillow stores only the part that changes."""
    frames, random = [noise(HEIGHT, WIDTH, 3, seed=seed)], np.random.default_rng(seed)
    for number in range(1, FRAMES):
        frames.append(frames[-1].copy())
        frames[-1][number, 2:5] ^= 0xFF
    first, *others = map(Image.fromarray, frames)
    first.save("in.png", save_all=True, append_images=others, duration=100)
    data, at = bytearray(Path("in.png").read_bytes()), 0
    while (at := data.find(b"fcTL", at + 1)) > 0:
        data[at + 28] = random.integers(0, 3)  # the disposal
        data[at + 30 : at + 34] = zlib.crc32(data[at : at + 30]).to_bytes(4)
    Path("in.png").write_bytes(data)
    return Path("in.png")


def webp(seed):
    """Opaque frames that are cleared away, in a file that does not say that it has alpha."""

    def chunk(name, data):
        return name + struct.pack("<I", len(data)) + data + bytes(len(data) % 2)

    def three_bytes(*numbers):
        return b"".join(number.to_bytes(3, "little") for number in numbers)

    random, is_animated = np.random.default_rng(seed), 2
    data = chunk(b"VP8X", struct.pack("<I", is_animated) + three_bytes(WIDTH - 1, HEIGHT - 1)) + chunk(
        b"ANIM", bytes(6)
    )
    for number in range(FRAMES):
        left, top, clears = random.integers(0, 2, 3).tolist() if number else (0, 0, 1)
        frame, still = Image.fromarray(noise(HEIGHT - 4 * top, WIDTH - 4 * left, 3, seed=number)), io.BytesIO()
        frame.save(still, "WEBP", lossless=True)
        place = three_bytes(left, top, frame.width - 1, frame.height - 1, 100)
        data += chunk(b"ANMF", place + bytes([clears]) + still.getvalue()[12:])
    Path("in.webp").write_bytes(chunk(b"RIFF", b"WEBP" + data))
    return Path("in.webp")


def over_gray(frame):
    frame = Image.fromarray(np.asarray(frame, np.uint8)).convert("RGBA")
    return np.asarray(Image.alpha_composite(Image.new("RGBA", frame.size, "gray"), frame))


@pytest.mark.slow
@pytest.mark.parametrize("make", [gif, png, webp])
def test_frames_are_what_a_browser_shows(browser, make):
    Path("empty.html").write_text("")
    with browser.new_page() as page:
        page.goto(Path("empty.html").absolute().as_uri())  # decoders are only for pages that count as secure
        for seed in range(24):
            path = make(seed)
            shown = page.evaluate(DECODE, [list(path.read_bytes()), f"image/{make.__name__}", FRAMES])
            ps.animate(ps.Pipeline(), path, "out.apng")
            with Image.open("out.apng") as written:
                for number, frame in enumerate(np.reshape(shown, (FRAMES, HEIGHT, WIDTH, 4))):
                    written.seek(number)
                    assert np.array_equal(over_gray(written.convert("RGBA")), over_gray(frame)), (seed, number)
                    assert np.array_equal(over_gray(ps.read(path, page=number + 1)), over_gray(frame))


def test_a_first_frame_does_not_lie_on_the_picture_for_programs_that_cannot_play():
    still, frames = (
        Image.new("RGBA", (2, 2), "red"),
        [Image.new("RGBA", (2, 2), (0, 0, 9, alpha)) for alpha in (0, 255)],
    )
    still.save("in.png", save_all=True, append_images=frames, default_image=True, blend=1)
    assert not np.asarray(ps.read("in.png", page=2))[..., 3].any()
