"""Optional content (ISO 32000-1, 8.11): which of a document's layers print."""

from printsep.formats.pdf.objects import Dictionary, Items, Name, Value, of_type


class OptionalContent:
    def __init__(self, root: Dictionary) -> None:
        settings = root.dictionary("OCProperties").dictionary("D")  # 8.11.4.3
        self._usual = settings.name("BaseState") != "OFF"
        uses = [use for use in settings.dictionaries("AS") if use.name("Event") == "Print"]
        self._set_for_print = {layer.identity for use in uses for layer in use.dictionaries("OCGs")}
        self._states = {layer.identity: key == "ON" for key in ("ON", "OFF") for layer in settings.dictionaries(key)}

    def _is_on(self, layer: Dictionary) -> bool:
        """8.11.4.4: a layer's print state may differ from that on screen. It turns one on only if /AS lists it."""
        state = layer.dictionary("Usage").dictionary("Print").name("PrintState")
        if not state or (state == "ON" and layer.identity not in self._set_for_print):
            return self._states.get(layer.identity, self._usual)
        return state == "ON"

    def _holds(self, expression: Value) -> bool:
        if not isinstance(expression, Items):
            return self._is_on(of_type(Dictionary, expression))
        operator, *operands = expression
        results = list(map(self._holds, operands))
        return {"And": all(results), "Or": any(results), "Not": not any(results)}[of_type(Name, operator)]

    def prints(self, given: Dictionary) -> bool:
        """For a layer, a condition on layers (8.11.2.2), or an empty dictionary."""
        if given.name("Type") != "OCMD":
            return not given or self._is_on(given)
        if "VE" in given:
            return self._holds(given["VE"])
        states = list(map(self._is_on, given.dictionaries("OCGs")))
        all_on, any_on = all(states), any(states)
        policies = {"AllOn": all_on, "AnyOn": any_on, "AnyOff": not all_on, "AllOff": not any_on}
        return not states or policies[given.name("P", "AnyOn")]
