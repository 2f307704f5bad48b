// Runs that are kept, the advice that leads from one to the next, and their figures side by side.

import { adopt, choices, isCurrent, otherRuns, runName } from "./choices.js";
import { button, field, goTo, h, hint, more, redraw, refuse, slot, table, text } from "./controls.js";
import { known, state, typed } from "./state.js";

// False if there is no room.
function keep() {
  if (state.kept.some(isCurrent)) return true;
  if (state.kept.length < known.start.most_kept) return state.kept.push({ name: runName(), ...choices() }) > 0;
  refuse({ kept: `${known.start.most_kept} runs are kept already. Drop one first.` });
  return false;
}

// Keeps this run, and starts one with other choices.
const switchTo = (run, start) => () => {
  if (!keep()) return;
  adopt(run);
  state.draws = run.draws ?? state.draws;
  start();
};

// `all` are the changes that were offered together.
function offers(id, shown, all, start) {
  const offer = ({ name, note, choices: run }, index) => {
    const tried = () => {
      state.offered = all;
      switchTo({ ...run, name }, start)();
    };
    const trial = button(`${id}.${index}`, "Try it", tried, "small");
    trial.ariaLabel = `Try it: ${name}`;
    return h("li", {}, h("span", {}, h("b", {}, name), note && h("span.hint", {}, note)), trial);
  };
  return h("ul.offers", {}, shown.map(offer));
}

export function adviceCard(advice, start) {
  const item = ({ message, step, tries = [] }, index) => {
    const home = typed() && step === "Columns" ? "Data" : step;
    return h("div.notice", {},
      h("p", {}, message),
      tries.length > 0 && offers(`try.${index}`, tries, tries, start),
      home && !tries.length && button(`advice.${index}`, `Go to the ${home} step`, () => goTo(home), "small"));
  };
  return h("section.card", { id: "advice" },
    h("h2", {}, "Before you use its figures"),
    advice.some(({ tries }) => tries?.length) && hint("Trying a change keeps this run, and shows the two side by side."),
    advice.map(item));
}

// A change that clears a warning is not thereby the right one, so its rivals stay on show.
export function rivalsCard(start) {
  const rivals = state.offered.filter(({ name }) => name !== runName());
  return rivals.length > 0 && rivals.length < state.offered.length && h("section.card", { id: "rivals" },
    h("h2", {}, "This was one of several ways"),
    h("div.notice", {}, h("p", {}, "The others can give other answers. Choose by what you know of the tests, and not by the figures."), offers("rival", rivals, state.offered, start)));
}

// An interval stays on one line.
const cell = (words) => words.split(/(\([^()]* to [^()]*\))/).map((part, index) => (index % 2 ? h("span.interval", {}, part) : part));

export function comparisonCard({ headers, rows }) {
  const title = "The runs side by side";
  const figures = table(headers, rows.map((row) => row.map(cell)));
  for (const [key, value] of Object.entries({ tabindex: 0, role: "region", "aria-label": title })) figures.setAttribute(key, value);
  return h("section.card.figures", { id: "comparison" }, h("h2", {}, title), hint("In %, with 95% intervals. The report is of the last."), figures);
}

export function keptPart(start) {
  const isKept = state.kept.some(isCurrent);
  const own = { name: runName() };
  const rename = () => Object.assign(state, { name: own.name, named: JSON.stringify(choices()) });
  const line = (run, index) => {
    const drop = () => {
      state.kept.splice(state.kept.indexOf(run), 1);
      redraw("kept.more");
    };
    // Errors come by a run's place among the others.
    const id = isCurrent(run) ? "kept.current" : `kept.${otherRuns().indexOf(run)}`;
    return h("div.row.level", { role: "group", "aria-label": run.name },
      field(`Kept run ${index + 1}${isCurrent(run) ? " (this one)" : ""}`, text(id, run, "name", { look: "long" })),
      !isCurrent(run) && button(`${id}.return`, "Go back to it", switchTo(run, start)),
      button(`${id}.drop`, "Drop it", drop));
  };
  return more("kept", "Keep runs, and compare them", state.kept.length,
    hint("Keep this run, change your choices, and run again. Each kept run is shown beside the new one, and is a scenario in its report."),
    state.kept.map(line),
    !isKept && h("div.row.level", {},
      field("Name of this run", text("name", own, "name", { look: "long", then: rename })),
      button("keep", "Keep this run", () => keep() && redraw("kept.current"))),
    slot("kept"));
}
