// A new job, from an example, an earlier job, an uploaded model or a file.
import { jobForm } from "./form.js";
import { element } from "./panels.js";
import { action, alertBox, faultText, labelled, messageBox, title, when } from "./parts.js";
import { post, request } from "./server.js";

async function readText(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const wide = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2).join()];
  try {
    return new TextDecoder(wide ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

export async function editorPage({ root, query }) {
  const form = jobForm(), alert = alertBox(), about = messageBox("Loading the examples…"), verdict = messageBox();
  root.append(title("New job"), about);
  const [{ examples }, { jobs }] = await Promise.all([request("examples"), request("jobs?limit=50")]);

  async function start(source) {
    const [kind, id] = source.split(":");
    if (kind === "example") {
      form.fill(examples[id].document);
      about.textContent = `${examples[id].description} The field is generated, so it needs no upload.`;
    } else if (kind === "job") {
      form.fill(await request(`jobs/${encodeURIComponent(id)}/document`));
      about.textContent = "A copy of an earlier job. Simulations that the two share are not run again.";
    } else {
      const deck = new URLSearchParams(query.has("deck") ? { deck: query.get("deck") } : {});
      const check = await request(`models/${encodeURIComponent(id)}/check?${deck}`);
      if (!check.job) throw new Error(`${faultText(check.error)}. Mend the deck and upload it again.`);
      form.fill(check.job);
      about.textContent = "The wells are the deck's. The prices, and any limit that the deck lacks, are guesses: put in your own.";
    }
  }

  async function check() {
    form.clear();
    verdict.textContent = "Checking the job against its model…";
    const found = await post("drafts/check", { text: form.text() }).finally(() => (verdict.textContent = ""));
    if (found.error) return form.blame(found.error);
    verdict.textContent = ["The job suits its model.", ...found.warnings.map((text) => `Warning: ${text}`)].join("\n");
    return found.document;
  }

  const submit = action(alert, async () => {
    const job = await check();
    if (job) location.hash = `#/jobs/${(await post("jobs", job)).id}`;
  });
  const open = action(alert, async ({ target }) => {
    if (!target.files.length) return;
    const found = await post("drafts/check", { text: await readText(target.files[0]) });
    if (!found.document) throw new Error(faultText(found.error));
    form.fill(found.document);
    about.textContent = `From ${target.files[0].name}.`;
    if (found.error) form.blame(found.error);
  });

  const group = (label, options) => options.length > 0 && element("optgroup", { label }, options);
  const sources = element("select", { change: () => start(sources.value).catch((error) => (alert.textContent = error.message)) },
    query.has("model") && new Option("The uploaded model", `model:${query.get("model")}`),
    group("Examples", examples.map((example, n) => new Option(example.document.name, `example:${n}`))),
    group("Earlier jobs", jobs.map((job) => new Option(`${job.name} (${when(job.created_at)})`, `job:${job.id}`))));
  const first = query.has("job") ? `job:${query.get("job")}` : sources.value;
  sources.value = first;
  await start(first);
  about.before(element("div", { class: "actions" }, labelled("Start from", sources),
    labelled("Or open a job file", element("input", { type: "file", accept: ".yaml,.yml,.json", change: open }))));
  root.append(element("form", { submit }, form.root, verdict, alert,
    element("div", { class: "actions spaced" }, element("button", { class: "primary" }, "Submit"),
      element("button", { type: "button", click: action(alert, check) }, "Check"))));
}
