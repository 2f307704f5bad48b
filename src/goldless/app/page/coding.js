// What the values of one test mean. `changed` follows an edit, and `reshaped` one that alters the controls on show.

import { grades } from "./choices.js";
import { button, field, figure, h, hint, more, number, select, slot, table, text, tick } from "./controls.js";

const MEANINGS = [["positive", "Positive"], ["negative", "Negative"], ["missing", "No result"]];
const OF_A_BLANK = [["negative", "Negative: not detected"], ["missing", "No result: not done"], ["positive", "Positive"]];
const COMPARISONS = [["", "Choose…"], [">=", "High: at or above"], [">", "High: above"], ["<=", "Low: at or below"], ["<", "Low: below"]];
const PLAIN = ["", "Only positive or negative"];
const OF_GRADES = [PLAIN, ["levels", "Each grade"]];
const OF_VALUES = [PLAIN, ["bands", "Six bands of values"], ["normal", "Each value, as normal"], ["lognormal", "Each value, as lognormal"]];

export function coding(column, changed, reshaped) {
  const { found, choice, header, measured, values, detail, field: id } = column;
  const options = { errors: id, then: changed };
  const rows = values.map(({ text: value, key, rows: count, meaning, guess }, index) => {
    const choices = [...(guess === "cut" ? [["cut", "By the cut-off"]] : guess ? [] : [["", "Choose…"]]), ...(measured && !value ? OF_A_BLANK : MEANINGS)];
    const label = `Meaning of ${value || "a blank"} in ${header}`;
    const control = select(`${id}.codes.${index}`, choice.codes, key, choices, { ...options, value: meaning, label, then: detail === "levels" ? reshaped : changed });
    return [value || h("i", {}, "blank"), figure(count), control];
  });
  const cut = h("div.row", {},
    field("Positive values are", select(`${id}.comparison`, choice.cut, "comparison", COMPARISONS, options)),
    field("Cut-off", number(`${id}.cut`, choice.cut, "value", options)),
    field("Numbers that mean no result, if any", text(`${id}.not_done`, choice.cut, "not_done", { ...options, example: "such as 999; -1" })));
  const switched = (on) => {
    choice.measured = on;
    changed();
  };
  return h("div.part", {},
    (measured || (found.has_numbers && found.distinct > 2 + found.has_gaps)) && tick(`${id}.measured`, "These are measurements, with a cut-off", measured, switched),
    measured && cut,
    rows.length > 0 && table(["Value", "Rows", "Means"], rows, [1]),
    !(measured ? found.words : found.values) && hint("This column has too many different values to list."),
    slot(id),
    morePart(column, changed, reshaped));
}

function morePart(column, changed, reshaped) {
  const { found, choice, header, measured, detail, field: id } = column;
  const graded = measured || detail || found.distinct > 2 + found.has_gaps;
  const limit = (key, words) => field(words, number(`${id}.${key}`, choice.cut, key, { errors: id, then: changed, example: "if any" }));
  return more(`${id}.about`, "More about this test", choice.label || detail,
    h("div.row", {},
      field("Name in the report", text(`${id}.label`, choice, "label", { example: header, then: changed })),
      graded && field("What the model uses", select(`${id}.detail`, choice, "detail", measured ? OF_VALUES : OF_GRADES, { value: detail, then: reshaped }))),
    graded && hint("With more than positive or negative, goldless also finds the best cut-off."),
    detail.endsWith("normal") && [
      h("div.row", {}, limit("lowest", "Lowest that can be measured"), limit("highest", "Highest that can be measured")),
      hint("That shape must hold in the infected and in the uninfected, or the cut-off will be wrong. Where there are other tests, bands are safer."),
    ],
    detail === "levels" && orderPart(column, reshaped));
}

function orderPart(column, reshaped) {
  const order = grades(column);
  const item = ({ text: code, meaning }, index) => {
    const earlier = () => {
      column.choice.levels = order.map((each) => each.text).toSpliced(index - 1, 2, code, order[index - 1].text);
      reshaped();
    };
    const move = order[index - 1]?.meaning === meaning && button(`${column.field}.earlier.${column.values.indexOf(order[index])}`, "Move up", earlier, "small");
    if (move) move.ariaLabel = `Move up ${code}`;
    return h("li", {}, h("span", {}, code || "blank"), move);
  };
  return [hint("The grades, from the most negative to the most positive:"), h("ol.grades", {}, order.map(item))];
}
