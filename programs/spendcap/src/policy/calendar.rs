//! UTC days, weeks, months and custom periods, counted from the Unix epoch.

use anchor_lang::prelude::*;

/// Seconds in a minute.
pub const MINUTE: u64 = 60;
/// Seconds in an hour.
pub const HOUR: u64 = 3_600;
/// Seconds in a day.
pub const DAY: u64 = 86_400;
/// The start of the year 9999. No stored time is later, so that any date library can show it.
pub const MAX_TIME: u64 = 253_370_764_800;

/// The Monday on or before `day`. Both are days since the epoch; its own short week starts at 0.
#[inline(always)]
pub fn week_start(day: u64) -> u64 {
    day.saturating_sub(weekday(day))
}

/// The first Monday after `day`.
pub fn next_week_start(day: u64) -> u64 {
    day.saturating_add(7).saturating_sub(weekday(day))
}

/// Days since Monday. The epoch was a Thursday.
#[inline(always)]
fn weekday(day: u64) -> u64 {
    (day % 7).saturating_add(3) % 7
}

/// The first day of the month that holds `day`.
#[inline(always)]
#[allow(clippy::arithmetic_side_effects)] // Every term is below 800,000 after the first line.
pub fn month_start(day: u64) -> u64 {
    // Count from 1 March in a 400-year cycle, which puts each leap day at the end of its year.
    let in_cycle = (day % 146_097 + 719_468) % 146_097;
    let year = (in_cycle - in_cycle / 1_460 + in_cycle / 36_524 - in_cycle / 146_096) / 365;
    let in_year = in_cycle - (365 * year + year / 4 - year / 100);
    // From March, month lengths repeat every five months, or 153 days.
    let in_month = (5 * in_year + 2) % 153 / 5;
    day.saturating_sub(in_month)
}

/// The first day of the month after the one that holds `day`.
pub fn next_month_start(day: u64) -> u64 {
    month_start(month_start(day).saturating_add(31))
}

/// A treasury's custom period.
#[derive(Clone, Copy, Debug, PartialEq, Eq, AnchorSerialize, AnchorDeserialize)]
pub struct Period {
    /// Its length in seconds.
    pub length: u64,
    /// The end of the period that was running when the length last changed.
    pub fixed_until: u64,
}

impl Period {
    /// The length when the treasury sets none.
    pub const DEFAULT: u64 = DAY;
    /// The shortest length.
    pub const MIN: u64 = MINUTE;
    /// The longest length.
    pub const MAX: u64 = 366 * DAY;

    /// When the period that holds `now` ends.
    #[inline(always)]
    pub fn end(&self, now: u64) -> u64 {
        if now < self.fixed_until {
            return self.fixed_until;
        }
        let elapsed = now.checked_rem(self.length).unwrap_or(0);
        now.saturating_sub(elapsed).saturating_add(self.length)
    }
}
