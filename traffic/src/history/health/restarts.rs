//! Restarts. A `hello` and several counters may all show the same one.

use super::sample::{RestartSign, Spot, Window};

/// A sign that the agent restarted within a span of report time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Restart {
    pub window: Window,
    pub spot: Spot,
    pub sign: RestartSign,
}

/// In order of time. Their windows do not overlap.
#[derive(Debug, Default)]
pub(super) struct Restarts(pub Vec<Restart>);

impl Restarts {
    /// The fewest restarts that explain all the signs, each at the first message that shows it.
    pub fn explaining(mut signs: Vec<Restart>) -> Self {
        signs.sort_by_key(|sign| (sign.window.end, sign.spot, sign.window.start));
        let mut restarts: Vec<Restart> = Vec::new();
        for sign in signs {
            match restarts.last_mut().filter(|last| sign.window.start < last.window.end) {
                Some(same) => {
                    same.window.start = same.window.start.max(sign.window.start);
                    (same.spot, same.sign) = (same.spot, same.sign).min((sign.spot, sign.sign));
                }
                None => restarts.push(sign),
            }
        }
        Self(restarts)
    }

    /// Whether one may have been within a span of report time.
    pub fn any_within(&self, span: Window) -> bool {
        let next = self.0.partition_point(|restart| restart.window.end <= span.start);
        self.0.get(next).is_some_and(|restart| restart.window.start < span.end)
    }
}
