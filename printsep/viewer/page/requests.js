// Requests to printsep. Addresses are relative, so they carry the token of the page's own.

/** A newer request has taken this one's place. */
export class Superseded extends Error {}

async function post(action, request, options = { body: JSON.stringify(request) }) {
  let response;
  try {
    response = await fetch(action, { method: "POST", ...options });
  } catch {
    throw new Error("printsep does not answer; start printsep view again, and open its new address");
  }
  if (response.ok) return response;
  const facts = await response.json().catch(() => ({ error: "this page is of a viewer that has ended" }));
  throw facts.superseded ? new Superseded() : new Error(facts.error);
}

export async function ask(action, request = {}) {
  return (await post(action, request)).json();
}

/** The name that the file goes by, and the flag that takes it, which for a document is null. */
export async function send(file) {
  return (await post("drop", null, { body: file, headers: { "X-Name": encodeURIComponent(file.name) } })).json();
}

/** A bitmap, the box of the sheet that it covers, and notes. */
export async function askForPicture(action, request) {
  const response = await post(action, request);
  const bitmap = await createImageBitmap(await response.blob());
  return { bitmap, ...JSON.parse(response.headers.get("X-Facts")) };
}

/** The reply is a line for each step of the progress, and then one for the outcome. */
export async function write(request, onProgress) {
  const reader = (await post("write", request)).body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const lines = (unfinished + part.value).split("\n");
    unfinished = lines.pop();
    for (const facts of lines.map((line) => JSON.parse(line))) {
      if (facts.error) throw new Error(facts.error);
      if (facts.files) return facts;
      onProgress(facts.progress);
    }
  }
  throw new Error("printsep has ended before the files were complete");
}
