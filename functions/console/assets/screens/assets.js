/** What teams, projects and datasets have in common: creating, editing and deleting one. */

import { all, getVersioned, post, send, unlessRefused } from "../api.js";
import { go } from "../navigation.js";
import { attempt, confirmDialog, formDialog } from "../ui/dialog.js";
import { button } from "../ui/dom.js";
import { field, ifChanged, select } from "../ui/form.js";
import { capital } from "../ui/format.js";
import { faint } from "../ui/parts.js";
import { memberField } from "./member-field.js";

/** @typedef {import("./account.js").Place} Place */

const AFTER_DELETING = {
  team: "Its members lose what was shared with the team. Those datasets and projects stay.",
  project: "Its members lose what it gave them. Its datasets stay, and pass to the project's owner.",
  dataset: "Every share of it ends at once.",
};

/** @param {Api.Asset} asset */
export const ownerOf = (asset) => asset.owner?.name ?? faint("Nobody");

/** @type {(place: Place, kind: Api.Kind, asset: Api.Asset) => (HTMLElement | false)[]} */
export const assetButtons = (place, kind, asset) => [
  asset.permissions.edit &&
    button(
      `Edit ${kind}`,
      attempt(() => editAsset(place, kind, asset.id)),
    ),
  asset.may_delete && button(`Delete ${kind}`, () => deleteAsset(place, kind, asset), "danger"),
];

/** @param {Api.Asset} [asset] */
const fields = (asset) => [
  field("name", "Name", { value: asset?.name, required: true }),
  field("description", "Description", { value: asset?.description }),
];

/** @type {(place: Place, hint: string) => HTMLElement} */
const ownerField = (place, hint) => memberField(place, { name: "owner", label: "Owner", hint });

/** @type {(place: Place, kind: Api.Kind) => void} */
export function createAsset(place, kind) {
  const { account, path } = place;
  /** @param {import("../ui/form.js").Values} values */
  const body = (values) => ({
    name: values.text("name"),
    description: values.text("description"),
    owner: values.optional("owner"),
  });
  formDialog(
    {
      title: `New ${kind}`,
      label: `Create ${kind}`,
      submit: (values) => post(path(`${kind}s`), body(values)),
      done: `${capital(kind)} created.`,
      after: (created) => go(path(`${kind}s`, created.id)),
    },
    fields(),
    account.managed && ownerField(place, "A member's login. If empty, you."),
  );
}

/** @type {(place: Place, kind: Api.Kind, id: string) => Promise<void>} */
async function editAsset(place, kind, id) {
  const own = place.path(`${kind}s`, id);
  /** @type {[Api.Asset, string | null]} */
  const [asset, version] = await getVersioned(own);
  const mayHandOver = place.account.managed || asset.access.owner;
  const project = kind === "dataset" && mayHandOver && (await projectField(place, asset));
  /** @param {import("../ui/form.js").Values} values */
  const body = (values) => ({
    name: ifChanged(values.text("name"), asset.name),
    // A field of one line drops the line breaks of what it is given.
    description: ifChanged(values.text("description"), asset.description.replace(/[\r\n]/g, "").trim()),
    owner: values.optional("owner"),
    project: project ? ifChanged(values.text("project") || null, asset.project?.id ?? null) : undefined,
  });
  formDialog(
    {
      title: `Edit ${kind}`,
      label: "Save",
      submit: (values) => send("PATCH", own, body(values), version),
      done: `${capital(kind)} saved.`,
    },
    fields(asset),
    project,
    mayHandOver && ownerField(place, "To hand it over, a member's login. The former owner keeps a share."),
  );
}

/** @type {(place: Place, dataset: Api.Asset) => Promise<HTMLElement>} */
async function projectField({ path }, { project }) {
  /** @type {Api.Asset[]} */
  const projects = (await unlessRefused(all(path("projects")))) ?? [];
  const open = projects.filter(({ id, permissions }) => permissions.edit && id !== project?.id);
  const choices = [{ id: "", name: "None" }, ...(project ? [project] : []), ...open];
  return select(
    "project",
    "Project",
    choices.map(({ id, name }) => [id, name]),
    project?.id,
  );
}

/** @type {(place: Place, kind: Api.Kind, asset: Api.Asset) => void} */
function deleteAsset({ path }, kind, { id, name }) {
  confirmDialog({
    title: `Delete ${name}?`,
    text: `${AFTER_DELETING[kind]} This cannot be undone.`,
    label: `Delete ${kind}`,
    submit: () => send("DELETE", path(`${kind}s`, id)),
    done: `${capital(kind)} deleted.`,
    after: () => go(path(`${kind}s`)),
  });
}
