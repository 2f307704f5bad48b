// The second step: how each column was read, and the user's corrections.

import { button, byId, counted, errorsOf, field, figure, h, hint, number, redraw, select, showErrors, slot, soon, table, text, tick } from "./controls.js";
import { COLUMNS, check, columns, forgetChoices, known, state, survey } from "./state.js";

const USES = [["none", "Not a test"], ["test", "Test result"], ["count", "Number of subjects in the row"], ["status", "True status, where it is known"]];
const MEANINGS = [["positive", "Positive"], ["negative", "Negative"], ["missing", "No result"]];
const COMPARISONS = [[">=", "at or above"], [">", "above"], ["<=", "at or below"], ["<", "below"]];
const AUTOMATIC = ["", "Automatic"];
const SEPARATORS = [AUTOMATIC, [",", "Comma"], [";", "Semicolon"], ["\t", "Tab"], ["|", "Bar"], [" ", "Space"]];
const DECIMALS = [AUTOMATIC, [".", "Point: 1.5"], [",", "Comma: 1,5"]];
const ENCODINGS = [
  AUTOMATIC, ["utf-8", "UTF-8"], ["utf-16", "UTF-16"], ["cp1252", "Western European"], ["mac_roman", "Western (Mac)"],
  ["cp1250", "Central European"], ["cp1251", "Cyrillic"], ["cp1253", "Greek"], ["cp1254", "Turkish"], ["cp1256", "Arabic"],
  ["cp874", "Thai"], ["gb18030", "Chinese"], ["cp932", "Japanese"], ["cp949", "Korean"],
];

export const prepare = survey;

export function draw() {
  return [
    fileCard(),
    state.inherited && inheritedNotice(),
    slot("columns"),
    columns().map(columnCard),
    h("section.card", { id: "as-read", "aria-live": "polite" }, asRead()),
  ];
}

export const drawn = soon(async () => {
  if (state.step !== COLUMNS) return;
  const asked = JSON.stringify(state);
  const errors = await errorsOf(() => check(COLUMNS));
  if (state.step !== COLUMNS || asked !== JSON.stringify(state)) return;
  showErrors(errors);
  byId("as-read").replaceChildren(asRead(Object.keys(errors).length));
}, 200);

// Totals from before a change must not stay on show beside it.
function changed() {
  known.checked = null;
  byId("as-read").replaceChildren(asRead());
  drawn();
}

function reshaped() {
  known.checked = null;
  redraw();
}

const reread = soon(async () => {
  await errorsOf(survey);
  if (state.step === COLUMNS) reshaped();
});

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

function fileCard() {
  const { name, sheets, rows, columns: found } = known.survey;
  const choice = (key, choices) => select(`reading.${key}`, state.reading, key, choices, { then: reread });
  const offered = [...new Set([...sheets, state.reading.sheet])].filter(Boolean);
  const ofText = (element) => (!offered.length ? element : null);
  return h("section.card", {},
    h("h2", {}, name),
    rows > 0 && hint(`${counted(rows, "row")} and ${counted(found.length, "column")}.`),
    slot("reading"),
    (sheets.length > 1 || state.reading.sheet) && h("div.row", {}, field("Sheet", choice("sheet", [AUTOMATIC, ...offered.map((sheet) => [sheet, sheet])]))),
    h("details", { id: "reading", open: Boolean(known.survey.errors.reading) },
      h("summary", { id: "reading.more" }, "Change how the file is read"),
      h("div.row", {},
        field("Row of headers", number("reading.header_row", state.reading, "header_row", { then: reread, keys: "numeric" })),
        field("Decimal mark", choice("decimal", DECIMALS)),
        ofText(field("Between cells", choice("separator", SEPARATORS))),
        ofText(field("Encoding", choice("encoding", ENCODINGS))))));
}

function columnCard(column) {
  const { found, choice, header, use, field: id } = column;
  return h("section.card.column", { role: "group", "aria-label": header },
    h("div.split", {},
      h("div", {}, h("h2", {}, header), (use !== "test" || column.measured || !found.values) && hint(found.holds)),
      h("div.field", {}, select(`${id}.use`, choice, "use", USES, { value: use, label: `Use of ${header}`, errors: use === "test" ? `${id}.use` : id, then: reshaped }))),
    use === "test" && coding(column),
    use === "status" && hint("1 is infected, 0 is not, and a blank is unknown."),
    slot(id));
}

function coding({ found, choice, header, measured, values, field: id }) {
  const options = { errors: id, then: changed };
  const rows = values.map(({ text: value, key, rows: count, meaning, guess }, index) => {
    const choices = [...(guess === "cut" ? [["cut", "By the cut-off"]] : guess ? [] : [["", "Choose…"]]), ...MEANINGS];
    const label = `Meaning of ${value || "a blank"} in ${header}`;
    return [value || h("i", {}, "blank"), figure(count), select(`${id}.codes.${index}`, choice.codes, key, choices, { ...options, value: meaning, label })];
  });
  const cut = h("div.row", {},
    field("Positive when", select(`${id}.comparison`, choice.cut, "comparison", COMPARISONS, { then: changed })),
    field("Cut-off", number(`${id}.cut`, choice.cut, "value", options)),
    field("Numbers that mean no result, if any", text(`${id}.not_done`, choice.cut, "not_done", { ...options, example: "such as 999; -1" })));
  const switched = (on) => {
    choice.measured = on;
    known.checked = null;
  };
  return h("div.part", {},
    (measured || (found.has_numbers && found.distinct > 2)) && tick(`${id}.measured`, "These are measurements, with a cut-off", measured, switched),
    measured && cut,
    rows.length > 0 && table(["Value", "Rows", "Means"], rows, [1]),
    !(measured ? found.words : found.values) && hint("This column has too many different values to list."));
}

function asRead(refused = false) {
  const heading = h("h2", {}, "Subjects, as read");
  if (!known.checked) return h("div", {}, heading, hint(refused ? "The totals appear once the points marked above are settled." : "Counting…"));
  const rows = known.checked.counts.map(({ test, positive, negative, missing }) => [test, ...[positive, negative, missing].map(figure)]);
  const alike = known.checked.counts.filter(({ positive, negative }) => !positive || !negative);
  return h("div", {}, heading,
    hint("Check these totals against your own records."),
    table(["Test", "Positive", "Negative", "No result"], rows, [1, 2, 3]),
    alike.map(({ test, positive }) => h("p.notice", {}, `${test} has no ${positive ? "negative" : "positive"} result. Check its coding.`)),
    known.checked.warnings.map((message) => h("p.notice", {}, message)));
}
