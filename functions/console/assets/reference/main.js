/** The API reference: the OpenAPI document, grouped by tag, with a filter. */

import { get } from "../api.js";
import { brand, h } from "../ui/dom.js";
import { withCode } from "../ui/format.js";
import { icon } from "../ui/icons.js";
import { empty, failure } from "../ui/states.js";
import { operationEntry, schemaEntry } from "./entries.js";

const CONVENTIONS = [
  ["Credentials", "Send a session or an API key as `Authorization: Bearer …`."],
  ["Lists", 'Bare arrays, paged by `?limit=`. Follow the `Link` header with `rel="next"` until there is none.'],
  ["Errors", "RFC 9457 problem documents, with a stable `code` and an entry in `errors` for each bad field."],
];

/** @param {OpenApi.Document} api */
function chapters(api) {
  /** @type {Map<string, HTMLElement[]>} */
  const byTag = new Map();
  for (const [path, operations] of Object.entries(api.paths)) {
    for (const [method, operation] of Object.entries(operations)) {
      const tag = operation.tags?.[0] ?? "other";
      byTag.set(tag, [...(byTag.get(tag) ?? []), operationEntry(api, method, path, operation)]);
    }
  }
  const schemas = Object.entries(api.components.schemas).map(([name, schema]) => schemaEntry(api, name, schema));
  const tags = [...byTag].sort(([a], [b]) => a.localeCompare(b));
  return [...tags, /** @type {const} */ (["schemas", schemas])].map(([tag, entries]) => {
    const title = tag.charAt(0).toUpperCase() + tag.slice(1).replaceAll("-", " ");
    const section = h("section", { id: `tag-${tag}` }, h("h2", {}, title), h("div", { class: "card flush" }, entries));
    return { entries, section, link: h("a", { href: `#tag-${tag}` }, title) };
  });
}

/** @param {OpenApi.Document} api */
function show(api) {
  const all = chapters(api);
  const nothing = h("div", { role: "status" });
  const search = h("input", {
    type: "search",
    "aria-label": "Filter the reference",
    placeholder: "Filter by path or word",
  });

  function filter() {
    const words = search.value.toLowerCase().split(/\s+/);
    for (const { entries, section } of all) {
      for (const entry of entries) {
        const text = `${entry.id} ${entry.firstChild?.textContent}`.toLowerCase();
        entry.hidden = !words.every((word) => text.includes(word));
      }
      section.hidden = entries.every((entry) => entry.hidden);
    }
    const isBare = all.every(({ section }) => section.hidden);
    nothing.replaceChildren(isBare ? empty("search", "Nothing matches", "Try fewer words, or a part of a path.") : "");
  }

  function reveal() {
    const target = document.getElementById(location.hash.slice(1));
    if (target?.closest("[hidden]")) {
      search.value = "";
      filter();
    }
    if (target instanceof HTMLDetailsElement) target.open = true;
    target?.scrollIntoView();
  }

  const exits = [
    h("a", { href: "/api/v1/openapi.json" }, icon("book"), "openapi.json"),
    h("a", { href: "/console" }, icon("tree"), "Console"),
  ];
  const nav = h(
    "nav",
    { class: "sidebar", "aria-label": "Reference" },
    brand(),
    h(
      "div",
      { class: "menu chapters" },
      all.map(({ link }) => link),
    ),
    h("div", { class: "menu foot" }, exits),
  );
  const conventions = CONVENTIONS.map(([name, text]) => h("div", {}, h("dt", {}, name), h("dd", {}, withCode(text))));
  const screen = h(
    "div",
    { class: "screen" },
    h(
      "header",
      { class: "heading" },
      h("h1", {}, "API reference"),
      h("p", { class: "lead" }, `${api.info.description} Version ${api.info.version}.`),
    ),
    h("dl", { class: "card facts" }, conventions),
    h("div", { class: "finder", role: "search" }, icon("search"), search),
    nothing,
    all.map(({ section }) => section),
  );
  document.body.replaceChildren(h("div", { class: "shell reference" }, nav, h("main", {}, screen)));
  search.addEventListener("input", filter);
  addEventListener("hashchange", reveal);
  reveal();
}

async function start() {
  try {
    show(await get("/openapi.json"));
  } catch (error) {
    document.body.replaceChildren(h("main", { class: "solo" }, h("h1", {}, "API reference"), failure(error, start)));
  }
}

await start();
