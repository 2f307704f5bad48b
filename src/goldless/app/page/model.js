// The third step: groups, and tests that err together.

import { button, counted, field, h, hint, redraw, select, slot, tick } from "./controls.js";
import { groupable, groups, state, tests } from "./state.js";

export const AMONG = [["infected", "the infected"], ["uninfected", "the uninfected"], ["both", "the infected and the uninfected"]];
const KINDS = [
  ["positive-covariance", "Two that err together (positive covariance)"],
  ["covariance", "Two, related either way (covariance)"],
  ["random-effect", "Two or more that err together (random effect)"],
];

export const draw = () => [groupsCard(), tests().length > 1 && dependenceCard()];

function groupsCard() {
  const grouped = groups().length > 0;
  const choices = groupable().map(({ header, choice, group, found, field: id }) =>
    tick(`${id}.group`, header, group, (on) => (choice.group = on), { note: `${counted(found.distinct, "value")}${examples(found)}`, errors: "groups" }));
  const varying = tests().map(({ header, choice, field: id }) => tick(`${id}.by_group`, header, choice.by_group, (on) => (choice.by_group = on)));
  return h("fieldset.card", {},
    h("legend", {}, "Groups"),
    hint(choices.length
      ? "Does the prevalence differ between places, seasons or herds? Tick the columns that say which a subject is in. Each combination gets its own prevalence."
      : "The data have no other column to make groups from, so all subjects share one prevalence."),
    choices,
    slot("groups"),
    tests().length < 3 && !(grouped && tests().length === 2) && h("p.notice", {},
      "These data alone cannot tell the accuracy of the tests. That takes three tests, or two tests in groups of different prevalence. " +
      "Without those, the answer rests on the priors that you give in the next step."),
    grouped && h("div.part", {}, tick("pooled", "Let small groups borrow from the others", state.pooled, (on) => (state.pooled = on), {
      note: "Partial pooling. It steadies the estimates where there are many groups with few subjects in each.",
    })),
    grouped && h("div.part", {}, h("fieldset", {},
      h("legend", {}, "Tests whose accuracy differs between the groups"),
      hint("Usually none. Each one that you tick asks much more of the data."),
      h("div.row.ticks", {}, varying))));
}

function examples({ values }) {
  const shown = (values ?? []).map(({ text }) => text || "blank");
  return shown.length ? `: ${shown.slice(0, 6).join(", ")}${shown.length > 6 ? "…" : ""}` : "";
}

function dependenceCard() {
  const add = () => {
    state.dependence.push({ tests: [], among: "infected", kind: "positive-covariance" });
    redraw(`dependence.${state.dependence.length - 1}.tests.0`);
  };
  return h("section.card", {},
    h("h2", {}, "Related tests"),
    hint("Tests that work in the same way, such as two antibody tests, tend to be wrong about the same subjects. " +
      "If that is left unsaid, their agreement makes them look better than they are."),
    state.dependence.map(linkPart),
    h(state.dependence.length ? "div.part" : "div", {}, button("add-link", "Add a set of related tests", add)));
}

function linkPart(link, index) {
  const id = `dependence.${index}`;
  const toggle = (header) => (on) => (link.tests = on ? [...link.tests, header] : link.tests.filter((each) => each !== header));
  const remove = () => {
    state.dependence.splice(index, 1);
    redraw("add-link");
  };
  return h("div.part", {}, h("fieldset", {},
    h("legend", {}, `Set ${index + 1}`),
    h("div.row.ticks", {}, tests().map(({ header }, at) => tick(`${id}.tests.${at}`, header, link.tests.includes(header), toggle(header), { errors: id }))),
    slot(id),
    h("div.row.level", {},
      field("How they are related", select(`${id}.kind`, link, "kind", KINDS)),
      field("Among", select(`${id}.among`, link, "among", AMONG)),
      button(`${id}.remove`, `Remove set ${index + 1}`, remove))));
}
