//! Finding what an account holds, for any layer. Nothing here asks whether the caller may see it.

use model::{Details, Group, Role};
use table::Stored;

use super::Scope;
use crate::{Error, Ref, Result};

impl Scope<'_> {
    /// An account that was there a moment ago and has no details has just been deleted.
    pub(crate) async fn details(&self) -> Result<Stored<Details>> {
        self.db.get(Details::at(self.id())).await?.ok_or(Error::Contended)
    }

    pub(crate) fn want_group(&self, named: &Ref) {
        self.db.want(named.want(|id| Group::at(self.id(), id), |name| Group::name_at(self.id(), name)));
    }

    pub(crate) async fn find_group(&self, named: &Ref) -> Result<Option<Stored<Group>>> {
        named.find(self.db, |id| Group::at(self.id(), id), |name| Group::name_at(self.id(), name)).await
    }

    pub(crate) fn want_role(&self, named: &Ref) {
        self.db.want(named.want(|id| Role::at(self.id(), id), |name| Role::name_at(self.id(), name)));
    }

    pub(crate) async fn find_role(&self, named: &Ref) -> Result<Option<Stored<Role>>> {
        named.find(self.db, |id| Role::at(self.id(), id), |name| Role::name_at(self.id(), name)).await
    }
}
