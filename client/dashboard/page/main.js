// Shows the view that the address asks for, and refreshes it. Errors only pause that.
import { byId, write } from "./dom.js";
import { JobView } from "./job.js";
import { ListView } from "./list.js";

const PAUSE_MS = 700;

/** @type {View | undefined} */
let view;
let wake = () => {};
let hurried = false;

function hurry() {
  hurried = true;
  wake();
}

function route() {
  if (view) view.close();
  const id = location.hash.slice(1);
  view = /^[\w-]{1,64}$/.test(id) ? new JobView(id, hurry) : new ListView();
  hurry();
}

/** @param {View} current */
async function refresh(current) {
  let trouble = "";
  try {
    await current.refresh();
  } catch (error) {
    const message = /** @type {Error} */ (error).message;
    trouble = `${message.charAt(0).toUpperCase()}${message.slice(1)}. Trying again…`;
  }
  if (current !== view) return;
  write(byId("trouble"), trouble);
  byId("trouble").hidden = !trouble;
  document.querySelectorAll("main")[0].classList.toggle("stale", Boolean(trouble));
}

async function run() {
  for (;;) {
    hurried = false;
    const start = performance.now();
    if (view && !document.hidden) await refresh(view);
    // A large model is asked less often, so that watching it takes a bounded share of the server.
    const pause = hurried ? 0 : Math.min(Math.max(PAUSE_MS, 2 * (performance.now() - start)), 5000);
    await new Promise((resolve) => {
      wake = () => resolve(undefined);
      setTimeout(wake, pause);
    });
  }
}

window.addEventListener("hashchange", route);
document.addEventListener("visibilitychange", hurry);
route();
run();
