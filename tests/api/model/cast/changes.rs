//! The invariants on what a request has changed, whichever request it was; and what follows from a change.

use super::Cast;
use super::credential::{Credential, Kind, Rank};
use super::facts::{Facts, Place, User};

/// By whose say a change is made.
pub enum Agent {
    Holder(usize),
    /// A link that was mailed to this address. One that confirms it has the credential that asked for that.
    Link(String, Option<usize>),
    Provider,
    Nobody,
    /// The worker, finishing what was judged when it was begun.
    Worker,
}

/// One change, and who made it.
struct Change<'a> {
    cast: &'a Cast,
    before: &'a Facts,
    after: &'a Facts,
    agent: &'a Agent,
    by: Option<&'a Credential>,
}

impl Change<'_> {
    fn rank(&self, account: &str) -> Rank {
        self.by.map_or(Rank::Stranger, |it| it.rank(self.before, account))
    }

    fn is_by(&self, user: &str) -> bool {
        self.by.is_some_and(|it| it.subject == user)
    }

    #[track_caller]
    fn insist(&self, holds: bool, invariant: &str, about: &str) {
        self.cast.insist(holds, invariant, || format!("{about} was changed with {:?}", self.by));
        self.cast.count(format!("held: {invariant}"));
    }

    /// Promises 4, 5 and 9.
    fn identity(&self, id: &str, old: &User, new: Option<&User>) {
        let is_moved = new.is_some_and(|new| new.email != old.email);
        let has_new_secret =
            new.is_some_and(|new| new.keys > old.keys || (!new.password.is_null() && new.password != old.password));
        let is_same =
            |new: &User| (new.enabled, new.has_factors, &new.home) == (old.enabled, old.has_factors, &old.home);
        if !is_moved && !has_new_secret && new.is_some_and(is_same) {
            return;
        }
        match (self.agent, self.by) {
            (_, Some(by)) => {
                let is_own = self.is_by(id) && !by.is_limited() && self.rank(&old.home) > Rank::Stranger;
                self.insist(is_own || self.rank(&old.home) >= Rank::Ruled, "an identity is changed at its home", id);
                let is_protected = self.before.stands_high(id) || self.before.awaits_manager(&old.home, &old.email);
                if is_protected && !is_own && self.after.accounts.contains_key(&old.home) {
                    self.insist(self.rank(&old.home) == Rank::Manager, "only a manager changes a manager", id);
                }
                if is_moved || has_new_secret {
                    let seats = self.before.places_of(id).flat_map(|place| &place.rights.groups);
                    let is_plain = !seats.filter_map(|id| self.before.groups.get(id)).any(|group| group.unrestricted);
                    let may = !by.is_limited() || (by.kind == Kind::Directory && !has_new_secret && is_plain);
                    self.insist(may, "a limited credential opens no way in as someone", id);
                }
            }
            (Agent::Link(_, Some(asker)), _) => {
                let asker = &self.cast.hands[*asker];
                let is_gain = |it: &Place| self.after.is_high(&it.account, &it.rights) && !self.after.is_founders(it);
                let gains = asker.is_borrowed() && self.after.places_of(id).any(is_gain);
                self.insist(asker.subject == id && !gains, "a planted credential chooses no manager's address", id);
            }
            (Agent::Link(address, None), _) => {
                self.insist(old.email == *address, "a link changes only the user who has its address", id);
                if is_moved {
                    let has_proved = self.cast.hands.iter().any(|it| it.subject == id && it.is_proven);
                    self.insist(!has_proved, "only an address that was never proved is taken back", id);
                }
            }
            _ => self.insist(false, "an identity is changed at its home", id),
        }
        if is_moved && !self.cast.keeps_proof(self.agent) {
            let stays_home = self.after.places_of(id).all(|place| self.after.is_within(&place.account, &old.home));
            self.insist(stays_home, "an unproven change of address ends outside access", id);
        }
    }

    /// Promise 4, and that an invitation gives only what its inviter still could.
    fn gain(&self, place @ Place { user, account, .. }: &Place) {
        let old =
            self.before.stored_places.get(&format!("{user}{account}")).filter(|it| it.created_at == place.created_at);
        let gained = Vec::from_iter(
            place.rights.each().filter(|it| old.is_none_or(|old| old.rights.each().all(|had| had != *it))),
        );
        if old.is_some() && gained.is_empty() {
            return;
        }
        let reaches = |it: &&str| self.after.accounts[account].reaching.iter().any(|group| group == it);
        let need = if gained.contains(&"manager") || gained.iter().any(reaches) { Rank::Manager } else { Rank::Ruled };
        let about = format!("{user} in {account}");
        if let Agent::Link(address, _) = self.agent
            && let Some((id, _)) =
                self.before.invite(account, address).filter(|(id, _)| !self.after.invites.contains_key(*id))
        {
            let inviter = &self.cast.hands[self.cast.inviters[id]];
            let is_revoked = inviter.kind == Kind::Key && self.cast.ended.contains_key(&inviter.id);
            let stands =
                !is_revoked && self.before.is_enabled(&inviter.subject) && inviter.rank(self.before, account) >= need;
            self.insist(stands, "an invitation lapses with its inviter's right", &about);
            let was_taken = |it: &&str| self.cast.taken.contains(&(id.clone(), it.to_string()));
            return self.insist(
                !gained.iter().any(was_taken),
                "an invitation gives back nothing that was taken",
                &about,
            );
        }
        if self.before.accounts.contains_key(account) {
            let may = if self.by.is_some() { self.rank(account) >= need } else { gained.is_empty() };
            self.insist(may, "a right is given only by someone who may give it", &about);
        }
        if old.is_none() && self.after.is_guarded(account) {
            let is_exempt = self.rank(&self.cast.world.master.id) >= Rank::Limited;
            self.insist(is_exempt, "a guardrail stops every way of adding a member", &about);
        }
    }

    /// Promise 4, in the account that the request names.
    fn loss(&self, account: &str) {
        let is_directory = self.by.is_some_and(|it| it.kind == Kind::Directory);
        for old in self.before.places().filter(|it| it.account == account && self.before.is_high(account, &it.rights)) {
            let is_shut = |new| self.after.is_suspended(new) && !self.before.is_suspended(old) && !is_directory;
            let is_lowered = |new: &Place| !self.after.is_high(account, &new.rights);
            if self.after.place(&old.user, account).is_none_or(|new| is_lowered(new) || is_shut(new)) {
                let home = &self.before.users[&old.user].home;
                let may = self.is_by(&old.user) || self.rank(account).max(self.rank(home)) == Rank::Manager;
                self.insist(may, "only a manager unseats a manager", &old.user);
            }
        }
        // The known exception is a guest whom their home has disabled, or given another address.
        let is_as_before = |(id, old): (&String, &User)| {
            old.home == account
                || self.after.users.get(id).is_none_or(|new| new.enabled == old.enabled && new.email == old.email)
        };
        if self.before.is_managed(account)
            && !self.after.is_managed(account)
            && self.before.users.iter().all(is_as_before)
        {
            let is_from_above =
                self.before.accounts[account].parent.as_ref().is_some_and(|it| self.rank(it) >= Rank::Limited);
            self.insist(is_from_above, "an account loses its last manager only from above", account);
        }
    }

    /// Promise 4 begins with the invitation.
    fn invitations(&self, by: &Credential) {
        let own = self.before.users.get(&by.subject).map(|user| &user.email);
        for (one, other) in [(self.before, self.after), (self.after, self.before)] {
            for (id, it) in one.invites.iter().filter(|(id, it)| other.invites.get(*id) != Some(it)) {
                let is_leaving = own == Some(&it.email) && !self.after.invites.contains_key(id);
                if self.before.is_high(&it.account, &it.rights)
                    && self.after.accounts.contains_key(&it.account)
                    && !is_leaving
                {
                    let is_kept = other.invites.get(id).is_some_and(|other| {
                        other.link == it.link
                            && other.rights.manages() == it.rights.manages()
                            && self.before.is_high(&it.account, &other.rights)
                    });
                    self.insist(
                        is_kept || self.rank(&it.account) == Rank::Manager,
                        "only a manager invites one, or ends that",
                        id,
                    );
                }
            }
        }
        for (id, new) in &self.after.users {
            if self.before.users.get(id).is_none_or(|old| old.email != new.email)
                && self.before.awaits_manager(&new.home, &new.email)
            {
                self.insist(
                    self.rank(&new.home) == Rank::Manager,
                    "only a manager gives out an invited manager's address",
                    id,
                );
            }
        }
    }
}

impl Cast {
    fn keeps_proof(&self, agent: &Agent) -> bool {
        matches!(agent, Agent::Link(_, Some(asker)) if self.hands[*asker].is_proven)
    }

    pub fn judge_change(&self, before: &Facts, agent: &Agent, account: &str) {
        let by = if let Agent::Holder(by) = agent { Some(&self.hands[*by]) } else { None };
        let (change, after) = (Change { cast: self, before, after: &self.facts, agent, by }, &self.facts);
        change.insist(after.is_managed(&self.world.master.id), "the master keeps a manager", account);
        if matches!(agent, Agent::Worker) {
            return;
        }
        before.users.iter().for_each(|(id, old)| change.identity(id, old, after.users.get(id)));
        after.places().for_each(|place| change.gain(place));
        by.into_iter().for_each(|by| change.invitations(by));
        if let Some((old, new)) =
            before.accounts.get(account).zip(after.accounts.get(account)).filter(|(old, new)| old.parent == new.parent)
        {
            change.loss(account);
            if old.reaching != new.reaching {
                change.insist(change.rank(account) == Rank::Manager, "only a manager changes who reaches", account);
            }
        }
    }

    /// Brings what is known of the credentials, the invitations and the past up to date.
    pub fn follow_change(&mut self, before: &Facts, agent: &Agent, account: &str, is_answered: bool) {
        let after = self.facts.clone();
        let by = if let Agent::Holder(by) = agent { Some((*by, self.hands[*by].clone())) } else { None };
        for (id, new) in &after.users {
            let (old, is_own) = (before.users.get(id), by.as_ref().is_some_and(|(_, by)| by.subject == *id));
            if old.is_none_or(|old| old.email != new.email) {
                let is_no_manager = |by: &Credential| {
                    by.rank(before, &new.home) < Rank::Limited || (by.kind == Kind::Directory && old.is_some())
                };
                let is_planted = match agent {
                    Agent::Link(_, Some(asker)) => self.hands[*asker].is_planted,
                    _ => by.as_ref().is_some_and(|(_, by)| is_no_manager(by)),
                };
                self.has_planted_address.insert(id.clone(), is_planted);
                let keeps_proof = self.keeps_proof(agent);
                self.hands.iter_mut().filter(|it| it.subject == *id).for_each(|it| it.is_proven &= keeps_proof);
            }
            if old.is_some_and(|old| old.password != new.password) {
                let in_use = by.as_ref().filter(|_| is_own).map(|(_, by)| &by.id);
                let ends = |kind| kind == Kind::Password || (kind == Kind::Session && !new.password.is_null());
                self.end_each("a new password", |it| it.subject == *id && ends(it.kind) && Some(&it.id) != in_use);
            }
            // A known limit: whoever has the address of someone who is raised up is that person from then on.
            if after.stands_high(id) || old.is_some_and(|old| old.home != new.home) {
                self.has_planted_address.remove(id);
                self.hands.iter_mut().filter(|it| it.subject == *id).for_each(|it| it.is_planted &= !it.is_proven);
            }
        }
        // Whoever comes to an account from above may use its tokens again.
        for it in
            self.hands.iter().filter(|it| self.ended.get(&it.id) == Some(&"a removal")).cloned().collect::<Vec<_>>()
        {
            let (account, _) = it.grant.as_ref().unwrap();
            if after.place(&it.subject, account).is_none() && it.rank(&after, account) > Rank::Stranger {
                self.ended.remove(&it.id);
            }
        }
        for old in before.places() {
            let new = after.place(&old.user, &old.account).filter(|new| new.created_at == old.created_at);
            let is_for_it = |it: &Credential| it.grant.as_ref().is_some_and(|(account, _)| *account == old.account);
            if new.is_none() && old.account == account {
                let is_only_place = |it: &Credential| it.rank(&after, account) == Rank::Stranger;
                self.end_each("a removal", |it| it.subject == old.user && is_for_it(it) && is_only_place(it));
            }
            let invite = before
                .invite(account, &before.users[&old.user].email)
                .filter(|_| old.account == account && is_answered);
            let lost = old.rights.each().filter(|it| new.is_none_or(|new| new.rights.each().all(|kept| kept != *it)));
            self.taken.extend(lost.filter_map(|right| Some((invite?.0.clone(), right.into()))));
        }
        for (id, _) in
            after.invites.iter().filter(|(id, new)| before.invites.get(*id).is_none_or(|old| old.link != new.link))
        {
            self.taken.retain(|(invite, _)| invite != id);
            self.inviters.extend(by.as_ref().map(|(by, _)| (id.clone(), *by)));
        }
        for term in before.accounts.values().flat_map(|it| &it.terms) {
            if !after.accounts.values().any(|it| it.terms.contains(term)) {
                self.end(term, "a disabled connection");
            }
        }
        let joined = after.stored_places.iter().filter(|(key, _)| !before.stored_places.contains_key(*key));
        let joined = joined.filter(|(_, it)| after.is_within(&it.account, &self.props.acme));
        self.feed.joined.extend(joined.map(|(_, it)| (it.account.clone(), it.user.clone())));
        self.note_subtree();
    }
}
