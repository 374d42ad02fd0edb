//! The native shapes of teams, projects and datasets.

use serde::{Deserialize, Serialize};
use tenantry_core::sharing::{
    self, AssetView, Card, Description, Holder, Holding, Kind, Party, Reach, RightsChange, ShareChange,
};
use tenantry_core::{Error, Result};
use utoipa::ToSchema;

use crate::json::clearable;
use crate::native::{Person, Time};

/// A team, a project or a dataset. Only a dataset has the fields from `notes` on.
#[derive(Serialize, ToSchema)]
pub struct Asset {
    id: String,
    account_id: String,
    name: String,
    description: String,
    owner: Option<Named>,
    /// The caller's, or in a user's own list that user's.
    permissions: Rights,
    may_delete: bool,
    access: Routes,
    created_at: Time,
    updated_at: Time,
    /// Lists leave it out.
    #[serde(skip_serializing_if = "Option::is_none")]
    notes: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    archived: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    is_published: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    size: Option<Size>,
    #[serde(skip_serializing_if = "Option::is_none")]
    start_date: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    end_date: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    project: Option<Named>,
    #[serde(skip_serializing_if = "Option::is_none")]
    current_editor: Option<Named>,
    /// In a user's own list, the last day on which they opened it.
    #[serde(skip_serializing_if = "Option::is_none")]
    last_access_time: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Named {
    id: String,
    name: String,
}

/// In a team, `edit` makes an admin. Outside datasets, `change_permissions` follows `edit`.
#[derive(Serialize, ToSchema)]
struct Rights {
    view: bool,
    edit: bool,
    change_permissions: bool,
}

/// How something has been shared with a user. It is empty for a manager who needs no share.
#[derive(Serialize, ToSchema)]
struct Routes {
    owner: bool,
    direct: bool,
    teams: Vec<Named>,
    project: Option<Named>,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Size {
    rows: Option<u64>,
    columns: Option<u64>,
}

impl From<Card> for Named {
    fn from(card: Card) -> Self {
        Self { id: card.id.to_string(), name: card.name }
    }
}

impl From<sharing::Rights> for Rights {
    fn from(rights: sharing::Rights) -> Self {
        Self { view: rights.view, edit: rights.edit, change_permissions: rights.share }
    }
}

impl From<sharing::Routes> for Routes {
    fn from(routes: sharing::Routes) -> Self {
        let named = |via: sharing::Via| Named { id: via.id.to_string(), name: via.name };
        let (teams, project) = (routes.teams.into_iter().map(named).collect(), routes.project.map(named));
        Self { owner: routes.owner, direct: routes.direct.is_some(), teams, project }
    }
}

impl Asset {
    pub fn row(view: AssetView) -> Self {
        Self { notes: None, ..Self::whole(view) }
    }

    pub(super) fn whole(
        AssetView { asset, owner, editor, project, rights, may_delete, routes, last_access }: AssetView,
    ) -> Self {
        let is_dataset = asset.kind == Kind::Dataset;
        Self {
            id: asset.id.to_string(),
            account_id: asset.account.to_string(),
            name: asset.name.into(),
            description: asset.description,
            owner: owner.map(Named::from),
            permissions: rights.into(),
            may_delete,
            access: routes.into(),
            created_at: Time(asset.created_at),
            updated_at: Time(asset.updated_at),
            notes: is_dataset.then_some(asset.notes),
            archived: is_dataset.then_some(asset.archived),
            is_published: is_dataset.then_some(asset.published),
            size: is_dataset.then_some(Size { rows: asset.rows, columns: asset.columns }),
            start_date: asset.start_date,
            end_date: asset.end_date,
            project: project.map(Named::from),
            current_editor: editor.map(Named::from),
            last_access_time: last_access.map(|day| day.to_string()),
        }
    }
}

/// A team or project takes `name`, `description` and `owner`. `name` is required to create.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct AssetInput {
    name: Option<String>,
    #[serde(default, deserialize_with = "clearable")]
    description: Option<String>,
    /// A member's id, login or address.
    owner: Option<String>,
    #[serde(default, deserialize_with = "clearable")]
    notes: Option<String>,
    archived: Option<bool>,
    /// Only editors reach a dataset that is not published.
    is_published: Option<bool>,
    size: Option<Size>,
    #[serde(default, deserialize_with = "clearable")]
    start_date: Option<String>,
    #[serde(default, deserialize_with = "clearable")]
    end_date: Option<String>,
    /// A project's id, or null for none.
    #[serde(default, deserialize_with = "clearable")]
    project: Option<String>,
    /// The caller's id takes the lock, and null releases it.
    #[serde(default, deserialize_with = "clearable")]
    current_editor: Option<String>,
}

impl From<AssetInput> for sharing::AssetInput {
    fn from(it: AssetInput) -> Self {
        let description = Description {
            name: it.name,
            description: it.description,
            notes: it.notes,
            archived: it.archived,
            published: it.is_published,
            start_date: it.start_date,
            end_date: it.end_date,
            size: it.size.map(|size| (size.rows, size.columns)),
        };
        Self { description, owner: it.owner, project: it.project, editor: it.current_editor }
    }
}

/// One share: with a user, or with a team.
#[derive(Serialize, ToSchema)]
pub(super) struct Member {
    user: Option<Person>,
    team: Option<Named>,
    owner: bool,
    /// The user's home is another account.
    collaborator: bool,
    permissions: Rights,
}

impl From<Holding> for Member {
    fn from(Holding { holder, rights }: Holding) -> Self {
        let (user, team, owner, collaborator) = match holder {
            Holder::User { person, is_owner, is_collaborator, .. } => {
                (Some((*person).into()), None, is_owner, is_collaborator)
            }
            Holder::Team(team) => (None, Some(team.into()), false, false),
        };
        Self { user, team, owner, collaborator, permissions: rights.into() }
    }
}

/// A user with a route to something, and their rights after ceilings and rules.
#[derive(Serialize, ToSchema)]
pub(super) struct Access {
    user: Person,
    collaborator: bool,
    permissions: Rights,
    access: Routes,
}

impl From<Reach> for Access {
    fn from(Reach { person, is_collaborator, rights, routes }: Reach) -> Self {
        Self { user: person.into(), collaborator: is_collaborator, permissions: rights.into(), access: routes.into() }
    }
}

/// A new share starts with `view` alone.
#[derive(Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct RightsInput {
    view: Option<bool>,
    edit: Option<bool>,
    change_permissions: Option<bool>,
}

impl From<RightsInput> for RightsChange {
    fn from(it: RightsInput) -> Self {
        Self { view: it.view, edit: it.edit, share: it.change_permissions }
    }
}

/// Up to 1,000 changes, applied all or none.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct MembersInput {
    pub(super) members: Vec<MemberInput>,
    /// Mails those who get a share.
    pub(super) notify: Option<bool>,
    pub(super) url_base: Option<String>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct MemberInput {
    /// An id, a login or an address. Someone from another account is named by address.
    user: Option<String>,
    /// A team's id.
    team: Option<String>,
    permissions: Option<RightsInput>,
    remove: Option<bool>,
}

impl MemberInput {
    pub(super) fn into_change(self, field: String) -> Result<ShareChange> {
        let party = match (self.user, self.team) {
            (Some(user), None) => Party::User(user),
            (None, Some(team)) => Party::Team(team),
            _ => return Err(Error::invalid(field, "must have either user or team")),
        };
        let rights = (self.remove != Some(true)).then(|| self.permissions.unwrap_or_default().into());
        Ok(ShareChange { field, party, rights })
    }
}
