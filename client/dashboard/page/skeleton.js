// Rebuilds the path of two coordinates from their events.

const ARC_STEP = 0.15;
const MOST_ARC_POINTS = 40;

/** @param {PathEvent | undefined} event A coordinate's latest, if it has had one. @param {number} time */
function positionAt(event, time) {
  if (!event) return 0;
  const { position, velocity, centre } = event;
  const elapsed = time - event.time;
  if (centre === undefined) return position + velocity * elapsed;
  return centre + (position - centre) * Math.cos(elapsed) + velocity * Math.sin(elapsed);
}

/** @param {SkeletonBatch} batch @returns {PathEvent[]} */
export function eventsOf(batch) {
  return batch.time.map((time, k) => ({
    time,
    coordinate: batch.coordinate[k],
    kind: batch.kind[k],
    position: batch.position[k],
    velocity: batch.velocity[k],
    centre: batch.centre[k],
  }));
}

/**
 * @typedef {object} Stretch The path from one event to the next.
 * @property {number[]} times
 * @property {number[][]} positions For each coordinate, at those times.
 * @property {boolean[]} stuck For each coordinate.
 */

/**
 * @param {PathEvent[]} events
 * @param {number[]} pair
 * @param {number} first The stretches start at this event,
 * @param {number} count and there are at most so many.
 * @param {number} clock The events determine the path up to this time.
 * @returns {Stretch[]}
 */
export function stretches(events, pair, first, count, clock) {
  /** @type {Map<number, PathEvent>} */
  const latest = new Map();
  for (let k = first - 1; k >= 0 && latest.size < pair.length; --k) {
    if (!latest.has(events[k].coordinate)) latest.set(events[k].coordinate, events[k]);
  }
  const all = [];
  for (let k = first; k < Math.min(first + count, events.length); ++k) {
    const { time: start, coordinate, centre } = events[k];
    latest.set(coordinate, events[k]);
    const length = (k + 1 < events.length ? events[k + 1].time : clock) - start;
    if (!(length > 0)) continue;
    const pieces = centre === undefined ? 1 : Math.min(Math.ceil(length / ARC_STEP), MOST_ARC_POINTS);
    const times = Array.from({ length: pieces + 1 }, (_, piece) => start + (length * piece) / pieces);
    const own = pair.map((member) => latest.get(member));
    all.push({
      times,
      positions: own.map((event) => times.map((time) => positionAt(event, time))),
      stuck: own.map((event) => !event || event.velocity === 0),
    });
  }
  return all;
}
