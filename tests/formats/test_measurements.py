"""Wedges as people fill them in, and as instruments write them."""

import contextlib
import warnings

import numpy as np
import pytest
from support import as_people_save, damaged, percent, saved

import printsep as ps

HALF = np.full((1, 1), 0.5)
INKS = ps.Raster.from_inks(dict.fromkeys(["Cyan", "Magenta", "Yellow", "Black", "Gold"], HALF), colors={"Gold": "gold"})


def printed(text, raster=INKS):
    """What 50% prints as in each ink, by the file."""
    gain = ps.DotGain(saved(text if isinstance(text, bytes) else text.encode(), "wedge.txt"), compensate=False)
    ps.Job(gain).save("job.toml")
    assert ps.Job.load("job.toml").pipeline.steps == (gain,)
    return pytest.approx(percent(gain.apply(raster)).ravel().tolist(), abs=0.1)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Tint,Cyan,Magenta,Yellow,Black\n25,,,,\n50,,,,66\n", [50, 50, 50, 66, 50]),
        ("Tint,Black\n50,66\n", [50, 50, 50, 66, 50]),
        ("Tint;C (%)\n50;66\n", [66, 50, 50, 50, 50]),
        ("Tint,gold\n50,66\n", [50, 50, 50, 50, 66]),
        ("Tint,Measured Black\n50,66\n", [50, 50, 50, 66, 50]),
        ("Tint,Gold measured\n50,66\n", [50, 50, 50, 50, 66]),
        ("Tint,Dot area Cyan (C)\n50,66\n", [66, 50, 50, 50, 50]),
        ("Tint,Cyan,Black\n%,% dot,dot %\n50,,66\n", [50, 50, 50, 66, 50]),
        ("Tint,Black\nnominal,measured\n50,66\n", [50, 50, 50, 66, 50]),
        ("Tint,Measured\n50,66\n", [66] * 5),
        ("x,y\n50,66\n", [66] * 5),
        ("50,66\n", [66] * 5),
        ("Tint,Cyan,Black\n%,%,%\n50,60,66\n", [60, 50, 50, 66, 50]),
        ("Press 2\nTint\tCyan\tBlack\n\t[%]\t[%]\n50\t\t66\n75\t\t85\n", [50, 50, 50, 66, 50]),
    ],
)
def test_a_named_column_is_for_that_ink(text, expected):
    assert expected == printed(text)


def test_a_heading_that_is_no_inks_name():
    with pytest.warns(ps.PrintsepWarning, match="'Druck' is the name of no plane"):
        assert printed("Soll,Druck\n50,66\n") == [66] * 5
    with pytest.raises(ps.SettingError, match="unknown plane 'Blue'"):
        printed("Tint,Blue\n50,66\n")


def test_black_is_the_ink_of_a_grey_picture():
    gain = ps.DotGain(saved(b"Tint,Black\n50,66\n", "wedge.csv"), compensate=False)
    assert gain.apply(HALF)[0, 0] == pytest.approx(0.34, abs=0.001)


def cgats(fields, *rows, head=""):
    lines = ["CGATS.17", 'ORIGINATOR "A densitometer"', head, "BEGIN_DATA_FORMAT", fields, "END_DATA_FORMAT"]
    return "\n".join([*lines, f"NUMBER_OF_SETS {len(rows)}", "BEGIN_DATA", *rows, "END_DATA"])


DENSITIES = cgats(
    "SAMPLE_ID SAMPLE_NAME CMYK_C CMYK_M CMYK_Y CMYK_K D_RED D_GREEN D_BLUE D_VIS",
    '1 "bare paper" 0 0 0 0 0.10 0.10 0.10 0.10',
    '2 "A 2" 50 0 0 0 0.58 0.25 0.15 0.40',
    '3 "A 3" 50 0 0 0 0.58 0.25 0.15 0.40',
    '4 "A 4" 100 0 0 0 1.50 0.50 0.25 0.80',
    '5 "A 5" 50 50 0 0 0.70 0.70 0.40 0.70',
    '6 "A 6" 0 0 0 50 0.60 0.60 0.60 0.60',
    '7 "A 7" 0 0 0 100 1.80 1.80 1.80 1.80',
)


def murray_davies(tint, solid):
    return 100 * (1 - 10**-tint) / (1 - 10**-solid)


def test_densities_however_they_are_saved():
    for data in as_people_save(DENSITIES):
        assert [murray_davies(0.48, 1.4), 50, 50, murray_davies(0.5, 1.7), 50] == printed(data)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (cgats("CMYK_C CMYK_M CMYK_Y CMYK_K DOT_AREA", "0 50 0 0 63,5"), [50, 63.5, 50, 50, 50]),
        (cgats("SAMPLE_NAME TINT DOT_AREA", "C50 50 60", "K50 50 80"), [60, 50, 50, 80, 50]),
        (cgats("COLOR TINT DOT_AREA", "Gold 50 60", "K 50 80"), [50, 50, 50, 80, 60]),
        (cgats("CMYK_C TVI", "50 10") + "\n" + cgats("CMYK_K TVI", "50 30"), [60, 50, 50, 80, 50]),
        (cgats("SAMPLE_NAME TVI", "C50 12", '"Gold 50%" 20', "Paper 0"), [62, 50, 50, 50, 70]),
        (cgats("SAMPLE_NAME D_MAJOR_FILTER", "50% 0.5", "100% 1.7"), [murray_davies(0.5, 1.7)] * 5),
        (  # cyan by X less 0.55 Z, and yellow by Z
            cgats(
                "CMYK_C CMYK_Y XYZ_X XYZ_Y XYZ_Z",
                *("0 0 84 88 80", "50 0 43 50 60", "100 0 17.5 23 50", "0 50 75 80 30", "0 100 69 74 5"),
            ),
            [100 * 30 / 50, 50, 100 * 50 / 75, 50, 50],
        ),
        # L* 100, 61.65 and 8.99 are Y 100, 30 and 1
        (cgats("CMYK_K LAB_L LAB_A LAB_B", "0 100 0 0", "50 61.65 0 0", "100 8.99 0 0"), [50, 50, 50, 70.7, 50]),
        (  # a spot ink's tone goes by lightness
            cgats(
                "1CLR_1 LAB_L LAB_A LAB_B",
                *("0 90 0 0", "50 60 0 0", "100 40 0 0"),
                head="LGOMCCHANNEL01 \"InkName = 'Gold' InkSampleID = '3'\"",
            ),
            [50, 50, 50, 50, 60],
        ),
    ],
)
def test_what_instruments_measure(text, expected):
    assert expected == printed(text)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (cgats("CMYK_K D_VIS", "50 0.5"), "the solid of Black"),
        (cgats("CMYK_K SPECTRAL_400", "50 0.5"), "no dot areas, densities, XYZ or Lab"),
        (cgats("RGB_R D_VIS", "50 0.5"), "tints"),
        (cgats("CMYK_K D_VIS", "50 0.5", "100"), "do not make rows"),
        (cgats("CMYK_K D_VIS", "50 n/a", "100 1"), "must hold numbers"),
        (cgats("CMYK_K DOT_AREA", "50 0.68"), "fractions"),
        (DENSITIES[:-20], "END_DATA"),
    ],
)
def test_refusals_give_the_reason(text, reason):
    with pytest.raises(ps.FileError, match=f"wedge.txt: .*{reason}"):
        printed(text)


@pytest.mark.slow
def test_damaged_files_give_a_result_or_our_error():
    results = 0
    for changed in damaged(DENSITIES.encode(), 600):
        with contextlib.suppress(ps.PrintsepError), warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", ps.PrintsepWarning)
            ps.DotGain(saved(changed, "wedge.txt")).apply(INKS)
            results += 1
    assert 0 < results < 600
