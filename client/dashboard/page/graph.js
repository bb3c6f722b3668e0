// The edges of a precision matrix, between variables on a circle.
import { byId, write } from "./dom.js";

const RADIUS = 115;
const LEAST_SHOWN = 0.1;
const MOST_EDGES = 1000;
const MOST_LABELS = 60;

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children Strings become text, never markup.
 */
function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** @param {string} label @param {number} degrees @param {boolean} named */
function node(label, degrees, named) {
  const left = degrees > 90;
  const text = shape("text", {
    x: left ? -8 : 8,
    transform: left ? "rotate(180)" : "",
    "text-anchor": left ? "end" : "start",
  }, label.length > 10 ? `${label.slice(0, 9)}…` : label);
  const parts = [shape("title", {}, label), shape("circle", { r: named ? 3.5 : 1.5 }), ...(named ? [text] : [])];
  return shape("g", { transform: `rotate(${degrees}) translate(${RADIUS})` }, ...parts);
}

/** @param {Grid} grid Of the edges' probabilities. */
export function showGraph({ name, labels, values }) {
  byId("graph-card").hidden = name !== "edges" || labels.length === 0;
  if (byId("graph-card").hidden) return;
  const degrees = labels.map((_, k) => (360 * k) / labels.length - 90);
  const places = degrees.map((angle) => [Math.cos, Math.sin].map((part) => RADIUS * part((angle * Math.PI) / 180)));
  const edges = values
    .map((chance, cell) => ({ chance, from: Math.floor(cell / labels.length), to: cell % labels.length }))
    .filter(({ chance, from, to }) => from < to && chance >= LEAST_SHOWN)
    .sort((a, b) => b.chance - a.chance);
  const lines = edges.slice(0, MOST_EDGES).map(({ chance, from, to }) =>
    shape("path", {
      d: `M${places[from]} L${places[to]}`,
      opacity: chance,
      "stroke-dasharray": chance > 0.5 ? "none" : "3 3",
    }, shape("title", {}, `${labels[from]} and ${labels[to]}: ${chance.toFixed(3)}`)));
  const nodes = labels.map((label, k) => node(label, degrees[k], labels.length <= MOST_LABELS));
  byId("graph").replaceChildren(...lines, ...nodes);
  const likely = edges.filter(({ chance }) => chance > 0.5).length;
  write(byId("graph-note"), `Solid lines are the ${likely} edges above 0.5. Point at one for its probability.`);
}
