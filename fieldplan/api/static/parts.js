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

export function gain({ progress }) {
  if (!progress?.initial_mean || progress.best_mean == null) return "–";
  const share = (progress.best_mean - progress.initial_mean) / Math.abs(progress.initial_mean);
  return `${share < 0 ? "" : "+"}${digits(100 * share, 1)}%`;
}

export function timeLeft(job) {
  const seconds = job.state === "running" ? job.progress?.seconds_left : null;
  if (seconds == null) return "–";
  if (seconds < 90) return `${count(seconds)} s`;
  return seconds < 5400 ? `${count(seconds / 60)} min` : `${digits(seconds / 3600, 1)} h`;
}

export function badge({ state }) {
  const sign = element("span", { "aria-hidden": "true" }, `${SIGNS[state]} `);
  return element("span", { class: `state ${state}` }, sign, state);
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
