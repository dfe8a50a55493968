//! An exact log of spending, and the windows over it.

use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{Timestamp, ToSpan};
use spendcap_sdk::{Rule, SpendcapError as E};

pub const HOUR: u64 = 3_600;
pub const DAY: u64 = 86_400;

/// A span over which spending is summed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Span {
    Day,
    Week,
    Month,
    /// The last `length` seconds, which may be freed up to `grain` late.
    Rolling {
        length: u64,
        grain: u64,
    },
    Period,
    Ever,
}

/// A span, with the rule and error of its cap and of its pool.
pub struct Window {
    pub span: Span,
    pub cap: (Rule, E),
    pub pool: (Rule, E),
}

/// Every window, in the order of `Limits::spent`.
pub const WINDOWS: [Window; 8] = [
    Window {
        span: Span::Day,
        cap: (Rule::Daily, E::DailyExceeded),
        pool: (Rule::PoolDaily, E::PoolDailyExceeded),
    },
    Window {
        span: Span::Week,
        cap: (Rule::Weekly, E::WeeklyExceeded),
        pool: (Rule::PoolWeekly, E::PoolWeeklyExceeded),
    },
    Window {
        span: Span::Month,
        cap: (Rule::Monthly, E::MonthlyExceeded),
        pool: (Rule::PoolMonthly, E::PoolMonthlyExceeded),
    },
    Window {
        span: Span::Rolling { length: DAY, grain: HOUR },
        cap: (Rule::RollingDay, E::RollingDayExceeded),
        pool: (Rule::PoolRollingDay, E::PoolRollingDayExceeded),
    },
    Window {
        span: Span::Rolling { length: 7 * DAY, grain: DAY },
        cap: (Rule::RollingWeek, E::RollingWeekExceeded),
        pool: (Rule::PoolRollingWeek, E::PoolRollingWeekExceeded),
    },
    Window {
        span: Span::Rolling { length: 30 * DAY, grain: DAY },
        cap: (Rule::RollingMonth, E::RollingMonthExceeded),
        pool: (Rule::PoolRollingMonth, E::PoolRollingMonthExceeded),
    },
    Window {
        span: Span::Period,
        cap: (Rule::PerPeriod, E::PerPeriodExceeded),
        pool: (Rule::PoolPerPeriod, E::PoolPerPeriodExceeded),
    },
    Window {
        span: Span::Ever,
        cap: (Rule::Lifetime, E::LifetimeExceeded),
        pool: (Rule::PoolLifetime, E::PoolLifetimeExceeded),
    },
];

/// The time, and the start and end of each calendar span that holds it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Calendar {
    pub now: u64,
    pub day: (u64, u64),
    pub week: (u64, u64),
    pub month: (u64, u64),
    pub period: (u64, u64),
}

impl Calendar {
    /// Moves on to `now`. A period that has ended gives way to one of `period` seconds.
    pub fn advance(&mut self, now: u64, period: u64) {
        let instant = Timestamp::from_second(now as i64).expect("a time in range");
        let today = TimeZone::UTC.to_datetime(instant).date();
        let monday = today - i64::from(today.weekday().to_monday_zero_offset()).days();
        let first = today.first_of_month();
        self.now = now;
        self.day = (midnight(today), midnight(today + 1.day()));
        self.week = (midnight(monday), midnight(monday + 1.week()));
        self.month = (midnight(first), midnight(first + 1.month()));
        if now >= self.period.1 {
            let multiple = now - now % period;
            self.period = (multiple.max(self.period.1), multiple + period);
        }
    }

    /// When `span` ends, if it does for all payments at once.
    pub fn end(&self, span: Span) -> Option<u64> {
        match span {
            Span::Day => Some(self.day.1),
            Span::Week => Some(self.week.1),
            Span::Month => Some(self.month.1),
            Span::Period => Some(self.period.1),
            Span::Rolling { .. } | Span::Ever => None,
        }
    }
}

fn midnight(date: Date) -> u64 {
    TimeZone::UTC.to_timestamp(date.into()).expect("a date in range").as_second() as u64
}

/// A figure by the exact log, and what it may be when a rolling window frees allowance late.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub exact: u64,
    pub late: u64,
}

/// Everything spent and requested under one layer, oldest first.
#[derive(Clone, Debug, Default)]
pub struct Log {
    /// The time and value of each payment.
    pub payments: Vec<(u64, u64)>,
    /// The time of each request, and whether it was a swap.
    pub requests: Vec<(u64, bool)>,
}

impl Log {
    /// The value spent in `span`.
    pub fn spent(&self, span: Span, calendar: &Calendar) -> Bounds {
        let start = match span {
            Span::Day => calendar.day.0,
            Span::Week => calendar.week.0,
            Span::Month => calendar.month.0,
            Span::Rolling { length, .. } => calendar.now - length + 1,
            Span::Period => calendar.period.0,
            Span::Ever => 0,
        };
        let mut spent = Bounds { exact: 0, late: 0 };
        for &(at, value) in &self.payments {
            if at >= start {
                spent.exact += value;
                spent.late += value;
            } else if let Span::Rolling { grain, .. } = span {
                let neighbours = self.payments.iter().filter(|it| it.0 / grain == at / grain);
                if at + grain >= start && neighbours.count() > 1 {
                    spent.late += value;
                }
            }
        }
        spent
    }

    /// The requests in the current period, and how many of them were swaps.
    pub fn counts(&self, calendar: &Calendar) -> (u64, u64) {
        let recent = self.requests.iter().rev().take_while(|it| it.0 >= calendar.period.0);
        recent.fold((0, 0), |(all, swaps), it| (all + 1, swaps + u64::from(it.1)))
    }
}
