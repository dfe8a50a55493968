//! Whether a request may pass.

use super::calendar::MAX_TIME;
use super::{Cap, Cause, Layer, Listed, Operation, Policy, Refusal, Rule, Status, Usage, Window};

/// What an agent asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// How it wants to spend.
    pub operation: Operation,
    /// The value that would leave the vault.
    pub value: u64,
    /// The allowlists that hold its recipient.
    pub listed: Listed,
}

impl Request {
    /// A request to spend `value` on a recipient that is `listed`.
    pub fn new(operation: Operation, value: u64, listed: Listed) -> Self {
        Request { operation, value, listed }
    }
}

/// One cap in force, and the usage that it applies to.
#[derive(Clone, Copy)]
pub(super) struct Meter<'a> {
    pub rule: Rule,
    pub layer: Layer,
    pub limit: u64,
    pub spent: u64,
    pub usage: &'a Usage,
}

/// Is shown each cap in turn. A trait and not a closure, so that every call can be inlined.
pub(super) trait Visitor {
    fn visit(&mut self, meter: Meter);
}

/// Collects what holds a value back, and keeps whatever holds it back longest.
struct Obstacles<'a> {
    policy: &'a Policy<'a>,
    value: u64,
    now: u64,
    count_pending: bool,
    worst: Option<Refusal>,
}

impl Obstacles<'_> {
    #[cold]
    fn add(&mut self, mut refusal: Refusal) {
        let expiry = self.policy.effective(Rule::ValidUntil);
        let too_late = expiry.map_or(MAX_TIME, |(until, _)| until);
        refusal.retry_at = refusal.retry_at.filter(|&at| at < too_late);
        let wait = |refusal: &Refusal| refusal.retry_at.unwrap_or(u64::MAX);
        if self.worst.is_none_or(|worst| wait(&refusal) > wait(&worst)) {
            self.worst = Some(refusal);
        }
    }

    #[cold]
    #[inline(never)]
    fn over_cap(&mut self, meter: &Meter) {
        let pending = meter.usage.pending;
        let cap = Cap::new(meter, pending, None);
        let room = meter.limit.checked_sub(self.value);
        let retry_at = room.zip(meter.rule.window()).and_then(|(room, window)| {
            let (most, period) = (room.saturating_sub(pending), self.policy.period());
            meter.usage.frees_at(window, most, period, self.now)
        });
        self.add(cap.refusal(retry_at));
    }

    #[inline(always)]
    fn count(&mut self, rule: Rule, used: u64) {
        if let Some((limit, layer)) = self.policy.effective(rule) {
            if used >= limit {
                let reset = self.policy.period().end(self.now);
                let cap = Cap::of_count(rule, (limit, layer), used, reset);
                self.add(cap.refusal((limit > 0).then_some(reset)));
            }
        }
    }

    #[inline(always)]
    fn not_before(&mut self, rule: Rule, since: u64) {
        if let Some(limit) = self.policy.effective(rule) {
            let from = since.saturating_add(limit.0);
            if self.now.max(since) < from {
                self.add(Refusal { retry_at: Some(from), ..Refusal::at_limit(rule, limit) });
            }
        }
    }

    #[inline(always)]
    fn caps(&mut self) {
        let policy = self.policy;
        if let Some(limit) = policy.effective(Rule::PerTx) {
            if self.value > limit.0 {
                self.add(Refusal {
                    remaining: Some(limit.0),
                    ..Refusal::at_limit(Rule::PerTx, limit)
                });
            }
        }
        policy.visit_caps(self.now, self);
    }
}

impl Visitor for Obstacles<'_> {
    #[inline(always)]
    fn visit(&mut self, meter: Meter) {
        let pending = if self.count_pending { meter.usage.pending } else { 0 };
        let free = meter.limit.saturating_sub(meter.spent);
        if self.value > free.saturating_sub(pending) {
            self.over_cap(&meter);
        }
    }
}

impl Policy<'_> {
    /// Decides a request at `now`.
    #[inline(never)]
    pub fn decide(&self, request: &Request, now: u64) -> Result<(), Refusal> {
        let Request { operation, value, .. } = *request;
        self.check_standing(operation, request.listed, now)?;

        let usage = self.usage();
        let mut obstacles = self.obstacles(value, now, true);
        obstacles.not_before(Rule::ValidFrom, 0);
        obstacles.caps();
        obstacles.count(Rule::MaxTxs, usage.txs_in_period(now));
        if operation == Operation::Swap {
            obstacles.count(Rule::MaxSwaps, usage.swaps_in_period(now));
        }
        if usage.txs > 0 {
            obstacles.not_before(Rule::Cooldown, usage.last_request_at);
        }
        if let Some(refusal) = obstacles.worst {
            return Err(refusal);
        }

        if operation != Operation::Queue {
            self.below(Rule::ApprovalFrom, value)?;
            self.below(Rule::QueueFrom, value)?;
        }
        Ok(())
    }

    /// The checks that depend on neither the value nor past usage.
    #[inline(always)]
    pub(super) fn check_standing(
        &self,
        operation: Operation,
        listed: Listed,
        now: u64,
    ) -> Result<(), Refusal> {
        if let Some(stopped) = self.find(|_, state| state.status() != Status::Active) {
            return Err(match self.layer_that_is(Status::Revoked) {
                Some(layer) => Refusal::new(Cause::Revoked, layer),
                None => Refusal::new(Cause::Paused, stopped),
            });
        }
        self.below(Rule::ValidUntil, now)?;
        if let Some(layer) = self.withholds(operation) {
            return Err(Refusal::new(Rule::Operations, layer));
        }
        if let Some(layer) = self.excludes(listed) {
            return Err(Refusal::new(Rule::Recipients, layer));
        }
        Ok(())
    }

    /// Refuses a figure at or above that of `rule`.
    #[inline(always)]
    pub(super) fn below(&self, rule: Rule, figure: u64) -> Result<(), Refusal> {
        match self.effective(rule) {
            Some(limit) if figure >= limit.0 => Err(Refusal::at_limit(rule, limit)),
            _ => Ok(()),
        }
    }

    /// The cap that a queued value would pass if it were spent now.
    #[inline(never)]
    pub(crate) fn cap_passed_by(&self, value: u64, now: u64) -> Option<Refusal> {
        let mut obstacles = self.obstacles(value, now, false);
        obstacles.caps();
        obstacles.worst
    }

    #[inline(always)]
    fn obstacles(&self, value: u64, now: u64, count_pending: bool) -> Obstacles<'_> {
        Obstacles { policy: self, value, now, count_pending, worst: None }
    }

    /// Shows `visitor` the agent's cap and each pool, in every window that has one.
    #[inline(always)]
    pub(super) fn visit_caps(&self, now: u64, visitor: &mut impl Visitor) {
        // Spelled out so that each window compiles to its own arithmetic.
        self.visit_window(Window::Day, now, visitor);
        self.visit_window(Window::Week, now, visitor);
        self.visit_window(Window::Month, now, visitor);
        self.visit_window(Window::RollingDay, now, visitor);
        self.visit_window(Window::RollingWeek, now, visitor);
        self.visit_window(Window::RollingMonth, now, visitor);
        self.visit_window(Window::Period, now, visitor);
        self.visit_window(Window::Lifetime, now, visitor);
    }

    #[inline(always)]
    fn visit_window(&self, window: Window, now: u64, visitor: &mut impl Visitor) {
        if let Some((limit, layer)) = self.effective(window.cap()) {
            let usage = self.usage();
            visitor.visit(Meter {
                rule: window.cap(),
                layer,
                limit,
                spent: usage.spent(window, now),
                usage,
            });
        }
        if self.sets_any(window.pool().bit()) {
            self.visit_pool(window, Layer::Manager, now, visitor);
            self.visit_pool(window, Layer::Treasury, now, visitor);
        }
    }

    #[inline(always)]
    fn visit_pool(&self, window: Window, layer: Layer, now: u64, visitor: &mut impl Visitor) {
        let rule = window.pool();
        if let (Some(state), Some(limit)) = (self.state(layer), self.figure(layer, rule)) {
            visitor.visit(Meter {
                rule,
                layer,
                limit,
                spent: state.usage.spent(window, now),
                usage: &state.usage,
            });
        }
    }

    /// Whether a payment of `value` must go through the queue.
    pub fn must_queue(&self, value: u64) -> bool {
        self.withholds(Operation::Pay).is_some()
            || self.below(Rule::QueueFrom, value).is_err()
            || self.needs_approval(value)
    }

    /// Whether a payment of `value` needs approval.
    pub fn needs_approval(&self, value: u64) -> bool {
        self.below(Rule::ApprovalFrom, value).is_err()
    }

    /// When a payment queued at `now` falls due; none if that is after [`MAX_TIME`].
    ///
    /// The delay holds for whatever could not have been paid at once.
    pub fn due_at(&self, value: u64, not_before: u64, now: u64) -> Option<u64> {
        let delay = self.effective(Rule::QueueDelay);
        let delay = delay.filter(|_| self.must_queue(value));
        let earliest = now.checked_add(delay.map_or(0, |(delay, _)| delay))?;
        Some(earliest.max(not_before)).filter(|&due| due <= MAX_TIME)
    }
}
