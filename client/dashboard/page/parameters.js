// The table of a family's own parameters, such as cut points.
import { byId, make, syncRows, write } from "./dom.js";
import { figure } from "./words.js";

/** @param {Parameter} parameter */
function createRow({ name }) {
  const figures = [0, 1, 2].map(() => make("td", { className: "number" }));
  return make("tr", {}, make("td", { title: name }, make("bdi", {}, name)), ...figures);
}

/** @param {HTMLTableRowElement} row @param {Parameter} parameter */
function updateRow(row, { mean, sd, rhat }) {
  write(row.cells[1], figure(mean));
  write(row.cells[2], figure(sd));
  write(row.cells[3], rhat === null ? "" : rhat.toFixed(3));
}

/** @param {Parameter[]} parameters */
export function showParameters(parameters) {
  byId("parameters").hidden = parameters.length === 0;
  syncRows(byId("parameters").tBodies[0], parameters, ({ name }) => name, createRow, updateRow);
}
