//! Bulk edits. The operation validates and authorizes them all; a few then ride in its own transaction, and more
//! are stored with a job that applies them in order.

use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::Compression;
use flate2::read::{DeflateDecoder, DeflateEncoder};
use serde::{Deserialize, Serialize};

use super::{Pace, Work, start};
use crate::groups::seats;
use crate::invites::send::{Offer, invite_once};
use crate::model::{Invite, Letter, Mail, PermissionsChange, Sponsor, User};
use crate::permissions::Chain;
use crate::sharing::describe::Describe;
use crate::sharing::grants::Share;
use crate::table::{At, Db, Record, Tx};
use crate::users::enrolment::Enrolment;
use crate::users::{managers::Authority, membership, removal};
use crate::{Error, Id, Result, invites, passwords};

/// Of a transaction's 100 items, what is left for edits beside the operation's own, the audit event and the job.
const ITEMS_PER_STEP: usize = 80;
const PARTS_MOST: usize = 80;
const PART_BYTES_LEAST: usize = 16_000;
/// Before and after compression. An item holds 400 KB, and a transaction 4 MB.
const TEXT_BYTES_MOST: usize = 20_000_000;
const STORED_BYTES_MOST: usize = 3_500_000;

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Edit {
    Join { group: Id, user: Id, by_default: bool },
    Leave { group: Id, user: Id },
    SetPermissions { user: Id, change: PermissionsChange, authority: Authority },
    RemoveMember { user: Id, authority: Authority },
    Enrol(Enrolment),
    Invite(Offer),
    Share(Share),
    Describe(Describe),
    Tell { user: Id, letter: Letter, url_base: Option<String> },
}

impl Edit {
    /// The most items that it writes or guards.
    fn items(&self) -> usize {
        match self {
            Self::Tell { .. } => 2,
            // A dataset is one item, but 80 of the largest would pass a transaction's 4 MB.
            Self::Describe(_) => 2,
            Self::Join { .. } => 3,
            Self::SetPermissions { change, .. } if change.manager.is_some() => 8,
            Self::Leave { .. } | Self::SetPermissions { .. } | Self::Invite(_) => 4,
            Self::Enrol(_) | Self::Share(_) => 5,
            Self::RemoveMember { .. } => 16,
        }
    }

    fn want(&self, db: &Db, account: Id) {
        match self {
            Self::Join { group, user, .. } | Self::Leave { group, user } => seats::want(db, account, *group, *user),
            Self::SetPermissions { user, .. } | Self::RemoveMember { user, .. } => membership::want(db, account, *user),
            Self::Enrol(enrolment) => enrolment.want(db, account),
            Self::Invite(offer) => db.want(Invite::email_at(account, &offer.email)),
            Self::Share(share) => share.want(db, account),
            Self::Describe(describe) => describe.want(db),
            Self::Tell { user, .. } => db.want(User::at(*user)),
        }
    }

    /// The member from whom it takes something, and whose invitation must not give it back.
    fn loser(&self) -> Option<Id> {
        match self {
            Self::Leave { user, .. } | Self::RemoveMember { user, .. } => Some(*user),
            Self::SetPermissions { user, change, .. } if *change != change.grants() => Some(*user),
            _ => None,
        }
    }

    /// Leaves `tx` as it was if it refuses.
    async fn apply(&self, db: &Db, tx: &mut Tx, chain: &Chain, sponsor: Option<&Sponsor>) -> Result<()> {
        match self {
            Self::Join { group, user, by_default } => seats::join(db, tx, chain.id(), *group, *user, *by_default).await,
            Self::Leave { group, user } => {
                invites::withhold(db, tx, chain.id(), *user, |offer| offer.groups.retain(|id| id != group)).await?;
                seats::leave(db, tx, chain.id(), *group, *user).await
            }
            Self::SetPermissions { user, change, authority } => {
                membership::set_permissions(db, tx, chain, *user, *change, *authority).await
            }
            Self::RemoveMember { user, authority } => removal::remove(db, tx, chain, *user, *authority).await,
            Self::Enrol(enrolment) => enrolment.apply(db, tx, chain.id()).await,
            Self::Invite(offer) => {
                let sponsor = sponsor.ok_or_else(|| Error::internal("a bulk invitation has no sponsor"))?;
                invite_once(db, tx, chain, offer.clone(), sponsor).await
            }
            Self::Share(share) => share.apply(db, tx, chain).await,
            Self::Describe(describe) => describe.apply(db, tx).await,
            Self::Tell { user, letter, url_base } => {
                let user = db.get(User::at(*user)).await?.ok_or(Error::NotFound("user"))?;
                let mail = match letter {
                    Letter::Proof { .. } => passwords::reset_mail(db, tx, &user, letter.clone(), url_base.clone())?,
                    _ => Mail::new(db, &user.email, letter.clone()),
                };
                mail.on_behalf_of(chain.id()).post(tx);
                Ok(())
            }
        }
    }
}

/// Reads what the edits will need in a round trip or two, not some for each.
async fn preload(db: &Db, account: Id, edits: &[Edit]) -> Result<()> {
    let losers: Vec<_> = edits.iter().filter_map(Edit::loser).map(User::at).collect();
    edits.iter().for_each(|edit| edit.want(db, account));
    db.get_each(losers).await?.iter().flatten().for_each(|user| db.want(Invite::email_at(account, &user.email)));
    Ok(())
}

/// How many of `edits` fit one transaction.
fn fitting(edits: &[Edit]) -> usize {
    let mut items = 0;
    let fits = |edit: &&Edit| {
        items += edit.items();
        items <= ITEMS_PER_STEP
    };
    edits.iter().take_while(fits).count()
}

/// Some of a job's edits, kept apart so that recording progress does not rewrite them.
#[derive(Clone, Serialize, Deserialize)]
struct Part {
    bulk: Id,
    number: usize,
    #[serde(default)]
    spread: bool,
    /// JSON, deflated and in Base64. The edits of an import repeat the same ids thousands of times.
    edits: String,
}

impl Part {
    fn new(bulk: Id, number: usize, json: &str) -> Result<Self> {
        let mut deflated = Vec::new();
        DeflateEncoder::new(json.as_bytes(), Compression::fast())
            .read_to_end(&mut deflated)
            .map_err(Error::internal)?;
        Ok(Self { bulk, number, spread: true, edits: STANDARD.encode(deflated) })
    }

    fn edits(&self) -> Result<Vec<Edit>> {
        let (deflated, mut json) = (STANDARD.decode(&self.edits).map_err(Error::internal)?, Vec::new());
        DeflateDecoder::new(deflated.as_slice()).read_to_end(&mut json).map_err(Error::internal)?;
        serde_json::from_slice(&json).map_err(Error::internal)
    }

    /// A partition takes 1,000 write units a second, and the parts of one edit can come to 7,000. So each has its own,
    /// unless it is from a job that is not `spread`.
    fn at(bulk: Id, number: usize, spread: bool) -> At<Self> {
        let partition = if spread { format!("BULK#{bulk}#{number}") } else { format!("BULK#{bulk}") };
        At::new(partition, format!("PART#{number}"))
    }
}

impl Record for Part {
    fn key(&self) -> At<Self> {
        Self::at(self.bulk, self.number, self.spread)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Progress {
    bulk: Id,
    account: Id,
    parts: usize,
    #[serde(default)]
    spread: bool,
    part: usize,
    /// Edits of the current part that are done.
    done: usize,
    sponsor: Option<Box<Sponsor>>,
}

/// Makes `edits` part of `tx`. Once that is committed they are in force, or the commit says that they are not yet.
pub(crate) async fn submit(db: &Db, chain: &Chain, tx: &mut Tx, edits: Vec<Edit>) -> Result<()> {
    submit_as(db, chain, tx, edits, None).await
}

/// [`submit`], for edits that include invitations.
pub(crate) async fn submit_as(
    db: &Db,
    chain: &Chain,
    tx: &mut Tx,
    edits: Vec<Edit>,
    sponsor: Option<Sponsor>,
) -> Result<()> {
    chain.anchor(tx);
    if fitting(&edits) < edits.len() {
        return store(db, chain, tx, &edits, sponsor, Pace::Whole);
    }
    preload(db, chain.id(), &edits).await?;
    for edit in edits {
        Box::pin(edit.apply(db, tx, chain, sponsor.as_ref())).await?;
    }
    Ok(())
}

pub(crate) fn store(
    db: &Db,
    chain: &Chain,
    tx: &mut Tx,
    edits: &[Edit],
    sponsor: Option<Sponsor>,
    pace: Pace,
) -> Result<()> {
    let texts: Vec<String> =
        edits.iter().map(serde_json::to_string).collect::<Result<_, _>>().map_err(Error::internal)?;
    let bytes: usize = texts.iter().map(String::len).sum();
    let too_large = || Error::TooLarge("the changes are too large for one request; send them in several".into());
    if bytes > TEXT_BYTES_MOST {
        return Err(too_large());
    }
    let mut room = STORED_BYTES_MOST;
    let part_bytes = PART_BYTES_LEAST.max(bytes / (PARTS_MOST - 1));
    let (bulk, mut parts, mut rest) = (Id::generate(), 0, texts.as_slice());
    while !rest.is_empty() {
        let mut size = 0;
        let is_full = |text: &String| {
            size += text.len();
            size > part_bytes
        };
        let (part, later) = rest.split_at(rest.iter().position(is_full).map_or(rest.len(), |last| last + 1));
        let part = Part::new(bulk, parts, &format!("[{}]", part.join(",")))?;
        room = room.checked_sub(part.edits.len()).ok_or_else(too_large)?;
        tx.create(part);
        (parts, rest) = (parts + 1, later);
    }
    let progress =
        Progress { bulk, account: chain.id(), parts, spread: true, part: 0, done: 0, sponsor: sponsor.map(Box::new) };
    start(db, tx, Work::Bulk(progress), pace);
    Ok(())
}

impl Progress {
    pub(super) async fn step(mut self, db: &Db, tx: &mut Tx) -> Result<Option<Work>> {
        db.want(Part::at(self.bulk, self.part, self.spread));
        let chain = Chain::load(db, self.account).await?;
        // Another runner has finished this part since the job was read.
        let part = db.get(Part::at(self.bulk, self.part, self.spread)).await?.ok_or(Error::Contended)?;
        let edits = part.edits()?;
        let left = edits.get(self.done..).unwrap_or_default();
        let now = &left[..fitting(left)];
        if let Some(chain) = chain {
            preload(db, self.account, now).await?;
            for edit in now {
                match Box::pin(edit.apply(db, tx, &chain, self.sponsor.as_deref())).await {
                    // It was valid when the job began, so a later change has overtaken it.
                    Ok(()) | Err(Error::NotFound(_) | Error::Invalid(_) | Error::Conflict { .. }) => {}
                    Err(error) => return Err(error),
                }
            }
            chain.anchor(tx);
        }
        self.done += now.len();
        if self.done >= edits.len() {
            tx.delete(&part);
            (self.part, self.done) = (self.part + 1, 0);
        }
        Ok((self.part < self.parts).then_some(Work::Bulk(self)))
    }
}
