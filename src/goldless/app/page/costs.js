// The fifth step: prices, and the ways of testing to compare.

import { tests } from "./choices.js";
import { button, field, h, hint, number, redraw, select, slot, tick } from "./controls.js";
import { state } from "./state.js";

const EFFECTS = [["correct", "Subjects correctly classified"], ["found", "Infected subjects found"]];
const UNITS = { correct: "correct result", found: "infected subject found" };

export function draw() {
  const wanted = tick("costed", h("b", {}, "Compare ways of testing by their cost"), state.costed, (on) => (state.costed = on));
  return [h("section.card", {}, wanted, slot("costs")), state.costed && [pricesCard(), tests().length > 1 && pairsCard(), aimCard()]];
}

function pricesCard() {
  const { costs } = state;
  return h("section.card", {},
    h("h2", {}, "Cost of each test"),
    hint("For one subject. Use the same currency throughout. The report gives totals for 1,000 subjects."),
    h("div.row", {}, tests().map(({ name, choice, field: id }) => field(name, number(`${id}.cost`, choice, "cost")))),
    h("div.part", {},
      h("h2", {}, "Cost of what follows"),
      hint("A blank counts as 0."),
      h("div.row", {},
        field("Treating a subject called positive", number("costs.treatment", costs, "treatment")),
        field("Missing an infected subject", number("costs.missed", costs, "missed")))));
}

function pairsCard() {
  const { pairs } = state.costs;
  const add = () => {
    pairs.push({ first: tests()[0].header, then_if: "positive", second: tests()[1].header });
    redraw(`costs.pairs.${pairs.length - 1}.first`);
  };
  return h("section.card", {},
    h("h2", {}, "Ways of testing"),
    hint("Each test alone is compared, and so is treating nobody. You can add pairs, in which the second test is run only when it is needed, and then decides."),
    pairs.map(pairPart),
    h(pairs.length ? "div.part" : "div", {}, button("add-pair", "Add a pair of tests", add)));
}

function pairPart(pair, index) {
  const id = `costs.pairs.${index}`;
  const names = tests().map(({ header, name }) => [header, name]);
  const test = (key) => select(`${id}.${key}`, pair, key, names.some(([name]) => name === pair[key]) ? names : [[pair[key], "Choose…"], ...names], { errors: id });
  const remove = () => {
    state.costs.pairs.splice(index, 1);
    redraw("add-pair");
  };
  return h("div.part", { role: "group", "aria-label": `Pair ${index + 1}` },
    h("div.row.level", {},
      field("First run", test("first")),
      field("If it is", select(`${id}.then_if`, pair, "then_if", [["positive", "positive"], ["negative", "negative"]])),
      field("Then run", test("second")),
      button(`${id}.remove`, `Remove pair ${index + 1}`, remove)),
    slot(id));
}

function aimCard() {
  const { costs } = state;
  return h("section.card.stack", {},
    h("h2", {}, "What counts"),
    field("Judge each way by", select("costs.effect", costs, "effect", EFFECTS, { then: redraw })),
    field(`The most you would pay for one more ${UNITS[costs.effect]}`, number("costs.worth", costs, "worth"), { note: "Optional. With it, the report can say which way is best." }),
    field("Prevalence where the tests will be used", number("costs.prevalence", costs, "prevalence"), { unit: "%", note: "Optional. Left blank, it is the prevalence in your data." }));
}
