// Elements and controls. Text is only ever added as text, so a header or a value cannot become markup.

import { Refusal, save } from "./state.js";

export function h(tag, properties = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  element.classList.add(...classes);
  for (const [key, value] of Object.entries(properties)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(key, value === true ? "" : value);
  }
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export const byId = (id) => document.getElementById(id);
export const figure = (number) => number.toLocaleString("en");
export const counted = (number, noun) => `${figure(number)} ${noun}${number === 1 ? "" : "s"}`;
export const listed = (words) => new Intl.ListFormat("en-GB").format(words);
export const hint = (...text) => h("p.hint", {}, ...text);

// Asks for the step to be drawn again, and for the focus to go to an element or else stay where it is.
export function redraw(focus) {
  save();
  document.dispatchEvent(new CustomEvent("redraw", { detail: typeof focus === "string" ? focus : null }));
}

// Shows the step that holds the first of these errors.
export const refuse = (errors) => document.dispatchEvent(new CustomEvent("refused", { detail: errors }));
export const goTo = (step) => document.dispatchEvent(new CustomEvent("go", { detail: step }));

export function soon(action, wait = 300) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, wait);
  };
}

// A control's `id` is its field in the form, and `errors` names the field whose message describes it.
const described = (id, { errors = id, label }) => ({ id, "aria-describedby": `error.${errors}`, "aria-label": label });

const edited = (id, target, key, { errors = id, then }) => (event) => {
  target[key] = event.target.value;
  if (byId(`error.${errors}`)) setError(errors, "");
  save();
  then?.();
};

export function text(id, target, key, options = {}) {
  const oninput = edited(id, target, key, options);
  // With autocomplete on, the browser would keep what was typed.
  const properties = { type: "text", value: target[key] ?? "", autocomplete: "off", maxlength: 200, oninput };
  return h(`input.${options.look ?? "plain"}`, { ...described(id, options), ...properties, inputmode: options.keys, placeholder: options.example });
}

export const number = (id, target, key, options = {}) => text(id, target, key, { look: "number", keys: "decimal", ...options });

export function select(id, target, key, choices, options = {}) {
  const chosen = options.value ?? target[key];
  const onchange = edited(id, target, key, options);
  const each = choices.map(([value, words]) => h("option", { value, selected: value === chosen }, words));
  return h("select", { ...described(id, options), onchange }, each);
}

export function tick(id, words, checked, onchange, { type = "checkbox", name, note, errors } = {}) {
  const changed = (event) => {
    onchange(event.target.checked);
    redraw();
  };
  const input = h("input", { ...described(id, { errors }), type, name, checked, onchange: changed });
  return h("label.tick", {}, input, h("span", {}, words, note && h("span.hint", {}, note)));
}

export const radio = (target, key, value, words, options = {}) =>
  tick(`${key}.${value}`, words, target[key] === value, () => (target[key] = value), { type: "radio", name: key, ...options });

export const button = (id, words, onclick, look = "plain") => h(`button.${look}`, { id, type: "button", onclick }, words);
// Closed until the user opens it, unless it holds a choice that was made.
export const more = (id, words, open, ...children) => h("details", { id, open: Boolean(open) }, h("summary", { id: `${id}.more` }, words), children);
export const slot = (field) => h("p.error", { id: `error.${field}`, "aria-live": "polite" });

export function field(words, control, { unit, note } = {}) {
  const own = control.getAttribute("aria-describedby") === `error.${control.id}`;
  return h("div.field", {}, h("label", { for: control.id }, words), control, unit && ` ${unit}`, note && hint(note), own && slot(control.id));
}

export function table(headers, rows, figures = [], foot = null) {
  const kind = (tag, index) => (figures.includes(index) ? `${tag}.figure` : tag);
  const line = (cells) => h("tr", {}, cells.map((cell, index) => h(kind(index ? "td" : "th", index), index ? {} : { scope: "row" }, cell)));
  const head = h("tr", {}, headers.map((words, index) => h(kind("th", index), { scope: "col" }, words)));
  return h("div.scroll", {}, h("table", {}, h("thead", {}, head), h("tbody", {}, rows.map(line)), foot && h("tfoot", {}, line(foot))));
}

const controlsOf = (place) => [...document.querySelectorAll("[aria-describedby]")].filter((each) => each.getAttribute("aria-describedby") === place.id);

export function setError(field, message) {
  const place = byId(`error.${field}`) ?? byId("error.");
  place.textContent = message;
  // Of several controls that share a message, those that are needed and empty are the ones at fault, if any are.
  const controls = controlsOf(place);
  const empty = controls.filter((control) => control.value === "" && !control.placeholder);
  for (const control of controls) control.removeAttribute("aria-invalid");
  if (message) for (const control of empty.length ? empty : controls) control.setAttribute("aria-invalid", "true");
  if (message) place.closest("details")?.setAttribute("open", "");
}

export function showErrors(errors) {
  for (const place of document.querySelectorAll(".error:not(:empty)")) setError(place.id.slice("error.".length), "");
  for (const [field, message] of Object.entries(errors)) setError(field, message);
}

export function focusFirstError() {
  const place = document.querySelector(".error:not(:empty)");
  if (!place) return;
  const control = controlsOf(place).find((each) => each.hasAttribute("aria-invalid"));
  if (!control) place.tabIndex = -1;
  (control ?? place).focus();
  place.scrollIntoView({ block: "nearest" });
}

// The errors of a piece of work: none if it went well.
export async function errorsOf(work) {
  try {
    await work();
    return {};
  } catch (error) {
    if (error instanceof Refusal) return error.errors;
    throw error;
  }
}
