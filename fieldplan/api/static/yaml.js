// Writes a job's values as YAML for people to edit. The server reads them back.

const PLAIN = /^([A-Za-z][\w./*-]*( [\w./*-]+)*|[\d.]+( [a-zA-Z/][\w/]*|%|e\d+))$/;
const WORDS = /^(y|n|yes|no|on|off|true|false|null)$/i;
const WIDTH = 64;

export function inline(value) {
  if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
  if (value && typeof value === "object") {
    return `{${Object.entries(value).map(([key, part]) => `${inline(key)}: ${inline(part)}`).join(", ")}}`;
  }
  return typeof value === "string" && PLAIN.test(value) && !WORDS.test(value) ? value : JSON.stringify(value);
}

export const indented = (text) => text.replace(/^/gm, "  ");

export function block(value) {
  if (!value || typeof value !== "object") return inline(value);
  if (Array.isArray(value)) return value.map((part) => `- ${inline(part)}`).join("\n") || "[]";
  const entry = ([key, part]) => typeof part !== "object" || inline(part).length <= WIDTH
    ? `${inline(key)}: ${inline(part)}`
    : `${inline(key)}:\n${indented(block(part))}`;
  return Object.entries(value).map(entry).join("\n");
}
