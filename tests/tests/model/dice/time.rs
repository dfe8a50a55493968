//! Moves of the clock and of prices.

use spendcap_sdk::Rule;
use spendcap_tests::time;

use super::Dice;
use crate::reference::log::{DAY, HOUR};
use crate::reference::value::Flow;
use crate::reference::{Model, SEVEN_DAYS};
use crate::step::{Happening, PriceGiven, Step, Tick, Valuation, ASSETS};

/// A step to `to`, with prices that follow.
pub(super) fn warp_to(model: &Model, to: u64) -> Option<Step> {
    let ahead = (model.now()..model.now() + 400 * DAY).contains(&to);
    ahead.then_some(Step::Outside(Happening::Warp { to, fresh_prices: true }))
}

impl Dice {
    /// A time shortly before a new year, a leap day, or a century's missing leap day.
    pub fn first_time(&mut self) -> u64 {
        let start = self.pick(&["2026-12-01", "2028-02-01", "2100-02-01"]);
        time(&format!("{start}T00:00:00Z")) + self.between(0, 25 * DAY)
    }

    /// Jumps a little, or to within a second of a moment at which something changes.
    pub(super) fn warp(&mut self, model: &Model) -> Option<Step> {
        let (calendar, now) = (model.calendar, model.now());
        let mut moments = vec![now - now % HOUR + HOUR, calendar.day.1, calendar.period.1];
        for most in [60, HOUR, HOUR, DAY, 3 * DAY] {
            moments.push(now + self.between(1, most));
        }
        moments.extend([calendar.week.1, calendar.month.1]);
        for escrow in model.escrows.iter().take(2) {
            moments.push(escrow.due + self.pick(&[0, 0, SEVEN_DAYS]));
        }
        if let Some(family) = model.family(self.agent(model)) {
            // The next moment at which a payment leaves each rolling window.
            for length in [DAY, DAY, 7 * DAY, 30 * DAY] {
                let leaving = family.budget.log.payments.iter().map(|it| it.0 + length);
                moments.extend(self.pick_from(leaving.filter(|&at| at >= now).take(3)));
            }
            moments.extend(family.highest(Rule::ValidFrom).filter(|&from| from > now));
        }
        let moment = self.pick(&moments);
        let to = moment.saturating_add_signed(self.pick(&[-1, -1, 0, 1]));
        if to < moment {
            self.planned.push_front(|_, model| warp_to(model, model.now() + 1));
        }

        let asset = self.asset(model);
        match model.listing(asset) {
            Some(Valuation::Feed { max_age, .. }) if self.chance(20) => {
                let to = self.near(model.ticks[asset].published_at + u64::from(max_age)).max(now);
                Some(Step::Outside(Happening::Warp { to, fresh_prices: false }))
            }
            _ => warp_to(model, to),
        }
    }

    /// A price that is usable, or only just, or not.
    pub(super) fn tick(&mut self, model: &Model) -> Tick {
        let mut tick = self.sound_tick(model);
        match self.between(0, 9) {
            0 => tick.verified = false,
            1 => tick.price = self.pick(&[0, -tick.price]),
            2..=4 => tick.confidence = self.near(tick.price as u64 / 50),
            _ => {}
        }
        tick
    }

    fn sound_tick(&mut self, model: &Model) -> Tick {
        let price = self.between(1_000_000, 400_000_000) * 50;
        let (confidence, exponent) = (self.between(0, price / 100), self.pick(&[-8, -8, -9]));
        Tick {
            price: price as i64,
            confidence,
            exponent,
            published_at: model.now(),
            verified: true,
        }
    }

    pub(super) fn mend_price(&mut self, model: &Model) -> Option<Step> {
        let broken = (0..ASSETS).find(|&asset| {
            model.listing(asset).is_some()
                && model.rate(asset, Flow::Out, PriceGiven::Listed).is_err()
        })?;
        Some(Step::Outside(Happening::Price(broken, self.sound_tick(model))))
    }
}
