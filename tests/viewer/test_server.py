"""What the server refuses, asked on loopback."""

import json
import shutil
import socket
from pathlib import Path

import pytest
from support import ROOT, SAMPLE
from viewing import viewing

import printsep as ps

JOB = {"tab": "plates", "flags": {"dpi": "300"}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("given")
    shutil.copy(SAMPLE, made / "photo.jpg")
    (made / "secret.csv").write_text("50,60\n")
    (made / "secret.hex").write_text("123456\n")
    ps.Job.load("laser").save(made / "secret.toml")
    return made


@pytest.fixture(scope="module")
def viewer(folder):
    with viewing(folder / "photo.jpg", "-o", folder / "out", "--dpi", 300) as started:
        yield started


@pytest.mark.parametrize(("method", "name"), [("GET", ""), ("GET", "main.js"), ("POST", "start"), ("POST", "describe")])
def test_only_its_token_and_its_host_are_answered(viewer, method, name):
    def status(root, **headers):
        return viewer.request(method, root + name, json.dumps(JOB) if method == "POST" else None, **headers)[0]

    assert status(viewer.root) == 200
    assert {status(root) for root in ("/", "//", viewer.root[:-2] + "/", viewer.root.swapcase(), "/%ff/")} == {403}
    hosts = ("viewer.test", f"viewer.test:{viewer.port}", "127.0.0.1", f"127.0.0.1:{viewer.port}.viewer.test", "")
    assert {status(viewer.root, Host=host) for host in hosts} == {403}
    assert status(viewer.root, Origin="http://viewer.test") == 403


def test_it_listens_on_one_address_only(viewer):
    with pytest.raises(OSError), socket.create_connection(("127.0.0.2", viewer.port), 2):
        pass


def test_no_path_leads_out_of_the_page(viewer, folder):
    secret = folder / "secret.csv"
    for path in "../server.py", "..%2Fserver.py", "page/../main.js", secret, f"{'../' * 12}{secret}", "photo.jpg":
        assert viewer.request("GET", f"{viewer.root}{path}")[0] == 404
    viewer.post("close", 404)


@pytest.mark.parametrize(
    ("tab", "flag", "file"),
    [
        *(("plates", flag, "secret.csv") for flag in ("dot-gain", "curve", "kernel", "matrix", "profile")),
        ("plates", "preset", "secret.toml"),
        ("plates", "stock", "secret.hex"),
        ("plates", "art-mask", "photo.jpg"),
        *(("plates", flag, "new.png") for flag in ("output", "preview", "save-job", "name", "lpi=50 --output")),
        *(
            ("dither", flag, "secret.hex")
            for flag in ("palette", "keep", "measured", "save-palette", "format", "plates")
        ),
    ],
)
def test_the_page_cannot_name_a_file(viewer, folder, tab, flag, file):
    before = sorted(folder.rglob("*"))
    for action, status in ("describe", 400), ("save", 400), ("write", 200):
        assert "cannot be" in viewer.post(action, status, tab=tab, flags={flag: str(folder / file)})["error"]
    assert sorted(folder.rglob("*")) == before


def test_a_value_is_never_a_flag_and_an_ink_never_a_folder(viewer, folder):
    assert "--lpi" in viewer.post("describe", 400, tab="plates", flags={"lpi": "--preview=proof.png"})["error"]
    files = viewer.post("write", tab="plates", flags={"dpi": "300", "inks": "../../up=#123456"})["files"]
    assert [Path(file).parent for file in files] == [folder / "out"]


@pytest.mark.parametrize(
    "change",
    [
        {"box": [0, 0, 10**9, 5]},
        {"box": None},
        {"reduction": 0},
        {"tab": "finished"},
        {"flags": []},
        {"flags": {"lpi": 5}},
        {"flags": {"page": "1-2"}},
        {"look": {"film": 9}},
        {"look": {"off": 3}},
        {"look": {"slip": "far"}},
    ],
)
def test_bad_requests_get_our_errors(viewer, change):
    assert viewer.post("picture", 400, **JOB | {"box": [0, 0, 9, 9], "reduction": 1} | change)["error"]
    assert viewer.request("POST", viewer.root + "describe", "{")[0] == 400


@pytest.mark.slow
def test_files_named_at_the_start_are_read(folder):
    with viewing(
        folder / "photo.jpg", "--preset", folder / "secret.toml", "--dot-gain", folder / "secret.csv"
    ) as viewer:
        flags = viewer.post("start")["tabs"]["plates"]
        assert viewer.post("describe", tab="plates", flags=flags | {"dot": "square"})["values"]["lpi"] == "65"


@pytest.mark.slow
def test_each_page_has_files_of_its_own():
    import pikepdf

    with pikepdf.open(ROOT / "examples" / "flyer.pdf") as document:
        document.pages.append(document.pages[0])
        document.save("two.pdf")
    with viewing("two.pdf", "--dpi", 300, "--only", "Black") as viewer:
        flags = viewer.post("start")["tabs"]["plates"]
        files = [viewer.post("write", tab="plates", flags=flags | page)["files"] for page in ({}, {"page": "2"})]
    assert files == [["plates/two-p1_Black.tif"], ["plates/two-p2_Black.tif"]]


@pytest.mark.parametrize(
    ("line", "cause", "status"),
    [
        ("missing.jpg", "no such file", 1),
        (".", "holds no plates", 1),
        ("photo.jpg --lpi 9000", "quarter", 2),
        ("photo.jpg --port 70000", "port", 2),
        ("photo.jpg --preview proof.png", "writes only in plates", 2),
        (". --lpi 50", "does not apply", 2),
    ],
)
def test_a_wrong_start_is_an_error_at_once(cli, line, cause, status):
    shutil.copy(SAMPLE, "photo.jpg")
    printed = cli(f"view {line} --no-browser", status=status)
    assert cause in printed.err and printed.out == ""


def test_a_port_that_is_taken(viewer, cli):
    assert "choose another --port" in cli(f"view --no-browser --port {viewer.port}", SAMPLE, status=2).err
