//! The CPU time and the peak memory of a run.

use std::process::{Command, Stdio};

use crate::support::tshark::Tshark;

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub bytes: f64,
}

#[allow(clippy::zombie_processes, reason = "wait4 reaps it")]
fn cost(mut command: Command) -> Cost {
    let child = command.stdout(Stdio::null()).spawn().unwrap();
    // SAFETY: all zeros is a valid `rusage`, the child is ours, and both pointers are to live variables.
    let (status, usage) = unsafe {
        let (mut status, mut usage) = (-1, std::mem::zeroed::<libc::rusage>());
        libc::wait4(child.id() as _, &mut status, 0, &mut usage);
        (status, usage)
    };
    assert_eq!(status, 0, "{command:?}");
    let seconds = [usage.ru_utime, usage.ru_stime]
        .map(|time| time.tv_sec as f64 + time.tv_usec as f64 / 1e6)
        .iter()
        .sum();
    Cost { seconds, bytes: usage.ru_maxrss as f64 * 1024.0 }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Runs each in turn, round after round. The first's cost is its median. Each other's is that, times the median
/// of its ratios to the first within a round, since a shared machine's speed drifts from one round to the next.
pub fn side_by_side<const N: usize>(rounds: usize, runs: [&dyn Fn() -> Tshark; N]) -> [Cost; N] {
    let rounds: Vec<_> = (0..rounds).map(|_| runs.map(|run| cost(run().0))).collect();
    let first = median(rounds.iter().map(|round| round[0].seconds).collect());
    std::array::from_fn(|at| Cost {
        seconds: first * median(rounds.iter().map(|round| round[at].seconds / round[0].seconds).collect()),
        bytes: median(rounds.iter().map(|round| round[at].bytes).collect()),
    })
}
