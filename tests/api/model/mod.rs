//! Random concurrent operations of every family, through two instances and every fault, held against the promises.
//!
//! `TENANTRY_TEST_OPERATIONS` sets how many, and `TENANTRY_TEST_SEED` where the seeds start. Every few hundred
//! operations have a deployment and a seed of their own, since races are likeliest where there is little to race for.
//! A seed fixes the dice and not how calls interleave, so a failure prints the requests that led to it.

mod history;
mod oracle;
mod policy;
mod questions;
mod reckoning;
mod rights;
mod scene;
mod tenancy;

use futures_util::FutureExt;
use futures_util::future::{LocalBoxFuture, join_all};

use crate::harness::*;
use oracle::Obstacle;
use scene::{Scene, Tally};

const CLIENTS: usize = 5;
const OPERATIONS_PER_SCENE: usize = 500;

type Operation = for<'a> fn(&'a Scene) -> LocalBoxFuture<'a, Option<()>>;

macro_rules! weighted {
    ($($name:ident: $weight:literal),* $(,)?) => {
        &[$((stringify!($name), $weight, |scene| scene.$name().boxed_local())),*]
    };
}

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
    async fn run_consumers(&self) -> Option<()> {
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

async fn play(seed: u64) -> Tally {
    let scene = Scene::set(seed).await;
    let faults = &scene.world.probe.faults;
    faults.set(seed, &Fault::all());
    join_all((0..CLIENTS).map(|_| scene.act(OPERATIONS_PER_SCENE / CLIENTS))).await;
    faults.calm(scene.reckon()).await;
    let struck = faults.struck().into_iter().map(|(fault, times)| (format!("{fault:?}"), times));
    scene.tally.take().into_iter().chain(struck).collect()
}

/// A run proves something only if the faults struck, the common changes took, and the oracle was sure both ways.
fn lacking(tally: &Tally) -> Vec<String> {
    let changes = OPERATIONS.iter().filter(|(_, weight, _)| *weight > 3).map(|(name, ..)| name.to_string());
    let questions = ["accepted", "reaches", "may reboot", "may view"];
    let answers = questions.into_iter().flat_map(|it| [format!("{it}: Yes"), format!("{it}: No")]);
    let faults = Fault::all().into_iter().map(|(fault, _)| format!("{fault:?}"));
    let obstacles = Obstacle::ALL.map(|it| format!("refused only for: {it:?}"));
    let wanted = changes.chain(answers).chain(obstacles).chain(faults).chain(["deaths".into()]);
    wanted.filter(|what| !tally.contains_key(what)).collect()
}

#[tokio::test]
async fn the_promises_hold_under_every_fault() {
    let scenes = setting("TENANTRY_TEST_OPERATIONS", 1_000).div_ceil(OPERATIONS_PER_SCENE);
    let mut tally = Tally::new();
    for (played, seed) in (setting("TENANTRY_TEST_SEED", 1) as u64..).enumerate() {
        if played >= scenes && lacking(&tally).is_empty() {
            break;
        }
        assert!(played < scenes + 16, "the run never had {:?}", lacking(&tally));
        println!("seed {seed}; still to see: {:?}", lacking(&tally));
        play(seed).await.into_iter().for_each(|(what, times)| *tally.entry(what).or_default() += times);
    }
    println!("{tally:#?}");
}
