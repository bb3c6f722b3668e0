// How the followed variables' inclusion probabilities have moved.
import { fitTime, line, lineChart } from "./charts.js";
import { byId, write } from "./dom.js";

const MOST_POINTS = 600;

export class HistoryPanel {
  constructor() {
    this.chart = lineChart("history", {}, {});
    /** @type {Map<number, (Point & {error: number})[]>} */
    this.seen = new Map();
  }

  close() {
    this.chart.destroy();
  }

  /** @param {EstimatesAnswer} answer @param {Followed[]} followed */
  showLive(answer, followed) {
    const latest = new Map([...answer.rows, ...answer.followed].map((estimate) => [estimate.coordinate, estimate]));
    const seen = new Map();
    for (const [coordinate, { inclusion, mcse }] of latest) {
      // A server that restarts goes back to its last checkpoint.
      let points = (this.seen.get(coordinate) || []).filter(({ x }) => x < answer.seconds);
      if (points.length > MOST_POINTS) points = points.filter((_, place) => place % 2 === 0);
      seen.set(coordinate, [...points, { x: answer.seconds, y: inclusion, error: 2 * mcse }]);
    }
    this.seen = seen;
    const lines = followed.flatMap(({ coordinate, name, colour }) => {
      const points = this.seen.get(coordinate) || [];
      const edge = (/** @type {number} */ side) => points.map(({ x, y, error }) => ({ x, y: y + side * error }));
      const band = `${colour}22`;
      return [line(name, colour, points), line("", band, edge(-1), 0), { ...line("", band, edge(1), 0), fill: "-1" }];
    });
    this.draw(lines, "seconds", "Estimates since this page opened");
  }

  /** @param {number[][]} counts The draws so far, and those that had each variable. @param {Followed[]} followed */
  showShares(counts, followed) {
    const lines = followed.map(({ name, colour }, place) =>
      line(name, colour, counts.map((row) => ({ x: row[0], y: row[place + 1] / row[0] })))
    );
    this.draw(lines, "draws", "Share of the draws away from zero");
  }

  /** @param {{data: Point[]}[]} lines @param {string} unit @param {string} note */
  draw(lines, unit, note) {
    write(byId("history-note"), note);
    this.chart.options.scales.x.title.text = unit;
    this.chart.options.scales.y.title.text = "inclusion";
    const heights = lines.flatMap(({ data }) => data.map(({ y }) => y));
    this.chart.options.scales.y.min = Math.max(Math.floor(20 * Math.min(0.95, ...heights) - 0.2) / 20, 0);
    this.chart.options.scales.y.max = Math.min(Math.ceil(20 * Math.max(0.05, ...heights) + 0.2) / 20, 1);
    if (heights.length === 0) Object.assign(this.chart.options.scales.y, { min: 0, max: 1 });
    this.chart.data.datasets = lines;
    fitTime(this.chart);
  }
}
