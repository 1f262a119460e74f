// Two jobs side by side.
import { element, showPanels } from "./panels.js";
import * as parts from "./parts.js";
import { follow, request } from "./server.js";
import { inline } from "./yaml.js";

const FACTS = {
  State: (job) => job.state,
  "Best mean NPV": (job) => parts.money(job.progress?.best_mean),
  "Initial mean NPV": (job) => parts.money(job.progress?.initial_mean),
  Gain: parts.gain,
  Simulations: parts.spent,
  "Failed simulations": (job) => parts.count(job.progress?.failed_simulations ?? 0),
};

function* differences(a, b, path = []) {
  if ([a, b].every((part) => part && typeof part === "object")) {
    for (const key of new Set([...Object.keys(a), ...Object.keys(b)])) {
      const step = Array.isArray(a) ? `[${+key + 1}]` : `.${key}`;
      yield* differences(a[key], b[key], [...path, step]);
    }
  } else if (a !== b) {
    yield [path.join("").slice(1), ...[a, b].map((part) => (part == null ? "–" : inline(part)))];
  }
}

export async function comparePage(page) {
  const alert = parts.alertBox(), message = parts.messageBox("Loading the jobs…");
  const grid = element("div", { class: "panels" }), [first, second] = page.ids;
  page.root.append(parts.title("Compare two jobs"), alert, message, grid);
  const both = (tail) => Promise.all([first, second].map((id) => request(`jobs/${id}${tail}`)));
  let seen;
  follow(page, alert, async () => {
    const jobs = await both("");
    if (seen === JSON.stringify(jobs)) return;
    const [documents, { panels }] =
      await Promise.all([both("/document"), request(`jobs/${first}/figures/comparison?other=${second}`)]);
    const names = jobs.map((job, n) => element("a", { href: `#/jobs/${job.id}` }, `${"AB"[n]}: ${job.name}`));
    const rows = Object.entries(FACTS).map(([name, read]) => [name, ...jobs.map(read)]);
    const changed = [...differences(...documents)].filter(([key]) => key !== "name");
    const table = (id, title, body, note) => ({ id, title, note, wide: true, table: { columns: [], rows: body } });
    if (page.left) return;
    message.textContent = panels.length ? "" : "The figures appear once either job has scored a plan.";
    showPanels(grid, [
      table("results", "Results", [["Job", ...names], ...rows]),
      ...panels,
      table("differences", "How the jobs differ", changed.length ? [["Key", "A", "B"], ...changed] : [],
        changed.length ? "" : "In nothing but their names."),
    ]);
    seen = JSON.stringify(jobs);
  });
}
