"""Where the bundled profiles, inks, palettes, presets, masks and models are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
# A wheel has profiles/ inside the package; a checkout has it beside the package.
DATA = _PACKAGE / "profiles" if (_PACKAGE / "profiles").is_dir() else _PACKAGE.parent / "profiles"


def bundled(folder: str, suffix: str) -> dict[str, Path]:
    """The files of one kind, by name."""
    return {path.stem: path for path in sorted((DATA / folder).glob(f"*{suffix}"))}
