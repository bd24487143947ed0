// The page's state: which tab is open, its flags, and the sheet that printsep has described for them.

import { addOptions, all, element, one, setPressed } from "./elements.js";
import { download, onFiles, sendAll } from "./files.js";
import { PlateList } from "./plates.js";
import { Preflight } from "./preflight.js";
import { ask, askForPicture, Superseded, write } from "./requests.js";
import { consequences, Settings } from "./settings.js";
import { Stage } from "./stage.js";

const REST = 60; // milliseconds without a move, after which the view is drawn anew
const MM_PER_INCH = 25.4;

let start, settings, tab;
let wanted; // the flags as the user has set them, which may be refused
let sheet = null; // the description of the last flags that worked
let isRefused = false;
let changes = 0; // with `views`, these tell a reply that is out of date
let views = 0;
let restTimer;
let isProducing = false;
const notes = { opening: [], change: [], job: [], view: [], files: [] };
const pending = new Set();

const stage = new Stage(one("#stage"), () => redraw(REST), measure);
const plates = new PlateList(() => redraw());
const preflight = new Preflight(change, (box) => stage.showPlace(box));
const job = () => ({ document: start.document, tab, flags: sheet.flags });
const withoutNulls = (flags) => Object.fromEntries(Object.entries(flags).filter(([, value]) => value !== null));
const storageKey = () => `${location.pathname}${start.document}`;
const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

function setBusy(work, isBusy) {
  pending[isBusy ? "add" : "delete"](work);
  one("#stage").setAttribute("aria-busy", pending.size > 0);
}

function showNotes(kind, texts) {
  notes[kind] = texts;
  one("#notes").replaceChildren(...[...new Set(Object.values(notes).flat())].map((text) => element("li", text)));
}

/** Under the control that it is about, or else under the sheet. */
function showError(error, control = null) {
  const box = one("#error");
  for (const marked of all("aside :is(input, select, button)[aria-invalid]")) marked.removeAttribute("aria-invalid");
  Object.assign(box, { textContent: error?.message ?? "", hidden: !error });
  control?.setAttribute("aria-invalid", true);
  if (control) control.closest("label, .line, #own, #contents").after(box);
  else one("#messages").prepend(box);
  if (error) box.scrollIntoView({ block: "nearest" });
}

/** Another window on the same viewer can end a request that this one still wants. */
async function insisting(request, isWanted) {
  for (let patience = REST; isWanted(); patience *= 2) {
    try {
      const reply = await request();
      return isWanted() ? reply : null;
    } catch (error) {
      if (!(error instanceof Superseded) && isWanted()) throw error;
    }
    await pause(patience * (1 + Math.random()));
  }
  return null;
}

function lengthOf(pixels, axis) {
  return ((pixels / sheet.dpi[axis]) * MM_PER_INCH).toFixed(1);
}

function showCommand() {
  const [shell, commands] = [one("#shell"), sheet.commands ?? {}];
  addOptions(shell, Object.keys(commands));
  shell.hidden = shell.length < 2;
  one("#command").value = commands[shell.value] ?? "";
}

function showSheet(described) {
  sheet = described;
  const pixels = `${sheet.size.join(" × ")} pixels`;
  const isPrint = sheet.dpi && tab !== "dither";
  one("#size").textContent = isPrint ? `${sheet.size.map(lengthOf).join(" × ")} mm, ${sheet.about ?? pixels}` : pixels;
  showOriginal();
  showCommand();
  one("#save").hidden = tab === "dither" && !sheet.palette.length;
  showNotes("job", sheet.notes);
  settings.show(tab, sheet);
  if (tab === "plates") preflight.show(sheet);
  plates.setInks(sheet);
  stage.setSheet(sheet);
}

function setRefused(refused) {
  isRefused = refused;
  one("#stage").classList.toggle("is-stale", refused);
  for (const button of all("footer button")) button.disabled = refused;
}

async function describe(control, before, earlier) {
  const ticket = ++changes;
  const isWanted = () => ticket === changes;
  setBusy("job", true);
  try {
    const request = { document: start.document, tab, flags: wanted, earlier };
    const described = await insisting(() => ask("describe", request), isWanted);
    if (!described) return;
    wanted = start.tabs[tab] = described.flags;
    sessionStorage.setItem(storageKey(), JSON.stringify({ tab, tabs: start.tabs })); // for a reload
    const gone = Object.keys(before).filter((flag) => !(flag in wanted) && flag !== control?.dataset.flag);
    const named = tab === "plates" && !control?.closest("#contents") ? gone.map((flag) => `--${flag}`).join(", ") : "";
    showNotes("change", named ? [`this change has taken off ${named}`] : []);
    setRefused(false);
    showError(null);
    showSheet(described);
    if (tab === "plates") preflight.showFindings(null);
    setBusy("findings", tab === "plates");
    pending.delete("job");
    await drawView();
    if (tab === "finished") await showScreens(isWanted);
    if (tab === "plates") await showFindings(isWanted);
  } catch (error) {
    setRefused(true);
    showNotes("change", []);
    showError(error, control);
  } finally {
    if (isWanted()) for (const work of ["job", "findings"]) setBusy(work, false);
  }
}

/** Those of finished plates must be measured, which can wait until there is something to look at. */
async function showScreens(isWanted) {
  setBusy("screens", true);
  const described = await insisting(() => ask("screens", job()), isWanted).finally(() => setBusy("screens", false));
  if (!described) return;
  showSheet(described);
  redraw();
}

async function showFindings(isWanted) {
  const reply = await insisting(() => ask("findings", job()), isWanted);
  if (reply) preflight.showFindings(reply.findings);
}

/** A flag that was refused is forgotten when any other control is used. */
function change(flags, control) {
  const before = isRefused && sheet ? sheet.flags : wanted;
  wanted = withoutNulls({ ...before, ...flags });
  settings.typedIn = null;
  showOutcome("");
  showFileError(null);
  showNotes("files", []);
  describe(control, before, Object.keys(before).filter((flag) => !(flag in flags)));
}

function redraw(delay = 0) {
  clearTimeout(restTimer);
  views++;
  setBusy("view", true);
  showScale();
  restTimer = setTimeout(drawView, delay);
}

function showScale() {
  const [screen, plate] = [stage.zoom, 1 / stage.zoom].map((ratio) => +Math.max(1, ratio).toPrecision(2));
  one("#scale").textContent = stage.size ? `zoom ${screen} : ${plate}` : "";
}

async function drawView() {
  clearTimeout(restTimer);
  const [ticket, change] = [++views, changes];
  const isWanted = () => ticket === views && change === changes;
  if (!sheet || pending.has("job") || isRefused) return setBusy("view", false);
  const [request, look] = [{ ...job(), ...stage.view }, plates.look];
  setBusy("view", true);
  showScale();
  try {
    const proof = await insisting(() => askForPicture("picture", { ...request, look }), isWanted);
    if (!proof) return;
    stage.proof.add(proof, JSON.stringify([job(), look]));
    stage.draw();
    one("#caption").textContent = tab === "dither" ? "Result" : plates.caption;
    showError(null);
    showNotes("view", proof.notes);
    if (stage.point) measure(stage.point);
    await drawOriginal(request, isWanted);
  } catch (error) {
    showError(error);
  } finally {
    if (ticket === views) setBusy("view", false);
  }
}

async function drawOriginal({ box, reduction, ...request }, isWanted) {
  const subject = JSON.stringify([sheet.size, sheet.margins, request.flags.page, request.flags.rotate]);
  const asked = JSON.stringify([subject, box, reduction]);
  if (one("#original").hidden || stage.original.pictures.at(-1)?.asked === asked) return;
  const picture = await insisting(() => askForPicture("original", { ...request, box, reduction }), isWanted);
  if (picture) stage.original.add({ ...picture, asked }, subject);
  stage.draw();
}

/** One request at a time, and then one more if the pointer has moved on. */
async function measure([x, y]) {
  if (measure.isRunning || pending.has("job") || isRefused) return;
  measure.isRunning = true;
  const isPrint = sheet.dpi && tab !== "dither";
  one("#place").textContent = isPrint ? `at ${lengthOf(x, 0)}, ${lengthOf(y, 1)} mm` : `at ${x}, ${y}`;
  const reading = await ask("measure", { ...job(), x, y }).catch((error) => ({ error }));
  measure.isRunning = false;
  plates.showReading(reading);
  if (reading.error instanceof Superseded && !pending.size) return redraw(); // another window's sheet is at hand
  if (stage.point && String(stage.point) !== String([x, y])) measure(stage.point);
}

/** It stays until the next change, whatever is drawn meanwhile. */
function showOutcome(text, isError = false) {
  Object.assign(one("#outcome"), { textContent: text, className: isError ? "error" : "" });
}

/** The buttons are not disabled meanwhile, since they would lose the keyboard's focus. */
function setProducing(producing) {
  isProducing = producing;
  for (const button of all("#write, #download, #save")) button.ariaDisabled = producing;
}

async function produce(work) {
  if (isProducing) return;
  setProducing(true);
  showOutcome("");
  try {
    await settled();
    if (isRefused) return;
    const { files, notes, download: offered } = await work();
    if (offered) download(offered);
    const written = offered ? `Downloaded: ${offered.name}` : `Written: ${files.join(", ")}`;
    showOutcome(files.length ? written : "Nothing was written.");
    showNotes("files", notes);
  } catch (error) {
    showOutcome(`Nothing was written: ${error.message}`, true);
  } finally {
    one("#progress").hidden = true;
    setProducing(false);
  }
}

/** A click on a button also ends the typing in a field, and must act on what was typed. */
async function settled() {
  while (pending.has("job")) await pause(REST);
}

function writeFiles(download) {
  const bar = one("#progress");
  bar.removeAttribute("value");
  bar.hidden = false;
  return write({ ...job(), download }, (done) => (bar.value = done));
}

async function copyCommand() {
  await settled();
  if (isRefused) return;
  one("#command").select();
  const copied = await navigator.clipboard.writeText(one("#command").value).then(() => true, () => false);
  const where = start.document ? "that holds the files" : "where you started the viewer";
  showOutcome(copied ? `Copied. Run it in the folder ${where}.` : "Copy it with your keyboard.");
}

function showOriginal() {
  one("#original").hidden = tab === "finished" || sheet?.has_original === false || !one("#beside").checked;
}

function openTab(name) {
  const page = /^\d+$/.test(sheet?.flags.page ?? "") ? sheet.flags.page : null;
  [tab, wanted, sheet] = [name, start.tabs[name], null];
  for (const part of all("[data-tabs]")) part.hidden = !part.dataset.tabs.split(" ").includes(tab);
  for (const button of all("[data-tab]")) setPressed(button, button.dataset.tab === tab);
  one("#write").textContent = tab === "dither" ? "Write picture" : "Write plates";
  one("#download").textContent = tab === "dither" ? "Download picture" : "Download plates";
  one("#download").className = start.output ? "" : "main";
  one("#write").hidden = !start.output;
  one("#write").title = one("#save").title = start.output ? `Into the folder ${start.output}` : "";
  one("#save").textContent = tab === "dither" ? "Save palette" : "Save job file";
  stage.isFitted = true;
  showOriginal();
  change(page ? { page } : {});
}

/** A dropped preset starts afresh, as one from the list does. The page is loaded anew for what then is open. */
async function openFiles(files) {
  setBusy("files", true);
  showFileError(null);
  try {
    const { flags, ...sent } = await sendAll(files, start.megabytes);
    const present = { ...(start.tabs.plates ?? start.tabs.finished ?? start.typed), job: null };
    const cleared = Object.keys(flags).map((flag) => consequences(flag, present));
    await ask("open", { ...sent, flags: withoutNulls(Object.assign(present, ...cleared, flags)) });
    location.reload();
  } catch (error) {
    showFileError(error);
    setBusy("files", false);
  }
}

/** It stays until the next drop or change, whatever is drawn meanwhile. */
function showFileError(error) {
  Object.assign(one("#file-error"), { textContent: error ? `Not opened: ${error.message}` : "", hidden: !error });
}

function showWelcome() {
  document.body.classList.add("is-empty");
  one("#welcome").hidden = false;
  one("#welcome span").textContent = start.megabytes;
  setBusy("job", false);
}

async function begin() {
  start = await ask("start");
  new EventSource("presence");
  onFiles(openFiles);
  showNotes("opening", start.notes);
  if (!start.name) return showWelcome();
  document.title = `${start.name} – printsep`;
  one("#name").textContent = start.name;
  settings = new Settings(start, change);
  one("aside").oninput = ({ target }) => (settings.typedIn = target);
  if (start.slip) [one("#slip").value, one("#show-slip").checked] = [start.slip, true];
  for (const button of all("[data-tab]")) button.onclick = () => openTab(button.dataset.tab);
  one("#beside").onchange = showOriginal;
  one("#zoom-in").onclick = () => stage.zoomIn();
  one("#zoom-out").onclick = () => stage.zoomOut();
  one("#fit").onclick = () => stage.fit();
  one("#dots").onclick = () => stage.showDots();
  one("#copy").onclick = copyCommand;
  one("#save").onclick = () => produce(() => ask("save", job()));
  one("#write").onclick = () => produce(() => writeFiles(false));
  one("#download").onclick = () => produce(() => writeFiles(true));
  one("#shell").onchange = showCommand;
  const earlier = JSON.parse(sessionStorage.getItem(storageKey()));
  start.tabs = earlier?.tabs ?? start.tabs;
  openTab(earlier?.tab ?? Object.keys(start.tabs)[0]);
}

setBusy("job", true);
begin().catch(showError);
