//! Who holds a role: what deleting or unsharing it would affect.

use model::{Application, Group, Holder, Membership, Role, RoleHolder, User};
use table::At;

use crate::access::permissions::{Act, Chain, Scope};
use crate::{Caller, Error, Id, Page, PageRequest, Ref, Result, Source};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum HolderKind {
    Group,
    User,
    Guardrail,
    Application,
}

impl HolderKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Group => "group",
            Self::User => "user",
            Self::Guardrail => "guardrail",
            Self::Application => "application",
        }
    }
}

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct HolderView {
    pub kind: HolderKind,
    /// A guardrail's are those of its account.
    pub id: Id,
    pub name: String,
    pub account: Source,
}

/// The account's own groups, then the rest by account. Those in accounts that have moved away are left out.
pub async fn holders(caller: &Caller, account: &Ref, role: &Ref, page: &PageRequest) -> Result<Page<HolderView>> {
    let (db, scope) = (&caller.db, caller.enter(account).await?);
    scope.require_manager("list a role's holders")?;
    let found = scope.find_role(role).await?;
    let resource = found.as_ref().map_or_else(|| format!("/roles/{role}"), |role| role.resource());
    scope.require(Act::ListRoleHolders, &resource)?;
    let role = found.ok_or(Error::NotFound("role"))?;

    let ranges = [Group::of(scope.id()).cast(), RoleHolder::of(role.id).cast()];
    let Page { items: rows, next } = db.page_across(format!("holders {}", role.id), &ranges, page).await?;
    let (own, listed): (Vec<_>, Vec<_>) = rows.iter().partition(|(range, _)| *range == 0);
    let own = own.iter().filter_map(|(_, id)| Id::parse(id));
    let own = own.map(|id| RoleHolder { role: role.id, account: scope.id(), holder: Holder::Group(id) });
    let listed: Vec<At<RoleHolder>> = listed.iter().map(|(_, position)| RoleHolder::at(role.id, position)).collect();
    let entries: Vec<_> = own.chain(db.read_each(listed).await?.iter().flatten().map(|it| **it)).collect();
    for entry in &entries {
        db.want(entry.holder_at());
        if let Holder::User(id) = entry.holder {
            db.want(User::at(id));
        }
    }
    Chain::preload(db, entries.iter().map(|entry| entry.account).collect::<Vec<_>>()).await?;
    let mut items = Vec::new();
    for entry in entries {
        items.extend(confirm(&scope, &role, entry).await?);
    }
    Ok(Page { items, next })
}

async fn confirm(scope: &Scope<'_>, role: &Role, entry: RoleHolder) -> Result<Option<HolderView>> {
    let (db, held) = (scope.db, role.reference());
    let is_reached = |chain: &Chain| chain.id() == scope.id() || (role.shared && chain.ids.contains(&scope.id()));
    let Some(chain) = Chain::load(db, entry.account).await?.filter(is_reached) else { return Ok(None) };
    let found = match entry.holder {
        Holder::Group(id) => {
            let group = db.get(Group::at(chain.id(), id)).await?.filter(|group| group.held().any(|it| it == held));
            group.map(|group| (HolderKind::Group, id, group.name.to_string()))
        }
        Holder::User(id) => {
            let both = db.get(User::at(id)).await?.zip(db.get(Membership::at(id, chain.id())).await?);
            let both =
                both.filter(|(user, place)| place.roles.contains(&held) && !user.has_left(place.era, &chain.ids));
            both.map(|(_, place)| (HolderKind::User, id, place.login.to_string()))
        }
        Holder::Application(id) => {
            let application = db.get(Application::at(id)).await?.filter(|it| it.roles.contains(&held));
            application.map(|it| (HolderKind::Application, id, it.name.to_string()))
        }
        Holder::Guardrail => Some((HolderKind::Guardrail, chain.id(), chain.account.name.to_string()))
            .filter(|_| chain.account.guardrails.contains(&held)),
    };
    Ok(found.map(|(kind, id, name)| HolderView { kind, id, name, account: Source::of(&chain.account.lender()) }))
}
