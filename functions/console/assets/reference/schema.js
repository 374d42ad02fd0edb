/** Showing a JSON Schema: as a short type, and as the fields that it has. */

import { h } from "../ui/dom.js";
import { withCode } from "../ui/format.js";

/** @typedef {{ name: string, schema?: OpenApi.Schema, required?: boolean, description?: string }} Field */

/** @param {string} reference */
const nameOf = (reference) => reference.slice(reference.lastIndexOf("/") + 1);

/** @type {(parts: (Node | string)[][], word: string) => (Node | string)[]} */
const join = (parts, word) => parts.flatMap((part, index) => (index > 0 ? [word, ...part] : part));

/**
 * A named schema is a link to its entry.
 * @param {OpenApi.Schema | boolean | undefined} schema
 * @returns {(Node | string)[]}
 */
export function typeOf(schema) {
  if (typeof schema !== "object") return ["any"];
  if (schema.$ref) return [h("a", { href: `#schema-${nameOf(schema.$ref)}` }, nameOf(schema.$ref))];
  if (schema.enum)
    return join(
      schema.enum.map((value) => [JSON.stringify(value)]),
      " or ",
    );
  if (schema.allOf) return join(schema.allOf.map(typeOf), " and ");
  const choices = schema.oneOf ?? schema.anyOf;
  if (choices) return join(choices.map(typeOf), " or ");
  const types = [schema.type ?? "any"].flat().map((type) => {
    if (type === "array") return ["array of ", ...typeOf(schema.items)];
    if (type === "object" && schema.additionalProperties) return ["map of ", ...typeOf(schema.additionalProperties)];
    return [type === "string" && schema.format ? `string (${schema.format})` : type];
  });
  return join(types, " or ");
}

/**
 * The fields of an object, or of each item of an array.
 * @param {OpenApi.Document} api
 * @param {OpenApi.Schema | undefined} schema
 * @returns {Field[]}
 */
export function fieldsOf(api, schema) {
  if (!schema) return [];
  if (schema.$ref) return fieldsOf(api, api.components.schemas[nameOf(schema.$ref)]);
  if (schema.items) return fieldsOf(api, schema.items);
  const own = Object.entries(schema.properties ?? {}).map(([name, property]) => ({
    name,
    schema: property,
    required: schema.required?.includes(name),
    description: property.description ?? property.oneOf?.find((choice) => choice.description)?.description,
  }));
  return [...(schema.allOf ?? []).flatMap((part) => fieldsOf(api, part)), ...own];
}

/** @type {(fields: Field[], marksRequired?: boolean) => HTMLElement | false} */
export function fieldList(fields, marksRequired) {
  const entries = fields.map(({ name, schema, required, description }) =>
    h(
      "div",
      {},
      h("dt", {}, h("code", {}, name), required && marksRequired && h("span", { class: "required" }, " required")),
      h(
        "dd",
        {},
        h(
          "span",
          { class: "faint" },
          typeOf(schema),
          schema?.default !== undefined && `, by default ${schema.default}`,
        ),
        description && h("p", {}, withCode(description)),
      ),
    ),
  );
  return entries.length > 0 && h("dl", { class: "field-list" }, entries);
}
