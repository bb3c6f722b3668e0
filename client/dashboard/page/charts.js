// What the charts have in common.
import { byId } from "./dom.js";
import { figure } from "./words.js";

/**
 * @param {string} id Of a canvas.
 * @param {object} x Options of that axis.
 * @param {object} y
 * @returns {any} An empty chart of lines.
 */
export function lineChart(id, x, y) {
  Chart.defaults.font.family = "system-ui, sans-serif";
  Chart.defaults.color = "#5d6b7e";
  const label = (/** @type {number} */ value) => figure(value, 7);
  const axis = (/** @type {object} */ options) => ({
    type: "linear",
    title: { display: true, padding: 0 },
    grid: { color: "#eef1f5", drawBorder: false },
    ticks: { maxTicksLimit: 7, maxRotation: 0, includeBounds: false, callback: label },
    ...options,
  });
  const labelled = (/** @type {{text?: string}} */ item) => Boolean(item.text);
  return new Chart(byId(id), {
    type: "scatter",
    options: {
      animation: false,
      maintainAspectRatio: false,
      events: [],
      scales: { x: axis(x), y: axis(y) },
      plugins: { legend: { align: "end", labels: { boxWidth: 14, boxHeight: 1, filter: labelled } } },
    },
  });
}

/**
 * @param {string} label Empty to stay out of the legend.
 * @param {string} colour
 * @param {Point[]} data A point that is NaN breaks the line.
 * @param {number} width
 */
export function line(label, colour, data, width = 2) {
  return {
    label: shortened(label),
    data,
    showLine: true,
    borderColor: colour,
    backgroundColor: colour,
    borderWidth: width,
    borderJoinStyle: "round",
    pointRadius: 0,
  };
}

/**
 * Draws the chart, with its time axis from the first point to the last.
 * @param {any} chart
 */
export function fitTime(chart) {
  /** @type {number[]} */
  const times = chart.data.datasets.flatMap((/** @type {{data: Point[]}} */ { data }) => data.map(({ x }) => x));
  const [min, max] = [Math.min(...times), Math.max(...times)];
  Object.assign(chart.options.scales.x, min < max ? { min, max } : { min: undefined, max: undefined });
  chart.update();
}

/** @param {string} name */
export function shortened(name) {
  return name.length > 28 ? `${name.slice(0, 27)}…` : name;
}
