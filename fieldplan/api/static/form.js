// A job as a form, and back. Each field holds YAML, so every key of a job file can be written.
import { element } from "./panels.js";
import { faultText, labelled } from "./parts.js";
import { block, indented, inline } from "./yaml.js";

// The key, its label and a hint. A key that ends in * takes the keys that no other field has.
const LINES = [
  ["name", "Name"], ["life", "Life", "Such as 10 years"],
  ["simulations", "Budget", "In simulations; empty with stages"], ["seed", "Seed", "1 if empty"],
  ["batch", "Batch", "Simulations at once; 8 if empty"],
];
const PRICES = [
  ["economics.oil_price", "Oil price", "Such as 70 /stb"], ["economics.discount_rate", "Discount rate", "A year, such as 8%"],
  ["economics.water_production_cost", "Water production cost"], ["economics.water_injection_cost", "Water injection cost"],
];
const CARDS = [
  ["Job", LINES, [
    ["vary", "Vary", "Any of selection, count, type, order, location, trajectory, perforations and controls; empty with stages"],
    ["stages", "Stages", "To name the methods yourself, in place of Vary and Budget"]]],
  ["Economics", PRICES, [["economics.*", "Other economics", "Such as well_cost, gas_price or prices"]]],
  ["Reservoir", [], [
    ["model", "Model", "For an ensemble, add realizations: {PERM.INC: rock/*/PERM.INC}, and holdout: N to test the plan on"],
    ["*", "Other keys", "Such as start, field or simulator"]]],
  ["Wells", [], [["wells", "Wells and limits", "The wells to start from, their controls and their limits"]]],
];

function newField([key, label, hint], tag) {
  const id = `field-${key}`;
  const input = element(tag, { name: key, spellcheck: "false", "aria-describedby": `${id}-fault ${id}-hint` });
  const fault = element("p", { class: "fault", id: `${id}-fault`, role: "alert" });
  const root = element("div", { class: "field" }, labelled(label, input), fault,
    element("p", { class: "note", id: `${id}-hint` }, hint));
  return { key, input, fault, root };
}

export function jobForm() {
  const fields = new Map();
  const add = (tag) => (spec) => fields.set(spec[0], newField(spec, tag)).get(spec[0]).root;
  const root = element("div", { class: "panels" }, CARDS.map(([title, lines, boxes]) =>
    element("section", { class: "card stack" }, element("h3", {}, title),
      lines.length > 0 && element("div", { class: "pairs" }, lines.map(add("input"))), boxes.map(add("textarea")))));
  let owners = []; // the field behind each line of the text last written

  function fill(job) {
    const { economics, ...top } = job;
    const unclaimed = (section, prefix) =>
      Object.fromEntries(Object.entries(section ?? {}).filter(([key]) => !fields.has(prefix + key)));
    const rests = { "*": unclaimed(top, ""), "economics.*": unclaimed(economics, "economics.") };
    for (const { key, input } of fields.values()) {
      const value = rests[key] ?? key.split(".").reduce((part, step) => part?.[step], job);
      if (value == null) input.value = "";
      else if (input.tagName === "INPUT") input.value = typeof value === "object" ? inline(value) : value;
      else input.value = key === "vary" ? inline(value) : block(value);
      if (input.tagName === "TEXTAREA") input.rows = Math.min(input.value.split("\n").length + 1, 24);
    }
    clear();
  }

  function text() {
    const lines = [];
    owners = [];
    const write = (field, part) => part.split("\n").forEach((line) => lines.push(line) && owners.push(field));
    const priced = (field) => field.key.startsWith("economics.");
    const given = [...fields.values()].filter((field) => field.input.value.trim());
    for (const field of [...given.filter((each) => !priced(each)), null, ...given.filter(priced)]) {
      if (!field) {
        write(fields.get("economics.*"), given.some(priced) ? "economics:" : "economics: {}");
        continue;
      }
      const key = field.key.split(".").at(-1), value = field.input.value;
      const bare = key !== "name" && /^(0|[1-9]\d*)(\.\d+)?$/.test(value.trim());
      let part = value;
      if (field.input.tagName === "INPUT") part = `${key}: ${bare ? value : JSON.stringify(value.trim())}`;
      else if (key !== "*") part = `${key}:\n${indented(value)}`;
      write(field, priced(field) ? indented(part) : part);
    }
    return lines.join("\n");
  }

  function clear() {
    for (const { input, fault } of fields.values()) {
      input.removeAttribute("aria-invalid");
      fault.textContent = "";
    }
  }

  function blame(error) {
    const line = /^job:(\d+)$/.exec(error.place)?.[1];
    const [first, second] = error.place.split(/[.[]/);
    const inDeck = !/^[a-z_]+$/.test(first) || /:\d+$/.test(error.place);
    const field = line ? owners[Math.min(line, owners.length) - 1]
      : fields.get(`${first}.${second}`) ?? fields.get(first) ?? fields.get(`${first}.*`) ?? fields.get(inDeck ? "model" : "*");
    field.fault.textContent = line || error.place === field.key ? error.cause : faultText(error);
    field.input.setAttribute("aria-invalid", "true");
    field.input.focus();
  }

  return { root, fill, text, clear, blame };
}
