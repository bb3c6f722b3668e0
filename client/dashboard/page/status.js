// A job's heading, buttons, warnings and headline figures.
import { byId, make, write } from "./dom.js";
import { count, duration, figure, isActive, showState, timeLeft } from "./words.js";

/** @type {(keyof Work)[]} */
const KINDS = ["reflections", "freezes", "thaws", "jumps", "rejections"];
const RATE_SECONDS = 3;

export class StatusPanel {
  /** @param {string} id @param {() => Promise<unknown>} cancel */
  constructor(id, cancel) {
    /** @type {{seconds: number, work: Work}[]} */
    this.recent = [];
    this.warnings = "";
    this.refusal = "";
    byId("csv").href = `api/jobs/${id}/result.csv`;
    byId("json").href = `api/jobs/${id}/result.json`;
    byId("cancel").addEventListener("click", () => {
      this.refusal = "";
      cancel().catch((error) => (this.refusal = `Cannot cancel: ${error.message}`));
    });
    byId("rates").append(...KINDS.map((id) => make("div", {}, make("b", { id }), id)));
  }

  /** @param {Job} job @param {Model} model */
  show(job, model) {
    const { progress, spec } = job;
    const name = model.display_name || job.id;
    document.title = `${name} – Sticky`;
    write(byId("name"), name);
    showState(byId("state"), job);
    const about = [
      job.id,
      model.kind.replace(/_/g, " "),
      `${model.dimension.toLocaleString("en")} variables`,
      spec.sampler.toLowerCase().replace(/_/g, "-") + (spec.jumps === "ON" ? " with jumps" : ""),
      spec.chains === 1 ? "1 chain" : `${spec.chains} chains`,
    ];
    write(byId("about"), about.join(" · "));
    byId("cancel").hidden = !isActive(job);
    byId("csv").hidden = byId("json").hidden = isActive(job) || job.state === "FAILED" || !("max_mcse" in progress);

    write(byId("done"), `${Math.floor(100 * progress.fraction_done)}%`);
    byId("bar").value = progress.fraction_done;
    const left = timeLeft(job);
    write(byId("time"), `${duration(progress.elapsed_seconds)} elapsed${left ? `, about ${left} left` : ""}`);
    const aim = spec.stop.mcse || 0.005;
    write(byId("mcse"), figure(progress.max_mcse, 2));
    write(byId("mcse-aim"), `aim ${aim}`);
    byId("mcse").classList.toggle("doubtful", Number(progress.max_mcse) > aim);
    write(byId("rhat"), progress.max_rhat === undefined ? "–" : progress.max_rhat.toFixed(3));
    byId("rhat").classList.toggle("doubtful", Number(progress.max_rhat) > 1.01);
    this.showRates(job);
    this.showWarnings(job);
  }

  /** @param {Job} job */
  showRates(job) {
    const { work, progress } = job;
    const seconds = progress.elapsed_seconds;
    // A server that restarts goes back to its last checkpoint.
    this.recent = this.recent.filter((past) => past.seconds < seconds && isActive(job));
    while (this.recent.length > 1 && this.recent[1].seconds < seconds - RATE_SECONDS) this.recent.shift();
    const past = this.recent[0];
    write(byId("rates-title"), isActive(job) ? "Events a second" : "Events a second, over the run");
    for (const kind of KINDS) {
      const events = work ? work[kind] - (past ? past.work[kind] : 0) : 0;
      write(byId(kind), seconds > 0 ? count(Math.max(events, 0) / (seconds - (past ? past.seconds : 0))) : "–");
    }
    if (work) this.recent.push({ seconds, work });
  }

  /** @param {Job} job */
  showWarnings(job) {
    const errors = [job.error, isActive(job) ? this.refusal : ""].filter(Boolean);
    const warnings = JSON.stringify([errors, job.warnings]);
    if (warnings === this.warnings) return;
    this.warnings = warnings;
    byId("warnings").replaceChildren(
      ...errors.map((error) => make("li", { className: "failed" }, error)),
      ...job.warnings.map(({ message }) => make("li", {}, message))
    );
  }
}
