// Numbers and states in words.

const compact = new Intl.NumberFormat("en", /** @type {{}} */ ({ notation: "compact", maximumSignificantDigits: 3 }));

/** @param {number} value */
export function count(value) {
  return compact.format(Math.round(value));
}

/** @param {number | undefined} value @param {number} digits */
export function figure(value, digits = 3) {
  if (value === undefined) return "–";
  return Math.abs(value) < 1e-4 && value !== 0 ? value.toExponential(1) : String(Number(value.toPrecision(digits)));
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 10) return `${seconds.toFixed(1)} s`;
  if (seconds < 100) return `${Math.round(seconds)} s`;
  if (seconds < 6000) return `${Math.round(seconds / 60)} min`;
  return seconds < 2e5 ? `${Math.round(seconds / 3600)} h` : `${count(seconds / 86400)} days`;
}

/** @param {Job} job */
export function isActive(job) {
  return job.state === "QUEUED" || job.state === "RUNNING";
}

/** @param {Job} job @returns {string} Empty if there is no telling. */
export function timeLeft(job) {
  const { fraction_done: done, elapsed_seconds: elapsed } = job.progress;
  return isActive(job) && done > 0 ? duration((elapsed * (1 - done)) / done) : "";
}

/** @param {HTMLElement} badge @param {Job} job */
export function showState(badge, job) {
  const [text, style] = {
    QUEUED: ["Queued", ""],
    RUNNING: [job.progress.max_mcse === undefined ? "Warming up" : "Running", "running"],
    SUCCEEDED: job.converged ? ["Converged", "converged"] : ["Did not converge", "doubtful"],
    CANCELLED: ["Cancelled", ""],
    FAILED: ["Failed", "failed"],
  }[job.state];
  badge.textContent = text;
  badge.className = `badge ${style}`;
}
