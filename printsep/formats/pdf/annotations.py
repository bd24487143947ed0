"""Paints the annotations that are set to print (ISO 32000-1, 12.5), form fields among them."""

from contextlib import suppress

from printsep.formats.pdf import appearances
from printsep.formats.pdf.appearances import Field
from printsep.formats.pdf.objects import DAMAGE, Dictionary
from printsep.formats.pdf.painter import Painter
from printsep.formats.pdf.state import Shared, State
from printsep.render import geometry
from printsep.render.display import Style
from printsep.render.geometry import IDENTITY, Matrix, then

_HIDDEN, _PRINTS, _NO_ROTATE = 2, 4, 16  # flags (12.5.3)


def _stored(annotation: Dictionary) -> Dictionary:
    """12.5.5. It may have one for each state, as a tick box does."""
    look = annotation.dictionary("AP").dictionary("N")
    return look if look.is_stream else look.dictionary(Field(annotation, Dictionary()).state())


def _refreshed(field: Field, shared: Shared) -> Dictionary | None:
    """For a form which says that its appearances are out of date (12.7.2). None keeps the stored one."""
    if not field.form.flag("NeedAppearances") or field.get("FT") not in ("Tx", "Ch") or field.get("V") is None:
        return None
    # A script may format the value, as with a date or a price, and only the stored appearance shows its result.
    actions = field.get("AA")
    if not (isinstance(actions, Dictionary) and "F" in actions):
        with suppress(*DAMAGE):
            if made := appearances.of_field(field, shared):
                return made
    shared.note("a form field is drawn as it was last saved, which may not be its value")
    return None


def _made(annotation: Dictionary, shared: Shared) -> Dictionary | None:
    """An appearance of ours, where the annotation has none that serves."""
    kind, field = annotation.name("Subtype"), Field(annotation, shared.root.dictionary("AcroForm"))
    if kind == "Widget" and _stored(annotation).is_stream:
        return _refreshed(field, shared)
    if kind == "Popup" or (kind != "Widget" and "N" in annotation.dictionary("AP")):
        return None
    if kind in ("Widget", "FreeText"):
        made = appearances.of_field(field, shared)
    else:
        made = appearances.of_markup(annotation, shared)
    if made is None:
        shared.note(f"an annotation ({kind.text}) that should print has no appearance, and is left out")
    return made


def _upright(annotation: Dictionary, turn: int) -> Matrix:
    """NoRotate: it turns back about its upper left corner."""
    left, _, _, top = annotation.box("Rect")
    way = 1j ** (turn // 90)
    back = way.real, way.imag, -way.imag, way.real, left, top
    return then(geometry.shift(-left, -top), back)


def annotate(painter: Painter, annotation: Dictionary, to_page: Matrix, turn: int) -> None:
    flags, shared = annotation.whole("F", 0), painter.shared
    if flags & (_PRINTS | _HIDDEN) != _PRINTS or not shared.layers.prints(annotation.dictionary("OC")):
        return
    look, fitted = _made(annotation, shared), IDENTITY
    if look is None:
        look = _stored(annotation)
        if not look.is_stream or geometry.is_empty(own := geometry.moved_box(look.box("BBox"), look.matrix())):
            return
        fitted = then(geometry.inverse(geometry.onto(own)), geometry.onto(annotation.box("Rect")))
    fitted = then(fitted, _upright(annotation, turn)) if flags & _NO_ROTATE else fitted
    painter.state = State(then(fitted, to_page), Style(in_rgb=painter.state.style.in_rgb))
    painter.form(look)
