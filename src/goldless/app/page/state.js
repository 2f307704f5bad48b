// What the user has chosen, and the requests to goldless. Choices are kept by header, so they outlive a corrected file.

export const state = {
  step: 0,
  source: "file",
  file: null,
  tally: { size: "3", breadth: "1", tests: [], groups: [], counts: {} },
  example: "",
  ownChoices: false,
  upload: null,
  origin: "",
  reading: { sheet: "", header_row: "", separator: "", decimal: "", encoding: "", shape: "" },
  run: null,
};

export function forgetChoices() {
  Object.assign(state, {
    inherited: false,
    title: "",
    name: "",
    named: "", // the choices that have that name, or null until the file is read again
    draws: null,
    kept: [],
    offered: [], // the changes that were advised, when one was last tried
    columns: {},
    pooled: false,
    pooled_accuracy: false,
    any_dependence: false,
    dependence: [],
    prevalence: belief(),
    costed: false,
    costs: { pairs: [], treatment: "", missed: "", effect: "correct", worth: "", prevalence: "" },
  });
}

forgetChoices();

// What goldless has said. It is asked again after a reload, and so is not kept.
export const known = { start: null, survey: null, checked: null };

export class Refusal extends Error {
  constructor(errors) {
    super(Object.values(errors).join(" "));
    this.errors = errors;
  }
}

export async function ask(path, body, method = "POST") {
  const json = body !== undefined && !(body instanceof Blob);
  let response;
  try {
    const headers = json ? { "content-type": "application/json" } : {};
    response = await fetch(`/api/${path}`, { method, headers, body: json ? JSON.stringify(body) : body });
  } catch {
    throw new Refusal({ "": "goldless is not answering. If it was stopped, start it again with: goldless app" });
  }
  const answer = await response.json();
  if (!response.ok) throw new Refusal(answer.errors ?? { "": response.statusText });
  return answer;
}

export const get = (path) => ask(path, undefined, "GET");

const key = new URLSearchParams(location.search).get("page") || crypto.randomUUID();
export const address = `/?page=${encodeURIComponent(key)}`;
const kept = `states/${encodeURIComponent(key)}`;
let saving = Promise.resolve();

// One after another, so that an older state never arrives last.
export function save() {
  saving = saving.then(() => ask(kept, state, "PUT")).catch(() => {});
}

export async function restore() {
  if (location.search) Object.assign(state, await get(kept).catch(() => ({})));
}

export function belief() {
  return { kind: "none", value: "", sure: "95", side: "above", bound: "", lower: "", upper: "" };
}

export const example = () => known.start.examples.find(({ name }) => name === state.example);
export const typed = () => state.source === "tally";
// An example, or a zip file with a study that the page did not write, skips the page's own choices.
export const asWritten = () => (state.source === "example" ? !(state.ownChoices && example()?.has_data) : state.source === "file" && Boolean(state.file?.written));


export const [DATA, COLUMNS, MODEL, PRIORS, COSTS, REPORT] = [0, 1, 2, 3, 4, 5];
