// One job's view: it fetches, and hands each panel its part.
import { ApiError, ask } from "./api.js";
import { byId, show, write } from "./dom.js";
import { EstimatesPanel } from "./estimates.js";
import { showGraph } from "./graph.js";
import { HistoryPanel } from "./history.js";
import { MapPanel } from "./map.js";
import { PathPanel } from "./path.js";
import { showSets } from "./sets.js";
import { StatusPanel } from "./status.js";
import { isActive } from "./words.js";

/** @implements {View} */
export class JobView {
  /** @param {string} id @param {() => void} hurry Asks for a refresh at once. */
  constructor(id, hurry) {
    show("job-view");
    this.closed = false;
    this.shown = "";
    /**
     * Never answers once the view is closed, when its elements are gone.
     * @type {typeof ask}
     */
    this.ask = async (path, query, method) => {
      const answer = await ask(`/${id}${path}`, query, method);
      if (this.closed) throw new Error("the view is closed");
      return answer;
    };
    this.status = new StatusPanel(id, () => this.ask("/cancel", {}, "POST").finally(hurry));
    this.estimates = new EstimatesPanel(hurry);
    this.history = new HistoryPanel();
    this.map = new MapPanel();
    this.path = new PathPanel(hurry);
  }

  close() {
    this.closed = true;
    this.history.close();
    this.path.close();
  }

  async refresh() {
    /** @type {JobAnswer | null} */
    const answer = await this.ask("").catch((error) => {
      if (error instanceof ApiError && error.status === 404 && !this.closed) return null;
      throw error;
    });
    byId("gone").hidden = answer !== null;
    byId("job").hidden = answer === null;
    if (answer === null) return;
    const { server, job, model } = answer;
    write(byId("server"), server);
    this.status.show(job, model);
    const progress = JSON.stringify([job.state, job.progress.elapsed_seconds]);
    await this.refreshEstimates(job, model, progress);
    const locus = model.kind === "finemapping" && !isActive(job) && job.progress.max_mcse !== undefined;
    byId("locus-card").hidden = !locus;
    if (locus && progress !== this.map.shown) {
      byId("locus").src = `api/jobs/${job.id}/locus.svg?at=${job.progress.elapsed_seconds}`;
      showSets(await this.ask("/locus"));
    }
    const graph = model.kind === "precision_matrix";
    if (graph && progress !== this.map.shown) showGraph(await this.ask("/graph"));
    if (model.kind !== "regression") await this.map.refresh(progress, () => this.ask("/map"));
    await this.path.refresh(job, this.estimates.followed, (query) => this.ask("/path", query));
  }

  /** @param {Job} job @param {Model} model @param {string} progress Changes whenever the estimates may have. */
  async refreshEstimates(job, model, progress) {
    const query = this.estimates.query();
    const wanted = progress + JSON.stringify(query);
    if (wanted === this.shown) return;
    /** @type {EstimatesAnswer} */
    const answer = await this.ask("/estimates", query);
    this.estimates.show(answer, query.search, job, model);
    const followed = this.estimates.followed.slice();
    const coordinates = followed.map(({ coordinate }) => coordinate);
    if (isActive(job)) {
      this.history.showLive(answer, followed);
    } else {
      const any = coordinates.length > 0 && job.state !== "FAILED" && job.progress.max_mcse !== undefined;
      this.history.showShares(any ? await this.ask("/shares", { coordinates }) : [], followed);
    }
    this.shown = wanted;
  }
}
