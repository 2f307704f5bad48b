// The fourth step: what was known before, in words, with its curve.

import { groups, tests } from "./choices.js";
import { errorsOf, field, h, hint, number, redraw, select, setError, slot, soon } from "./controls.js";
import { ask, state } from "./state.js";

const KINDS = [["none", "Nothing is known"], ["expert", "An expert's judgement"], ["published", "A published estimate"], ["range", "Somewhere in a range"], ["fixed", "Known exactly"]];
const NEEDS = { none: [], expert: ["value", "sure", "bound"], published: ["value", "lower", "upper"], range: ["lower", "upper"], fixed: ["value"] };
const PLOT = { left: 14, right: 284, top: 4, base: 52, width: 304, height: 72 };
const curves = new Map();

export function draw() {
  const grouped = groups().length > 0;
  const where = !grouped ? "" : state.pooled ? ", in a typical group" : ", in each group";
  return [
    h("section.card", {}, h("h2", {}, "All subjects"), beliefPart("prevalence", state.prevalence, "Prevalence", `the share who are infected${where}`)),
    tests().map(({ name, choice, detail, field: id }) =>
      h("section.card", { role: "group", "aria-label": name },
        h("h2", {}, name),
        beliefPart(`${id}.sensitivity`, choice.sensitivity, "Sensitivity", "the share of the infected who test positive", detail),
        h("div.part", {}, beliefPart(`${id}.specificity`, choice.specificity, "Specificity", "the share of the uninfected who test negative", detail)))),
  ];
}

function beliefPart(id, belief, name, meaning, detail = "") {
  const picture = h("figure", { id: `${id}.curve`, "aria-live": "polite" });
  const unstated = belief.kind === "none" && detail.endsWith("normal"); // whose default is not flat
  const refresh = () => (unstated ? picture.replaceChildren(hint("A wide prior, which allows values very near 100%.")) : plot(id, belief, picture));
  const options = { errors: id, then: soon(refresh, 400) };
  const percent = (key, label) => h("span", {}, number(`${id}.${key}`, belief, key, { ...options, label: `${name}: ${label}, percent` }), "%");
  const side = () => select(`${id}.side`, belief, "side", [["above", "above"], ["below", "below"]], { ...options, label: `${name}: above or below` });
  const sentences = {
    none: () => null,
    expert: () => ["Most likely ", percent("value", "most likely"), ", and I am ", percent("sure", "how sure"), " sure that it is ", h("span", {}, side(), " ", percent("bound", "bound"))],
    published: () => ["Estimated at ", percent("value", "estimate"), ", with a 95% interval ", h("span", {}, "from ", percent("lower", "lower end"), " to ", percent("upper", "upper end"))],
    range: () => ["Anywhere from ", percent("lower", "lower end"), " to ", percent("upper", "upper end")],
    fixed: () => ["Exactly ", percent("value", "value")],
  };
  const sentence = sentences[belief.kind]();
  refresh();
  return h("div.split", {},
    h("div", {},
      field([name, h("span.hint", {}, `: ${meaning}`)], select(`${id}.kind`, belief, "kind", KINDS, { then: redraw })),
      sentence && h("p.sentence", {}, sentence),
      slot(id)),
    picture);
}

async function plot(id, belief, picture) {
  const asked = () => JSON.stringify([belief, id === "prevalence"]);
  const key = asked();
  if (NEEDS[belief.kind].some((part) => !belief[part].trim())) return picture.replaceChildren(hint("The curve appears once the figures are in."));
  let errors = {};
  if (!curves.has(key)) {
    errors = await errorsOf(async () => curves.set(key, await ask("prior", { belief, of_accuracy: id !== "prevalence" })));
    if (key !== asked() || !picture.isConnected) return;
  }
  const curve = curves.get(key);
  picture.replaceChildren(...(curve ? [drawing(curve), h("figcaption", {}, curve.words)] : []));
  if (picture.isConnected) setError(id, Object.values(errors).join(" "));
}

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.append(...children);
  return element;
}

function drawing({ points, lower, upper }) {
  const { left, right, top, base, width, height } = PLOT;
  // A narrow curve near an end, as for a rare disease or a good specificity, is shown close up.
  const spans = points.length ? [0.004, 0.02, 0.2] : [];
  const [low, high] = [spans.find((span) => upper < 0.7 * span), spans.find((span) => lower > 1 - 0.7 * span)];
  const [from, to] = low ? [0, low] : high ? [1 - high, 1] : [0, 1];
  const x = (value) => left + ((value - from) / (to - from)) * (right - left);
  const seen = points.filter(([value]) => value >= from && value <= to);
  const flat = seen.every(([, density]) => Math.abs(density - 1) < 1e-9);
  const tallest = Math.max(...seen.map(([, density]) => density)) * (flat ? 2.5 : 1);
  const outline = seen.length
    ? `M${x(seen[0][0])},${base} ${seen.map(([value, density]) => `L${x(value)},${base - (density / tallest) * (base - top)}`).join(" ")} V${base}`
    : `M${x(lower)},${base} V${top}`;
  const ticks = [0, 1, 2, 3, 4].map((step) => from + (step * (to - from)) / 4);
  return svg("svg", { viewBox: `0 0 ${width} ${height}`, "aria-hidden": "true" },
    svg("path", { class: "density", d: outline }),
    svg("path", { class: "axis", d: `M${left},${base} H${right} ${ticks.map((value) => `M${x(value)},${base} v4`).join(" ")}` }),
    ...ticks.map((value) => svg("text", { x: x(value), y: height - 3, "text-anchor": "middle" }, `${Number((100 * value).toFixed(1))}%`)));
}

export function inWords({ kind, value, sure, side, bound, lower, upper }) {
  const percent = (typed) => `${typed.replace("%", "").trim()}%`;
  return {
    expert: `most likely ${percent(value)}, and ${percent(sure)} sure that it is ${side} ${percent(bound)}`,
    published: `published as ${percent(value)} (${percent(lower)} to ${percent(upper)})`,
    range: `anywhere from ${percent(lower)} to ${percent(upper)}`,
    fixed: `exactly ${percent(value)}`,
  }[kind];
}
