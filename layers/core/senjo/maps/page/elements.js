// Makes the page's elements. Data only ever becomes text or an attribute's value, and never markup.
const byId = (id) => document.getElementById(id);

// Children may be nested in lists, and any that is false, null or empty is left out.
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children.flat(Infinity)) if (child) element.append(child);
  return element;
}

const make = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
const shape = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const line = (...children) => make("p", {}, children);
const aside = (...children) => make("p", { class: "aside" }, children);
const heading = (text) => make("h2", {}, text);
const row = (head, ...cells) => make("tr", {}, make("th", { scope: "row" }, head), cells.map((cell) => make("td", {}, cell)));
const table = (heads, rows) => make("table", {}, make("tr", {}, heads.map((head) => make("th", { scope: "col" }, head))), rows);
const placeLink = (place) => make("a", { href: addressOf(place) }, place.fullName);

// Something that opens. `key` lets it stay open when the page is drawn again.
const fold = (key, title, ...children) => make("details", { "data-key": key }, make("summary", {}, title), children);

// The mark before a line. `look` is its class, such as `level-5`. The line's words always say the same.
const badge = (look, text = "") => make("span", { class: `badge ${look}`, "aria-hidden": "true" }, text);

const lastMarkup = new Map();

// Replaces an element's content if it has changed, keeping what the reader has opened and where the keyboard is.
function update(id, ...children) {
  const element = byId(id);
  const fresh = make("div", {}, children);
  if (lastMarkup.get(id) === fresh.innerHTML) return;
  lastMarkup.set(id, fresh.innerHTML);

  const controls = () => [...element.querySelectorAll("a, button, summary")];
  const focused = controls().find((control) => control === document.activeElement);
  const opened = new Set([...element.querySelectorAll("details[open]")].map((each) => each.dataset.key));
  element.replaceChildren(...fresh.childNodes);
  for (const each of element.querySelectorAll("details")) each.open ||= opened.has(each.dataset.key);
  if (focused) controls().find((control) => control.textContent === focused.textContent)?.focus({ preventScroll: true });
}

// Returns a Map from each key to its items, in the order in which the keys first come.
function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

const distinct = (items) => [...new Set(items)];
