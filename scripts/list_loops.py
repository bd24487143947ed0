"""Writes printsep/jit/usual_loops.txt: the loops that the usual plate jobs run, for a first run to compile ahead."""

import contextlib
import io
import multiprocessing
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

from printsep.cli import main
from printsep.jit import ahead
from printsep.jit.compiled import Loop, kinds_of

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
INPUTS = {"image": "coffee.jpg", "page": "flyer.pdf"}


def _recorded_in_job(file: str, *flags: str) -> list[str]:
    forms, ready_for = list[str](), Loop.ready_for

    def recorded(loop: Loop, arguments: tuple[object, ...]) -> object:
        forms.append(ahead.form_of(loop, kinds_of(arguments)))
        return ready_for(loop, arguments)

    quiet = contextlib.redirect_stdout(io.StringIO())
    with (
        TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        mock.patch.object(Loop, "ready_for", recorded),
        quiet,
    ):
        main(["plates", str(EXAMPLES / file), "-o", "out", "--threads", "1", *flags])
    return list(dict.fromkeys(forms))


def forms_run_by(file: str, *flags: str) -> list[str]:
    """In a new process, since a screen that has been built is kept."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_recorded_in_job, (file, *flags))


def listing() -> str:
    rows = []
    for kind, file in INPUTS.items():
        plain = forms_run_by(file)
        rows += [f"{kind} {form}" for form in plain]
        for part, flags in {"marks": ["--marks"], "preview": ["--preview", "proof.png"]}.items():
            rows += [f"{kind}-{part} {form}" for form in forms_run_by(file, *flags) if form not in plain]
    return "\n".join(rows) + "\n"


if __name__ == "__main__":
    ahead.LIST.write_text(listing(), "utf-8", newline="\n")
