// The last step: run, watch, read and download.

import { button, byId, counted, errorsOf, field, h, hint, listed, redraw, text } from "./controls.js";
import { AMONG } from "./model.js";
import { inWords } from "./priors.js";
import { REPORT, ask, asWritten, check, example, form, get, groups, known, linked, state, tests } from "./state.js";

let status = null; // of state.run

const choices = () => JSON.stringify(asWritten() ? state.example : form());
const running = () => state.run && (!status || status.state === "running");

export async function prepare() {
  if (!asWritten()) await check(REPORT);
}

export function draw() {
  const done = state.run && status?.state === "done" && state.run.choices === choices();
  if (running()) return [progressCard(), summaryCard(false)];
  return done ? [doneCard(), h("iframe", { src: `/api/runs/${state.run.id}/report`, title: "The report", sandbox: "allow-same-origin" }), summaryCard(!asWritten(), true)] : summaryCard(true);
}

function summaryCard(ready, current = false) {
  const study = asWritten() ? example().study : known.checked?.study;
  const outcome = { cancelled: "The run was cancelled.", done: "Your choices have changed since the last report. Run the analysis again." }[status?.state];
  return h("section.card", {},
    h("h2", {}, asWritten() ? example().title : "Your study"),
    asWritten() ? hint("This example runs as it is written. Its study file says where its figures come from.") : summary(),
    study && h("details", { id: "study" }, h("summary", { id: "study.more" }, "Show the study file"), h("pre", { tabindex: 0, role: "region", "aria-label": "The study file" }, study)),
    ready && h("div.part.stack", {},
      !asWritten() && field("Title of the report", text("title", state, "title", { look: "wide", then: () => byId("study")?.remove() }), { note: "Optional. Left blank, it is the name of the file." }),
      !current && outcome && h("p.notice", { role: "status" }, outcome),
      button("run", current ? "Run it again" : "Run the analysis", start, current ? "plain" : "primary")));
}

function summary() {
  const { positive, negative, missing } = known.checked?.counts[0] ?? {};
  const beliefs = tests().flatMap(({ header, choice }) => [[`Sensitivity of ${header}`, choice.sensitivity], [`Specificity of ${header}`, choice.specificity]]);
  const priors = [["Prevalence", state.prevalence], ...beliefs].filter(([, { kind }]) => kind !== "none").map(([name, belief]) => `${name}: ${inWords(belief)}`);
  const related = state.dependence.map((link) => `${listed(linked(link))}, among ${Object.fromEntries(AMONG)[link.among]}`);
  const lines = [
    ["Data", [known.checked ? `${counted(positive + negative + missing, "subject")}, from ${state.upload.name}` : state.upload.name]],
    ["Tests", [listed(tests().map(({ header }) => header))]],
    ["Groups", groups().length ? [`By ${listed(groups())}${state.pooled ? ", partly pooled" : ""}`] : []],
    ["Related tests", related],
    ["Priors", priors],
    ["Costs", state.costed ? [`${1 + tests().length + state.costs.pairs.length} ways of testing compared`] : []],
  ];
  return h("dl", {}, lines.map(([name, each]) => [h("dt", {}, name), h("dd", {}, each.length ? each.map((line) => h("div", {}, line)) : "None")]));
}

function progressCard() {
  const cancel = () => errorsOf(() => ask(`runs/${state.run.id}/cancel`));
  return h("section.card", {},
    h("h2", {}, "Running"),
    h("p.hint", { id: "task", role: "status" }, "Starting"),
    h("progress", { id: "progress", "aria-labelledby": "task" }),
    button("cancel", "Cancel", cancel));
}

function doneCard() {
  const link = (path, words, look, properties) => h(`a.button.${look}`, { id: path, href: `/api/runs/${state.run.id}/${path}`, ...properties }, words);
  return h("section.card", {},
    h("h2", { id: "ready", tabindex: -1 }, "The report is ready"),
    status.warnings > 0 && h("p.notice", {}, `It has ${counted(status.warnings, "warning")}. Read ${status.warnings > 1 ? "them" : "it"} before you use its figures.`),
    h("div.row", {},
      link("report.zip", "Download report, study and data", "primary", { download: true }),
      link("report.html", "Download the report alone", "plain", { download: true }),
      link("report", "Open in a new tab", "plain", { target: "_blank" })),
    hint("The first download holds your data, so share it with care. The report alone holds no subject's row. For the same figures from the command line, unpack the first and run ",
      h("code", {}, "goldless report study.toml --out report.html")));
}

const refuse = (errors) => document.dispatchEvent(new CustomEvent("refused", { detail: errors }));

async function start() {
  byId("run").disabled = true;
  const errors = await errorsOf(async () => {
    await prepare();
    const { id } = await (asWritten() ? ask(`examples/${state.example}/runs`) : ask("runs", form()));
    state.run = { id, choices: choices() };
    status = null;
  });
  if (Object.keys(errors).length) return refuse(errors);
  redraw("cancel");
  watch();
}

// Follows the run to its end, whichever step is on show.
export async function watch() {
  const run = state.run;
  while (run && run === state.run) {
    const errors = await errorsOf(async () => (status = await get(`runs/${run.id}`)));
    if (Object.keys(errors).length) status = { state: "failed", errors };
    if (status.state !== "running") {
      if (status.state === "failed") state.run = null;
      if (state.step !== REPORT) return;
      return status.errors ? refuse(status.errors) : redraw(status.state === "done" ? "ready" : "run");
    }
    if (byId("task")) {
      if (byId("task").textContent !== status.task) byId("task").textContent = status.task;
      if (status.share === null) byId("progress").removeAttribute("value");
      else byId("progress").value = status.share;
    }
    await new Promise((resume) => setTimeout(resume, 250));
  }
}
