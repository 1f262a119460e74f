// Uploads a model, and shows its check.
import { element, showPanels, table } from "./panels.js";
import { action, alertBox, count, faultText, labelled, messageBox, title, when } from "./parts.js";
import { request } from "./server.js";

async function listPage({ root }) {
  const alert = alertBox(), message = messageBox();
  const file = element("input", { type: "file", accept: ".zip", required: true });
  const submit = action(alert, async () => {
    message.textContent = "Uploading…";
    const options = { method: "POST", headers: { "Content-Type": "application/zip" }, body: file.files[0] };
    const { id } = await request("models", options).finally(() => (message.textContent = ""));
    location.hash = `#/models/${id}`;
  });
  root.append(title("Models"), element("section", { class: "card" },
    element("form", { class: "actions", submit },
      labelled("A zip of the deck, its includes and its realizations", file),
      element("button", { class: "primary" }, "Upload and check")), message, alert));
  const { models } = await request("models?limit=1000");
  const rows = models.map((model) => [
    element("a", { href: `#/models/${model.id}` }, model.id.slice(0, 8)),
    when(model.created_at), count(model.files), `${(model.size / 1e6).toFixed(2)} MB`,
  ]);
  root.append(rows.length
    ? element("section", { class: "card spaced" }, table({ columns: ["Model", "Uploaded", "Files", "Size"], rows }, "Models"))
    : messageBox("No models yet. Upload one above, or choose New job to try a generated field."));
}

async function checkPage({ root, ids: [id], query }) {
  const message = messageBox("Reading the deck…"), alert = alertBox();
  const heading = title("Model check"), grid = element("div", { class: "panels" });
  root.append(heading, message, alert, grid);
  const check = await request(`models/${id}/check?${query}`).finally(() => (message.textContent = ""));
  const actions = heading.lastChild;
  if (check.decks.length > 1) {
    const change = ({ target }) => (location.hash = `#/models/${id}?${new URLSearchParams({ deck: target.value })}`);
    const options = check.decks.map((deck) => new Option(deck, deck, false, deck === check.deck));
    actions.append(labelled("Deck", element("select", { change }, options)));
  }
  if (check.error) {
    alert.textContent = `${faultText(check.error)}. Mend it, and upload the zip again under Models.`;
  } else {
    const href = `#/new?${new URLSearchParams({ model: id, deck: check.deck })}`;
    actions.append(element("a", { class: "button primary", href }, "Start a job"));
    message.textContent = check.unsupported.length
      ? `The embedded simulator lacks what is listed below. A job can use simulator: ${check.simulators.join(" or ")}.`
      : "The embedded simulator can run this deck.";
  }
  const lists = [
    ["facts", check.deck ?? "Model", [["Id", id], ...Object.entries(check.facts)]],
    ["unsupported", "Unsupported", check.unsupported.map((text) => [text])],
    ["warnings", "Warnings", check.warnings.map((text) => [text])],
  ];
  showPanels(grid, lists.filter(([, , rows]) => rows.length)
    .map(([key, name, rows]) => ({ id: key, title: name, wide: true, table: { columns: [], rows } })));
}

export const modelsPage = (page) => (page.ids[0] ? checkPage(page) : listPage(page));
