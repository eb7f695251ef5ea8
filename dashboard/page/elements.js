// Builds elements and writes numbers. Text enters the page only as text nodes, never as markup.

const byId = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children.flat(Infinity)) element.append(child);
  return element;
}

const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function replace(id, ...children) {
  byId(id).replaceChildren();
  fill(byId(id), {}, children);
}

const path = (kind, d) => svg("path", { class: kind, d });
const through = (points) => "M" + points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L");
const caption = (x, y, anchor, text, kind = "") =>
  svg("text", { x, y, class: kind, "text-anchor": anchor, "dominant-baseline": "middle" }, text);

const faint = (...children) => html("span", { class: "faint" }, ...children);
const percent = (part) => `${(100 * part).toFixed(2)}%`;

/** A long name loses its middle, since names often differ only at their ends. */
function named(name) {
  const letters = [...name];
  const shown = letters.length > 44 ? `${letters.slice(0, 24).join("")}…${letters.slice(-16).join("")}` : name;
  return html("bdi", { class: "name", title: name }, shown);
}

/** A daemon's words, which quote names and commands in backticks. */
function sentence(text, quoted = named) {
  const parts = (text.charAt(0).toUpperCase() + text.slice(1)).split(/`([^`]+)`/);
  return parts.map((part, index) => (index % 2 ? quoted(part) : part));
}

/** The first few of these names. */
function someOf(names, most = 3) {
  const first = names.slice(0, most).flatMap((name) => [", ", named(name)]).slice(1);
  return names.length > most ? [...first, ` and ${count(names.length - most)} more`] : first;
}

/** The first of many items, until the reader asks for the rest with the button `id-more`. */
function firstOf(id, items, most, redraw) {
  const button = byId(`${id}-more`);
  const isOpen = button.ariaExpanded === "true";
  button.hidden = items.length <= most;
  replace(button.id, isOpen ? "Show fewer" : `Show ${count(items.length - most)} more ${button.value}${items.length - most > 1 ? "s" : ""}`);
  button.onclick = () => {
    button.ariaExpanded = !isOpen;
    redraw();
  };
  return isOpen ? items : items.slice(0, most);
}

const count = (value) => (value === null ? "–" : value.toLocaleString("en"));

function number(value, digits = 5) {
  if (value === null) return "–";
  const size = Math.abs(value);
  if (size === 0) return "0";
  if (size < 1e-3 || size >= 1e12) return value.toExponential(1);
  return value.toLocaleString("en", { maximumSignificantDigits: digits });
}

/** To three digits, or to the unit. */
const amount = (value) => number(value, Math.max(3, Math.ceil(Math.log10(Math.abs(value) + 1))));

/** The least and the greatest of the values that are known. */
function extent(values) {
  const known = values.filter((value) => value !== null);
  return [known.reduce((a, b) => Math.min(a, b), Infinity), known.reduce((a, b) => Math.max(a, b), -Infinity)];
}

const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** An entry that is a millionth of the largest, or less, is shown as 0. */
function withoutNoise(values, noise = 1e-6 * largest(values)) {
  return values.map((value) => (value !== null && Math.abs(value) <= noise ? 0 : value));
}

/** The linear map from one interval onto another. A single point goes to the middle. */
const scale = ([low, high], [from, to]) => (value) =>
  from + (to - from) * (high > low ? (value - low) / (high - low) : 0.5);
