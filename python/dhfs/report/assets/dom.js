// Building the page. Text only ever enters it as text nodes and attribute values, so no name is read as markup.

const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children.flat()) if (child !== null) element.append(child);
  return element;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const replace = (element, ...children) => {
  element.replaceChildren();
  return filled(element, {}, children);
};

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** Where a pointer event happened, in the coordinates of a chart. */
const pointerIn = (chart, event) =>
  new DOMPoint(event.clientX, event.clientY).matrixTransform(chart.getScreenCTM().inverse());

/** A straight map from values to pixels, with `invert` for the way back. */
function scale([low, high], [first, last]) {
  const map = (value) => first + ((value - low) / (high - low)) * (last - first);
  map.invert = (pixel) => low + ((pixel - first) / (last - first)) * (high - low);
  return map;
}

const ruler = document.createElement("canvas").getContext("2d");
const fontFamily = getComputedStyle(document.body).fontFamily;
const widths = new Map();

function textWidth(text, font) {
  const key = `${font} ${text}`;
  if (!widths.has(key)) {
    ruler.font = `${font} ${fontFamily}`;
    widths.set(key, ruler.measureText(text).width);
  }
  return widths.get(key);
}

/** The text, or as much as fits, or "". A long name and a numbered one keep their end, where they often differ. */
function fitted(text, width, font) {
  const full = textWidth(text, font);
  if (full <= width) return text;
  const letters = [...text];
  const digits = text.slice(-12).match(/\d*$/)[0].length;
  for (let kept = Math.floor((letters.length * width) / full); kept >= 3; kept = Math.floor(kept * 0.9)) {
    const tail = Math.min(kept, Math.max(digits, kept > 14 ? kept >> 2 : 0));
    const short = `${letters.slice(0, kept - tail).join("").trimEnd()}…${letters.slice(letters.length - tail).join("")}`;
    if (textWidth(short, font) <= width) return short;
  }
  return "";
}

/** A name that cannot push all else out of a line of running text. */
const brief = (name) => fitted(name, 420, "13px");

function showTooltip(event, title, rows, note = "") {
  const details = rows.flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]);
  const tooltip = replace(byId("tooltip"), html("b", {}, title), html("dl", {}, details), html("p", {}, note));
  tooltip.hidden = false;
  tooltip.style.left = "0";
  const { width, height } = tooltip.getBoundingClientRect();
  const beside = (at, size, room) => (at + 14 + size < room - 16 ? at + 14 : Math.max(4, at - 14 - size));
  tooltip.style.left = `${beside(event.clientX, width, innerWidth)}px`;
  tooltip.style.top = `${beside(event.clientY, height, innerHeight)}px`;
}

function hideTooltip() {
  byId("tooltip").hidden = true;
}
