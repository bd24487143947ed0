"""The answers to the page's requests. Each request states all the settings, and only the last display is remembered."""

import gc
import itertools
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from io import BufferedIOBase
from pathlib import Path

from printsep.color.inks import riso_inks
from printsep.color.spaces import to_hex
from printsep.core import SettingError, geometry, settings
from printsep.core.engine import using_threads
from printsep.core.errors import InkNameError
from printsep.formats import shells
from printsep.formats.plates.writer import Progress
from printsep.jobs.commands import checked_job
from printsep.jobs.flags import Flags, UnfitFlag
from printsep.viewer import controls, plate_folder
from printsep.viewer.display import Look, Snapshot
from printsep.viewer.dropped import MAX_MEGABYTES, DroppedFiles
from printsep.viewer.notes import collected
from printsep.viewer.plates_view import PlatesOfImage
from printsep.viewer.views import Document, FewerColors, FinishedPlates, Shown, View

Request = dict[str, object]
LARGEST_PICTURE = 9_000_000  # pixels, which a 4K screen does not reach
PATIENCE = 10  # seconds
_FOR_FINISHED_PLATES = ("profile", "negative", "mirror", "slip")
_OF_ONE_DOCUMENT: tuple[str, ...] = ("page", "box", "input-dpi", "invert", "width", "height", "name", "art", "art-mask")
_OF_ONE_DOCUMENT += ("alias", "drop", "finishing", "hide-layer", "show-layer", "descreen", "rotate", "side")
USUAL_OUTPUT = Path("plates")


class Superseded(Exception):
    """A newer request has made this one needless."""


def _place(value: object) -> int | None:
    return None if value is None else settings.whole("an ink's place", value, 0, 255)


def _look(given: object) -> Look:
    if not isinstance(given, dict) or not isinstance(given.get("off", []), list):
        raise SettingError("a look is a table, whose inks that are off are a list")
    limit, slip = given.get("limit"), given.get("slip")
    return Look(
        [place for place in map(_place, given.get("off", [])) if place is not None],
        _place(given.get("film")),
        None if limit is None else settings.number("the ink limit", limit, 0, 1600),
        str(slip) if slip else None,
        _place(given.get("slipped")),
    )


def _names_inks(flags: Flags, name: str) -> bool:
    return name == "only" or (name != "inks" and "=" in str(flags[name]))


class Requests:
    """`typed` are the flags that the user gave. Work takes turns, and a new view ends the one before it.

    With no `output`, files can only be downloaded.
    """

    def __init__(self, path: Path | None, output: Path | None, typed: Flags) -> None:
        self._path, self._output, self._typed = path, output, typed
        self._threads = typed.whole("threads")
        self._turn, self._tickets = threading.Lock(), itertools.count(1)
        self._latest, self._running = 0, 0  # the numbers of two requests; 0 is for work that must not be ended
        self._key: tuple[str, Flags] | None = None
        self._shown: Shown | None = None
        self._notes: list[str] = []
        self._document = 0  # how many have been opened from the page
        self._is_closing, self.opening_notes = False, list[str]()
        self._views, self._pages = self._views_for(path, typed) if path else ({}, 1)
        self._first = {tab: view.typed for tab, view in self._views.items()}
        self.dropped = DroppedFiles()

    def _views_for(self, path: Path, typed: Flags) -> tuple[dict[str, View], int]:
        """With the number of pages."""
        unused = [name for name in typed if name not in (*_FOR_FINISHED_PLATES, "threads")]
        if path.is_dir() or (plate_folder.is_one_plate(path) and not unused):
            if unused:
                raise SettingError(f"--{unused[0]} does not apply to plates that are finished")
            return {"finished": FinishedPlates(path, typed)}, 1
        source, output = Document(path, self._watch), self._output or USUAL_OUTPUT
        plates = PlatesOfImage(source, output, typed)
        return {"plates": plates, "dither": FewerColors(source, output, typed, self._watch)}, source.pages

    def _watch(self) -> None:
        if self._is_closing or self._running not in (0, self._latest):
            raise Superseded

    @contextmanager
    def _working(self, *, urgent: bool, endable: bool) -> Iterator[list[str]]:
        if urgent:
            self._latest = next(self._tickets)
        ticket = self._latest
        with self._turn, collected() as notes, using_threads(self._threads):
            self._running = ticket if endable else 0
            self._watch()
            yield notes

    def _asked(self, request: Request) -> tuple[str, Flags]:
        if not self._views or request.get("document", self._document) != self._document:
            raise SettingError("this page's document is not the one that is open; reload the page")
        tab = settings.choice("tab", request.get("tab"), self._views)
        return tab, self._checked(tab, request.get("flags"), self._views[tab].typed)

    def _checked(self, tab: str, flags: object, typed: Flags) -> Flags:
        flags, dropped = self.dropped.located(flags)
        return controls.checked(tab, flags, Flags(typed | dropped))

    def _fitted(self, view: View, flags: Flags, earlier: object) -> Shown:
        """The `earlier` flags, which the user has not just set, give way where they do not fit the others."""
        try:
            with collected() as self._notes:
                return view.shown(flags)
        except UnfitFlag as unfit:
            if not isinstance(earlier, list) or unfit.flag not in earlier or unfit.flag not in flags:
                raise
            return self._fitted(view, flags.without(unfit.flag), earlier)

    def _current(self, request: Request) -> Shown:
        tab, wanted = self._asked(request)
        if self._shown is None or self._key != (tab, wanted):
            if self._key and self._key[0] != tab:
                self._views[self._key[0]].rest()
            self._shown = None
            gc.collect(1)  # a display is a web of closures, which hold its rows
            self._shown = self._fitted(self._views[tab], wanted, request.get("earlier"))
            self._key = tab, self._shown.flags
        return self._shown

    def prepare(self) -> None:
        """Open what the page will first ask for, so that a wrong file or flag is an error at once."""
        for tab, view in list(self._views.items())[:1]:
            with self._working(urgent=True, endable=True):
                self._first[tab] = self._current({"tab": tab, "flags": view.typed}).flags

    def drop(self, name: str, stream: BufferedIOBase, length: int) -> dict[str, object]:
        name, flag = self.dropped.store(name, stream, length)
        return {"name": name, "flag": flag}

    def _carried_over(self, flags: Flags, path: Path) -> tuple[dict[str, View], int, Shown]:
        """The settings stay, but for those that do not suit the new document."""
        views, pages = self._views_for(path, Flags())
        if "finished" in views:
            own = Flags(
                {name: flags[name] for name in _FOR_FINISHED_PLATES if name in flags and "finished" in self._views}
            )
            views, pages = self._views_for(path, own)
            return views, pages, views["finished"].shown(own)
        views, pages = self._views_for(path, flags)
        try:
            return views, pages, self._fitted(views["plates"], views["plates"].typed, list(flags))
        except InkNameError:
            if not (by_name := [name for name in flags if _names_inks(flags, name)]):
                raise
            return self._carried_over(flags.without(*by_name), path)

    def _change_to(self, path: Path, given: Flags, *, is_another: bool) -> None:
        flags = given.without(*_OF_ONE_DOCUMENT) if is_another else given
        self._views, self._pages, self._shown = self._carried_over(flags, path)
        tab, kept = next(iter(self._views)), self._shown.flags
        self._first = {tab: view.typed for tab, view in self._views.items()} | {tab: kept}
        self._path, self._key, self._document = path, (tab, kept), self._document + 1
        gone = [f"--{flag}" for flag in given if flag not in kept and flag not in ("save-job", "slip", "stock")]
        self.opening_notes = [f"opening this document has taken off {', '.join(gone)}"] if gone else []

    def _keep_for_later(self, flags: Flags) -> None:
        checked_job(flags.without("side", "save-job", "stock", *["inks"] * ("auto" in str(flags.get("inks")))), [])
        files = [Path(str(flags[flag])).name for flag in self.dropped.used_by(flags)]
        self._typed, self.opening_notes = flags, [f"the first document will get {', '.join(files)}"]

    def open(self, request: Request) -> dict[str, object]:
        """Takes the `files` of one drop into use, with the document among them as `name`. A failure changes nothing."""
        name = request.get("name")
        was_dropped = self._path is not None and self._path == self.dropped.path(self._path.name)
        with self._working(urgent=True, endable=False), self.dropped.taking(request.get("files")):
            flags = self._checked("plates", request.get("flags", {}), self._typed)
            if isinstance(name, str) and self.dropped.flags.get(name, "unknown") is None:
                self._change_to(self.dropped.path(name), flags, is_another=self._path is not None)
            elif name is not None:
                raise SettingError("only a document that was dropped on the page can be opened")
            elif self._path:
                self._change_to(
                    self.dropped.path(self._path.name) if was_dropped else self._path, flags, is_another=False
                )
            else:
                self._keep_for_later(flags)
        return {}

    @property
    def is_working(self) -> bool:
        return self._turn.locked()

    def close(self) -> None:
        """End the work in hand, so that it leaves no unfinished files."""
        self._is_closing = True
        if self._turn.acquire(timeout=PATIENCE):
            self._turn.release()
        self._views, self._shown = {}, None  # on Windows, a file that they hold open could not be removed
        gc.collect()
        self.dropped.close()

    def start(self, _: Request) -> dict[str, object]:
        count = re.match(r"(?i)\s*auto\s*:\s*([0-9]+)", str(self._typed.get("inks")))
        return {
            "name": self._path and self._path.resolve().name,
            "document": self._document,
            "output": self._output and str(self._output),
            "typed": self._typed,
            "notes": self.opening_notes,
            "megabytes": MAX_MEGABYTES,
            "pages": self._pages,
            "slip": self._typed.get("slip"),
            "tabs": self._first,
            "stock": self._typed.get("stock"),
            "count": count and count[1],
            "options": {tab: controls.descriptions(tab) for tab in self._views},
            "formats": controls.PICTURE_FORMATS,
            "inks": {name: to_hex(color) for name, color in riso_inks().items()},
        }

    def _described(self, shown: Shown) -> dict[str, object]:
        facts: dict[str, object] = {"flags": shown.flags, "notes": self._notes, "margins": shown.margins}
        facts["has_original"] = shown.original is not None
        if shown.command:
            commands = shells.commands(controls.command_words(*self.dropped.public(shown.command)))
            facts |= {"commands": commands, "command": next(iter(commands.values()))}
        return shown.display.facts() | shown.facts | facts

    def describe(self, request: Request) -> dict[str, object]:
        with self._working(urgent=True, endable=True):
            return self._described(self._current(request))

    def screens(self, request: Request) -> dict[str, object]:
        """As `describe`, once the screens of finished plates are measured."""
        with self._working(urgent=False, endable=False):
            shown = self._current(request)
            if request["tab"] == "finished":
                self._shown = shown = shown._replace(display=plate_folder.with_screens(shown.display))
            return self._described(shown)

    def findings(self, request: Request) -> dict[str, object]:
        """Each with its box in the display's pixels."""
        with self._working(urgent=False, endable=False):
            found = self._current(request).findings()
            return {"findings": [asdict(one) | {"flags": one.flags, "box": box} for one, box in found]}

    def _drawn(self, request: Request, draw: Callable[..., Snapshot], *, urgent: bool) -> tuple[Snapshot, list[str]]:
        with self._working(urgent=urgent, endable=True) as notes:
            shown = self._current(request)
            box = geometry.checked_box(request.get("box"), shown.display.raster.size)
            reduction = settings.number("the reduction", request.get("reduction"), 1, 1e6)
            if (box[2] - box[0]) * (box[3] - box[1]) > LARGEST_PICTURE * reduction**2:
                raise SettingError("that view is larger than any screen")
            picture = draw(shown, box, reduction)
        return picture, notes

    def picture(self, request: Request) -> tuple[Snapshot, list[str]]:
        look = _look(request.get("look", {}))
        return self._drawn(request, lambda shown, *view: shown.display.picture(*view, look), urgent=True)

    def original(self, request: Request) -> tuple[Snapshot, list[str]]:
        def draw(shown: Shown, box: geometry.Box, reduction: float) -> Snapshot:
            if shown.original is None:
                raise SettingError("finished plates and sheets have no original")
            return shown.original.picture(box, reduction, shown.display.raster.size, shown.margins)

        return self._drawn(request, draw, urgent=False)

    def measure(self, request: Request) -> dict[str, object]:
        """Only in the display that is at hand: a pointer is no reason to make another."""
        with self._working(urgent=False, endable=True):
            if self._shown is None or self._key != self._asked(request):
                raise Superseded
            width, height = self._shown.display.raster.size
            x = settings.whole("x", request.get("x"), 0, width - 1)
            y = settings.whole("y", request.get("y"), 0, height - 1)
            return self._shown.display.reading(x, y)

    def _written(self, files: list[Path], folder: Path, notes: list[str]) -> dict[str, object]:
        facts: dict[str, object] = {"files": list(map(str, files)), "notes": notes}
        if files and folder != self._output and self._path:
            facts["download"] = self.dropped.offer(folder, self._path.stem)
        return facts

    def write(self, request: Request, progress: Progress) -> dict[str, object]:
        def watched(done: float) -> None:
            self._watch()
            progress(done)

        with self._working(urgent=False, endable=False) as notes:
            tab, wanted = self._asked(request)
            folder = self._output if self._output and not request.get("download") else self.dropped.new_folder()
            return self._written(self._views[tab].write(wanted, folder, watched), folder, notes)

    def save(self, request: Request) -> dict[str, object]:
        """A job that uses dropped files is downloaded, together with them."""
        with self._working(urgent=False, endable=False) as notes:
            tab, wanted = self._asked(request)
            folder = self._output if self._output and not self.dropped.used_by(wanted) else self.dropped.new_folder()
            with self.dropped.beside_a_job(folder, wanted) as flags:
                files = self._views[tab].save(flags, folder)
            return self._written(files, folder, notes)
