// The first step: a file, a typed table of counts, or an example.

import { adopt } from "./choices.js";
import { byId, errorsOf, field, figure, h, hint, number, radio, redraw, select, setError, slot, table, text, tick } from "./controls.js";
import { Refusal, ask, asWritten, example, forgetChoices, known, state } from "./state.js";

const ABOUT = {
  dengue: "Four tests on 549 patients, with rival models of which tests err together.",
  leishmania: "Two tests on 2,184 dogs, in six localities and two seasons.",
  plague: "An outbreak in which not everyone had every test.",
  elisa: "Optical densities, and where to put their cut-off.",
  serosurvey: "A household survey with validation panels, carried to a census.",
  yaws: "No subjects: a choice between two ways of testing, from accuracies and prices.",
  tb: "No subjects: how much transmission each of four new tests would avert.",
};

let reopened = ""; // the name of the zip file, until the user goes on

export function draw() {
  const sources = [
    radio(state, "source", "file", h("b", {}, "A file"), { note: "Results, or a zip file from here" }),
    radio(state, "source", "tally", h("b", {}, "A table of counts"), { note: "Type in the numbers" }),
    radio(state, "source", "example", h("b", {}, "An example"), { note: "See what goldless does" }),
  ];
  return [
    h("fieldset", {}, h("legend.unseen", {}, "Where the results are"), h("div.sources", {}, sources)),
    reopened && h("p.notice.good", { id: "reopened", tabindex: -1 }, `${reopened} is reopened, with every choice as it was.`),
    { file: fileCard, tally: tallyCard, example: exampleCard }[state.source](),
  ];
}

function fileCard() {
  const input = h("input.unseen", { id: "file", type: "file", "aria-describedby": "error.file", onchange: ({ target }) => take(target.files[0]) });
  const words = state.file ? [`✓ ${state.file.name}`, "Drop or choose another file to replace it"] : ["Drop a file here, or choose one", `CSV, Excel, OpenDocument, SPSS, Stata, SAS or R, up to ${known.start.upload_bytes / 1e6} MB`];
  return h("section.card", {},
    h("label.drop", {}, input, h("b", {}, words[0]), h("span.hint", {}, words[1])),
    slot("file"),
    state.file?.written
      ? h("p.notice", {}, "Its study file was written or edited outside this page, so it runs as it is written. To make your own choices, give the data file alone.")
      : hint("The file needs a column for each test, and a row for each subject or a column of counts. Other common layouts are recognised too."));
}

let arriving = Promise.resolve();

export function take(file) {
  if (!file) return;
  reopened = "";
  arriving = errorsOf(async () => {
    if (file.size > known.start.upload_bytes) throw new Refusal({ "": known.start.too_large });
    const content = await file.arrayBuffer().catch(() => {
      throw new Refusal({ "": "This cannot be read. Choose a file, not a folder, and close it in any other program." });
    });
    const { choices, tally: counts, ...upload } = await ask(`uploads?name=${encodeURIComponent(file.name)}`, new Blob([content]));
    state.file = upload;
    if (choices) reopen(choices, counts, file.name);
  }).then((errors) => {
    const [message] = Object.values(errors);
    if (message) state.file = null; // or the earlier file would be analysed in its place
    if (!reopened) state.source = "file";
    redraw(reopened ? "reopened" : "file");
    if (message) setError("file", message);
  });
}

function reopen(form, counts, name) {
  forgetChoices();
  Object.assign(state, { source: counts ? "tally" : "file", upload: state.file, run: null, title: form.title, draws: form.draws, kept: form.kept });
  if (counts) Object.assign(state, { file: null, tally: { ...counts, size: String(counts.tests.length), breadth: String(counts.groups.length) } });
  state.origin = origin();
  adopt(form);
  reopened = name;
}

const origin = () => JSON.stringify({ file: state.file, tally: tally(), example: state.example }[state.source]);

function tally() {
  const { size, breadth, tests, groups, counts } = state.tally;
  const named = (names, length, name) => Array.from({ length }, (_, index) => (names[index] ??= name(index)));
  return {
    tests: named(tests, Number(size), (index) => `Test ${"ABCDE"[index]}`),
    groups: named(groups, Number(breadth), (index) => `Group ${index + 1}`),
    counts,
  };
}

function tallyCard() {
  const { tests, groups } = tally();
  const range = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => Array(2).fill(String(from + index)));
  const grid = h("div", {}, tallyTable());
  const then = () => grid.replaceChildren(tallyTable());
  const names = (list, key, noun) =>
    h("div.row", {}, list.map((_, index) => field(`Name of ${noun} ${index + 1}`, text(`tally.${key}.${index}`, state.tally[key], index, { then }))));
  return h("section.card", {},
    h("div.row", {},
      field("Number of tests", select("tally.size", state.tally, "size", range(2, 5), { then: redraw })),
      field("Number of groups", select("tally.breadth", state.tally, "breadth", range(1, 8), { then: redraw }))),
    hint("Groups are populations in which the prevalence differs, such as herds or districts."),
    names(tests, "tests", "test"),
    groups.length > 1 && names(groups, "groups", "group"),
    h("div.part", {}, h("h2", {}, "Subjects with each set of results"), hint("A blank counts as 0."), slot("tally.counts"), grid));
}

function tallyTable() {
  const { tests, groups, counts } = tally();
  const patterns = tests.reduce((earlier) => earlier.flatMap((pattern) => [`${pattern}+`, `${pattern}-`]), [""]);
  const headers = groups.length > 1 ? groups : ["Subjects"];
  const meaning = (sign) => (sign === "+" ? "positive" : "negative");
  const total = (group) => {
    const typed = patterns.map((pattern) => (counts[`${group}.${pattern}`] ?? "").trim());
    return typed.every((each) => /^\d*$/.test(each)) ? figure(typed.reduce((sum, each) => sum + Number(each), 0)) : "–";
  };
  const cell = (pattern, name, group) => {
    const id = `tally.counts.${group}.${pattern}`;
    const label = `${name}: ${tests.map((test, index) => `${test} ${meaning(pattern[index])}`).join(", ")}`;
    const then = () => (byId(`total.${group}`).textContent = total(group));
    return [number(id, counts, `${group}.${pattern}`, { label, then, keys: "numeric" }), slot(id)];
  };
  const rows = patterns.map((pattern) => [
    ...[...pattern].map((sign) => h(`span.sign.${meaning(sign)}`, {}, sign === "+" ? "+" : "−")),
    ...headers.map((name, group) => cell(pattern, name, group)),
  ]);
  const totals = ["Total", ...tests.slice(1).map(() => ""), ...headers.map((_, group) => h("span", { id: `total.${group}` }, total(group)))];
  return table([...tests, ...headers], rows, headers.map((_, group) => tests.length + group), totals);
}

function exampleCard() {
  const choices = known.start.examples.map(({ name, title }) => radio(state, "example", name, title, { note: ABOUT[name], errors: "example" }));
  const own = tick("ownChoices", "Take only its data, and make my own choices", state.ownChoices, (on) => (state.ownChoices = on), {
    note: "Otherwise the example runs as it is written.",
  });
  return h("fieldset.card", {}, h("legend", {}, "Examples"), choices, slot("example"), example()?.has_data && h("div.part", {}, own));
}

// Hands the chosen data to goldless, unless it has them already.
export async function settle() {
  await arriving;
  reopened = "";
  if (state.source === "file" && !state.file) throw new Refusal({ file: "Choose a file." });
  if (state.source === "example" && !example()) throw new Refusal({ example: "Choose an example." });
  if (asWritten()) return;
  if (origin() === state.origin) return;
  const [earlier, now] = [state.upload, origin()];
  if (state.source === "file") state.upload = state.file;
  else state.upload = await (state.source === "tally" ? ask("tallies", tally()) : ask(`examples/${state.example}/data`));
  Object.assign(state, { origin: now, offered: [] });
  state.inherited = Boolean(earlier) && (state.source !== "tally" || earlier.name !== state.upload.name);
  if (earlier?.name !== state.upload.name) for (const key in state.reading) state.reading[key] = "";
  state.reading.shape = ""; // a corrected file may be taken for another shape
}
