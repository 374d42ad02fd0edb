//! A scene in which clients race, and each read is held against what the writes around it allow.

use futures_util::FutureExt;
use futures_util::future::{LocalBoxFuture, join_all};

use super::oracle::Obstacle;
use super::scene::{Scene, Tally};
use crate::harness::*;

const CLIENTS: usize = 5;
/// Few, since races are likeliest where there is little to race for.
const LENGTH: usize = 500;

type Operation = for<'a> fn(&'a Scene) -> LocalBoxFuture<'a, Option<()>>;

const OPERATIONS: &[(&str, usize, Operation)] = weighted![
    create_account: 30, move_account: 6, cross_moves: 3, edit_account: 8, delete_account: 2,
    create_user: 8, enable_user: 3, set_manager: 5, escalate: 3, reshuffle_master: 3, remove_member: 3,
    create_key: 2, revoke_key: 2, invite: 4, import_people: 1,
    create_group: 3, edit_role: 6, delete_role: 1, seat: 14, create_domain: 1,
    create_shared_role: 2, share_role: 4, give_role: 5, edit_group: 3, guard: 3, create_scoped_key: 4,
    lend_and_withdraw: 7, reach_and_withdraw: 2, guard_and_withdraw: 3, narrow_and_check: 3, visit_a_lender: 3,
    create_asset: 5, share: 14, route_dataset: 5, delete_thing: 2, expropriate: 1,
    enter: 14, check: 20, view: 14, read_account: 6, list: 3,
    run_consumers: 2,
];

impl Scene {
    /// The worker and the mailer die more often than the other functions.
    pub async fn run_consumers(&self) -> Option<()> {
        let life = self.random.borrow_mut().usize(1..200);
        match self.chance(0.5) {
            true => dying_after(life, self.world.settle()).await,
            false => dying_after(life, self.world.sweep()).await.map(drop),
        }
    }

    /// An operation that finds nothing to act on is not counted.
    async fn act(&self, operations: usize) {
        let deck: Vec<_> = OPERATIONS.iter().flat_map(|it| std::iter::repeat_n(it, it.1)).collect();
        let mut done = 0;
        while done < operations {
            let (name, _, operation) = self.pick(&deck).unwrap();
            let mut running = operation(self);
            let outcome = match running.as_mut().now_or_never() {
                Some(_) => continue,
                None => running.await,
            };
            outcome.into_iter().for_each(|()| self.count(*name));
            self.count("operations");
            done += 1;
        }
    }
}

pub async fn play(seed: u64) -> Tally {
    let scene = Scene::set(seed).await;
    let faults = &scene.world.probe.faults;
    faults.set(seed, &Fault::all());
    join_all((0..CLIENTS).map(|_| scene.act(LENGTH / CLIENTS))).await;
    faults.calm(scene.reckon()).await;
    scene.totals()
}

/// A run proves something only if the faults struck, the common changes took, and the oracle was sure both ways.
pub fn lacking(tally: &Tally) -> Vec<String> {
    let changes = OPERATIONS.iter().filter(|(_, weight, _)| *weight > 3).map(|(name, ..)| name.to_string());
    let questions = ["accepted", "reaches", "may reboot", "may view"];
    let answers = questions.into_iter().flat_map(|it| [format!("{it}: Yes"), format!("{it}: No")]);
    let faults = Fault::all().into_iter().map(|(fault, _)| format!("{fault:?}"));
    let obstacles = Obstacle::ALL.map(|it| format!("refused only for: {it:?}"));
    let wanted = changes.chain(answers).chain(obstacles).chain(faults).chain(["deaths".into()]);
    wanted.filter(|what| !tally.contains_key(what)).collect()
}
