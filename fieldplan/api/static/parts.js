// Words and small pieces that the pages share.
import { element } from "./panels.js";

const SIGNS = { queued: "○", running: "▶", succeeded: "✓", failed: "✕", cancelled: "■" };
const digits = (value, count) =>
  value.toLocaleString("en", { minimumFractionDigits: count, maximumFractionDigits: count });

export const count = (value) => digits(value, 0);
export const isActive = (job) => job.state === "queued" || job.state === "running";
export const when = (time) => new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
export const alertBox = () => element("p", { class: "alert", role: "alert" });
export const messageBox = (text) => element("p", { class: "message", role: "status" }, text);
export const labelled = (text, control) => element("label", {}, text, control);
export const faultText = ({ place, cause }) => (place ? `${place}: ${cause}` : cause);

export function money(value) {
  if (value == null) return "–";
  return Math.abs(value) >= 1e6 ? `${digits(value / 1e6, 1)} M` : count(value);
}

const percent = (share, places = 1) => `${digits(100 * share, places)}%`;
const signed = (share, places) => `${share < 0 ? "" : "+"}${percent(share, places)}`;

/** The gain to quote, and a note of what kind it is. */
export function gain({ progress }) {
  if (progress?.holdout_gain != null) {
    const error = progress.holdout_standard_error, places = error && error < 0.001 ? 2 : 1;
    return [`${signed(progress.holdout_gain, places)}${error == null ? "" : ` ± ${percent(error, places)}`}`, "held out"];
  }
  if (!progress?.initial_mean || progress.best_mean == null) return ["–"];
  const rise = (mean) => signed((mean - progress.initial_mean) / Math.abs(progress.initial_mean));
  const estimate = progress.estimated_mean;
  return [rise(progress.best_mean), estimate != null && `${rise(estimate)} estimated`];
}

export function timeLeft(job) {
  const seconds = job.state === "running" ? job.progress?.seconds_left : null;
  if (seconds == null) return "–";
  if (seconds < 90) return `${count(seconds)} s`;
  return seconds < 5400 ? `${count(seconds / 60)} min` : `${digits(seconds / 3600, 1)} h`;
}

export function badge({ state, stopping }) {
  const sign = element("span", { "aria-hidden": "true" }, `${SIGNS[state]} `);
  return element("span", { class: `state ${state}` }, sign, stopping ? "stopping" : state);
}

export function spent({ progress }) {
  return progress ? `${count(progress.simulations)} of ${count(progress.budget)}` : "not started";
}

export function bar({ progress }) {
  const amounts = { value: progress?.simulations ?? 0, max: progress?.budget || 1 };
  return element("progress", { ...amounts, "aria-label": "Budget spent" });
}

export function title(text, ...actions) {
  document.title = `${text} - fieldplan`;
  return element("div", { class: "title" }, element("h1", {}, text), element("div", { class: "actions" }, actions));
}

/** An event handler that shows its fault, and does not run twice at once. */
export function action(alert, work) {
  let busy = false;
  return async (event) => {
    if (event?.type === "submit") event.preventDefault();
    if (busy) return;
    busy = true;
    alert.textContent = "";
    try {
      await work(event);
    } catch (error) {
      alert.textContent = error.message;
      alert.scrollIntoView({ block: "nearest" });
    }
    busy = false;
  };
}
