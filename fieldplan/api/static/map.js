// A job's maps, with the choice of what lies under the wells.
import { element, showPanels } from "./panels.js";
import { alertBox, labelled, messageBox } from "./parts.js";
import { request } from "./server.js";

const PROPERTIES = { permeability: "Permeability", depth: "Depth", remaining_oil: "Remaining oil" };

export function mapSection(jobId) {
  const choice = () => element("select", { change: () => refresh() });
  const menus = { property: choice(), layer: choice(), realization: choice() };
  const alert = alertBox(), message = messageBox(), grid = element("div", { class: "panels" });
  const root = element("section", { hidden: true }, element("h2", {}, "Wells"),
    element("div", { class: "actions spaced" }, labelled("Map of", menus.property),
      labelled("Layer", menus.layer), labelled("Realization", menus.realization)),
    message, alert, grid);

  function offer({ properties, layers, realizations }) {
    menus.property.append(...properties.map((key) => new Option(PROPERTIES[key], key)));
    menus.layer.append(new Option("All", ""), ...Array.from({ length: layers }, (_, n) => new Option(n + 1)));
    menus.realization.append(...realizations.map((name, n) => new Option(name, n + 1)));
  }

  // One request at a time, since each may cost simulations. The latest choice is the one shown.
  let busy = false, again = false;
  async function refresh() {
    again = busy;
    if (busy) return;
    busy = true;
    root.hidden = false;
    alert.textContent = "";
    if (!grid.children.length) message.textContent = "Reading the model…";
    if (menus.property.value === "remaining_oil") message.textContent = "Simulating the plans to their end…";
    const chosen = Object.entries(menus).map(([key, menu]) => [key, menu.value]).filter(([, value]) => value);
    try {
      const found = await request(`jobs/${jobId}/figures/map?${new URLSearchParams(chosen)}`);
      if (!menus.layer.length) offer(found);
      if (!again && root.isConnected) showPanels(grid, found.panels);
    } catch (error) {
      alert.textContent = `${error.message} (Choose another map, or reload the page.)`;
    }
    message.textContent = "";
    busy = false;
    if (again) refresh();
  }
  return { root, refresh };
}
