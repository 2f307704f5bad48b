// From the user's choices to the form that goldless takes, and back.

import { COSTS, MODEL, PRIORS, REPORT, Refusal, ask, belief, known, state, typed } from "./state.js";

const TYPED_READING = { header_row: "1", separator: ",", encoding: "utf-8", shape: "plain" };
const TYPED_USES = new Map([["group", "none"], ["count", "count"]]);
const reading = () => (typed() ? TYPED_READING : state.reading);

const unchosen = () => ({
  use: null,
  label: "",
  measured: null,
  codes: {},
  cut: { comparison: "", value: "", not_done: "", lowest: "", highest: "" },
  detail: "",
  levels: [],
  verified: "",
  only: null,
  group: null,
  cluster: false,
  by_group: false,
  sensitivity: belief(),
  specificity: belief(),
  cost: "",
});

// Keys have a prefix, as a header or a value may be a word such as "constructor".
const choiceFor = (header) => (state.columns[`:${header}`] ??= unchosen());
const codeKey = (measured, text) => `${measured ? "word" : "value"}:${text}`;

// Each column of the file, with the user's choices over the first guesses. A typed table leaves nothing to choose.
export function columns() {
  return (known.survey?.columns ?? []).map((found, index) => {
    const { header } = found;
    const choice = choiceFor(header);
    const read = typed() ? { ...unchosen(), use: TYPED_USES.get(header) ?? "test" } : choice;
    const measured = read.measured ?? found.measured;
    const values = ((measured ? found.words : found.values) ?? []).map((value) => {
      const key = codeKey(measured, value.text);
      return { ...value, key, guess: value.meaning, meaning: read.codes[key] ?? value.meaning };
    });
    const group = choice.group ?? (typed() ? header === "group" : found.group);
    const use = read.use ?? found.use;
    const detail = (read.detail === "levels") === measured ? "" : read.detail;
    return { found, choice, measured, values, use, detail, group, header, name: read.label.trim() || header, field: `columns.${index}` };
  });
}

// The codes of a graded test: the negative before the positive, and each in the user's order or else the likeliest.
export function grades({ found, choice, values }) {
  const order = [...choice.levels, ...found.levels, ...values.map(({ text }) => text)];
  const meaning = (wanted) => values.filter((value) => value.meaning === wanted).sort((a, b) => order.indexOf(a.text) - order.indexOf(b.text));
  return [...meaning("negative"), ...meaning("positive")];
}

export const tests = () => columns().filter(({ use }) => use === "test");
// A column with another value in nearly every row names subjects, not groups.
const makesGroups = ({ distinct }) => distinct > 1 && distinct <= Math.max(20, known.survey.rows / 2);
export const groupable = () => columns().filter(({ use, found }) => use === "none" && makesGroups(found));
export const groups = () => groupable().filter(({ group }) => group).map(({ header }) => header);
export const clusterable = () => columns().filter(({ use, found, header }) => use === "none" && found.distinct > 1 && found.distinct < known.survey.rows && !groups().includes(header));
export const clusters = () => clusterable().filter(({ choice }) => choice.cluster).map(({ header }) => header);

function described(column, from) {
  const { header, name, use, found, choice, measured, values, detail } = column;
  if (use === "status") return { header, use, verified: found.has_gaps ? choice.verified : null };
  if (use === "only") return { header, use, only: choice.only };
  if (use !== "test") return { header, use };
  return {
    header,
    use,
    label: name === header ? "" : name,
    codes: Object.fromEntries(values.filter(({ meaning }) => meaning !== "cut").map(({ text, meaning }) => [text, meaning])),
    cut: measured ? choice.cut : null,
    detail,
    levels: detail === "levels" ? grades(column).map(({ text }) => text) : [],
    ...from(MODEL, { by_group: choice.by_group }),
    ...from(PRIORS, { sensitivity: choice.sensitivity, specificity: choice.specificity }),
    ...from(COSTS, { cost: choice.cost }),
  };
}

// The choices of one run, as far as a step, so that an unfinished later step does not hold up an earlier one.
export function choices(through = REPORT) {
  const from = (step, part) => (through >= step ? part : {});
  const { pooled, pooled_accuracy, any_dependence } = state;
  const headers = tests().map(({ header }) => header);
  const dependence = state.dependence.map((link) => ({ ...link, tests: headers.filter((header) => link.tests.includes(header)) }));
  return structuredClone({
    reading: reading(),
    columns: columns().map((column) => described(column, from)),
    ...from(MODEL, { groups: groups(), clusters: clusters(), pooled, pooled_accuracy, any_dependence, dependence }),
    ...from(PRIORS, { prevalence: state.prevalence }),
    ...from(COSTS, { costs: state.costed ? state.costs : null }),
  });
}

export const isCurrent = ({ name, ...run }) => JSON.stringify(run) === JSON.stringify(choices());
export const otherRuns = () => state.kept.filter((run) => !isCurrent(run));

// A name says what was chosen, and so lapses once the choices change.
export function runName() {
  const given = state.kept.find(isCurrent)?.name ?? (state.named === JSON.stringify(choices()) ? state.name : "");
  const free = (number) => (state.kept.some(({ name }) => name === `Run ${number}`) ? free(number + 1) : `Run ${number}`);
  return given.trim() || free(otherRuns().length + 1);
}

export function form(through = REPORT) {
  const last = through === REPORT ? { title: state.title, name: runName(), draws: state.draws, kept: otherRuns() } : {};
  return { upload: state.upload.id, ...choices(through), ...last };
}

// The inverse of `choices`. What the run does not speak of, such as the priors of a column that is not a test, stays.
export function adopt(given) {
  const run = structuredClone(given);
  if (!typed()) Object.assign(state.reading, run.reading);
  for (const { header, use, codes = {}, cut, verified, only = null, ...ofTest } of run.columns) {
    const choice = Object.assign(choiceFor(header), { use, only, verified: verified ?? "", group: run.groups.includes(header), cluster: run.clusters.includes(header) });
    if (use !== "test") continue;
    const keyed = Object.entries(codes).map(([text, meaning]) => [codeKey(cut, text), meaning]);
    Object.assign(choice, ofTest, { measured: Boolean(cut), cut: cut ?? choice.cut, codes: Object.fromEntries(keyed) });
  }
  for (const key of ["name", "pooled", "pooled_accuracy", "any_dependence", "dependence", "prevalence"]) state[key] = run[key];
  Object.assign(state, { named: null, costed: Boolean(run.costs), costs: run.costs ?? state.costs });
}

export async function survey() {
  const asking = () => JSON.stringify([state.upload.id, reading()]);
  const asked = asking();
  if (known.survey?.asked !== asked) {
    const found = await ask(`uploads/${state.upload.id}/columns`, reading());
    if (asked !== asking()) return survey();
    known.survey = { ...found, asked };
  }
  state.named ??= JSON.stringify(choices());
}

export async function check(through) {
  known.checked = null;
  await survey();
  if (Object.keys(known.survey.errors).length) throw new Refusal(known.survey.errors);
  const asked = form(through);
  const answer = await ask("check", asked);
  if (JSON.stringify(asked) === JSON.stringify(form(through))) known.checked = answer;
}
