"""Optional content (ISO 32000-1, 8.11): which of a document's layers print."""

from collections import defaultdict
from collections.abc import Mapping

from printsep.formats.pdf.objects import Dictionary, Items, Name, Value, of_type
from printsep.render.display import Item
from printsep.render.page import PageLayer


class OptionalContent:
    """`chosen` are the user's own states for some layers, by their names."""

    def __init__(self, root: Dictionary, chosen: Mapping[str, bool]) -> None:
        self._chosen, self._all = chosen, root.dictionary("OCProperties").dictionaries("OCGs")
        self._items: dict[str, list[Item]] = defaultdict(list)
        settings = root.dictionary("OCProperties").dictionary("D")  # 8.11.4.3
        self._usual = settings.name("BaseState") != "OFF"
        uses = [use for use in settings.dictionaries("AS") if use.name("Event") == "Print"]
        self._set_for_print = {layer.identity for use in uses for layer in use.dictionaries("OCGs")}
        self._states = {layer.identity: key == "ON" for key in ("ON", "OFF") for layer in settings.dictionaries(key)}

    def _is_on(self, layer: Dictionary) -> bool:
        """8.11.4.4: a layer's print state may differ from that on screen. It turns one on only if /AS lists it."""
        if self._chosen and layer.text("Name") in self._chosen:
            return self._chosen[layer.text("Name")]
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

    def painted(self, given: Dictionary, items: list[Item]) -> None:
        """Remember what was painted under a layer, or under a condition on layers."""
        for layer in given.dictionaries("OCGs") if given.name("Type") == "OCMD" else filter(None, [given]):
            self._items[layer.text("Name")] += items

    def listed(self) -> tuple[PageLayer, ...]:
        """Layers of one name count as one."""
        layers: dict[str, PageLayer] = {}
        for layer in self._all:
            name, step = layer.text("Name"), layer.dictionary("GTS_Metadata").name("GTS_ProcStepsGroup").text
            if name not in layers or not layers[name].prints:
                layers[name] = PageLayer(name, self._is_on(layer), step, self._items[name])
        return tuple(layers.values())
