// Draws the panels that fieldplan.report makes, for the dashboard and for report.html.

/** Strings among the children become text, never markup. */
export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value != null && value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

export function tiles(items) {
  const tile = ([name, value, detail]) =>
    element("div", { class: "tile" }, element("dt", {}, name),
      element("dd", { class: "value" }, value), element("dd", { class: "note" }, detail));
  return element("dl", { class: "tiles" }, items.map(tile));
}

export function table({ columns, rows }, name) {
  const head = element("tr", {}, columns.map((text) => element("th", { scope: "col" }, text)));
  const row = ([first, ...rest]) =>
    element("tr", {}, element(rest.length ? "th" : "td", { scope: rest.length ? "row" : null }, first),
      rest.map((cell, n) => element("td", { "data-label": columns[n + 1] }, cell)));
  const body = element("table", { class: columns.length > 2 ? "columns" : "facts" },
    columns.length > 0 && element("thead", {}, head), element("tbody", {}, rows.map(row)));
  return element("div", { class: "scroll", tabindex: 0, role: "group", "aria-label": name }, body);
}

const AXIS = { automargin: true, gridcolor: "#e9edf2", zerolinecolor: "#c3ccd6", linecolor: "#c3ccd6" };
const CONFIG = {
  responsive: true, displaylogo: false, typesetMath: false,
  modeBarButtons: [["toImage", "resetScale2d"]],
};

// On a phone, a map needs the whole width.
function forPhone(trace) {
  if (trace.textfont) {
    return { ...trace, textfont: { ...trace.textfont, size: 9 }, marker: { ...trace.marker, size: 9 } };
  }
  if (!trace.colorbar) return trace;
  const title = { ...trace.colorbar.title, side: "bottom", font: { size: 11 } };
  const place = { orientation: "h", yref: "container", y: 0, yanchor: "bottom", tickfont: { size: 9 } };
  return { ...trace, colorbar: { ...trace.colorbar, title, ...place } };
}

async function draw(node) {
  const { data, layout } = node.figure;
  if (!node.isConnected) return;
  const narrow = node.clientWidth < 420 && layout.yaxis.scaleanchor;
  await Plotly.react(node, narrow ? data.map(forPhone) : data, {
    font: { family: "system-ui, sans-serif", size: 12, color: "#1c2733" },
    margin: { l: 8, r: 22, t: 24, b: 8 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", font: { size: 11 } },
    showlegend: true,
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger must scroll
    uirevision: "kept",
    ...layout,
    height: undefined,
    xaxis: { ...AXIS, ...layout.xaxis },
    yaxis: { ...AXIS, ...layout.yaxis },
  }, CONFIG);
}

let loading;

/** Plotly takes a while to start, so a page shows its numbers first. The report has it inline. */
export function loadPlotly() {
  loading ??= window.Plotly ? Promise.resolve() : new Promise((resolve) =>
    document.head.append(element("script", { src: "static/plotly.min.js", load: resolve, error: resolve })));
  return loading;
}

// One figure at a time, so that the page answers while the rest are drawn.
let drawing = Promise.resolve();

/** Settles once the figures that have been asked for so far are drawn. */
export const allDrawn = () => drawing;

function enqueue(node) {
  node.setAttribute("aria-busy", "true");
  drawing = drawing.then(loadPlotly).then(() => new Promise((resolve) => setTimeout(resolve)))
    .then(() => draw(node)).catch((error) => {
      console.error(error);
      node.textContent = "This figure could not be drawn. Reload the page.";
    })
    .finally(() => node.removeAttribute("aria-busy"));
}

function fill(card, panel) {
  const note = element("p", { class: "note" }, panel.note);
  const heading = element("h3", {}, panel.title);
  if (panel.tiles) return card.replaceChildren(tiles(panel.tiles));
  if (panel.table) return card.replaceChildren(heading, table(panel.table, panel.title), note);
  if (!panel.plot) return card.replaceChildren(heading, note);
  const node = card.querySelector(".plot") ?? element("div", { class: "plot", role: "figure" });
  node.setAttribute("aria-label", panel.title);
  node.style.setProperty("--height", `${panel.plot.layout.height ?? 320}px`);
  node.figure = panel.plot;
  card.replaceChildren(heading, node, note);
  enqueue(node);
}

/** Lets go of the figures within a node that is about to be removed. */
export function release(node) {
  for (const plot of node.querySelectorAll(".js-plotly-plot")) Plotly.purge(plot);
}

const isWide = (panel) => Boolean(panel.wide || panel.tiles || panel.table?.columns.length);

/** Brings a grid up to date, leaving alone the panels that have not changed. */
export function showPanels(grid, panels) {
  const old = new Map([...grid.children].map((card) => [card.dataset.id, card]));
  const cards = [];
  let beside = false; // whether the last panel left half of its row free
  panels.forEach((panel, n) => {
    if (panel.group && panel.group !== panels[n - 1]?.group) {
      cards.push(element("h2", { class: "wide" }, panel.group));
    }
    const next = panels[n + 1];
    const wide = isWide(panel) || (!beside && (!next || isWide(next) || next.group !== panel.group));
    beside = !wide && !beside;
    const card = old.get(panel.id) ?? element("section", { "data-id": panel.id });
    card.classList.toggle("card", !panel.tiles);
    card.classList.toggle("wide", wide);
    const content = JSON.stringify([panel, wide]);
    if (card.content !== content) fill(card, panel);
    card.content = content;
    old.delete(panel.id);
    cards.push(card);
  });
  for (const card of old.values()) {
    release(card);
    card.remove();
  }
  cards.forEach((card, n) => grid.children[n] === card || grid.insertBefore(card, grid.children[n] ?? null));
}
