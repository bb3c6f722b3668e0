// The inclusion probabilities of an image or a network, as a matrix.
import { byId, write } from "./dom.js";

const SIDE = 340;
const MARGIN = 44;
const MOST_LABELS = 32;
const LOW = [0xf1, 0xf5, 0xfb];
const HIGH = [0x12, 0x3f, 0x9e];
const HINT = "Point at a cell for its value.";

/** @param {Grid} grid @returns {HTMLCanvasElement} With a pixel for each cell. */
function cells({ rows, columns, values }) {
  const image = new ImageData(columns, rows);
  values.forEach((value, cell) => {
    LOW.forEach((low, channel) => (image.data[4 * cell + channel] = low + value * (HIGH[channel] - low)));
    image.data[4 * cell + 3] = 255;
  });
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d")).putImageData(image, 0, 0);
  return canvas;
}

export class MapPanel {
  constructor() {
    this.shown = "";
    write(byId("map-note"), HINT);
    byId("map").onpointerleave = () => write(byId("map-note"), HINT);
  }

  /** @param {string} progress Changes whenever the map may have. @param {() => Promise<Grid>} fetchMap */
  async refresh(progress, fetchMap) {
    if (progress === this.shown) return;
    const grid = await fetchMap();
    this.shown = progress;
    byId("map-card").hidden = grid.rows === 0;
    if (grid.rows > 0) this.draw(grid);
  }

  /** @param {Grid} grid */
  draw(grid) {
    const { rows, columns, labels, values } = grid;
    const margin = labels.length > 0 && labels.length <= MOST_LABELS ? MARGIN : 0;
    const cell = (SIDE - margin) / Math.max(rows, columns);
    const [width, height] = [columns, rows].map((count) => margin + Math.max(cell * count, 8));
    /** @type {HTMLCanvasElement} */
    const canvas = byId("map");
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    canvas.style.width = `${width}px`;
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.imageSmoothingEnabled = false;
    pen.drawImage(cells(grid), margin, margin, width - margin, height - margin);
    Object.assign(pen, { fillStyle: "#5d6b7e", font: "10px system-ui, sans-serif", textBaseline: "middle" });
    for (const [turn, align] of margin > 0 ? [[0, "right"], [1, "left"]] : []) {
      Object.assign(pen, { textAlign: align });
      labels.forEach((label, k) => {
        pen.fillText(label.slice(0, 8), turn ? 4 - margin : margin - 4, margin + (k + 0.5) * cell, margin - 4);
      });
      pen.rotate(-Math.PI / 2);
    }
    canvas.onpointermove = ({ offsetX, offsetY }) => {
      const zoom = width / canvas.clientWidth;
      const [column, row] = [offsetX, offsetY].map((offset) => Math.floor((offset * zoom - margin) / cell));
      const inside = row >= 0 && row < rows && column >= 0 && column < columns;
      const place = labels.length > 0 ? `Row ${labels[row]}, column ${labels[column]}` : "Here";
      write(byId("map-note"), inside ? `${place}: ${values[row * columns + column].toFixed(3)}` : HINT);
    };
  }
}
