// The controls of a job. Each sets flags of the command line, and shows what the job has, whoever set it.
// A change is a table of flags, in which null takes a flag away. printsep takes away those that no longer fit.

import { addOptions, all, element, one, rowsOf } from "./elements.js";

const without = (...flags) => Object.fromEntries(flags.map((flag) => [flag, null]));
const OUTLIVE_A_PRESET = ["page", "box", "input-dpi", "invert", "width", "height", "name", "preview", "threads"];
OUTLIVE_A_PRESET.push("alias", "drop", "finishing", "hide-layer", "show-layer", "add-bleed", "black-type", "descreen");
OUTLIVE_A_PRESET.push("rotate", "sheet", "layout", "gap", "copies", "gripper", "sides", "overlap", "creep", "binding");
const REPLACES = { profile: ["gcr", "inks", "stock", "paper"], width: ["height"], height: ["width"], levels: ["bits"] };
const FIRST_INKS = "Blue,Fluorescent Pink,Yellow";
const REDUCTIONS = {
  colors: { colors: "16" },
  palette: { palette: "rgb222" },
  list: { palette: "#000000,#ffffff,#d81e2c" },
  gray: { gray: true, levels: "2" },
  levels: { levels: "4" },
};

/** The flags that give way to this one, whatever its value. */
export function consequences(flag, flags) {
  if (flag === "preset") return without(...Object.keys(flags).filter((name) => !OUTLIVE_A_PRESET.includes(name)));
  return without(...(REPLACES[flag] ?? []));
}

function reductionOf(flags) {
  if (flags.palette) return /[#,]/.test(flags.palette) ? "list" : "palette";
  return flags.colors ? "colors" : flags.gray ? "gray" : "levels";
}

const listed = (inks, key) =>
  inks.filter((ink) => (ink[key] ?? null) !== null).map((ink) => `${ink.name}=${ink[key]}`).join(",");

/** Angles that the user has listed go by name from here on, so that each stays with its ink. */
function anglesFor(inks, flags) {
  return /[,=]/.test(flags.angles ?? "") ? listed(inks, "angle") || null : (flags.angles ?? null);
}

function controlFor({ name, type, label, unit, help, empty, default: usual }) {
  const control = type === "select" ? element("select", "") : Object.assign(element("input", ""), { type });
  Object.assign(control.dataset, { flag: name }, empty ? { empty } : {});
  if (type === "select") control.append(new Option(usual ? `(${usual})` : "none", ""));
  else control.placeholder = usual;
  const whole = Object.assign(element("label", unit ? `${label}, ${unit}` : label), { title: `--${name}: ${help}` });
  if (type === "checkbox") whole.className = "switch";
  whole[type === "checkbox" ? "prepend" : "append"](control);
  return whole;
}

/** A heading for each group, then what the page has for it already, its common options, and the others folded. */
function addControls(section, options) {
  const missing = options.filter(({ name, label }) => label && !one(`[data-flag="${name}"]`, section));
  for (const group of new Set(missing.map((option) => option.group))) {
    const own = missing.filter((option) => option.group === group);
    const controls = (isCommon) => own.filter((option) => option.is_common === isCommon).map(controlFor);
    const more = element("details", "");
    more.append(element("summary", "More"), ...controls(false));
    section.append(element("h2", group), ...all(`[data-group="${group}"]`, section), ...controls(true), more);
  }
}

export class Settings {
  /** `onChange(change, control)` is told which control an error would be about. */
  constructor({ options, formats, inks, pages, stock, count }, onChange) {
    Object.assign(this, { onChange, pages, knownInks: inks, flags: {}, values: {} });
    this.options = Object.values(options).flat();
    for (const [tab, own] of Object.entries(options)) {
      if (tab !== "finished") addControls(one(`section[data-tabs="${tab}"]:not(#preflight)`), own);
    }
    for (const control of all("[data-flag]")) {
      const choices = this.options.find(({ name }) => name === control.dataset.flag)?.choices;
      if (control.tagName === "SELECT") addOptions(control, choices ?? []);
      control.onchange = () => this.onControl(control);
    }
    addOptions(one("[data-flag=format]"), formats);
    for (const method of all("[data-tabs=dither] [data-flag=method]")) addOptions(method, ["none"]);
    addOptions(one("#stock"), stock ? [stock] : []);
    one("#stock").value = stock ?? "";
    one("#count").value = count ?? "";
    addOptions(one("#add-ink"), [...Object.keys(inks), "another colour"]);
    one("#add-ink").onchange = ({ target }) => this.addInk(target);
    one("#separation").onchange = ({ target }) => this.onSeparation(target);
    one("#choose").onclick = ({ target }) => {
      const auto = one("#count").value ? `auto:${one("#count").value}` : "auto";
      onChange({ ...this.withoutInkNames(), inks: auto, stock: one("#stock").value || null }, target);
    };
    one("#reduction").onchange = ({ target }) => {
      const method = this.flags.method === "none" ? without("method") : {};
      const earlier = without("colors", "palette", "gray", "levels", "bits");
      onChange({ ...earlier, ...method, ...REDUCTIONS[target.value] }, target);
    };
  }

  withoutInkNames() {
    return without(...this.options.filter((option) => option.names_inks).map(({ name }) => name));
  }

  withoutStage(stage) {
    return without(...this.options.filter(({ stages }) => stages.includes(stage)).map(({ name }) => name));
  }

  /** The other flags that would have no effect, or another than the user means, once this one is set. */
  consequences(flag, value) {
    const { flags, values } = this;
    if (flag === "format") return this.withoutStage("device");
    if (flag === "pack") return without("bit-order", "byte-order");
    if (flag === "art" && value === "flat") {
      return { ...this.withoutStage("halftone"), ...without("method", ...(values.own.length ? [] : ["inks"])) };
    }
    if (value === false && ["underbase", "marks"].includes(flag)) {
      return { ...this.withoutStage(flag), ...(flag === "underbase" && { angles: anglesFor(values.ruled, flags) }) };
    }
    return consequences(flag, flags);
  }

  onControl(control) {
    const { flag, empty } = control.dataset;
    const value = control.type === "checkbox" ? control.checked : control.value.trim() || empty || null;
    this.onChange({ ...this.consequences(flag, value), [flag]: value }, control);
  }

  onSeparation(control) {
    const art = this.values.art === "flat" || control.value === "rgb" ? { art: "photo" } : {};
    const change = {
      cmyk: { inks: "cmyk", ...art },
      own: { inks: FIRST_INKS },
      rgb: { inks: "rgb", ...art, ...this.withoutStage("underbase"), trap: null },
    }[control.value];
    this.onChange({ ...this.withoutInkNames(), profile: null, ...change }, control);
  }

  /** Opacities are stated only once the user has set one, so that until then they follow the paper. */
  setInks(inks, control, { withOpacity = "opacity" in this.flags, keepsNames = false } = {}) {
    const opacity = withOpacity ? listed(inks, "opacity") : null;
    const renamed = keepsNames ? {} : { ...this.withoutInkNames(), angles: anglesFor(inks, this.flags) };
    this.onChange({ ...renamed, inks: listed(inks, "color"), opacity }, control);
  }

  addInk(control) {
    const inks = this.values.own;
    const color = this.knownInks[control.value];
    const ink = color ? { name: control.value, color } : { name: `Ink ${inks.length + 1}`, color: "#808080" };
    control.value = "";
    this.setInks([...inks, ink], control);
  }

  prepareInkRow(row, at) {
    const edit = (selector, key, read, options) => {
      one(selector, row).onchange = ({ target }) => {
        this.setInks(this.values.own.with(at, { ...this.values.own[at], [key]: read(target.value) }), target, options);
      };
    };
    edit("[type=color]", "color", String, { keepsNames: true });
    edit(".ink", "name", (name) => name.replaceAll(",", " ").trim()); // a comma would start the next ink
    edit("[type=number]", "opacity", Number, { keepsNames: true, withOpacity: true });
    for (const [selector, other] of [[".earlier", at - 1], [".later", at + 1]]) {
      one(selector, row).onclick = ({ target }) => {
        const inks = this.values.own;
        if (inks[other]) this.setInks(inks.with(at, inks[other]).with(other, inks[at]), target);
      };
    }
    one(".remove", row).onclick = ({ target }) => this.setInks(this.values.own.toSpliced(at, 1), target);
  }

  showOwnInks(inks) {
    const rows = rowsOf(one("#own tbody"), one("#own-row"), inks.length, this.prepareInkRow.bind(this));
    one("#own").hidden = !inks.length;
    inks.forEach(({ name, color, opacity }, at) => {
      const set = (selector, properties) => Object.assign(one(selector, rows[at]), properties);
      set("[type=color]", { value: color, ariaLabel: `The colour of ${name}` });
      set(".ink", { value: name, ariaLabel: `The name of ink ${at + 1}` });
      set("[type=number]", { value: opacity, ariaLabel: `The opacity of ${name}` });
      set(".earlier", { ariaLabel: `Print ${name} earlier`, title: "Print it earlier" });
      set(".later", { ariaLabel: `Print ${name} later`, title: "Print it later" });
      set(".remove", { ariaLabel: `Remove ${name}`, title: "Remove it", disabled: inks.length === 1 });
    });
  }

  /** A control whose value is null has no part in this job. The one that the user is typing in is left alone. */
  showControl(control, value, reduction) {
    const label = control.closest("label");
    const isOffered = label.dataset.reduction?.split(" ").includes(reduction) ?? true;
    label.hidden = value == null || !isOffered || (control.dataset.flag === "page" && this.pages < 2);
    if (label.hidden) return;
    if (control.tagName === "SELECT" && value) addOptions(control, [value]);
    if (control.type === "checkbox") control.checked = Boolean(value);
    else if (control !== this.typedIn) control.value = value;
  }

  show(tab, { flags, values, jobs = [], sides = [], palette = [] }) {
    Object.assign(this, { flags, values });
    addOptions(one("[data-flag=job]"), jobs);
    one("[data-flag=side]").replaceChildren(...sides.map((side) => new Option(side, side)));
    const reduction = reductionOf(flags);
    for (const control of all(`[data-tabs="${tab}"] [data-flag]`)) {
      this.showControl(control, values[control.dataset.flag], reduction);
    }
    if (tab === "plates") {
      one("#separation").value = values.separation;
      this.showOwnInks(values.own);
    }
    one("#reduction").value = reduction;
    for (const more of all("details")) more.hidden = !one("label:not([hidden])", more);
    const swatches = palette.map((color) => Object.assign(element("i", "", "swatch"), { title: color }));
    for (const swatch of swatches) swatch.style.background = swatch.title;
    one("#swatches").replaceChildren(...swatches);
  }
}
