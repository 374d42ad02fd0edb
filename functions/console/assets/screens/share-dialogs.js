/** Giving, changing and ending one share. */

import { Problem, all, send } from "../api.js";
import { go, refresh } from "../navigation.js";
import { confirmDialog, formDialog, tell } from "../ui/dialog.js";
import { checkbox, fieldset, select } from "../ui/form.js";
import { memberField } from "./member-field.js";

/** @typedef {{ place: import("./account.js").Place, kind: Api.Kind, asset: Api.Asset }} Shared */

/** @type {Record<Api.Kind, [right: keyof Api.Rights, label: string, hint?: string][]>} */
const RIGHTS = {
  team: [["edit", "Edit", "Rename or delete the team, and change its members."]],
  project: [["edit", "Edit", "Rename the project, change its members, and edit all its datasets."]],
  dataset: [
    ["view", "View"],
    ["edit", "Edit"],
    ["change_permissions", "Share"],
  ],
};

/** @type {(kind: Api.Kind, held?: Partial<Api.Rights>) => HTMLElement} */
function rightFields(kind, held = { view: true }) {
  const boxes = RIGHTS[kind].map(([right, label, hint]) => checkbox(right, label, { checked: held[right], hint }));
  return fieldset(kind === "dataset" ? "They can" : "They can also", boxes);
}

/** @type {(kind: Api.Kind, values: import("../ui/form.js").Values) => Partial<Api.Rights>} */
const readRights = (kind, values) => Object.fromEntries(RIGHTS[kind].map(([right]) => [right, values.has(right)]));

/** @param {Api.Share} share */
export const holderName = ({ user, team }) => team?.name ?? (user?.name || user?.email) ?? "";

/** @param {Api.Share} share */
const party = ({ user, team }) => ({ user: user?.id, team: team?.id });

/** @type {(shared: Shared, entry: object, notify?: boolean) => Promise<unknown>} */
async function write({ place, kind, asset }, entry, notify = false) {
  try {
    return await send("PATCH", place.path(`${kind}s`, asset.id, "members"), { members: [entry], notify });
  } catch (error) {
    if (!(error instanceof Problem && error.errors[0]?.field.startsWith("members["))) throw error;
    // The API names the entry of a batch, which here is the whole form.
    const [problem] = error.errors;
    throw new Problem(error.status, { detail: `this ${problem.message}`, errors: [{ ...problem, field: "user" }] });
  }
}

/** @param {Shared} shared */
export function addUser(shared) {
  const { place, kind, asset } = shared;
  const hint =
    kind === "project"
      ? "A login here, or the address of a user of any account."
      : "A login here, or an address. A new address becomes a user of this account, if you may create one.";
  formDialog(
    {
      title: `Add a user to ${asset.name}`,
      label: "Add user",
      submit: (values) =>
        write(shared, { user: values.text("user"), permissions: readRights(kind, values) }, values.has("notify")),
      done: "User added.",
    },
    memberField(place, { required: true, hint }),
    rightFields(kind),
    checkbox("notify", "Tell them by mail", { checked: true }),
  );
}

/** @param {Shared} shared */
export async function addTeam(shared) {
  const { place, kind, asset } = shared;
  const title = `Add a team to ${asset.name}`;
  /** @type {Api.Named[]} */
  const teams = await all(place.path("teams"));
  if (teams.length === 0) return tell(title, "This account has no team that you can view. Create one under Teams.");
  formDialog(
    {
      title,
      label: "Add team",
      submit: (values) => write(shared, { team: values.text("team"), permissions: readRights(kind, values) }),
      done: "Team added.",
    },
    select(
      "team",
      "Team",
      teams.map(({ id, name }) => [id, name]),
    ),
    rightFields(kind),
  );
}

/** @type {(shared: Shared, share: Api.Share) => void} */
export function editShare(shared, share) {
  formDialog(
    {
      title: `Change the share of ${holderName(share)}`,
      label: "Save",
      submit: (values) => write(shared, { ...party(share), permissions: readRights(shared.kind, values) }),
      done: "Share saved.",
    },
    rightFields(shared.kind, share.permissions),
  );
}

/** @type {(shared: Shared, share: Api.Share) => void} */
export function endShare(shared, share) {
  const { place, kind, asset } = shared;
  confirmDialog({
    title: `Remove ${holderName(share)} from ${asset.name}?`,
    text: "They lose what this share gave them at once, and keep what they have by other routes.",
    label: "Remove",
    submit: () => write(shared, { ...party(share), remove: true }),
    done: "Share ended.",
    // Whoever ends their own share may no longer see this page.
    after: () => (share.user?.id === place.me.id ? go(place.path(`${kind}s`)) : refresh()),
  });
}
