use model::{Group, Membership};

use super::cells::{address_as_text, as_text};
use super::group_names::GroupNames;
use crate::access::permissions::Action;
use crate::people::users::{COLLECTION, read_members};
use crate::{Act, Caller, Error, Ref, Result};

const HEADER: &str = "\u{feff}email,name,login,groups,manager,enabled,create_datasets,view_datasets,edit_datasets,\
                      optional_groups,id_provider\r\n";

/// The members that a list would give, in the columns that [`super::import`] reads. The byte-order mark tells Excel
/// that it is UTF-8.
pub async fn export(caller: &Caller, account: &Ref) -> Result<Vec<u8>> {
    let scope = caller.enter(account).await?;
    scope.require_manager("export users")?;
    scope.require(Act::ExportUsers, COLLECTION)?;
    scope.require(Action::ListUsers, COLLECTION)?;
    let (roster, groups) = (Membership::roster(scope.id()), Group::of(scope.id()));
    let (roster, groups) = tokio::try_join!(scope.db.all(&roster), scope.db.all(&groups))?;
    let groups = GroupNames::new(&groups);

    // Quoted throughout, a cell stays one cell for a spreadsheet that expects semicolons.
    let mut writer = csv::WriterBuilder::new();
    let writer = writer.terminator(csv::Terminator::CRLF).quote_style(csv::QuoteStyle::Always);
    let mut writer = writer.from_writer(HEADER.as_bytes().to_vec());
    for claims in roster.chunks(1_000) {
        for member in read_members(&scope, claims.iter().map(|claim| claim.id).collect()).await?.into_iter().flatten() {
            let (user, place) = (&member.user, &member.place);
            if !scope.permits(Action::GetUser, &place.resource()) {
                continue;
            }
            let (may, flag) = (place.permissions, |is_so| if is_so { "yes" } else { "no" }.to_owned());
            let cells = [
                address_as_text(&user.email),
                as_text(user.name.as_deref().unwrap_or_default()),
                as_text(&place.login),
                as_text(&groups.write(&place.groups)),
                flag(may.manager),
                flag(user.enabled),
                flag(may.create_datasets),
                flag(may.view_datasets),
                flag(may.edit_datasets()),
                as_text(&groups.write(&place.optional_groups)),
                as_text(user.provider.as_deref().unwrap_or_default()),
            ];
            writer.write_record(cells).map_err(Error::internal)?;
        }
    }
    writer.into_inner().map_err(Error::internal)
}
