use std::collections::HashMap;

use super::as_text;
use crate::model::{Group, Membership};
use crate::users::read_members;
use crate::{Caller, Error, Id, Ref, Result};

/// Every member, in the columns that [`super::import`] reads. The byte-order mark tells Excel that it is UTF-8.
pub async fn export(caller: &Caller, account: &Ref) -> Result<Vec<u8>> {
    let scope = caller.enter(account).await?;
    scope.require_manager("export users")?;
    let (roster, groups) = (Membership::roster(scope.id()), Group::of(scope.id()));
    let (roster, groups) = tokio::try_join!(scope.db.all(&roster), scope.db.all(&groups))?;
    // A name with the separator in it would read back as two.
    let spell = |group: &Group| if group.name.contains(';') { group.id.to_string() } else { group.name.to_string() };
    let groups: HashMap<Id, String> = groups.iter().map(|group| (group.id, spell(group))).collect();

    // Quoted throughout, a cell stays one cell for a spreadsheet that expects semicolons.
    let mut writer = csv::WriterBuilder::new();
    let writer = writer.terminator(csv::Terminator::CRLF).quote_style(csv::QuoteStyle::Always);
    let mut writer = writer.from_writer("\u{feff}email,name,login,groups,manager\r\n".as_bytes().to_vec());
    for claims in roster.chunks(1_000) {
        for member in read_members(&scope, claims.iter().map(|claim| claim.id).collect()).await?.into_iter().flatten() {
            let (user, place) = (&member.user, &member.place);
            let mut names: Vec<&str> =
                place.groups.iter().filter_map(|id| groups.get(id)).map(String::as_str).collect();
            names.sort_unstable();
            let manager = if place.permissions.manager { "yes" } else { "no" };
            let cells =
                [&user.email, user.name.as_deref().unwrap_or_default(), &place.login, &names.join("; "), manager];
            writer.write_record(cells.map(as_text)).map_err(Error::internal)?;
        }
    }
    writer.into_inner().map_err(Error::internal)
}
