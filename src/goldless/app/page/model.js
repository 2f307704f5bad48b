// The third step: groups, and tests that err together.

import { clusterable, clusters, groupable, groups, tests } from "./choices.js";
import { button, counted, field, h, hint, listed, more, redraw, select, slot, tick } from "./controls.js";
import { state } from "./state.js";

export const AMONG = [["infected", "the infected"], ["uninfected", "the uninfected"], ["both", "the infected and the uninfected"]];
const KINDS = [
  ["positive-covariance", "Two that err together (positive covariance)"],
  ["covariance", "Two, related either way (covariance)"],
  ["random-effect", "Two or more that err together (random effect)"],
  ["pairs", "Two or more, related pair by pair"],
];

export const draw = () => [groupsCard(), tests().length > 1 && dependenceCard()];

function groupsCard() {
  const grouped = groups().length > 0;
  const choices = groupable().map(({ header, choice, group, found, field: id }) =>
    tick(`${id}.group`, header, group, (on) => (choice.group = on), { note: `${counted(found.distinct, "value")}${examples(found)}`, errors: "groups" }));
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
    (grouped || clusterable().length > 0) && morePart(grouped));
}

function morePart(grouped) {
  const varying = tests().map(({ name, choice, field: id }) => tick(`${id}.by_group`, name, choice.by_group, (on) => (choice.by_group = on)));
  const varies = grouped && tests().some(({ choice }) => choice.by_group);
  const nested = clusterable().map(({ header, choice, field: id }) => tick(`${id}.cluster`, header, choice.cluster, (on) => (choice.cluster = on), { errors: "clusters" }));
  return more("groups.further", "Clusters, and accuracy that differs between groups", varies || clusters().length,
    nested.length > 0 && h("fieldset", {},
      h("legend", {}, "Clusters"),
      hint("Were subjects sampled by village, household or herd? Those in one cluster are alike, so the intervals should be wider. Clusters get no prevalence of their own."),
      h("div.row.ticks", {}, nested),
      slot("clusters")),
    grouped && h("fieldset", {},
      h("legend", {}, "Tests whose accuracy differs between the groups"),
      hint("Usually none. Each one that you tick asks much more of the data."),
      h("div.row.ticks", {}, varying),
      varies && tick("pooled_accuracy", "Let each group's accuracy borrow from the others", state.pooled_accuracy, (on) => (state.pooled_accuracy = on), {
        note: "As in a meta-analysis. Priors then describe a typical group.",
      })));
}

function examples({ values }) {
  const shown = (values ?? []).map(({ text }) => text || "blank");
  return shown.length ? `: ${shown.slice(0, 6).join(", ")}${shown.length > 6 ? "…" : ""}` : "";
}

function dependenceCard() {
  const add = () => {
    state.dependence.push({ tests: [], among: "infected", kind: "positive-covariance", pairs: [] });
    redraw(`dependence.${state.dependence.length - 1}.tests.0`);
  };
  return h("section.card", {},
    h("h2", {}, "Related tests"),
    hint("Tests that work in the same way, such as two antibody tests, tend to be wrong about the same subjects. " +
      "If that is left unsaid, their agreement makes them look better than they are."),
    !state.any_dependence && [
      state.dependence.map(linkPart),
      h(state.dependence.length ? "div.part" : "div", {}, button("add-link", "Add a set of related tests", add)),
    ],
    more("dependence.unknown", "If you cannot say which are related", state.any_dependence,
      tick("any_dependence", "Let any pair of tests err together", state.any_dependence, (on) => (state.any_dependence = on), {
        note: "In place of any sets. The intervals are wider, and more often hold the truth.",
        errors: "any_dependence",
      }),
      slot("any_dependence")));
}

// The sets of tests that a link joins, by their names.
export function joined({ tests: headers, pairs }) {
  const names = (among) => tests().filter(({ header }) => among.includes(header)).map(({ name }) => name);
  return listed((pairs.length ? pairs : [headers]).map((each) => names(each).join(" with ")));
}

function linkPart(link, index) {
  const id = `dependence.${index}`;
  const toggle = (header) => (on) => Object.assign(link, { pairs: [], tests: on ? [...link.tests, header] : link.tests.filter((each) => each !== header) });
  const everyPair = () => {
    link.pairs = [];
    redraw();
  };
  const remove = () => {
    state.dependence.splice(index, 1);
    redraw("add-link");
  };
  return h("div.part", {}, h("fieldset", {},
    h("legend", {}, `Set ${index + 1}`),
    h("div.row.ticks", {}, tests().map(({ header, name }, at) => tick(`${id}.tests.${at}`, name, link.tests.includes(header), toggle(header), { errors: id }))),
    link.pairs.length > 0 && hint(`Only these pairs: ${joined(link)}.`),
    slot(id),
    h("div.row.level", {},
      field("How they are related", select(`${id}.kind`, link, "kind", KINDS, { then: everyPair })),
      field("Among", select(`${id}.among`, link, "among", AMONG)),
      button(`${id}.remove`, `Remove set ${index + 1}`, remove))));
}
