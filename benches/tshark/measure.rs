//! The CPU time and the peak memory of a run.

use std::{
    process::{Command, Stdio},
    time::{Duration, Instant},
};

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

/// Runs each in turn, again and again, and keeps the least of each: noise only ever adds.
pub fn side_by_side<const N: usize>(runs: [&dyn Fn() -> Tshark; N]) -> [Cost; N] {
    const LEAST_ROUNDS: usize = 3;
    const LEAST_TIME: Duration = Duration::from_secs(15);
    let (start, mut least) = (Instant::now(), [Cost { seconds: f64::MAX, bytes: f64::MAX }; N]);
    for _ in (0..).take_while(|round| *round < LEAST_ROUNDS || start.elapsed() < LEAST_TIME) {
        for (least, run) in least.iter_mut().zip(runs) {
            let Cost { seconds, bytes } = cost(run().0);
            *least = Cost { seconds: seconds.min(least.seconds), bytes: bytes.min(least.bytes) };
        }
    }
    least
}
