// The preflight's findings, and the file's own inks and layers, which can be merged, dropped and hidden.

import { element, one, rowsOf } from "./elements.js";

const PROCESS_INKS = ["Cyan", "Magenta", "Yellow", "Black"];
const USES = { prints: "prints", finishing: "is for finishing", drop: "is dropped" };
const MERGED = "alias:"; // before the name of the ink that it is merged into

export class Preflight {
  /** `onChange(change, control)` sets flags, and `onPlace(box)` shows a part of the sheet. */
  constructor(onChange, onPlace) {
    Object.assign(this, { onChange, onPlace });
  }

  /** As for printsep itself, letter case counts only where the file has a name of that very spelling. */
  standsFor(given, name) {
    const own = [...this.contents.inks, ...this.contents.layers.map((layer) => layer.name)];
    return own.includes(given) ? given === name : given.toLowerCase() === name.toLowerCase();
  }

  lacking(names, name) {
    return names.filter((given) => !this.standsFor(given, name));
  }

  itemFor({ severity, message, count, box, cure, flags }) {
    const item = element("li", "", severity);
    const place = element("button", count > 1 ? `${message} (${count} places)` : message, "place");
    Object.assign(place, { title: `A ${severity} finding. Show its place.`, onclick: () => this.onPlace(box) });
    item.append(place);
    if (flags) {
      const mend = element("button", `Mend: ${flags}`, "mend");
      mend.onclick = () => this.onChange(cure, null);
      item.append(mend);
    }
    return item;
  }

  /** With null, they are still being looked for. */
  showFindings(findings) {
    const none = element("li", findings ? "Nothing is found." : "Looking…");
    one("#findings").replaceChildren(...(findings?.length ? findings.map((found) => this.itemFor(found)) : [none]));
  }

  /** An empty list must be stated only where a preset may have its own. */
  flagFor(names) {
    return names.join(",") || (this.flags.preset ? "none" : null);
  }

  useOf(ink) {
    const { alias, drop, finishing } = this.contents;
    const merged = alias.find(([name]) => this.standsFor(name, ink));
    if (merged) return MERGED + merged[1];
    const isAmong = (names) => names.some((name) => this.standsFor(name, ink));
    return isAmong(drop) ? "drop" : isAmong(finishing) ? "finishing" : "prints";
  }

  setUse(ink, control) {
    const { contents } = this;
    const into = control.value.startsWith(MERGED) ? control.value.slice(MERGED.length) : null;
    const others = contents.alias.filter(([name]) => !this.standsFor(name, ink));
    // What was merged into this ink follows it.
    const pairs = into ? [...others.map(([old, now]) => [old, now === ink ? into : now]), [ink, into]] : others;
    const listed = (flag) => this.flagFor([...this.lacking(contents[flag], ink), ...(control.value === flag ? [ink] : [])]);
    const alias = this.flagFor(pairs.map((pair) => pair.join("=")));
    this.onChange({ alias, drop: listed("drop"), finishing: listed("finishing") }, control);
  }

  /** A click takes back the user's own choice, or else makes one. */
  setLayer(name, control) {
    const [wanted, opposite] = control.checked ? ["show-layer", "hide-layer"] : ["hide-layer", "show-layer"];
    const left = this.lacking(this.contents[opposite], name);
    const added = left.length < this.contents[opposite].length ? [] : [name];
    const change = { [opposite]: this.flagFor(left), [wanted]: this.flagFor([...this.contents[wanted], ...added]) };
    this.onChange(change, control);
  }

  showInk(row, ink) {
    const targets = [...this.contents.inks.filter((other) => !this.useOf(other).startsWith(MERGED)), ...PROCESS_INKS];
    const use = this.useOf(ink);
    const merges = new Set([...targets.filter((other) => other !== ink).map((other) => MERGED + other), use]);
    const uses = [...new Set([...Object.keys(USES), ...merges])];
    const select = one("select", row);
    one("th", row).textContent = ink;
    select.replaceChildren(...uses.map((value) => new Option(USES[value] ?? `joins ${value.slice(MERGED.length)}`, value)));
    Object.assign(select, { value: use, ariaLabel: `The use of ${ink}`, onchange: () => this.setUse(ink, select) });
  }

  show({ flags, contents }) {
    Object.assign(this, { flags, contents });
    const { inks, layers } = contents;
    one("#contents").hidden = !inks.length && !layers.length;
    rowsOf(one("#file-inks tbody"), one("#file-ink-row"), inks.length, () => {}).forEach((row, at) => {
      this.showInk(row, inks[at]);
    });
    rowsOf(one("#layers tbody"), one("#layer-row"), layers.length, () => {}).forEach((row, at) => {
      const { name, prints } = layers[at];
      one("span", row).textContent = `Layer ${name}`;
      Object.assign(one("input", row), { checked: prints, onchange: ({ target }) => this.setLayer(name, target) });
    });
  }
}
