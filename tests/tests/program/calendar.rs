//! The calendar against `jiff`, and the rings against an exact log.

use bytemuck::Zeroable;
use jiff::civil::{date, Date};
use jiff::ToSpan;
use proptest::prelude::*;
use spendcap::policy::calendar::{self, DAY, HOUR};
use spendcap::policy::{Operation, Period, Usage, Window};
use spendcap_sdk::Rules;
use spendcap_tests::Chain;

const EPOCH: Date = date(1970, 1, 1);
/// The first day of 2201.
const END: u64 = 84_371;
const PERIOD: Period = Period { length: DAY, fixed_until: 0 };

fn number(day: Date) -> u64 {
    (day - EPOCH).get_days().max(0) as u64
}

/// The starts of this week and the next, and of this month and the next.
fn boundaries(day: u64) -> [u64; 4] {
    let day = EPOCH + (day as i64).days();
    let (monday, first) =
        (day - day.weekday().to_monday_zero_offset().days(), day.first_of_month());
    [monday, monday + 1.week(), first, first + 1.month()].map(number)
}

#[test]
fn every_day_from_1970_to_2200_has_the_week_and_month_that_jiff_gives_it() {
    assert_eq!(number(date(2201, 1, 1)), END);
    let ours = [
        calendar::week_start,
        calendar::next_week_start,
        calendar::month_start,
        calendar::next_month_start,
    ];
    for day in 0..END {
        assert_eq!(ours.map(|boundary| boundary(day)), boundaries(day), "day {day}");
    }
}

/// Seconds to the next event: often a boundary's length, give or take a second.
fn gap() -> impl Strategy<Value = u64> {
    let near = prop::sample::select(vec![HOUR, DAY, 7 * DAY, 25 * HOUR, 30 * DAY, 31 * DAY]);
    prop_oneof![4 => 0..2 * HOUR, 4 => 0..2 * DAY, 3 => (near, 0..3u64).prop_map(|(it, by)| it + by - 1), 1 => 0..500 * DAY]
}

const ROLLING: [(Window, u64, u64); 3] = [
    (Window::RollingDay, DAY, HOUR),
    (Window::RollingWeek, 7 * DAY, DAY),
    (Window::RollingMonth, 30 * DAY, DAY),
];

/// Holds the six sums, in the order of `Window::ALL`, against every payment in `log`.
fn check_sums(spent: &[u64], log: &[(u64, u64)], now: u64) {
    let from = |start: u64| -> u64 { log.iter().filter(|it| it.0 >= start).map(|it| it.1).sum() };
    let [week, _, month, _] = boundaries(now / DAY);
    assert_eq!(spent[..3], [now / DAY, week, month].map(|day| from(day * DAY)));

    for (&spent, (window, length, bucket)) in spent[3..].iter().zip(ROLLING) {
        let start = (now + 1).saturating_sub(length);
        assert!(from(start) <= spent, "{window:?} lets too much through");
        assert!(
            spent <= from(start.saturating_sub(bucket - 1)),
            "{window:?} is over a bucket late"
        );
        if log.iter().filter(|it| it.0 / bucket == start / bucket).count() <= 1 {
            assert_eq!(spent, from(start), "{window:?} is late for a payment that was alone");
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn windows_agree_with_an_exact_log(
        start in prop_oneof![0..40 * DAY, 0..END * DAY],
        steps in prop::collection::vec((gap(), 0..1_000u64), 1..60),
    ) {
        let (mut usage, mut log, mut now) = (Usage::zeroed(), Vec::new(), start);
        for (gap, value) in steps {
            now += gap;
            check_sums(&Window::ALL.map(|window| usage.spent(window, now)), &log, now);
            for (window, ..) in ROLLING.into_iter().filter(|it| usage.spent(it.0, now) > value) {
                let at = usage.frees_at(window, value, &PERIOD, now).unwrap();
                prop_assert!(usage.spent(window, at) <= value && usage.spent(window, at - 1) > value);
            }
            // A third of the steps only look.
            if value % 3 > 0 {
                usage.record(Operation::Pay, value, &PERIOD, now).unwrap();
                log.push((now, value));
            }
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded(20))]

    #[test]
    fn the_compiled_program_agrees_too(
        start in spendcap_tests::START..END * DAY,
        steps in prop::collection::vec((gap(), 1..1_000u64), 30),
    ) {
        let (mut chain, mut log) = (Chain::with_budget(Rules::new()), Vec::new());
        chain.warp_to(start);
        for (gap, value) in steps {
            chain.warp(gap);
            check_sums(&chain.limits().spent, &log, chain.now());
            chain.pay(value).unwrap();
            log.push((chain.now(), value));
        }
    }
}
