//! How far two recordings of one series can be compared, when one capture was stopped sooner.

use dtnma_parser::Time;

/// When the reports of a series were captured, in order, and when their recording ends.
pub struct Series {
    pub times: Vec<Time>,
    pub end: Time,
}

/// How many of the last reports of the `longer` series were due only after the other recording's end.
///
/// `commands` has the times at which the same commands were sent in each, in the order of the longer one's. The last of
/// them before the series sets the two clocks against each other. With none, the first reports do.
pub fn beyond(shorter: &Series, longer: &Series, commands: &[[Time; 2]]) -> usize {
    let (Some((own_first, own_last)), Some(first)) = (ends(&shorter.times), longer.times.first()) else {
        return 0;
    };
    let earlier = &commands[..commands.partition_point(|[_, time]| time <= first)];
    let [own_start, start] = earlier.last().copied().unwrap_or([own_first, *first]);
    // No two runs keep the same times, so a report may be early or late by half a period.
    let slack = Time::from_nanos((period(&longer.times).as_nanos() / 2).try_into().unwrap_or(i64::MAX));
    let horizon = (own_last + slack).max(shorter.end - slack) - own_start + start;
    let late = longer.times.iter().rev().take_while(|time| **time > horizon).count();
    late.min(longer.times.len().saturating_sub(shorter.times.len()))
}

fn ends(times: &[Time]) -> Option<(Time, Time)> {
    times.first().copied().zip(times.last().copied())
}

/// The median of the intervals.
fn period(times: &[Time]) -> Time {
    let mut intervals = Vec::from_iter(times.windows(2).map(|two| two[1] - two[0]));
    intervals.sort_unstable();
    intervals.get(intervals.len().saturating_sub(1) / 2).copied().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn series(times: impl IntoIterator<Item = i64>, end: i64) -> Series {
        Series { times: times.into_iter().map(Time::from_seconds).collect(), end: Time::from_seconds(end) }
    }

    #[test]
    fn only_what_was_due_after_the_end_is_left_out() {
        let longer = series((1010..=1100).step_by(10), 1100);
        let commands = [[0, 1000].map(Time::from_seconds)];
        let left_out = |times: &[i64], end| beyond(&series(times.to_vec(), end), &longer, &commands);
        assert_eq!(left_out(&[10, 20, 30], 30), 7);
        assert_eq!(left_out(&[11, 21, 31], 40), 7, "a slower run was stopped just before its next report");
        assert_eq!(left_out(&[10, 20, 30], 62), 5, "two reports did not come in time");
        assert_eq!(left_out(&[10, 20, 30], 200), 0, "the series stopped");
        assert_eq!(left_out(&[20, 40, 60, 80, 100], 100), 0, "it ran at half the rate");
        assert_eq!(left_out(&[20, 30, 40, 50, 60, 70, 80, 90, 100], 101), 0, "its first report was lost");
        assert_eq!(left_out(&[], 5), 0, "it never ran");
    }
}
