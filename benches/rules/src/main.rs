//! Times one decision in aperture and in cedar-policy, on equivalent policies: `cargo run --release`.
//!
//! Rules are parsed and requests built before the clock starts, for both engines. Prints one JSON line per case.

mod cases;
mod engines;

use std::{
    error::Error,
    hint::black_box,
    time::{Duration, Instant},
};

use engines::{Aperture, Cedar, Verdict};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const ROUNDS: usize = 11;
const ROUND: Duration = Duration::from_millis(100);

fn main() -> Result<()> {
    for case in [cases::working_hours()?, cases::hundred_rules()?] {
        let (aperture, cedar) = (Aperture::new(&case.rules)?, Cedar::new(&case.rules)?);
        let conditions: Vec<_> = case.questions.iter().map(Aperture::conditions).collect();
        let ours: Vec<_> = case.questions.iter().zip(&conditions).map(|(q, c)| Aperture::request(q, c)).collect();
        let theirs = case.questions.iter().map(Cedar::request).collect::<Result<Vec<_>>>()?;

        let mut allowed = 0;
        for ((question, ours), theirs) in case.questions.iter().zip(&ours).zip(&theirs) {
            let verdict = Aperture::verdict(&aperture.decide(ours));
            assert_eq!(verdict, Cedar::verdict(&cedar.decide(theirs)), "the engines disagree on {question:?}");
            assert_ne!(verdict, Verdict::Failed, "{question:?}");
            allowed += usize::from(verdict == Verdict::Allowed);
        }
        assert!(0 < allowed && allowed < ours.len(), "{} needs both allowed and denied requests", case.name);

        // The engines take turns, so that a busy spell on the machine slows both.
        let (our_times, their_times) = (0..ROUNDS)
            .map(|_| (time(&ours, |request| aperture.decide(request)), time(&theirs, |request| cedar.decide(request))))
            .unzip();
        let (aperture_ns, cedar_ns) = (median(our_times), median(their_times));
        println!(
            r#"{{"case":"{}","rules":{},"requests":{},"allowed":{allowed},"aperture_ns":{aperture_ns:.1},"cedar_ns":{cedar_ns:.1},"ratio":{:.1}}}"#,
            case.name,
            case.rules.len(),
            ours.len(),
            cedar_ns / aperture_ns,
        );
    }
    Ok(())
}

/// Nanoseconds per decision, over whole passes through `requests`.
fn time<R, D>(requests: &[R], decide: impl Fn(&R) -> D) -> f64 {
    let start = Instant::now();
    let mut decisions = 0;
    while start.elapsed() < ROUND {
        for request in requests {
            black_box(decide(black_box(request)));
        }
        decisions += requests.len();
    }
    start.elapsed().as_nanos() as f64 / decisions as f64
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}
