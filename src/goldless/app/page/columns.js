// The second step: how each column was read, and the user's corrections.

import { check, columns, survey, tests } from "./choices.js";
import { coding } from "./coding.js";
import { byId, counted, errorsOf, field, figure, h, hint, more, number, redraw, select, showErrors, slot, soon, table } from "./controls.js";
import { COLUMNS, known, state } from "./state.js";

const USES = [["none", "Not a test"], ["test", "Test result"], ["count", "Number of subjects in the row"], ["status", "True status, where it is known"], ["only", "Keep only some rows, by this"]];
const VERIFIED = [["", "Choose…"], ["sample", "Members of this sample"], ["panel", "A validation panel, from elsewhere"]];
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
    slot("columns"),
    columns().map(columnCard),
    h("section.card", { id: "as-read", "aria-live": "polite", hidden: !columns().length }, asRead()),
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

function fileCard() {
  const { name, sheets, rows, shape, columns: found } = known.survey;
  const choice = (key, choices) => select(`reading.${key}`, state.reading, key, choices, { then: reread });
  const offered = [...new Set([...sheets, state.reading.sheet])].filter(Boolean);
  const shapes = [["", "Choose…"], ["found", shape || "any layout that is recognised"], ["plain", "a row for each subject, or count"]];
  const ofText = (element) => (!offered.length ? element : null);
  return h("section.card", {},
    h("h2", {}, name),
    rows > 0 && hint(`${counted(rows, "row")} and ${counted(found.length, "column")}.`),
    slot("reading"),
    (sheets.length > 1 || state.reading.sheet) && h("div.row", {}, field("Sheet", choice("sheet", [AUTOMATIC, ...offered.map((sheet) => [sheet, sheet])]))),
    (shape || state.reading.shape) && h("div.row", {}, field("Read it as having", select("reading.shape", state.reading, "shape", shapes, { errors: "reading", then: reread }))),
    more("reading", "Change how the file is read", known.survey.errors.reading && !shape,
      h("div.row", {},
        field("Row of headers", number("reading.header_row", state.reading, "header_row", { then: reread, keys: "numeric" })),
        field("Decimal mark", choice("decimal", DECIMALS)),
        ofText(field("Between cells", choice("separator", SEPARATORS))),
        ofText(field("Encoding", choice("encoding", ENCODINGS))))));
}

function columnCard(column) {
  const { found, choice, header, use, field: id } = column;
  const doubt = use === "none" && found.doubt && `. Not taken for a test, as ${found.doubt}.`;
  const errors = ["none", "count"].includes(use) ? id : `${id}.use`;
  return h("section.card.column", { role: "group", "aria-label": header },
    h("div.split", {},
      h("div", {}, h("h2", {}, header), (use !== "test" || column.measured || !found.values) && hint(found.holds, doubt)),
      h("div.field", {}, select(`${id}.use`, choice, "use", USES, { value: use, label: `Use of ${header}`, errors, then: reshaped }))),
    use === "status" && statusPart(column),
    use === "only" && onlyPart(column),
    use === "test" ? coding(column, changed, reshaped) : slot(id));
}

function statusPart({ found, choice, field: id }) {
  const note = "A panel tells of accuracy only, and does not count toward the prevalence.";
  return h("div.part", {},
    hint("1 is infected, 0 is not, and a blank is unknown. If this can ever be wrong, make it a test instead."),
    found.has_gaps && h("div.row", {}, field("Those of known status are", select(`${id}.verified`, choice, "verified", VERIFIED, { errors: id, then: changed }), { note })));
}

function onlyPart({ found, choice, field: id }) {
  if (!found.values) return hint("This column has too many different values to choose from.");
  const place = { index: String(found.values.findIndex(({ text }) => text === choice.only)) };
  const then = () => {
    choice.only = found.values[place.index]?.text ?? null;
    reshaped();
  };
  const values = found.values.map(({ text, rows }, index) => [String(index), `${text || "blank"} (${counted(rows, "row")})`]);
  return h("div.part", {}, field("Keep the rows where it is", select(`${id}.only`, place, "index", [["-1", "Choose…"], ...values], { errors: id, then })));
}

function asRead(refused = false) {
  const heading = h("h2", {}, "Subjects, as read");
  if (!known.checked) return h("div", {}, heading, hint(refused ? "The totals appear once the points marked above are settled." : "Counting…"));
  const nameOf = (test) => tests().find(({ header }) => header === test)?.name ?? test;
  const rows = known.checked.counts.map(({ test, positive, negative, missing }) => [nameOf(test), ...[positive, negative, missing].map(figure)]);
  const alike = known.checked.counts.filter(({ positive, negative }) => !positive || !negative);
  return h("div", {}, heading,
    hint("Check these totals against your own records."),
    table(["Test", "Positive", "Negative", "No result"], rows, [1, 2, 3]),
    alike.map(({ test, positive }) => h("p.notice", {}, `${nameOf(test)} has no ${positive ? "negative" : "positive"} result. Check its coding.`)),
    known.checked.warnings.map((message) => h("p.notice", {}, message)));
}
