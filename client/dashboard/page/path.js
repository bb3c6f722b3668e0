// Traces and the phase portrait of two variables, over a window that moves along the skeleton.
import { fitTime, line, lineChart, shortened } from "./charts.js";
import { byId, make, write } from "./dom.js";
import { eventsOf, stretches } from "./skeleton.js";
import { isActive } from "./words.js";

// In events.
const WINDOW = 160;
const STRIDE = 8;
const STUCK = "#f59e0b";
const JUMP = "#d5dce5";

/**
 * Joins pieces that meet. The gaps between the others are jumps.
 * @param {Point[][]} pieces
 */
function joined(pieces) {
  /** @type {{path: Point[], jumps: Point[]}} */
  const { path, jumps } = { path: [], jumps: [] };
  const meet = (/** @type {number} */ a, /** @type {number} */ b) => Math.abs(a - b) <= 1e-6 * Math.abs(a) + 1e-9;
  for (const piece of pieces) {
    const end = path[path.length - 1];
    if (end && !(meet(end.x, piece[0].x) && meet(end.y, piece[0].y))) {
      path.push({ x: end.x, y: NaN });
      jumps.push(end, piece[0], { x: end.x, y: NaN });
    }
    path.push(...piece);
  }
  return { path, jumps };
}

/** @param {Point[][]} pieces */
function apart(pieces) {
  return pieces.flatMap((piece) => [...piece, { x: piece[0].x, y: NaN }]);
}

export class PathPanel {
  /** @param {() => void} onChange */
  constructor(onChange) {
    this.trace = lineChart("trace", {}, { grace: "4%" });
    this.portrait = lineChart("portrait", { grace: "4%" }, { grace: "4%" });
    this.trace.options.scales.x.title.text = "process time";
    /** @type {Followed[]} */
    this.pair = [];
    this.choices = "";
    this.log = PathPanel.emptyLog();
    this.opened = false;
    for (const id of ["first", "second", "place"]) byId(id).addEventListener("change", onChange);
    byId("place").addEventListener("input", () => {
      byId("play").checked = false;
      this.draw();
    });
  }

  static emptyLog() {
    return { events: /** @type {PathEvent[]} */ ([]), cursor: 0, clock: 0, truncated: false, drained: false };
  }

  close() {
    this.trace.destroy();
    this.portrait.destroy();
  }

  /**
   * @param {Job} job
   * @param {Followed[]} followed
   * @param {(query: {coordinates: number[], cursor: number}) => Promise<SkeletonBatch>} fetchEvents
   */
  async refresh(job, followed, fetchEvents) {
    if (!this.opened) byId("play").checked = isActive(job);
    this.opened = true;
    let absence = "";
    if (job.spec.sampler === "GIBBS") {
      absence = "Gibbs sampling has no path.";
    } else if (job.spec.skeleton_bytes === 0) {
      absence = "This job records no skeleton.";
    } else if (followed.length === 0) {
      absence = job.progress.max_mcse === undefined ? "The path begins when the warm-up ends." : "Tick a variable.";
    } else {
      this.choose(followed);
      await this.read(job, fetchEvents);
      const cause = this.log.truncated ? ": it reached its cap (--skeleton-bytes) too soon" : "";
      if (!this.draw()) absence = `The skeleton holds no movement of these variables${cause}.`;
    }
    write(byId("no-path"), absence);
    byId("no-path").hidden = !absence;
    byId("path-charts").hidden = Boolean(absence);
    byId("path-controls").hidden = this.pair.length === 0 || followed.length === 0;
  }

  /** @param {Followed[]} followed */
  choose(followed) {
    const choices = JSON.stringify(followed);
    const pair = ["first", "second"].map((id, place) => {
      const chosen = followed.find(({ coordinate }) => String(coordinate) === byId(id).value);
      const one = chosen || followed[Math.min(place, followed.length - 1)];
      if (choices !== this.choices) {
        const options = followed.map(({ coordinate, name }) => make("option", { value: String(coordinate) }, name));
        byId(id).replaceChildren(...options);
        byId(id).value = String(one.coordinate);
      }
      return one;
    });
    this.choices = choices;
    if (JSON.stringify(pair) === JSON.stringify(this.pair)) return;
    this.pair = pair;
    this.log = PathPanel.emptyLog();
    byId("place").value = 0;
  }

  /** @param {Job} job @param {Parameters<PathPanel["refresh"]>[2]} fetchEvents */
  async read(job, fetchEvents) {
    const { log } = this;
    const place = byId("place");
    const more = !log.truncated && (isActive(job) || !log.drained);
    if (more && Number(place.value) + 3 * WINDOW > log.events.length) {
      const coordinates = this.pair.map(({ coordinate }) => coordinate);
      const batch = await fetchEvents({ coordinates, cursor: log.cursor }).catch((error) => {
        // A job that fails loses the events since its last checkpoint.
        if (error.status === 400) this.log = PathPanel.emptyLog();
        throw error;
      });
      log.events = log.events.concat(eventsOf(batch));
      log.drained = !isActive(job) && batch.next_cursor === log.cursor;
      Object.assign(log, { cursor: batch.next_cursor, clock: batch.clock || log.clock, truncated: batch.truncated });
    }
    place.max = Math.max(log.events.length - WINDOW, 0);
    if (byId("play").checked) place.value = Number(place.value) + STRIDE;
  }

  /** @returns {boolean} Whether there was anything to draw. */
  draw() {
    const coordinates = this.pair.map(({ coordinate }) => coordinate);
    const parts = stretches(this.log.events, coordinates, Number(byId("place").value), WINDOW, this.log.clock);
    const traces = this.pair.map((_, k) =>
      parts.map(({ times, positions }) => times.map((x, at) => ({ x, y: positions[k][at] })))
    );
    const axes = ["y", "lower"];
    this.trace.data.datasets = this.pair.flatMap(({ name, colour }, k) => {
      const { path, jumps } = joined(traces[k]);
      const stuck = apart(traces[k].filter((_, part) => parts[part].stuck[k]));
      const lines = [line(k ? "" : "stuck", STUCK, stuck, 4), line("", colour, path, 1.5), line("", JUMP, jumps, 1)];
      this.trace.options.scales[axes[k]] = {
        type: "linear",
        stack: "traces",
        position: "left",
        offset: true,
        weight: -k,
        title: { display: true, text: shortened(name), color: colour },
        ticks: { maxTicksLimit: 4 },
        grid: { color: "#eef1f5", drawBorder: false },
      };
      return lines.map((one) => ({ ...one, yAxisID: axes[k] }));
    });
    fitTime(this.trace);

    const plane = parts.map(({ positions }) => positions[0].map((x, at) => ({ x, y: positions[1][at] })));
    const { path, jumps } = joined(plane);
    const stuck = apart(plane.filter((_, part) => parts[part].stuck.some(Boolean)));
    this.portrait.options.scales.x.title.text = shortened(this.pair[0].name);
    this.portrait.options.scales.y.title.text = shortened(this.pair[1].name);
    this.portrait.data.datasets = [
      line("stuck on an axis", STUCK, stuck, 4),
      line("", "#17263c", path, 1.3),
      line(jumps.length > 0 ? "jump" : "", JUMP, jumps, 1),
    ];
    this.portrait.update();
    return parts.length > 0;
  }
}
