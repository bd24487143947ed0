"""Optional content (ISO 32000-1, 8.11): which of a document's layers print."""

import pikepdf
from pikepdf import Object

from printsep.formats.pdf import objects
from printsep.formats.pdf.objects import EMPTY, listed

_MAX_TERMS = 1000


class OptionalContent:
    def __init__(self, root: Object) -> None:
        settings = root.get("/OCProperties", EMPTY).get("/D", EMPTY)
        self._usual = settings.get("/BaseState") != pikepdf.Name.OFF
        uses = [use for use in listed(settings.get("/AS")) if use.get("/Event") == pikepdf.Name.Print]
        self._set_for_print = {layer.objgen for use in uses for layer in listed(use.get("/OCGs")) if layer is not None}
        states = ((layer, key == "/ON") for key in ("/ON", "/OFF") for layer in listed(settings.get(key)))
        self._states = {layer.objgen: is_on for layer, is_on in states if layer is not None}

    def _is_on(self, layer: Object) -> bool:
        """A layer's print state may differ from its state on screen. It can turn a layer on only if /AS lists it."""
        state = layer.get("/Usage", EMPTY).get("/Print", EMPTY).get("/PrintState")
        if state is None or (state == pikepdf.Name.ON and layer.objgen not in self._set_for_print):
            return self._states.get(layer.objgen, self._usual)
        return bool(state == pikepdf.Name.ON)

    def _holds(self, expression: Object, budget: list[int], depth: int = 0) -> bool:
        budget[0] -= 1
        if depth > objects.MAX_DEPTH or budget[0] < 0:
            raise objects.too_deep("conditions on layers")
        if not isinstance(expression, pikepdf.Array):
            return self._is_on(expression)
        operator, *operands = expression
        results = [self._holds(operand, budget, depth + 1) for operand in operands]
        return {"/And": all(results), "/Or": any(results), "/Not": not any(results)}[str(operator)]

    def prints(self, given: Object | None) -> bool:
        """For a layer, a condition on layers, or None."""
        if given is None:
            return True
        if given.get("/Type") != pikepdf.Name.OCMD:
            return self._is_on(given)
        if "/VE" in given:
            return self._holds(given.VE, [_MAX_TERMS])
        states = [self._is_on(layer) for layer in listed(given.get("/OCGs")) if layer is not None]
        all_on, any_on = all(states), any(states)
        policies = {"/AllOn": all_on, "/AnyOn": any_on, "/AnyOff": not all_on, "/AllOff": not any_on}
        return not states or policies[str(given.get("/P", "/AnyOn"))]
