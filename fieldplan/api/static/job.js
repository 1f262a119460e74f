// One job: its state, what can be done with it, and its figures.
import { mapSection } from "./map.js";
import { allDrawn, element, showPanels } from "./panels.js";
import * as parts from "./parts.js";
import { follow, post, request } from "./server.js";

const ACTIVITIES = {
  starting: "scoring the starting plan",
  scoring: "scoring the best plan found",
  holdout: "testing the best plan on the held-out realizations",
  confirming: "confirming the gain on the other simulator",
};

function activity({ progress, stopping }) {
  if (ACTIVITIES[progress.activity]) return ACTIVITIES[progress.activity];
  if (stopping) return ACTIVITIES.scoring;
  return progress.stages > 1 ? `searching, stage ${progress.stage} of ${progress.stages} (${progress.method})` : "searching";
}

function statusLine(job) {
  const { progress } = job, left = parts.timeLeft(job);
  const facts = [
    job.reading && `read ${job.reading.read} of ${job.reading.realizations} realizations`,
    progress && `${parts.spent(job)} simulations`,
    job.state === "running" && progress && activity(job),
    left !== "–" && `about ${left} left`,
    job.stop_reason === "converged" && "converged",
    `submitted ${parts.when(job.created_at)}`,
  ];
  return [parts.badge(job), parts.bar(job), element("span", {}, facts.filter(Boolean).join(" · "))];
}

function advice(job) {
  if (job.stopping) return "It stops once the best plan found is scored. Stop now ends it at once, without that.";
  if (job.error || job.progress?.best_mean != null) return job.progress?.advice ?? "";
  if (job.state === "cancelled") return "It was cancelled before it scored a plan. Resume it to go on.";
  return "The figures appear once the first plan is scored. If this lasts, check the workers under Jobs.";
}

function controls(id, alert, show) {
  const path = `jobs/${id}`;
  const link = (text, href) => element("a", { class: "button", href }, text);
  const budget = element("input", { type: "number", required: true });
  const cancel = element("button", { click: parts.action(alert, async () => show(await post(`${path}/cancel`))) }, "Cancel");
  const submit = parts.action(alert, async () =>
    show(await post(`${path}/resume`, budget.disabled ? {} : { simulations: budget.valueAsNumber })));
  const go = element("button", { class: "primary" });
  const resume = element("form", { class: "actions", submit }, parts.labelled("Budget", budget), go);
  const downloads = [link("Report", `v1/${path}/report`), link("Download", `v1/${path}/export`)];
  const root = element("div", { class: "actions", hidden: true },
    cancel, resume, link("Copy and edit", `#/new?job=${id}`), downloads);
  let seen;
  function update(job) {
    const total = job.progress?.budget ?? 0, done = job.state === "succeeded";
    const hadFocus = [cancel, go].includes(document.activeElement);
    root.hidden = false;
    cancel.hidden = !parts.isActive(job);
    cancel.textContent = job.stopping ? "Stop now" : "Cancel";
    resume.hidden = parts.isActive(job) || (done && !total);
    for (const each of downloads) each.hidden = job.progress?.best_mean == null;
    if (seen === job.state) return;
    seen = job.state;
    go.textContent = done ? "Search further" : "Resume";
    go.classList.toggle("primary", !done);
    Object.assign(budget, { min: total + done, value: done ? 2 * total : total, disabled: !total });
    budget.parentNode.hidden = !total;
    if (hadFocus) (cancel.hidden ? go : cancel).focus();
  }
  return { root, update };
}

export function jobPage(page) {
  const [id] = page.ids;
  const [lost, refused, failure, unread] = Array.from({ length: 4 }, parts.alertBox);
  const message = parts.messageBox("Loading the job…"), status = element("div", { class: "status" });
  const outcome = element("div", { class: "panels" }), plan = element("div", { class: "panels" });
  const map = mapSection(id), buttons = controls(id, refused, show);
  const heading = parts.title("Job", buttons.root);
  page.root.append(heading, status, lost, refused, failure, message, outcome, map.root, unread, plan);

  let latest;
  function show(job) {
    if (page.left) return;
    latest = job;
    heading.firstChild.textContent = job.name;
    document.title = `${job.name} - fieldplan`;
    status.replaceChildren(...statusLine(job));
    message.textContent = advice(job);
    const fault = job.error ? `${parts.faultText(job.error)}. Resume to try again, or copy the job and edit it.` : "";
    if (failure.textContent !== fault) failure.textContent = fault;
    buttons.update(job);
  }

  const drawn = {};
  async function redraw(name, grid, ...basis) {
    const key = JSON.stringify(basis);
    if (drawn[name] === key) return;
    const { panels } = await request(`jobs/${id}/figures/${name}`);
    if (!page.left) showPanels(grid, panels);
    drawn[name] = key;
  }

  let mapped = null;
  follow(page, lost, async () => {
    show(await request(`jobs/${id}`));
    if (page.left) return;
    const { state, progress } = latest;
    await redraw("outcome", outcome, state, { ...progress, seconds_left: null });
    const best = progress?.best_mean ?? null;
    if (best === null || best === mapped) return;
    if (mapped === null) {
      // The rest waits for the model to be read, which must not hold up the status or the outcome.
      await allDrawn();
      follow(page, unread, () => redraw("plan", plan, latest.state, latest.progress?.best_mean));
    }
    mapped = best;
    map.refresh();
  });
}
