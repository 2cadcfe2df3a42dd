//! The text of times, against the calendar of `date -u`.

use dtnma_parser::{
    Time, Value, WireType,
    text::{self, Iso8601, Seconds},
};

#[test]
fn every_part_of_a_time_keeps_its_zeros() {
    for (seconds, nanos, date, fraction) in [
        (0, 0, "1970-01-01T00:00:00", ""),
        (-1, 999_999_999, "1969-12-31T23:59:59", ".999999999"),
        (951_786_123, 1, "2000-02-29T01:02:03", ".000000001"),
        (1_286_705_410, 100_000_000, "2010-10-10T10:10:10", ".1"),
        (-30_610_224_001, 50_500_000, "0999-12-31T23:59:59", ".0505"),
        (253_402_300_800, 0, "10000-01-01T00:00:00", ""),
    ] {
        let time = Time::from_seconds(seconds).plus(Time::from_nanos(nanos));
        assert_eq!(Iso8601(time).to_string(), format!("{date}{fraction}Z"));
        assert_eq!(format!("{:#}", Iso8601(time)), format!("{date}.{nanos:09}Z"));
        assert_eq!(Seconds(Time::from_nanos(nanos)).to_string(), format!("0{fraction}"));
        let mut in_ari = String::new();
        text::write_scalar(&mut in_ari, WireType::Untyped, Value::Time(time)).unwrap();
        assert_eq!(in_ari, format!("{}{fraction}Z", date.replace(['-', ':'], "")));
    }
}
