//! Random operations of every family, through two instances and every fault, held against the promises.
//!
//! They are played in scenes, each with a deployment and a seed of its own. In a [`race`] they overlap. In a [`cast`]
//! they come one at a time, from principals of every kind. `TENANTRY_TEST_OPERATIONS` sets how many there are in all,
//! and `TENANTRY_TEST_SEED` where the seeds start. A seed fixes the dice, and not the ids or how calls interleave, so a
//! failure prints the requests that led to it.

/// A scene's operations, each with its name and weight.
macro_rules! weighted {
    ($($name:ident: $weight:literal),* $(,)?) => {
        &[$((stringify!($name), $weight, |scene| scene.$name().boxed_local())),*]
    };
}

mod cast;
mod history;
mod oracle;
mod policy;
mod questions;
mod race;
mod reckoning;
mod rights;
mod scene;
mod tenancy;

use futures_util::FutureExt;
use futures_util::future::join_all;

use crate::harness::*;
use scene::Tally;

/// The rounds that a run may add to reach what it lacks.
const ENCORES: usize = 16;

/// Plays rounds of a race and a cast, side by side so that one works while another waits out a fault. Then it goes
/// on with whichever kind has yet to reach one of its cases.
pub async fn run() {
    let (wanted, mut seeds) = (setting("TENANTRY_TEST_OPERATIONS", 1_500), setting("TENANTRY_TEST_SEED", 1) as u64..);
    let (mut tallies, mut encores) = ([Tally::new(), Tally::new()], 0);
    loop {
        let done: usize = tallies.iter().filter_map(|tally| tally.get("operations")).sum();
        let lacking = [race::lacking(&tallies[0]), cast::lacking(&tallies[1])];
        let kinds = match done < wanted {
            true => vec![0, 1],
            false => Vec::from_iter((0..2).filter(|kind| !lacking[*kind].is_empty())),
        };
        if kinds.is_empty() {
            return println!("races: {:#?}\ncasts: {:#?}\n{done} operations in all", tallies[0], tallies[1]);
        }
        encores += usize::from(done >= wanted);
        assert!(encores <= ENCORES, "the run never had {lacking:?}");
        println!("{done} operations; next seed {}; still to see: {:?}", seeds.start, lacking.concat());
        let scenes = kinds.iter().zip(&mut seeds).map(|(kind, seed)| match kind {
            0 => race::play(seed).boxed_local(),
            _ => cast::play(seed).boxed_local(),
        });
        for (kind, tally) in kinds.iter().zip(join_all(scenes).await) {
            tally.into_iter().for_each(|(what, times)| *tallies[*kind].entry(what).or_default() += times);
        }
    }
}

#[tokio::test]
async fn the_promises_hold_under_every_fault() {
    run().await;
}
