//! Loading a [`Graph`]: upwards from one asset, or outwards from a user's grants.

use std::collections::BTreeSet;

use futures_util::{StreamExt, TryFutureExt, TryStreamExt, stream};
use model::{Asset, Cargo, Grant, Kind};

use super::viewer::{Graph, Viewer};
use crate::access::Db;
use crate::{Id, Result};

impl Viewer {
    /// Enough to decide about these assets. On a warm instance their carriers were read with them.
    pub(crate) async fn graph_for(&self, db: &Db, assets: &[&Asset]) -> Result<Graph> {
        let (mut graph, account) = (Graph::default(), self.chain.id());
        let mut wanted: BTreeSet<Id> = assets.iter().map(|asset| asset.id).collect();
        let mut next: Vec<(Kind, Id)> = assets.iter().flat_map(|asset| asset.carriers()).collect();
        let grant_at = |asset: &Id| self.user_id().map(|user| Grant::at(user, account, *asset));
        while !next.is_empty() {
            wanted.extend(next.iter().map(|(_, id)| *id));
            wanted.iter().filter_map(grant_at).for_each(|at| db.want(at));
            let found = db.get_each(next.drain(..).map(|(kind, id)| Asset::at(account, kind, id)).collect()).await?;
            for carrier in found.into_iter().flatten() {
                if graph.carriers.insert(carrier.id, carrier.clone()).is_none() {
                    next.extend(carrier.carriers());
                }
            }
        }
        let grants = db.get_each(wanted.iter().filter_map(grant_at).collect()).await?;
        graph.grants.extend(grants.iter().flatten().filter(|it| self.honours(it)).map(|it| (it.asset, it.rights)));
        Ok(graph)
    }

    /// Everything that the user reaches in the account, and the ids of the assets of one kind in it. The cost follows
    /// what they can see: one query for their grants, and one for each of their teams and projects.
    pub(crate) async fn reach(&self, db: &Db, kind: Kind) -> Result<(Graph, BTreeSet<Id>)> {
        let (mut graph, account) = (Graph::default(), self.chain.id());
        let Some(user) = self.user.as_ref().filter(|user| user.shares) else { return Ok((graph, BTreeSet::new())) };
        let mut reached: Vec<(Kind, Id)> = Vec::new();
        let note = |grant: &Grant| {
            if self.honours(grant) {
                graph.grants.insert(grant.asset, grant.rights);
                reached.push((grant.kind, grant.asset));
            }
        };
        db.visit(&Grant::within(user.id, account), note).await?;
        let of_kind = |reached: &[(Kind, Id)], kind: Kind| -> BTreeSet<Id> {
            reached.iter().filter(|(its, _)| *its == kind).map(|(_, id)| *id).collect()
        };
        for level in Kind::ALL.into_iter().take_while(|level| *level != kind) {
            let ids = of_kind(&reached, level);
            let keys = ids.iter().map(|id| Asset::at(account, level, *id)).collect();
            let (carriers, cargo) = tokio::try_join!(db.read_each(keys).err_into(), cargo_of(db, ids))?;
            graph.carriers.extend(carriers.into_iter().flatten().map(|carrier| (carrier.id, carrier)));
            reached.extend(cargo);
        }
        Ok((graph, of_kind(&reached, kind)))
    }
}

async fn cargo_of(db: &Db, carriers: BTreeSet<Id>) -> Result<Vec<(Kind, Id)>> {
    let query = |carrier: Id| async move {
        let mut carried = Vec::new();
        db.visit(&Cargo::of(carrier), |cargo| carried.push((cargo.kind, cargo.asset))).await?;
        Ok::<_, table::Error>(carried)
    };
    Ok(stream::iter(carriers).map(query).buffer_unordered(16).try_concat().await?)
}
