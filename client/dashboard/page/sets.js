// The table of a locus's credible sets.
import { byId, make, write } from "./dom.js";

/** @param {CredibleSet} set @param {number} place @param {string} colour */
function createRow({ variants, coverage, least_correlation: correlation }, place, colour) {
  const dot = make("i", {});
  dot.style.background = colour;
  const names = variants.flatMap((name, k) => [k > 0 ? ", " : "", make("bdi", {}, name)]);
  const figures = [String(variants.length), coverage.toFixed(3), correlation.toFixed(2)];
  return make("tr", {}, make("td", {}, dot, String(place + 1)), make("td", {}, make("div", {}, ...names)),
    ...figures.map((text) => make("td", { className: "number" }, text)));
}

/** @param {LocusAnswer} locus */
export function showSets({ sets, colours, notes }) {
  byId("sets").hidden = sets.length === 0;
  byId("sets").tBodies[0].replaceChildren(...sets.map((set, k) => createRow(set, k, colours[k])));
  write(byId("sets-note"), notes);
}
