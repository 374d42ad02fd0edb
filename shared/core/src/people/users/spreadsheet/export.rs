use model::Group;

use super::cells::{address_as_text, as_text};
use super::group_names::GroupNames;
use crate::access::permissions::Action;
use crate::people::users::{COLLECTION, Member, whole_roster};
use crate::{Act, Caller, Error, Id, Ref, Result};

const HEADER: &str = "\u{feff}email,name,login,groups,manager,enabled,create_datasets,view_datasets,edit_datasets,\
                      optional_groups,id_provider\r\n";

/// The members that a list would give, in the columns that [`super::import`] reads. The byte-order mark tells Excel
/// that it is UTF-8.
pub async fn export(caller: &Caller, account: &Ref) -> Result<Vec<u8>> {
    let scope = &caller.enter(account).await?;
    scope.require_manager("export users")?;
    scope.require(Act::ExportUsers, COLLECTION)?;
    scope.require(Action::ListUsers, COLLECTION)?;
    let (groups, mut writer) = (GroupNames::new(&scope.db.all(&Group::of(scope.id())).await?), writer());
    let mut write = |Member { user, place }: Member| {
        let (may, flag) = (place.permissions, |is_so| if is_so { "yes" } else { "no" });
        let (joined, optional) = (groups.write(&place.groups), groups.write(&place.optional_groups));
        let cells: [&str; 10] = [
            user.name.as_deref().unwrap_or_default(),
            &place.login,
            &joined,
            flag(may.manager),
            flag(user.enabled),
            flag(may.create_datasets),
            flag(may.view_datasets),
            flag(may.edit_datasets()),
            &optional,
            user.provider.as_deref().unwrap_or_default(),
        ];
        write_row(&mut writer, &user.email, cells)
    };
    whole_roster(scope, Member::clone, &mut |members| members.into_iter().try_for_each(&mut write)).await?;
    writer.into_inner().map_err(Error::internal)
}

/// For `fuzz/`: the export of an account that has these groups and one member.
pub fn export_one(email: &str, name: &str, login: &str, joined: &[Id], groups: &[(Id, String)]) -> Result<Vec<u8>> {
    let (mut writer, joined) = (writer(), GroupNames::named(groups).write(joined));
    write_row(&mut writer, email, [name, login, joined.as_str(), "no", "yes", "no", "no", "no", "", ""])?;
    writer.into_inner().map_err(Error::internal)
}

fn writer() -> csv::Writer<Vec<u8>> {
    // Quoted throughout, a cell stays one cell for a spreadsheet that expects semicolons.
    let mut builder = csv::WriterBuilder::new();
    builder.terminator(csv::Terminator::CRLF).quote_style(csv::QuoteStyle::Always);
    builder.from_writer(HEADER.as_bytes().to_vec())
}

fn write_row(writer: &mut csv::Writer<Vec<u8>>, email: &str, others: [&str; 10]) -> Result<()> {
    writer.write_record([address_as_text(email)].into_iter().chain(others.map(as_text))).map_err(Error::internal)
}
