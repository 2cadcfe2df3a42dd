//! The CPU time and the peak memory of a run.

use std::{
    env, fs,
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use crate::support::{
    bundles::Capture,
    project,
    tshark::{Tshark, built_plugin},
};

/// A subcommand of `dtnma` on a capture.
pub fn command(subcommand: &str, capture: &Capture) -> Tshark {
    command_under("", subcommand, capture)
}

/// The same, under another program with its options.
pub fn command_under(under: &str, subcommand: &str, capture: &Capture) -> Tshark {
    let own = env::var_os("DTNMA_COMMAND").expect("`make bench` names the command");
    let words: Vec<_> = under.split_whitespace().map(Into::into).chain([own]).collect();
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]);
    command.arg(subcommand).arg(capture.as_ref()).stderr(Stdio::null());
    command.env("DTNMA_TSHARK", project("scripts/tshark")).env("DTNMA_PLUGIN", built_plugin());
    Tshark(command)
}

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub bytes: f64,
}

/// The most memory that a running process has had, in bytes, without that of its children.
fn own_peak(process: u32) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kibibytes.parse::<f64>().ok()? * 1024.0)
}

/// The time is that of all the run's processes. The command's memory is sampled, since what `wait4` gives is never
/// less than this process's own.
#[allow(clippy::zombie_processes, reason = "wait4 reaps it")]
fn cost(mut command: Command) -> Cost {
    let child = command.stdout(Stdio::null()).spawn().unwrap();
    let (is_command, mut commands_peak) = (command.get_program() != project("scripts/tshark"), 0.0);
    while let Some(peak) = own_peak(child.id()).filter(|_| is_command) {
        commands_peak = peak;
        thread::sleep(Duration::from_millis(10));
    }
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
    Cost { seconds, bytes: if is_command { commands_peak } else { usage.ru_maxrss as f64 * 1024.0 } }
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

/// Prints what ten times the size does to the time and the memory, beyond those of a run with size 0.
pub fn print_growth<Input>(name: &str, make: impl Fn(u64) -> Input, run: impl Fn(&Input) -> Tshark) {
    const SMALL: u64 = 10_000;
    let [none, small, large] = [0, SMALL, 10 * SMALL].map(make);
    let [none, small, large] = side_by_side(3, [&|| run(&none), &|| run(&small), &|| run(&large)]);
    let [seconds, megabytes] = [|cost: Cost| cost.seconds, |cost: Cost| cost.bytes / 1e6]
        .map(|of| [small, large].map(|cost| of(cost) - of(none)));
    println!(
        "10 times the {name:<30} {:5.2} to {:5.2} s (x{:4.1}), {:6.1} to {:6.1} MB",
        seconds[0],
        seconds[1],
        seconds[1] / seconds[0],
        megabytes[0],
        megabytes[1]
    );
}
