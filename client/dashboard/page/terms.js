// The table of a regression's terms, with their Bayes factors.
import { byId, make, syncRows, write } from "./dom.js";
import { figure } from "./words.js";

const MOST_SENT = 100;
const SIGNS = { AT_LEAST: "> ", AT_MOST: "< " };

/** @param {Term} term */
function createRow(term) {
  const figures = [0, 1, 2, 3].map(() => make("td", { className: "number" }));
  return make("tr", {}, make("td", { title: term.name }, make("bdi", {}, term.name)), ...figures);
}

/** @param {HTMLTableRowElement} row @param {Term} term */
function updateRow(row, term) {
  const { inclusion, mcse, always, prior_inclusion: prior, bayes_factor: factor, bayes_factor_bound: bound } = term;
  write(row.cells[1], inclusion.toFixed(3));
  write(row.cells[2], always ? "always" : mcse.toFixed(4));
  write(row.cells[3], prior === "NaN" ? "" : figure(prior));
  write(row.cells[4], factor === undefined ? "" : (bound ? SIGNS[bound] : "") + figure(factor));
}

/** @param {Term[]} terms */
export function showTerms(terms) {
  byId("terms-card").hidden = terms.length === 0;
  write(byId("terms-note"), terms.length === MOST_SENT ? `The ${MOST_SENT} likeliest` : "");
  syncRows(byId("terms").tBodies[0], terms, (term) => term.name, createRow, updateRow);
}
