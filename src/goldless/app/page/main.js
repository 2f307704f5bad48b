// The steps, and moving between them. Going on checks all that comes before; going back checks nothing.

import { check } from "./choices.js";
import * as columns from "./columns.js";
import { button, byId, errorsOf, focusFirstError, h, hint, redraw, showErrors, slot } from "./controls.js";
import * as costs from "./costs.js";
import * as data from "./data.js";
import * as model from "./model.js";
import * as priors from "./priors.js";
import * as report from "./report.js";
import { COLUMNS, COSTS, DATA, MODEL, PRIORS, REPORT, address, asWritten, forgetChoices, get, known, restore, save, state, typed } from "./state.js";

const STEPS = [
  ["Data", data, "Where are your results?", "goldless estimates how good each test is, and how many subjects are infected, without taking any test as the truth."],
  ["Columns", columns, "Check how each column was read", "Say which columns are tests, and what their values mean. Look at each first guess. Groups come in the next step."],
  ["Model", model, "Describe the subjects and the tests", "If neither of these applies, go straight on."],
  ["Priors", priors, "What was known before this study?", "Give only what you knew without these data. Leave the rest as it is."],
  ["Costs", costs, "Add costs, if you want them", "With costs, the report also says which way of testing gives most for the money."],
  ["Report", report, "Run the analysis and read the report", ""],
];

// The step that holds a field: the first whose pattern fits.
const HOMES = [
  [/^(file|example|tally)/, DATA],
  [/^(costs|columns\.\d+\.cost)/, COSTS],
  [/^(prevalence|columns\.\d+\.(sensitivity|specificity))/, PRIORS],
  [/^(groups|clusters|dependence|any_dependence)/, MODEL],
  [/^(reading|columns)/, COLUMNS],
];
const skipped = (step) => (asWritten() ? step !== DATA && step !== REPORT : typed() && step === COLUMNS);
const beside = (step, way) => (skipped(step + way) && STEPS[step + way] ? beside(step + way, way) : step + way);

function homeOf(field) {
  const step = field.startsWith("kept") ? REPORT : (HOMES.find(([pattern]) => pattern.test(field))?.[1] ?? state.step);
  return skipped(step) ? DATA : step;
}

function inheritedNotice() {
  const forget = () => {
    forgetChoices();
    known.checked = null;
    redraw("heading");
  };
  return h("div.notice", {},
    h("p", {}, "The choices that you made for the earlier data still apply, to columns of the same name. Check that they hold for these."),
    button("forget", "Forget those choices", forget));
}

function draw(focus) {
  const [name, step, heading, lead] = STEPS[state.step];
  const { id, selectionStart, selectionEnd } = document.activeElement;
  const opened = [...document.querySelectorAll("details[open]")].map((each) => each.id);
  const [back, next] = [beside(state.step, -1), beside(state.step, 1)];
  const onsubmit = (event) => {
    event.preventDefault();
    if (state.step === REPORT) byId("run")?.click();
    else go(next);
  };
  document.title = `${name} · goldless`;
  byId("steps").replaceChildren(...STEPS.map(([words], index) =>
    h("li", {}, h("button", { id: `step.${index}`, type: "button", "aria-current": index === state.step && "step", disabled: skipped(index), onclick: () => go(index) },
      h("span", {}, index + 1), ` ${words}`))));
  byId("main").replaceChildren(h("form", { onsubmit, novalidate: true },
    h("h1", { id: "heading", tabindex: -1 }, heading),
    lead && hint(lead),
    slot(""),
    state.inherited && back === DATA && !asWritten() && inheritedNotice(),
    step.draw(),
    h("div.moves", {},
      state.step > DATA && button("back", "Back", () => go(back)),
      state.step < REPORT && h("button.primary", { id: "next" }, `Next: ${STEPS[next][0].toLowerCase()}`))));
  for (const each of opened) byId(each)?.setAttribute("open", "");
  const focused = byId(focus ?? id);
  focused?.focus({ preventScroll: !focus });
  if (!focus && selectionStart != null) focused?.setSelectionRange(selectionStart, selectionEnd);
  step.drawn?.();
}

function show(step, remember = true) {
  if (remember && step !== state.step) history.pushState(step, "", address);
  state.step = step;
  save();
  draw("heading");
  scrollTo(0, 0);
}

// Shows the first step that has an error, with the focus on it.
function refuse(errors) {
  const step = Math.min(...Object.keys(errors).map(homeOf));
  const here = Object.fromEntries(Object.entries(errors).filter(([field]) => homeOf(field) === step));
  show(step);
  showErrors(here);
  focusFirstError();
}

async function go(step, remember = true) {
  if (document.body.ariaBusy === "true") return;
  document.body.ariaBusy = "true";
  try {
    const errors = await errorsOf(async () => {
      if (step <= state.step) return;
      await data.settle();
      if (skipped(step)) step = beside(step, 1);
      if (STEPS[step][1].prepare) await STEPS[step][1].prepare();
      else await check(step - 1);
    });
    if (errors[""]) state.origin = ""; // in case goldless has let go of the data
    if (step === COLUMNS) known.checked = null;
    if (Object.keys(errors).length) refuse(errors);
    else show(skipped(step) ? DATA : step, remember);
  } finally {
    document.body.ariaBusy = "false";
  }
}

// A file that is dropped beside the target must not replace the page.
function acceptDrops() {
  const mark = (on) => (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", on);
    if (event.type === "drop" && state.step === DATA) data.take(event.dataTransfer.files[0]);
  };
  addEventListener("dragover", mark(true));
  addEventListener("dragleave", mark(false));
  addEventListener("drop", mark(false));
}

document.addEventListener("redraw", ({ detail }) => draw(detail));
document.addEventListener("refused", ({ detail }) => refuse(detail));
document.addEventListener("go", ({ detail }) => go(STEPS.findIndex(([name]) => name === detail)));
addEventListener("popstate", (event) => go(event.state ?? DATA, false));
acceptDrops();

[known.start] = await Promise.all([get("start"), restore()]);
const reached = state.step;
state.step = DATA;
history.replaceState(reached, "", address);
if (reached === DATA) draw();
else await go(reached, false);
report.watch();
