//! Tenantry's own actions, and who has each without a rule.

/// Who, besides managers, may perform an action that no rule speaks of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ByDefault {
    Members,
    /// A member, on themselves.
    Oneself,
    /// Whoever may list the collection: a list shows nothing that cannot be fetched singly.
    Listers(Action),
    /// Only a rule allows it.
    Nobody,
    /// Not even a rule allows it.
    Never,
    /// A member with the `create_datasets` permission.
    Creators,
    /// What has been shared with the user decides.
    Sharing,
}

macro_rules! actions {
    ($($action:ident $name:literal $(| $alias:literal)? => $default:expr,)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Action {
            $($action,)*
        }

        impl Action {
            pub const ALL: &[Self] = &[$(Self::$action,)*];

            /// The name, then its synonym if it has one.
            pub fn names(self) -> &'static [&'static str] {
                match self {
                    $(Self::$action => &[$name $(, $alias)?],)*
                }
            }

            pub fn default(self) -> ByDefault {
                use ByDefault::*;
                match self {
                    $(Self::$action => $default,)*
                }
            }
        }
    };
}

actions! {
    GetAccount "getaccount" => Members,
    CreateAccount "createaccount" => Members,
    UpdateAccount "updateaccount" => Nobody,
    DeleteAccount "deleteaccount" => Never,
    MoveAccount "moveaccount" => Never,
    ListAccounts "listaccounts" => Never,
    ListEvents "listevents" => Nobody,
    CheckAccess "checkaccess" => Nobody,

    ListUsers "listusers" => Members,
    GetUser "getuser" => Members,
    CreateUser "createuser" => Nobody,
    UpdateUser "updateuser" => Oneself,
    DeleteUser "deleteuser" => Nobody,
    ChangeUserPassword "changeuserpassword" => Oneself,

    ListKeys "listkeys" => Nobody,
    GetKey "getkey" => Listers(Action::ListKeys),
    CreateKey "createkey" => Never,
    RevealKey "revealkey" => Never,
    DeleteKey "deletekey" => Never,
    ListUserKeys "listuserkeys" => Oneself,
    GetUserKey "getuserkey" => Listers(Action::ListUserKeys),
    CreateUserKey "createuserkey" => Oneself,
    DeleteUserKey "deleteuserkey" => Oneself,

    ListGroups "listgroups" => Nobody,
    GetGroup "getgroup" => Listers(Action::ListGroups),
    CreateGroup "creategroup" => Nobody,
    UpdateGroup "updategroup" => Nobody,
    DeleteGroup "deletegroup" => Nobody,

    ListRoles "listroles" | "listpolicies" => Nobody,
    GetRole "getrole" | "getpolicy" => Listers(Action::ListRoles),
    CreateRole "createrole" | "createpolicy" => Nobody,
    UpdateRole "updaterole" | "updatepolicy" => Nobody,
    DeleteRole "deleterole" | "deletepolicy" => Nobody,

    ListInvites "listinvites" => Nobody,
    GetInvite "getinvite" => Listers(Action::ListInvites),
    CreateInvite "createinvite" => Nobody,
    DeleteInvite "deleteinvite" => Nobody,

    ListDomains "listdomains" => Members,
    GetDomain "getdomain" => Members,
    CreateDomain "createdomain" => Nobody,
    UpdateDomain "updatedomain" => Nobody,
    DeleteDomain "deletedomain" => Nobody,

    GetTeam "getteam" => Sharing,
    CreateTeam "createteam" => Members,
    UpdateTeam "updateteam" => Sharing,
    DeleteTeam "deleteteam" => Sharing,
    GetProject "getproject" => Sharing,
    CreateProject "createproject" => Members,
    UpdateProject "updateproject" => Sharing,
    DeleteProject "deleteproject" => Sharing,
    GetDataset "getdataset" | "view" => Sharing,
    CreateDataset "createdataset" => Creators,
    UpdateDataset "updatedataset" | "edit" => Sharing,
    ShareDataset "sharedataset" | "change_permissions" => Sharing,
    DeleteDataset "deletedataset" => Sharing,
    ExpropriateUser "expropriateuser" => Never,
}

impl Action {
    pub fn name(self) -> &'static str {
        self.names()[0]
    }

    /// Ours match in any letter case. Any other name is an application's own, and so are plain words like `view`
    /// unless the resource is a dataset.
    pub fn parse(text: &str, resource: &str) -> Option<Self> {
        let is_dataset = resource.rsplit_once('/').is_some_and(|(collection, id)| {
            collection.eq_ignore_ascii_case("/datasets") && crate::Id::parse(id).is_some()
        });
        Self::ALL.iter().copied().find(|action| {
            let names = if action.default() == ByDefault::Sharing && !is_dataset { 1 } else { 2 };
            action.names().iter().take(names).any(|name| name.eq_ignore_ascii_case(text))
        })
    }

    /// Whether no rule allows it on a manager.
    pub fn changes_a_user(self) -> bool {
        use Action::{ChangeUserPassword, CreateUserKey, DeleteUser, DeleteUserKey, UpdateUser};
        matches!(self, UpdateUser | DeleteUser | ChangeUserPassword | CreateUserKey | DeleteUserKey)
    }

    pub(crate) fn for_rules(self) -> aperture::Name<'static> {
        self.names()[1..].iter().fold(aperture::Name::any_case(self.name()), |name, alias| name.or(alias))
    }
}
