// The list of jobs, with the workers and the queue.
import { element, loadPlotly, showPanels } from "./panels.js";
import * as parts from "./parts.js";
import { follow, request } from "./server.js";

const COLUMNS = ["Job", "State", "Simulations", "Best mean NPV", "Gain", "Time left", "Compare"];
const PAGE = 50;

function cells(job) {
  const failed = job.progress?.failed_simulations, [gain, kind] = parts.gain(job);
  const note = (text) => element("span", { class: "note" }, text);
  return [
    [parts.badge(job)],
    [parts.bar(job), note(parts.spent(job))],
    [parts.money(job.progress?.best_mean), ...(failed ? [note(`${parts.count(failed)} failed`)] : [])],
    [gain, ...(kind ? [note(kind)] : [])],
    [parts.timeLeft(job)],
  ];
}

// The link and the box outlive an update, so that the keyboard's focus stays where it is.
function newRow(job) {
  const name = element("th", { scope: "row" }, element("a", { href: `#/jobs/${job.id}` }, job.name),
    element("span", { class: "note" }, parts.when(job.created_at)));
  const rest = COLUMNS.slice(1).map((label) => element("td", { "data-label": label }));
  rest.at(-1).append(element("input", { type: "checkbox", value: job.id, "aria-label": `Compare ${job.name}` }));
  return element("tr", { "data-id": job.id }, name, rest);
}

function showRows(body, jobs) {
  for (const row of [...body.rows]) if (!jobs.some((job) => job.id === row.dataset.id)) row.remove();
  jobs.forEach((job, n) => {
    if (body.rows[n]?.dataset.id !== job.id) body.insertBefore(newRow(job), body.rows[n] ?? null);
    cells(job).forEach((content, column) => body.rows[n].cells[column + 1].replaceChildren(...content));
  });
}

function loadPanels(workers, queue) {
  const total = (key) => workers.reduce((sum, worker) => sum + worker[key], 0);
  const tiles = [
    ["Running jobs", parts.count(queue.running_jobs), `${queue.queued_jobs} more queued`],
    ["Queue depth", parts.count(queue.waiting_simulations), "simulations waiting for a slot"],
    ["Busy slots", `${total("busy")} of ${total("slots")}`, "each runs one simulation"],
    ["Workers", parts.count(workers.length), workers.length ? "live" : "none is live yet"],
  ];
  const rows = workers.map((w) => [w.name, `${w.busy} of ${w.slots}`, w.version]);
  const table = { columns: ["Worker", "Busy slots", "Version"], rows };
  const note = "None is live. On a cluster, start one with fieldplan worker.";
  return [{ id: "load", tiles }, { id: "workers", title: "Workers", wide: true, ...(rows.length ? { table } : { note }) }];
}

export function jobsPage(page) {
  const offset = Math.max(0, parseInt(page.query.get("offset")) || 0);
  const alert = parts.alertBox(), message = parts.messageBox("Loading the jobs…");
  const body = element("tbody");
  const load = element("div", { class: "panels" }), staff = element("div", { class: "panels" });
  const compare = () => {
    const ids = [...body.querySelectorAll(":checked")].map((box) => box.value);
    if (ids.length === 2) location.hash = `#/compare/${ids.reverse().join("/")}`;
    else hint.textContent = "Tick exactly two jobs in the Compare column first.";
  };
  const hint = parts.messageBox();
  const older = element("a", { href: `#/?offset=${offset + PAGE}`, hidden: true }, "Older jobs");
  const newer = offset > 0 && element("a", { href: `#/?offset=${offset - PAGE}` }, "Newer jobs");
  const head = element("tr", {}, COLUMNS.map((name) => element("th", { scope: "col" }, name)));
  const list = element("div", { class: "card spaced scroll", hidden: true },
    element("table", { class: "jobs" }, element("thead", {}, head), body),
    element("p", { class: "note" }, "M is a million of the job's currency."),
    element("div", { class: "actions" }, newer, older));
  page.root.append(
    parts.title("Jobs", element("button", { click: compare }, "Compare two"),
      element("a", { class: "button primary", href: "#/new" }, "New job")),
    alert, hint, load, message, list, staff);
  follow(page, alert, async () => {
    const paths = [`jobs?offset=${offset}&limit=${PAGE}`, "workers", "queue"];
    const [{ jobs, next_offset }, { workers }, queue] = await Promise.all(paths.map((path) => request(path)));
    const [tiles, table] = loadPanels(workers, queue);
    showPanels(load, [tiles]);
    showPanels(staff, [table]);
    showRows(body, jobs);
    list.hidden = !jobs.length;
    if (jobs.length) loadPlotly(); // ready for the job that is opened next
    older.hidden = next_offset === null;
    message.textContent = jobs.length ? ""
      : "No jobs yet. Choose New job to run an example, or Models to upload your own deck.";
  });
}
