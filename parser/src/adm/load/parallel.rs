//! Spreads the work on many files over a few threads, which all end before the call returns.

use std::{panic, thread, vec::Vec};

/// A thread is not worth starting for fewer files than this.
const MIN_ITEMS_PER_THREAD: usize = 16;

const MAX_THREADS: usize = 4;

/// The result of `work` on each item, in the items' order.
pub(super) fn map<'a, T: Sync, R: Send>(items: &'a [T], work: impl Fn(&'a T) -> R + Sync) -> Vec<R> {
    let run = |share: &'a [T]| share.iter().map(&work).collect::<Vec<_>>();
    let wanted = (items.len() / MIN_ITEMS_PER_THREAD).min(MAX_THREADS);
    if wanted < 2 {
        return run(items);
    }
    let threads = wanted.min(thread::available_parallelism().map_or(1, usize::from));
    let mut shares = items.chunks(items.len().div_ceil(threads));
    let own_share = shares.next().unwrap_or_default();
    thread::scope(|scope| {
        let start = |share| (share, thread::Builder::new().spawn_scoped(scope, move || run(share)));
        let helpers: Vec<_> = shares.map(start).collect();
        let mut results = run(own_share);
        for (share, helper) in helpers {
            results.extend(match helper {
                Ok(helper) => helper.join().unwrap_or_else(|payload| panic::resume_unwind(payload)),
                // The process may be at its limit of threads.
                Err(_) => run(share),
            });
        }
        results
    })
}
