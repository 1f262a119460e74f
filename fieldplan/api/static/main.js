// Shows the page that the address names after its #.
import { comparePage } from "./compare.js";
import { editorPage } from "./editor.js";
import { jobPage } from "./job.js";
import { jobsPage } from "./jobs.js";
import { modelsPage } from "./models.js";
import { element, release } from "./panels.js";
import { alertBox } from "./parts.js";

const PAGES = { jobs: jobPage, new: editorPage, models: modelsPage, compare: comparePage };
const main = document.querySelector("main");
let page = {};

async function show() {
  const [path, query] = location.hash.slice(2).split("?");
  const [name, ...ids] = path.split("/").map(encodeURIComponent);
  page.left = true;
  release(main);
  const root = element("div");
  page = { root, ids, query: new URLSearchParams(query), left: false };
  main.replaceChildren(root);
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#/${name}` ? "page" : null;
  }
  try {
    await (Object.hasOwn(PAGES, name) ? PAGES[name] : jobsPage)(page);
  } catch (error) {
    root.append(Object.assign(alertBox(), { textContent: error.message }));
  }
}

addEventListener("hashchange", () => {
  show();
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
});
show();
