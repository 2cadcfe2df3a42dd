//! Points over time, thinned to a bounded number that still draws as the whole would.

use std::collections::BTreeMap;

/// The finest interval that is told apart, as a power of two in seconds.
const FINEST_LEVEL: i32 = -10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    /// In seconds since 1970.
    pub time: f64,
    pub value: f64,
}

/// The points of one interval. A line through its four corners leaves out no peak.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bucket {
    pub first: Point,
    pub last: Point,
    pub lowest: Point,
    pub highest: Point,
    pub count: u64,
}

impl Bucket {
    fn of(point: Point) -> Self {
        Self { first: point, last: point, lowest: point, highest: point, count: 1 }
    }

    /// Ties go by the other coordinate, so that the order in which captures are read does not show.
    fn absorb(&mut self, other: &Self) {
        let by_time = |point: Point| (point.time, point.value);
        let by_value = |point: Point| (point.value, point.time);
        if by_time(other.first) < by_time(self.first) {
            self.first = other.first;
        }
        if by_time(other.last) > by_time(self.last) {
            self.last = other.last;
        }
        if by_value(other.lowest) < by_value(self.lowest) {
            self.lowest = other.lowest;
        }
        if by_value(other.highest) > by_value(self.highest) {
            self.highest = other.highest;
        }
        self.count += other.count;
    }

    /// Its distinct corners, in order of time.
    pub fn corners(&self) -> Vec<Point> {
        let mut corners = vec![self.first, self.lowest, self.highest, self.last];
        corners.sort_by(|left, right| left.time.total_cmp(&right.time));
        corners.dedup();
        corners
    }
}

/// No more than `MOST` buckets. Whenever there would be more, every interval doubles.
#[derive(Debug, PartialEq)]
pub struct Trace<const MOST: usize> {
    /// An interval is two to this power, in seconds.
    level: i32,
    buckets: BTreeMap<i64, Bucket>,
}

impl<const MOST: usize> Default for Trace<MOST> {
    fn default() -> Self {
        Self { level: FINEST_LEVEL, buckets: BTreeMap::new() }
    }
}

impl<const MOST: usize> Trace<MOST> {
    pub fn add(&mut self, point: Point) {
        self.add_bucket(Bucket::of(point));
    }

    pub fn add_bucket(&mut self, bucket: Bucket) {
        self.insert(bucket);
        while self.buckets.len() > MOST {
            self.level += 1;
            for bucket in std::mem::take(&mut self.buckets).into_values() {
                self.insert(bucket);
            }
        }
    }

    fn insert(&mut self, bucket: Bucket) {
        let interval = (bucket.first.time / 2_f64.powi(self.level)).floor() as i64;
        self.buckets.entry(interval).and_modify(|own| own.absorb(&bucket)).or_insert(bucket);
    }

    pub fn buckets(&self) -> impl Iterator<Item = &Bucket> {
        self.buckets.values()
    }

    /// One bucket for all the points, if there are any.
    pub fn whole(&self) -> Option<Bucket> {
        self.buckets().copied().reduce(|mut whole, bucket| {
            whole.absorb(&bucket);
            whole
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn trace_of(seconds: impl Iterator<Item = u32>) -> Trace<16> {
        let mut trace = Trace::default();
        for second in seconds {
            let value = if second == 54_321 { 1e6 } else { f64::from(second % 7) };
            trace.add(Point { time: second.into(), value });
        }
        trace
    }

    #[test]
    fn a_lone_peak_survives_thinning_in_any_order() {
        let trace = trace_of(0..100_000);
        assert!(trace.buckets().count() <= 16);
        let peak = Point { time: 54_321.0, value: 1e6 };
        assert!(trace.buckets().flat_map(Bucket::corners).any(|corner| corner == peak));
        assert_eq!(trace.whole().unwrap().count, 100_000);
        assert_eq!(trace, trace_of((0..100_000).rev()));
    }
}
