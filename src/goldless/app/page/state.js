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
  reading: { sheet: "", header_row: "", separator: "", decimal: "", encoding: "" },
  run: null,
};

export function forgetChoices() {
  Object.assign(state, {
    inherited: false,
    title: "",
    columns: {},
    pooled: false,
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

function belief() {
  return { kind: "none", value: "", sure: "95", side: "above", bound: "", lower: "", upper: "" };
}

export const asWritten = () => state.source === "example" && !(state.ownChoices && example()?.has_data);
export const example = () => known.start.examples.find(({ name }) => name === state.example);

// Keys have a prefix, as a header or a value may be a word such as "constructor".
export function choiceFor(header) {
  return (state.columns[`:${header}`] ??= {
    use: null,
    measured: null,
    codes: {},
    cut: { comparison: ">=", value: "", not_done: "" },
    group: null,
    by_group: false,
    sensitivity: belief(),
    specificity: belief(),
    cost: "",
  });
}

// Each column of the file, with the user's choices over the first guesses.
export function columns() {
  return (known.survey?.columns ?? []).map((found, index) => {
    const choice = choiceFor(found.header);
    const measured = choice.measured ?? found.measured;
    const values = ((measured ? found.words : found.values) ?? []).map((value) => {
      const key = `${measured ? "word" : "value"}:${value.text}`;
      return { ...value, key, guess: value.meaning, meaning: choice.codes[key] ?? value.meaning };
    });
    const typedGroups = state.source === "tally" && found.header === "group";
    const use = choice.use ?? (typedGroups ? "none" : found.use);
    return { found, choice, measured, values, use, group: choice.group ?? typedGroups, header: found.header, field: `columns.${index}` };
  });
}

export const tests = () => columns().filter(({ use }) => use === "test");
// A column with another value in nearly every row names subjects, not groups.
const makesGroups = ({ distinct }) => distinct > 1 && distinct <= Math.max(20, known.survey.rows / 2);
export const groupable = () => columns().filter(({ use, found }) => use === "none" && makesGroups(found));
export const groups = () => groupable().filter(({ group }) => group).map(({ header }) => header);
export const linked = (link) => tests().map(({ header }) => header).filter((header) => link.tests.includes(header));

export const [DATA, COLUMNS, MODEL, PRIORS, COSTS, REPORT] = [0, 1, 2, 3, 4, 5];

// The form as far as a step, so that an unfinished later step does not hold up an earlier one.
export function form(through = REPORT) {
  const from = (step, part) => (through >= step ? part : {});
  const described = ({ header, use, choice, measured, values }) =>
    use !== "test" ? { header, use } : {
      header,
      use,
      codes: Object.fromEntries(values.filter(({ meaning }) => meaning !== "cut").map(({ text, meaning }) => [text, meaning])),
      cut: measured ? choice.cut : null,
      ...from(MODEL, { by_group: choice.by_group }),
      ...from(PRIORS, { sensitivity: choice.sensitivity, specificity: choice.specificity }),
      ...from(COSTS, { cost: choice.cost }),
    };
  const dependence = state.dependence.map((link) => ({ ...link, tests: linked(link) }));
  return {
    upload: state.upload.id,
    reading: state.reading,
    columns: columns().map(described),
    ...from(MODEL, { groups: groups(), pooled: state.pooled, dependence }),
    ...from(PRIORS, { prevalence: state.prevalence }),
    ...from(COSTS, { costs: state.costed ? state.costs : null }),
    ...from(REPORT, { title: state.title }),
  };
}

export async function survey() {
  const asked = JSON.stringify([state.upload.id, state.reading]);
  if (known.survey?.asked !== asked) {
    const found = await ask(`uploads/${state.upload.id}/columns`, state.reading);
    if (asked !== JSON.stringify([state.upload.id, state.reading])) return survey();
    known.survey = { ...found, asked };
  }
}

export async function check(through) {
  known.checked = null;
  await survey();
  if (Object.keys(known.survey.errors).length) throw new Refusal(known.survey.errors);
  const asked = form(through);
  const answer = await ask("check", asked);
  if (JSON.stringify(asked) === JSON.stringify(form(through))) known.checked = answer;
}
