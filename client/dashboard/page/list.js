import { ask } from "./api.js";
import { byId, make, show, syncRows, write } from "./dom.js";
import { count, duration, figure, showState, timeLeft } from "./words.js";

/** @param {Job} job */
function createRow(job) {
  return make(
    "tr",
    {},
    make("td", {}, make("a", { href: `#${job.id}` })),
    make("td", { className: "note" }, job.owner ? `${job.id} (${job.owner})` : job.id),
    make("td", {}, make("span", {})),
    make("td", {}, make("progress", { max: 1 })),
    ...[0, 1, 2, 3].map(() => make("td", { className: "number" }))
  );
}

/** @implements {View} */
export class ListView {
  constructor() {
    show("list-view");
    document.title = "Sticky";
    this.closed = false;
  }

  close() {
    this.closed = true;
  }

  async refresh() {
    /** @type {JobsAnswer} */
    const { server, total, jobs, models } = await ask("");
    if (this.closed) return;
    write(byId("server"), server);
    write(byId("first-command"), `sticky fit data.csv --response y --server ${server}`);
    write(byId("more-jobs"), total > jobs.length ? `The ${jobs.length} running or newest of ${total} jobs.` : "");
    byId("jobs").hidden = total === 0;
    byId("no-jobs").hidden = total > 0;
    syncRows(byId("jobs").tBodies[0], jobs, (job) => job.id, createRow, (row, job) => {
      const model = models.find(({ id }) => id === job.model_id);
      write(row.querySelectorAll("a")[0], model ? model.display_name || model.kind : job.model_id);
      showState(row.querySelectorAll("span")[0], job);
      row.querySelectorAll("progress")[0].value = job.progress.fraction_done;
      write(row.cells[4], timeLeft(job));
      write(row.cells[5], duration(job.progress.elapsed_seconds));
      write(row.cells[6], model ? count(model.dimension) : "");
      write(row.cells[7], figure(job.progress.max_mcse, 2));
    });
  }
}
