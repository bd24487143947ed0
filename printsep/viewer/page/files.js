// Files that the user opens or drops on the page, and those that are downloaded.

import { one } from "./elements.js";
import { send } from "./requests.js";

const MAY_LINK_TO_IMAGES = /\.(svgz?|eps|dcs)$/i;

export function onFiles(handle) {
  const picker = one("#files");
  one("#open").onclick = () => picker.click();
  picker.onchange = () => {
    handle([...picker.files]);
    picker.value = ""; // so that the same file can be chosen again
  };
  const mark = (isOver) => document.body.classList.toggle("is-under-files", isOver);
  document.ondragleave = () => mark(false);
  document.ondragover = document.ondrop = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    mark(event.type === "dragover");
    if (event.type === "drop") handle([...event.dataTransfer.files]);
  };
}

/** Sends them all. Returns their names, that of the document among them, and the flags that take the others. */
export async function sendAll(files, megabytes) {
  const [names, documents] = [[], []];
  const flags = {};
  for (const file of files) {
    if (file.size > megabytes * 1e6) {
      throw new Error(`${file.name}: is over the limit of ${megabytes} MB; give its path to printsep view`);
    }
    await file.slice(0, 1).arrayBuffer().catch(() => {
      throw new Error(`${file.name}: cannot be read; if it is a folder, open a file in it`);
    });
    const { name, flag } = await send(file);
    names.push(name);
    if (flag) flags[flag] = name;
    else documents.push(name);
  }
  const linking = documents.filter((name) => MAY_LINK_TO_IMAGES.test(name));
  if (documents.length > 1 && linking.length !== 1) throw new Error("the viewer shows one document at a time");
  return { files: names, name: linking[0] ?? documents[0], flags };
}

export function download({ address, name }) {
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
}
