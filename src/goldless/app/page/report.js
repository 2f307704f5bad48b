// The last step: run, watch, read and download.

import { check, clusters, form, groups, otherRuns, tests } from "./choices.js";
import { button, byId, counted, errorsOf, field, figure, h, hint, listed, redraw, refuse, text } from "./controls.js";
import { AMONG, joined } from "./model.js";
import { inWords } from "./priors.js";
import { adviceCard, comparisonCard, keptPart, rivalsCard } from "./runs.js";
import { REPORT, ask, asWritten, example, get, known, state, typed } from "./state.js";

let status = null; // of state.run

const written = () => (state.source === "example" ? { ...example(), path: `examples/${state.example}` } : { ...state.file.written, path: `studies/${state.file.id}` });
const choices = () => JSON.stringify(asWritten() ? written().path : { ...form(), ...(otherRuns().length ? {} : { name: "" }) });
const running = () => state.run && (!status || status.state === "running");

export async function prepare() {
  if (!asWritten()) await check(REPORT);
}

export function draw() {
  if (running()) return [progressCard(), summaryCard(false)];
  if (!(state.run && status?.state === "done" && state.run.choices === choices())) return summaryCard(true);
  const { advice, comparison } = status;
  return [
    doneCard(),
    comparison && comparisonCard(comparison),
    advice.length > 0 && adviceCard(advice, start),
    !asWritten() && rivalsCard(start),
    h("iframe", { src: `/api/runs/${state.run.id}/report`, title: "The report", sandbox: "allow-same-origin" }),
    summaryCard(!asWritten(), true),
  ];
}

function summaryCard(ready, current = false) {
  const study = asWritten() ? written().study : known.checked?.study;
  const outcome = { cancelled: "The run was cancelled.", done: "Your choices have changed since the last report. Run the analysis again." }[status?.state];
  return h("section.card", {},
    h("h2", {}, asWritten() ? written().title : "Your study"),
    asWritten() ? hint("It runs as its study file is written.") : summary(),
    study && h("details", { id: "study" }, h("summary", { id: "study.more" }, "Show the study file"), h("pre", { tabindex: 0, role: "region", "aria-label": "The study file" }, study)),
    ready && !asWritten() && (state.run || state.kept.length > 0) && keptPart(start),
    ready && h("div.part.stack", {},
      !asWritten() && field("Title of the report", text("title", state, "title", { look: "wide", then: () => byId("study")?.remove() }), { note: "Optional. Left blank, it is the name of the file." }),
      !current && outcome && h("p.notice", { role: "status" }, outcome),
      button("run", current ? "Run it again" : "Run the analysis", start, current ? "plain" : "primary")));
}

function summary() {
  const { positive, negative, missing } = known.checked?.counts[0] ?? {};
  const beliefs = tests().flatMap(({ name, choice }) => [[`Sensitivity of ${name}`, choice.sensitivity], [`Specificity of ${name}`, choice.specificity]]);
  const priors = [["Prevalence", state.prevalence], ...beliefs].filter(([, { kind }]) => kind !== "none").map(([name, belief]) => `${name}: ${inWords(belief)}`);
  const related = state.any_dependence ? ["Any pair may err together"] : state.dependence.map((link) => `${joined(link)}, among ${Object.fromEntries(AMONG)[link.among]}`);
  const source = typed() ? "the table of counts" : state.upload.name;
  const lines = [
    ["Data", [known.checked ? `${counted(positive + negative + missing, "subject")}, from ${source}` : source]],
    ["Tests", [listed(tests().map(({ name }) => name))]],
    ["Groups", groups().length ? [`By ${listed(groups())}${state.pooled ? ", partly pooled" : ""}`] : []],
    ...(clusters().length ? [["Clusters", [listed(clusters())]]] : []),
    ["Related tests", related],
    ["Priors", priors],
    ["Costs", state.costed ? [`${1 + tests().length + state.costs.pairs.length} ways of testing compared`] : []],
    ...(state.draws ? [["Draws", [`${figure(state.draws)} a chain`]]] : []),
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
  const wait = h("p.hint", { role: "status" });
  const slow = { download: true, onclick: () => (wait.textContent = "The download starts in a few seconds, once its figures are drawn.") };
  return h("section.card", {},
    h("h2", { id: "ready", tabindex: -1 }, "The report is ready"),
    status.advice.length > 0 && h("p", {}, `It has ${counted(status.advice.length, "warning")}. Read ${status.advice.length > 1 ? "them" : "it"} first, below.`),
    h("div.row", {},
      link("report.zip", "Download the zip file", "primary", slow),
      link("report.docx", "Word report", "plain", slow),
      link("report.html", "HTML report", "plain", { download: true }),
      link("report", "Open in a new tab", "plain", { target: "_blank" })),
    wait,
    hint("The zip file has both reports, the tables, the figures, the study and your data, so share it with care. " +
      "Drop it on the first step to carry on another day. A report alone holds no subject's row."));
}

async function start() {
  for (const each of document.querySelectorAll("main button")) each.disabled = true;
  const errors = await errorsOf(async () => {
    await prepare();
    const { id } = await (asWritten() ? ask(`${written().path}/runs`) : ask("runs", form()));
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
