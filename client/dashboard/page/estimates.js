// The table of inclusion probabilities, in which variables are searched for and ticked to follow.
import { byId, make, syncRows, write } from "./dom.js";
import { showParameters } from "./parameters.js";
import { showTerms } from "./terms.js";
import { count, figure, isActive } from "./words.js";

const COLOURS = ["#2563eb", "#0d9488", "#c026d3", "#dc2626", "#65a30d", "#92400e"];
const FIRST_FOLLOWED = 4;

/** @param {number} share */
function percent(share) {
  return `${100 * Math.min(Math.max(share, 0), 1)}%`;
}

export class EstimatesPanel {
  /** @param {() => void} onChange */
  constructor(onChange) {
    /** @type {Followed[]} */
    this.followed = [];
    this.chosenOnce = false;
    this.onChange = onChange;
    byId("search").addEventListener("input", onChange);
  }

  query() {
    return { search: String(byId("search").value).trim(), coordinates: this.followed.map((one) => one.coordinate) };
  }

  /**
   * With no colour left, it takes the place of the oldest.
   * @param {Estimate} estimate
   */
  toggle({ coordinate, name }) {
    const others = this.followed.filter((one) => one.coordinate !== coordinate);
    if (others.length === this.followed.length) {
      if (others.length === COLOURS.length) others.shift();
      const colour = COLOURS.filter((free) => !others.some((one) => one.colour === free))[0];
      others.push({ coordinate, name, colour });
    }
    this.followed = others;
    this.onChange();
  }

  /** @param {EstimatesAnswer} answer @param {string} search @param {Job} job @param {Model} model */
  show({ rows, candidates, cut_short: cutShort, event, terms, parameters, baselines }, search, job, model) {
    showTerms(terms);
    showParameters(parameters);
    byId("event").hidden = !event.label;
    write(byId("event"), `The event is ${event.response} = ${event.label}: a positive mean makes it likelier.`);
    byId("baselines").hidden = baselines.length === 0;
    const levels = baselines.map(({ column, level }) => `${column} = ${level}`);
    write(byId("baselines"), `Effects are measured from the baseline ${levels.join(", ")}.`);
    if (!this.chosenOnce && rows.length > 0) {
      this.chosenOnce = true;
      const doubt = (/** @type {Estimate} */ row) => Math.abs(row.inclusion - 0.5) + (row.always ? 1 : 0);
      rows.slice().sort((a, b) => doubt(a) - doubt(b)).slice(0, FIRST_FOLLOWED).forEach((row) => this.toggle(row));
    }
    const body = byId("estimates").tBodies[0];
    syncRows(body, rows, (row) => String(row.coordinate), this.createRow.bind(this), this.updateRow.bind(this));
    byId("estimates").hidden = rows.length === 0;
    byId("no-estimates").hidden = rows.length > 0;
    let absence = `No variable's name contains “${search}”.`;
    if (job.progress.max_mcse === undefined || job.state === "FAILED" || !search) {
      absence = isActive(job) ? "Estimates begin when the warm-up ends." : "The job stopped with no estimates.";
    }
    write(byId("no-estimates"), absence);
    const among = search ? `${cutShort ? "the first " : ""}${candidates} matches` : count(model.dimension);
    const total = search ? candidates : model.dimension;
    const part = rows.length < total ? `The ${rows.length} likeliest of ${among}. ` : "";
    write(byId("listed"), rows.length > 0 ? `${part}Tick a variable to follow it.` : "");
  }

  /** @param {Estimate} estimate */
  createRow(estimate) {
    const tick = make("input", { type: "checkbox", onchange: () => this.toggle(estimate) });
    const bars = ["fill", "error"].map((className) => make("i", { className }));
    return make(
      "tr",
      {},
      make("td", { title: estimate.name }, make("label", {}, tick, make("bdi", {}, estimate.name))),
      make("td", {}, make("div", { className: "track" }, ...bars)),
      ...[0, 1, 2, 3].map(() => make("td", { className: "number" }))
    );
  }

  /** @param {HTMLTableRowElement} row @param {Estimate} estimate */
  updateRow(row, { coordinate, inclusion, mcse, mean, ess, rhat, always }) {
    const followed = this.followed.find((one) => one.coordinate === coordinate);
    const tick = row.querySelectorAll("input")[0];
    const [fill, error] = Array.from(row.querySelectorAll("i"));
    tick.checked = Boolean(followed);
    tick.style.accentColor = fill.style.background = followed ? followed.colour : "";
    fill.style.width = percent(inclusion);
    error.style.left = percent(inclusion - 2 * mcse);
    error.style.right = percent(1 - inclusion - 2 * mcse);
    error.hidden = always;
    row.cells[1].title = row.cells[2].title = `${inclusion.toFixed(4)} ± ${figure(2 * mcse, 2)}`;
    write(row.cells[2], always ? "always" : inclusion.toFixed(3));
    write(row.cells[3], figure(mean));
    write(row.cells[4], count(ess));
    write(row.cells[5], rhat.toFixed(3));
    row.cells[5].classList.toggle("doubtful", rhat > 1.01);
  }
}
