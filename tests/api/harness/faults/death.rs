//! A process that dies between two calls.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use tokio::sync::Notify;

struct Life {
    moments: AtomicUsize,
    ended: Notify,
}

tokio::task_local! {
    static LIFE: Arc<Life>;
}

/// Runs `work` for some moments, then drops it and gives `None`. Each call to the table has two moments: before it
/// is sent, and before its answer is read.
pub async fn dying_after<T>(moments: usize, work: impl Future<Output = T>) -> Option<T> {
    let life = Arc::new(Life { moments: moments.into(), ended: Notify::new() });
    tokio::select! {
        outcome = LIFE.scope(life.clone(), work) => Some(outcome),
        () = life.ended.notified() => None,
    }
}

pub(super) async fn pass() {
    let Ok(life) = LIFE.try_with(Arc::clone) else { return };
    match life.moments.load(Ordering::Relaxed) {
        0 => {
            life.ended.notify_one();
            std::future::pending().await
        }
        left => life.moments.store(left - 1, Ordering::Relaxed),
    }
}
