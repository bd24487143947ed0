"""The table of options. The command line, its --help and the viewer's controls are all made from it."""

import re
from collections.abc import Callable, Collection
from typing import NamedTuple

from printsep.color.icc import DEFAULT_PRESS, INTENTS, PRESSES
from printsep.core import bundled
from printsep.filters.methods import METHODS
from printsep.formats.reading import BOXES
from printsep.halftone.dots import DOTS
from printsep.sheets.sheet import LAYOUTS


class ValueType(NamedTuple):
    """How an option's value is typed and read."""

    metavar: str
    parse: Callable[[str], object] = str  # raises ValueError
    expected: str = ""  # completes "--lpi takes ..."
    control: str = "text"  # in the viewer
    names_inks: bool = False
    is_list: bool = False  # whether the flag may be given several times, which is the same as a list with commas


def _pairs(text: str) -> list[tuple[str, str]]:
    """Of text such as "a=1,b=2". A name may hold commas, since only a comma after a value ends a pair."""
    *parts, rest = re.split(r"=([^=,]*)(?:,|$)", text)
    if rest or not parts:
        raise ValueError(text)
    return [(name.strip(), value.strip()) for name, value in zip(parts[::2], parts[1::2], strict=True)]


def _by_ink(text: str) -> float | tuple[float, ...] | dict[str, float]:
    """
    >>> [_by_ink(text) for text in ("15", "15,75", "Cyan=15,Gold, rich=45")]
    [15.0, (15.0, 75.0), {'Cyan': 15.0, 'Gold, rich': 45.0}]
    """
    if "=" not in text:
        values = tuple(map(float, text.replace("%", "").split(",")))
        return values[0] if len(values) == 1 else values
    return {name: float(value.replace("%", "")) for name, value in _pairs(text)}


def _numbers_or_file(text: str) -> object:
    try:
        return _by_ink(text)
    except ValueError:
        return text


def _spot_inks(text: str) -> bool | tuple[str, ...]:
    return {"all": True, "none": False}.get(text, tuple(name.strip() for name in text.split(",")))


def _aliases(text: str) -> str | dict[str, str]:
    """A comma after a new name ends it.

    >>> _aliases("Gold, old=Gold,P 185=Red")
    {'Gold, old': 'Gold', 'P 185': 'Red'}
    """
    if text == "none":
        return text
    if text.count("=") == 1:
        old, new = text.split("=")
        return {old.strip(): new.strip()}
    return dict(_pairs(text))


def _one_or_two(text: str) -> float | tuple[float, ...]:
    """
    >>> _one_or_two("1440x720"), _one_or_two("97.5%")
    ((1440.0, 720.0), 97.5)
    """
    numbers = tuple(map(float, re.split("[x×]", text.lower().replace("%", ""), maxsplit=1)))
    return numbers[0] if len(numbers) == 1 else numbers


def _whole_or_text(text: str) -> int | str:
    return int(text) if text.isascii() and text.isdigit() else text


SWITCH = ValueType("", control="checkbox")
NAME = ValueType("NAME", control="select")
TEXT, LENGTH, FILE, SIZE = ValueType("TEXT"), ValueType("LENGTH"), ValueType("FILE"), ValueType("WxH")
COLOR, COLORS = ValueType("COLOUR", control="color"), ValueType("COLOURS")
NUMBER, WHOLE = ValueType("N", float, "a number"), ValueType("N", int, "a whole number")
WHOLES = ValueType("N", lambda text: tuple(map(int, text.split(","))), "whole numbers with commas")
ONE_OR_TWO = ValueType("N|NxN", _one_or_two, "a number, or two such as 1440x720 for across and down")
PAGES, LENGTH_OR_PIXELS = ValueType("N", _whole_or_text), ValueType("LENGTH", _whole_or_text)
BY_INK = ValueType("N|INK=N", _by_ink, "numbers, or INK=NUMBER pairs", names_inks=True)
BY_INK_OR_FILE = ValueType("N|INK=N", _numbers_or_file)
NAMES, ALIASES = ValueType("NAMES", is_list=True), ValueType("FROM=TO", _aliases, "FROM=TO pairs", is_list=True)
INKS, SPOT_INKS = ValueType("INKS", names_inks=True), ValueType("INKS", _spot_inks)


class Option(NamedTuple):
    name: str  # the flag, less its dashes
    type: ValueType
    label: str  # of its control in the viewer; with none, it has no control
    help: str
    # "stage.argument", or "stage" for a switch that adds that stage. The stages are those of a `Recipe`; "files" is
    # the `Job` itself. Of several, the first that the job has takes the value.
    sets: str = ""
    default: str = ""  # in words
    unit: str = ""
    range: tuple[float, float] | None = None
    choices: Collection[str] = ()  # of a NAME. For other types, the first is the word for "none"
    names_file: bool = False  # if so, the viewer takes only its choices, numbers or colours, and no path
    is_common: bool = False  # the viewer folds the others away
    commands: str = ""  # that take it; by default those of its group
    group: str = ""

    @property
    def targets(self) -> dict[str, str]:
        """The argument that it sets in each stage."""
        return dict(target.partition(".")[::2] for target in self.sets.split())

    @property
    def full_help(self) -> str:
        span = "{:g} to {:g}".format(*self.range) if self.range else ""
        details = [f"{span} {self.unit}".strip() if span else "", self.default and f"default: {self.default}"]
        return f"{self.help} ({'; '.join(filter(None, details))})" if any(details) else self.help


def _group(title: str, commands: str, *options: Option) -> dict[str, Option]:
    return {option.name: option._replace(group=title, commands=option.commands or commands) for option in options}


_PLATES, _PICTURES = "plates wedge chart", "dither quantize"
_JOBS, _OF_FILES = f"{_PLATES} inspect", "plates inspect"  # those that take a job's settings, and its cures
_READERS = f"plates inspect descreen zoom identify hide reveal {_PICTURES}"
_PERCENT = (0, 100)

# fmt: off
OPTIONS = _group("input", _READERS,
    Option("page", PAGES, "Page", "which page or frame, from 1; plates and inspect take all, or some such as 1,3-5",
           is_common=True),
    Option("box", NAME, "Page box", "which part of a page: media, crop, bleed or trim",
           default="bleed, or else crop", choices=BOXES),
    Option("input-dpi", NUMBER, "Its resolution", "the image's resolution, in place of its own", unit="dpi"),
) | _group("job", _PLATES,
    Option("preset", NAME, "Preset", "start from this job; other flags override it",
           choices=bundled("presets", ".toml"), names_file=True, is_common=True, commands=_JOBS),
    Option("name", TEXT, "", "the start of the files' names", default="the image's", names_file=True),
    Option("preview", FILE, "", "also write a soft proof of the plates", names_file=True),
    Option("slip", LENGTH, "Slip in the preview", "show the proof this far out of register"),
    Option("save-job", FILE, "", "also write the settings, for --preset", names_file=True),
    Option("threads", WHOLE, "Threads", "the most threads to use", default="all cores", range=(1, 1024),
           commands=_JOBS),
) | _group("mending", _OF_FILES,
    Option("fail-on", NAME, "Refuse findings", "fail on a serious finding, or on a minor one too; or none",
           sets="files.fail_on", default="none", choices=("none", "serious", "minor")),
    Option("alias", ALIASES, "Merge inks", "print a spot ink on another's plate, or rename it: 'Gold 2=Gold'",
           sets="edit_inks.alias", default="none", choices=["none"]),
    Option("drop", NAMES, "Drop inks", "leave out these spot inks, and print what lies under them",
           sets="edit_inks.drop", default="none", choices=["none"]),
    Option("finishing", NAMES, "Finishing inks", "these spot inks are cuts, creases or varnish, and no artwork",
           sets="edit_inks.finishing", default="none", choices=["none"]),
    Option("hide-layer", NAMES, "Hide layers", "leave out these layers of a page",
           sets="layers.hide", default="none", choices=["none"]),
    Option("show-layer", NAMES, "Show layers", "print these layers, though the file has them off",
           sets="layers.show", default="none", choices=["none"]),
    Option("add-bleed", LENGTH, "Add bleed", "mirror the artwork this far beyond the trim, such as 3mm; or none",
           sets="bleed.width", default="none", choices=["none"], is_common=True),
    Option("min-line", LENGTH, "Thinnest line", "thicken finer lines and type to this, such as 0.1mm; or none",
           sets="min_line.width", default="none", choices=["none"], is_common=True),
    Option("black-type", SWITCH, "Black type in one ink", "a page's black and grey type and fine lines in black alone",
           sets="black_type"),
    Option("ignore-overprint", NAME, "Ignore overprint of", "these knock out whatever the page says: white, or colors",
           sets="ignore_overprint.of", default="none", choices=("none", "white", "colors")),
    Option("descreen", SWITCH, "Remove a scan's screen", "blur away the dots of a printed picture that was scanned",
           sets="descreen"),
) | _group("colour", _JOBS,
    Option("inks", TEXT, "Inks as text", "cmyk, rgb, auto[:N], or up to twelve such as Blue,Navy=#1b2a49",
           sets="separation.inks", default="cmyk"),
    Option("stock", TEXT, "", "the inks that auto may choose: riso, names or a palette",
           choices=["riso"], names_file=True),
    Option("art", NAME, "Kind of art", "mixed keeps type and line art sharp; flat makes solid inks with no screen",
           default="photo", choices=("photo", "mixed", "flat"), is_common=True),
    Option("art-mask", FILE, "", "for mixed art: white over type, black over photographs",
           sets="mixed_art.mask", names_file=True),
    Option("invert", SWITCH, "The image is a negative", "the image is a negative: swap its light and dark first",
           sets="invert", commands=f"{_JOBS} {_PICTURES}"),
    Option("paper", COLOR, "Paper", "the stock that inks of your own print on, or a transfer's garment",
           sets="transfer.garment separation.paper", default="white", is_common=True),
    Option("opacity", BY_INK, "Opacity", "how much inks of your own, or spot inks, hide those below them",
           sets="separation.opacity", default="0, or 100 on dark stock", unit="%", range=_PERCENT),
    Option("knock-out", SWITCH, "Knock out the garment", "leave the colour of --paper to the garment",
           sets="knock_out"),
    Option("profile", NAME, "Press", "the press's ICC profile, of 2 to 12 inks; a device link; or none",
           sets="separation.profile", default=f"a page's own, or {DEFAULT_PRESS}", choices=(*PRESSES, "none"),
           names_file=True, is_common=True),
    Option("intent", NAME, "Intent", "the rendering intent: relative, perceptual, saturation or absolute",
           sets="separation.intent", default="relative", choices=INTENTS),
    Option("black-point", SWITCH, "Black point compensation", "black point compensation",
           sets="separation.black_point", default="yes"),
    Option("gcr", NUMBER, "Grey replacement", "grey replacement with --profile none",
           sets="separation.gcr", default="100", unit="%", range=_PERCENT),
    Option("ink-limit", NUMBER, "Ink limit", "the highest total of ink; with five inks or more, up to 1200",
           sets="separation.ink_limit", default="the press's", unit="%", range=(100, 400)),
    Option("gray-to-black", SWITCH, "Greys in black alone", "neutrals on the black plate alone",
           sets="separation.gray_to_black"),
    Option("convert", SWITCH, "Convert CMYK too", "send CMYK and grey input through the profile too",
           sets="separation.convert"),
    Option("overprint-black", SWITCH, "Black overprints", "solid black type and paths of a page overprint",
           sets="separation.overprint_black"),
    Option("spot-to-process", SPOT_INKS, "Spots to process", "turn all spot inks, those named, or none into CMYK",
           sets="separation.spot_to_process", default="none", choices=("none", "all")),
    Option("gray", SWITCH, "Grey first", "convert to grey first", commands="dither"),
    Option("levels", WHOLES, "Levels", "for each channel: 4, or 8,8,4",
           sets="halftone.levels", default="2", range=(2, 256), commands="dither"),
    Option("bits", WHOLES, "Bits", "the same in bits: 2, or 5,6,5", range=(1, 8), commands="dither"),
    Option("palette", COLORS, "Palette", "a name, a palette or image file, or hex colours with commas",
           choices=(*bundled("palettes", ".hex"), "gray4", "gray16"), names_file=True, commands="quantize"),
    Option("colors", WHOLE, "How many", "choose this many colours from the image", range=(1, 256), commands="quantize"),
    Option("keep", COLORS, "Start with", "with --colors: start with these, such as 000000,ffffff",
           sets="quantize.keep", names_file=True, commands="quantize"),
    Option("measured", COLORS, "Really shown as", "with --palette: the colours that the display really shows",
           names_file=True, commands="quantize"),
    Option("space", NAME, "Nearest in", "where the nearest colour is found: rgb or lab",
           sets="quantize.space", choices=("rgb", "lab"), commands="quantize"),
    Option("linear", SWITCH, "Mix in linear light", "mix colours in linear light, for displays",
           sets="quantize.linear halftone.linear", is_common=True, commands=_PICTURES),
) | _group("size", f"{_JOBS} {_PICTURES} descreen",
    Option("dpi", ONE_OR_TWO, "Resolution", "the resolution of the result, such as 600 or 1440x720",
           sets="resample.dpi", default="2400 for plates, or else the image's", unit="dpi", is_common=True),
    Option("width", LENGTH, "Width", "such as 210mm, 21cm, 8.5in or 640px",
           sets="resample.width", default="its own", is_common=True),
    Option("height", LENGTH, "Height", "likewise", sets="resample.height", default="in proportion"),
    Option("fit", SIZE, "Fit", "scale it to fit a display such as 800x480, and pad the rest", commands=_PICTURES),
    Option("fill", SIZE, "Fill", "scale it to cover a display such as 800x480, and crop the rest", commands=_PICTURES),
    Option("hard-edges", SWITCH, "Hard edges", "repeat pixels instead of interpolating", sets="resample.hard_edges"),
    Option("rotate", NAME, "Turn", "turn it clockwise by 90, 180 or 270 degrees, before it gets its size",
           sets="rotate.degrees", default="0", choices=("0", "90", "180", "270"), commands=f"{_OF_FILES} {_PICTURES}"),
    Option("distort", ONE_OR_TWO, "Distort", "flexo: the plate's height as a percentage, or its width x height",
           sets="resample.distort", default="100", unit="%", range=(50, 150), commands=_OF_FILES),
) | _group("sheet", "plates",
    Option("sheet", TEXT, "Sheet", "place it on SRA3, A3, Letter or the like, on 300x200mm, or on a roll of 560mm",
           sets="sheet.size", default="none", choices=["none"], is_common=True),
    Option("layout", NAME, "Layout", "one, repeat, gang, booklet or tile",
           sets="sheet.layout", default="one", choices=LAYOUTS, is_common=True),
    Option("gap", LENGTH, "Gap", "repeat and gang: between trims",
           sets="sheet.gap", default="twice the bleed", is_common=True),
    Option("copies", WHOLES, "Copies", "repeat and gang: how many; for a gang also one for each design, as 4,1,12",
           sets="sheet.copies", default="a sheet full, or one of each", is_common=True),
    Option("gripper", LENGTH, "Gripper", "from the sheet's bottom edge to the trim",
           sets="sheet.gripper", default="centred"),
    Option("sides", WHOLE, "Sides", "one and repeat: with 2, every second page is a back",
           sets="sheet.sides", default="2 to repeat a file of two pages, or else 1", range=(1, 2)),
    Option("overlap", LENGTH, "Overlap", "tile: what neighbours share",
           sets="sheet.overlap", default="10mm", is_common=True),
    Option("creep", LENGTH, "Creep", "booklet: how far the innermost pages move towards the fold",
           sets="sheet.creep", default="0mm"),
    Option("binding", NAME, "Bound at the", "booklet: left, or right for Arabic, Hebrew or manga",
           sets="sheet.binding", default="left", choices=("left", "right")),
    Option("turn", SWITCH, "Turn pieces to fit", "turn pieces where more fit so", sets="sheet.turn", default="yes"),
    Option("edge", LENGTH, "Unprintable edge", "what cannot be printed: one length, or left,top,right,bottom",
           sets="files.edge", default="the preset's, or 0mm"),
) | _group("halftoning", f"{_JOBS} {_PICTURES}",
    Option("method", NAME, "Method", "a name from `printsep list`; PLANE=NAME for one plane: am,Yellow=blue-noise",
           default="am for plates, or else floyd-steinberg", choices=METHODS, is_common=True),
    Option("lpi", NUMBER, "Ruling", "am: lines per inch",
           sets="transfer.lpi halftone.lpi", default="suits the dpi: 150 at 2400", unit="lpi", is_common=True),
    Option("angles", BY_INK, "Angles", "am: one for all inks, one for each such as 15,75,0,45, or INK=ANGLE",
           sets="halftone.angles", unit="degrees", range=(-360, 360), is_common=True),
    Option("dot", NAME, "Dot", "am: the dot's shape",
           sets="halftone.dot", default="round", choices=DOTS, is_common=True),
    Option("dot-size", LENGTH_OR_PIXELS, "Dot size", "FM and diffusion: 20um, or pixels", sets="halftone.dot_size"),
    Option("serpentine", SWITCH, "Serpentine", "diffusion: run every second row backwards", sets="halftone.serpentine"),
    Option("strength", NUMBER, "Strength", "diffusion: the share of the error that is passed on",
           sets="halftone.strength", default="1", range=(0, 1)),
    Option("kernel", FILE, "", "diffuse with your own kernel", sets="halftone.kernel", names_file=True),
    Option("matrix", FILE, "", "ordered dither or a pattern with your own matrix",
           sets="halftone.matrix", names_file=True),
    Option("keep-size", SWITCH, "Keep the size", "patterns: reduce the image first, so that it does not grow",
           sets="halftone.keep_size"),
    Option("equalize", SWITCH, "Equalised", "patterns: the equalised variant", sets="halftone.equalize"),
    Option("threshold", WHOLE, "Threshold", "threshold: the lowest value that turns white",
           sets="halftone.threshold", default="128", range=(1, 255)),
    Option("amount", NUMBER, "Amount of noise", "noise: its size", sets="halftone.amount", range=(0, 255)),
    Option("correct-tone", SWITCH, "Correct the tones", "inverse-square: keep the tones true",
           sets="halftone.correct_tone", default="yes"),
    Option("viewing-distance", LENGTH, "Viewing distance", "dbs: such as 40cm",
           sets="halftone.viewing_distance", default="25cm at 300 dpi"),
    Option("seed", WHOLE, "Seed", "random methods: picks another result", sets="halftone.seed", default="0"),
) | _group("press", _JOBS,
    Option("dot-gain", BY_INK_OR_FILE, "Dot gain", "the gain at 50%, a measured wedge (CSV or CGATS), or none",
           sets="gain.gain", default="none", unit="%", range=(-25, 45), choices=["none"], names_file=True,
           is_common=True),
    Option("min-dot", BY_INK, "Smallest dot", "the smallest dot that prints",
           sets="transfer.min_dot gain.min_dot", unit="%", range=(0, 50)),
    Option("max-dot", BY_INK, "Largest dot", "the largest dot that stays open",
           sets="gain.max_dot", unit="%", range=(50, 100)),
    Option("curve", FILE, "", "map the tints through a CSV file of percentages; or none",
           sets="curve.points", choices=["none"], names_file=True),
    Option("spare-lines", LENGTH, "Spare lines up to", "type and lines up to this width stay solid under --curve",
           sets="curve.spare", default="0mm, or 1.2mm for riso"),
    Option("trap", LENGTH, "Trap", "spread lighter inks under darker ones, such as 0.1mm; or none",
           sets="trap.width", default="none", choices=["none"], is_common=True),
    Option("underbase", SWITCH, "White underbase", "add a white plate for dark stock",
           sets="underbase", is_common=True),
    Option("choke", LENGTH, "Choke", "how far the white is drawn in",
           sets="transfer.choke underbase.choke", default="0.1mm"),
    Option("base-strength", BY_INK, "Strength of the base", "how much of each dot the underbase lies under",
           sets="underbase.strength", default="100", unit="%", range=_PERCENT),
    Option("marks", SWITCH, "Marks", "registration and crop marks, labels and a tint strip",
           sets="marks", is_common=True),
    Option("margin", LENGTH, "Margin", "the room for the marks", sets="marks.margin", default="12mm"),
) | _group("files", _PLATES,
    Option("only", INKS, "Only these plates", "write just these plates, such as Black,Gold; or all",
           sets="files.only", default="all", choices=["all"]),
    Option("skip-blank", SWITCH, "No blank plates", "write no plate that has no ink", sets="files.skip_blank"),
    Option("compression", NAME, "Compression", "group4, lzw, deflate or none",
           sets="files.compression", default="group4", choices=("group4", "lzw", "deflate", "none")),
    Option("mirror", SWITCH, "Mirrored", "flip left and right; angles still count as on the print",
           sets="files.mirror", is_common=True),
    Option("negative", SWITCH, "Negative", "swap ink and paper", sets="files.negative", is_common=True),
    Option("pdf", SWITCH, "Also as a PDF", "also write one PDF with a page per ink", sets="files.pdf", is_common=True),
    Option("unscreened", SWITCH, "Unscreened", "grey plates, for a driver that screens them itself",
           sets="files.unscreened"),
) | _group("files", _PICTURES,
    Option("animate", SWITCH, "All frames", "do all frames, into a GIF, PNG or WebP"),
    Option("pack", NAME, "Bits a pixel", ".bin and .h: 1, 2, 4, 6 or 8 bits a pixel, rgb565, or pages for an OLED",
           sets="device.pack", default="8", choices=("8", "6", "4", "2", "1", "rgb565", "pages"), is_common=True),
    Option("blank", NAME, "Blank", "white or black, for the border of --fit, transparency and a row's padding",
           sets="device.blank", default="white; black with --invert; unlit with pages", choices=("white", "black")),
    Option("bit-order", NAME, "Bit order", "where in a byte its first pixel lies: msb or lsb",
           sets="device.bit_order", default="msb, or lsb for pages", choices=("msb", "lsb")),
    Option("byte-order", NAME, "Byte order", "of rgb565: big for the high byte first, or little",
           sets="device.byte_order", default="big", choices=("big", "little")),
    Option("depth", NAME, "Depth", "BMP: 1, 4, 8 or 24 bits a pixel",
           sets="device.depth", default="1, 8 or 24, as it needs", choices=("1", "4", "8", "24")),
    Option("save-palette", FILE, "", "also write the palette, such as .gpl, .pal or .ase",
           names_file=True, commands="quantize"),
    Option("plates", FILE, "", "also write one 1-bit plate per colour, into this folder",
           names_file=True, commands="quantize"),
)
# fmt: on


def options_of(*commands: str) -> list[Option]:
    return [option for option in OPTIONS.values() if set(commands) & set(option.commands.split())]
