"""A viewer that starts with no file: what is dropped on it, and what it offers for download."""

import http.client
import io
import os
import re
import shutil
import zipfile
from pathlib import Path

import pytest
from support import ROOT, SAMPLE
from viewing import PATIENCE, rest, viewing

import printsep as ps

pytestmark = pytest.mark.slow
FLYER, PROFILE = ROOT / "examples" / "flyer.pdf", ROOT / "profiles" / "press" / "newsprint.icc"
DROP = """([name, bytes, size]) => {
    const file = new File([new Uint8Array(bytes)], name), dataTransfer = new DataTransfer();
    if (size) Object.defineProperty(file, "size", { value: size });
    dataTransfer.items.add(file);
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


@pytest.fixture
def temporary(monkeypatch):
    """The only place where a viewer may keep files."""
    (folder := Path("temporary").resolve()).mkdir()
    for name in "TMPDIR", "TEMP", "TMP":
        monkeypatch.setenv(name, str(folder))
    yield folder
    assert list(folder.iterdir()) == [] or os.name == "nt"  # where a test without a console can only kill a viewer


def stored(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file() and path.suffix != ".part")


def drop(page, name, data, size=0):
    page.evaluate(DROP, [name, list(data), size])


def is_open(page, name):
    page.locator("#name", has_text=name).wait_for(timeout=1000 * PATIENCE)
    page.wait_for_function("document.querySelector('#command').value", timeout=1000 * PATIENCE)
    rest(page)


def unpacked(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def files_in(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_from_a_dropped_pdf_to_downloaded_plates(open_page, temporary, cli):
    with viewing("--dpi", 600) as viewer:
        page = open_page(viewer)
        assert "up to 1000 MB" in page.inner_text("#welcome")
        drop(page, "flyer.pdf", FLYER.read_bytes())
        is_open(page, "flyer.pdf")
        page.fill("[data-flag=lpi]:visible", "50")
        page.press("[data-flag=lpi]:visible", "Enter")
        assert not page.is_visible("#write")
        with page.expect_download(timeout=1000 * PATIENCE) as download:
            page.click("#download")
        assert download.value.suggested_filename == "flyer.zip"
        plates, command = unpacked(download.value.path().read_bytes()), page.input_value("#command")

        page.set_input_files("#files", [SAMPLE, PROFILE])
        is_open(page, "coffee.jpg")
        assert page.input_value("#command").endswith("coffee.jpg -o plates --dpi 600 --lpi 50 --profile newsprint.icc")
    assert command == "printsep plates flyer.pdf -o plates --dpi 600 --lpi 50" and not Path("plates").exists()
    shutil.copy(FLYER, ".")
    cli(command.removeprefix("printsep "), note="type of 6 pt")
    assert len(plates) == 5 and plates == files_in("plates")


@pytest.mark.parametrize(
    ("name", "data", "size", "message"),
    [
        ("huge.pdf", b"%PDF-", 2 * 10**9, "huge.pdf: is over the limit of 1000 MB"),
        ("letter.docx", b"PK\3\4....", 0, "letter.docx: is a ZIP archive"),
        ("press.icc", b"junk", 0, "press.icc: is not an ICC profile"),
        ("../../out.pdf", b"%PDF-", 0, "cannot be a file's name"),
        ("..\\<img src=x onerror=alert(1)>.png", b"", 0, "<img src=x onerror=alert(1)>.png' cannot be"),
    ],
)
def test_a_drop_that_is_refused_gets_a_message_and_leaves_nothing(open_page, temporary, name, data, size, message):
    with viewing() as viewer:
        drop(page := open_page(viewer), name, data, size)
        page.locator("#file-error", has_text=message).wait_for()
        assert stored(Path()) == [] and temporary.name not in page.inner_text("#file-error")


def test_the_server_holds_its_own_limits(temporary):
    with viewing() as viewer:
        assert "over the limit" in viewer.drop("a.pdf", None, 400, **{"Content-Length": str(10**9 + 1)})["error"]
        for name in "", "..", ".hidden.png", "a/b.png", "C:\\a.png", "a\0.png", "a" * 300:
            viewer.drop(name, b"", 400)
        assert stored(Path()) == []
        assert viewer.drop("con.a:b?.jpg", SAMPLE.read_bytes())["name"] == "con_.a_b_.jpg"
        for name in str(SAMPLE), "../a.jpg", ["a"]:
            viewer.post("open", 400, name=name)
        (private,) = temporary.iterdir()
        assert os.name == "nt" or private.stat().st_mode & 0o077 == 0


def opened(viewer, file, **flags):
    viewer.post("open", name=viewer.drop(file.name, file.read_bytes())["name"], flags={"dpi": "300"} | flags)
    return viewer.post("start")


def test_a_dropped_preset_can_name_only_dropped_files(temporary):
    shutil.copy(PROFILE, "secret")

    def preset(profile):
        return f"version = 1\n[[step]]\nfilter = 'ToCMYK'\nprofile = '{profile}'\n[[step]]\nfilter = 'Screen'".encode()

    with viewing() as viewer:
        for path in PROFILE, "../../../secret", "secret", "~/a.icc":
            viewer.drop("job.toml", preset(path))
            assert re.search(
                "no such file|unknown press", viewer.post("open", 400, flags={"preset": "job.toml"})["error"]
            )
        assert viewer.drop("job.toml", preset("/somewhere/else/own.icc"))["flag"] == "preset"
        viewer.drop("unused.icc", PROFILE.read_bytes())
        viewer.drop("own.icc", PROFILE.read_bytes())
        flags = opened(viewer, SAMPLE, preset="job.toml")["tabs"]["plates"]
        assert viewer.post("describe", tab="plates", flags=flags)["values"]["profile"] == "own.icc"
        offered = viewer.post("save", tab="plates", flags=flags)["download"]
        for name, data in unpacked(viewer.request("GET", viewer.root + offered["address"])[1]).items():
            Path(name).write_bytes(data)
    assert sorted(path.name for path in Path().glob("*.*")) == ["coffee.toml", "own.icc"]
    assert Path(ps.Job.load("coffee.toml").pipeline.steps[0].profile).samefile("own.icc")


def test_a_dropped_wedge_and_a_change_of_document(temporary):
    with viewing() as viewer:
        assert viewer.drop("wedge.csv", b"Tint,Black\n0,0\n50,70\n100,100\n")["flag"] == "dot-gain"
        first = opened(viewer, FLYER, **{"dot-gain": "wedge.csv", "width": "50mm", "angles": "Gold=0"})
        flags = first["tabs"]["plates"]
        assert flags["dot-gain"] == "wedge.csv"
        viewer.drop("cut.jpg", SAMPLE.read_bytes()[:2000])
        assert "cut.jpg: is damaged" in viewer.post("open", 400, name="cut.jpg")["error"]
        assert viewer.post("start")["name"] == "flyer.pdf"
        second = opened(viewer, SAMPLE, **flags)
        assert second["notes"] == ["opening this document has taken off --width, --angles"]
        assert "reload" in viewer.post("write", tab="plates", flags={}, document=first["document"])["error"]


def test_from_a_launcher_it_ends_with_its_page_and_shows_a_bad_file_there(temporary):
    with viewing("missing.pdf", "--until-closed") as viewer:
        assert "missing.pdf: no such file" in viewer.post("start")["notes"][0]
        connection = http.client.HTTPConnection("127.0.0.1", viewer.port)
        connection.request("GET", viewer.root + "presence")
        with connection.getresponse() as page:
            for _ in range(14):  # which is longer than it waits for a page
                assert page.readline()
        assert viewer.process.poll() is None
        connection.close()
        assert viewer.process.wait(PATIENCE) == 0


def test_a_refused_drop_leaves_the_open_files_as_they_were_and_its_message_stays(open_page, temporary):
    with viewing("--dpi", 300) as viewer:
        drop(page := open_page(viewer), "notes.txt", b"hello")
        page.locator("#file-error", has_text="notes.txt").wait_for()
        page.set_input_files("#files", PROFILE)
        page.locator("#notes", has_text="will get newsprint.icc").wait_for()
        page.reload()
        rest(page)
        page.set_input_files("#files", SAMPLE)
        is_open(page, "coffee.jpg")
        assert page.input_value("#command").endswith("--dpi 300 --profile newsprint.icc")
        for name, file in ("coffee.jpg", SAMPLE), ("newsprint.icc", PROFILE):
            drop(page, name, file.read_bytes()[:2000])
            page.locator("#file-error", has_text=name).wait_for()
        with page.expect_download(timeout=1000 * PATIENCE) as download:
            page.click("#download")
        assert len(unpacked(download.value.path().read_bytes())) == 4 and page.is_visible("#file-error")


def test_the_next_viewer_removes_a_killed_ones_files_and_no_others(temporary):
    with viewing() as living:
        with viewing(status=-9) as killed:
            killed.drop("killed.jpg", SAMPLE.read_bytes())
            killed.process.kill()
        living.drop("living.jpg", SAMPLE.read_bytes())
        with viewing():
            assert stored(temporary) == ["living.jpg"]
