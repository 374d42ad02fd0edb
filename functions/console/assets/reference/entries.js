/** The entries of the reference: an operation or a schema, folded until it is opened. */

import { h } from "../ui/dom.js";
import { withCode } from "../ui/format.js";
import { fieldList, fieldsOf, typeOf } from "./schema.js";

/** @typedef {import("../ui/dom.js").Child} Child */

/**
 * The content is built on first opening, since most entries never are opened.
 * @type {(id: string, summary: Child, content: () => Child[]) => HTMLDetailsElement}
 */
function entry(id, summary, content) {
  const element = h("details", { id, class: "entry" }, h("summary", {}, summary));
  element.addEventListener("toggle", () => element.append(h("div", { class: "entry-body" }, content())), {
    once: true,
  });
  return element;
}

/** @type {(api: OpenApi.Document, method: string, path: string, operation: OpenApi.Operation) => HTMLDetailsElement} */
export function operationEntry(api, method, path, operation) {
  const { operationId: id, summary, description, parameters = [], requestBody, responses } = operation;
  const [mediaType, body] = Object.entries(requestBody?.content ?? {})[0] ?? [];
  const isOpen = operation.security?.length === 0;
  const title = [
    h("span", { class: `method ${method}` }, method.toUpperCase()),
    " ",
    h(
      "span",
      { class: "two-lines" },
      h(
        "code",
        { class: "path" },
        path.split(/(?=\/)/).map((part) => [h("wbr"), part]),
      ),
      " ",
      h("span", { class: "hint" }, withCode(summary)),
    ),
  ];
  return entry(id, title, () => [
    h(
      "p",
      { class: "hint" },
      h("a", { href: `#${id}` }, id),
      isOpen ? " needs no credential." : " needs a session or an API key.",
    ),
    description && h("p", {}, withCode(description)),
    parameters.length > 0 && [h("h3", {}, "Parameters"), fieldList(parameters.map(located), true)],
    body && [
      h("h3", {}, "Body ", h("span", { class: "faint" }, typeOf(body.schema), `, as ${mediaType}`)),
      fieldList(fieldsOf(api, body.schema), true),
    ],
    Object.entries(responses).map(([status, response]) => reply(api, status, response)),
    h("h3", {}, "With curl"),
    h("pre", {}, curl(method, path, isOpen, mediaType)),
  ]);
}

/** @param {OpenApi.Parameter} parameter */
const located = (parameter) => ({ ...parameter, description: parameter.description ?? `In the ${parameter.in}.` });

/** @type {(api: OpenApi.Document, status: string, response: OpenApi.Response) => HTMLElement} */
function reply(api, status, { description, content = {}, headers = {} }) {
  const schema = Object.values(content)[0]?.schema;
  const title = status === "default" ? "Any error " : `${status} ${description} `;
  return h(
    "div",
    {},
    h("h3", {}, title, schema && h("span", { class: "faint" }, typeOf(schema))),
    Object.entries(headers).map(([name, header]) =>
      h("p", { class: "hint" }, withCode(`Header \`${name}\`: ${header.description ?? ""}`)),
    ),
    status.startsWith("2") && fieldList(fieldsOf(api, schema)),
  );
}

/** @type {(method: string, path: string, isOpen: boolean, mediaType?: string) => string} */
function curl(method, path, isOpen, mediaType) {
  const url = location.origin + path.replace(/\{(\w+)\}/g, (_, name) => `$${name.toUpperCase()}`);
  const lines = [
    `curl ${method === "get" ? "" : `-X ${method.toUpperCase()} `}"${url}"`,
    !isOpen && '-H "Authorization: Bearer $TOKEN"',
    mediaType && `-H "Content-Type: ${mediaType}" --data-binary @${mediaType.endsWith("json") ? "body.json" : "FILE"}`,
  ];
  return lines.filter(Boolean).join(" \\\n  ");
}

/** @type {(api: OpenApi.Document, name: string, schema: OpenApi.Schema) => HTMLDetailsElement} */
export function schemaEntry(api, name, schema) {
  return entry(`schema-${name}`, h("code", { class: "path" }, name), () => [
    schema.description && h("p", {}, withCode(schema.description)),
    fieldList(fieldsOf(api, schema), true) || h("p", {}, typeOf(schema)),
  ]);
}
