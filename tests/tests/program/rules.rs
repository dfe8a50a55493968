//! Each rule, and how the layers combine.

use spendcap::policy::Window;
use spendcap::state::{Budget, Treasury};
use spendcap_sdk::instructions::Schedule;
use spendcap_sdk::{Cause, Layer, Operation, Rule, Rules, Setting, SpendcapError as E};
use spendcap_tests::*;

#[test]
fn a_payment_over_the_per_tx_cap_is_refused() {
    let mut chain = Chain::with_budget(Rules::new().per_tx(usdc(2)).daily(usdc(10)));
    chain.pay(usdc(1)).unwrap();
    for amount in [3, 11] {
        let refusal = chain.refusal(usdc(amount));
        assert_eq!((refusal.cause, refusal.retry_at), (Rule::PerTx.into(), None));
    }
    assert_eq!(chain.received(), usdc(1));
}

#[test]
fn what_remains_of_a_cap_can_be_paid() {
    let mut chain = Chain::with_budget(Rules::new().daily(usdc(10)));
    chain.pay(9_500_000).unwrap();
    assert_eq!(chain.refusal(usdc(1)).remaining, Some(500_000));
    chain.pay(500_000).unwrap();
    assert_eq!(chain.received(), usdc(10));
}

#[test]
fn a_strict_cap_is_one_base_unit_less() {
    let mut chain = Chain::with_budget(Rules::new().per_tx(usdc(2) - 1));
    assert_refused(chain.pay(usdc(2)), Rule::PerTx);
    chain.pay(usdc(2) - 1).unwrap();
}

#[test]
fn a_daily_refusal_says_what_remains_and_when_to_retry() {
    let mut chain = Chain::with_budget(Rules::new().daily(usdc(1_000)));
    chain.pay(usdc(750)).unwrap();
    let refusal = chain.refusal(usdc(300));
    assert_eq!((refusal.cause, refusal.layer), (Rule::Daily.into(), Layer::Budget));
    assert_eq!(
        [refusal.limit, refusal.spent, refusal.remaining],
        [1_000, 750, 250].map(|it| Some(usdc(it)))
    );
    assert_eq!(refusal.retry_at, Some(time("2027-01-06T00:00:00Z")));
    assert_eq!(chain.refusal(usdc(1_001)).retry_at, None);
}

#[test]
fn a_monthly_cap_returns_one_second_after_the_year_ends() {
    let mut chain = Chain::with_budget(Rules::new().monthly(usdc(10)));
    chain.warp_to(time("2027-12-31T23:59:59Z"));
    chain.pay(usdc(10)).unwrap();
    assert_eq!(chain.limits().available, 0);
    chain.warp(1);
    assert_eq!(chain.limits().available, usdc(10));
    chain.pay(usdc(10)).unwrap();
}

#[test]
fn a_rolling_day_frees_its_payment_after_exactly_a_day() {
    let mut chain = Chain::with_budget(Rules::new().rolling_day(usdc(10)));
    chain.warp_to(time("2027-01-05T15:00:00Z"));
    chain.pay(usdc(10)).unwrap();
    for (at, available) in [("00:00:00", 0), ("14:59:59", 0), ("15:00:00", usdc(10))] {
        chain.warp_to(time(&format!("2027-01-06T{at}Z")));
        assert_eq!(chain.limits().available, available, "at {at}");
    }
}

#[test]
fn every_cap_and_pool_holds_until_its_retry_time_and_no_longer() {
    let resets = [
        "2027-01-06T00:00:00Z",
        "2027-01-11T00:00:00Z",
        "2027-02-01T00:00:00Z",
        "2027-01-06T12:00:00Z",
        "2027-01-12T12:00:00Z",
        "2027-02-04T12:00:00Z",
        "2027-01-06T00:00:00Z",
    ];
    let (none, roomy) = (Rules::new(), Rules::new().with(Rule::PoolLifetime, usdc(1_000)));
    for (index, window) in Window::ALL.into_iter().enumerate() {
        let (cap, pool) = (window.cap(), window.pool());
        for (rule, layer, mut chain) in [
            (cap, Layer::Budget, Chain::with_layers(none, None, none.with(cap, 10))),
            (cap, Layer::Manager, Chain::with_layers(none, Some(roomy.with(cap, 10)), none)),
            (cap, Layer::Treasury, Chain::with_layers(none.with(cap, 10), None, none)),
            (pool, Layer::Manager, Chain::with_layers(none, Some(none.with(pool, 10)), none)),
            (pool, Layer::Treasury, Chain::with_layers(none.with(pool, 10), None, none)),
        ] {
            chain.pay(10).unwrap();
            let (refusal, reset) = (chain.refusal(1), resets.get(index).map(|it| time(it)));
            assert_eq!(
                (refusal.cause, refusal.layer, refusal.retry_at),
                (rule.into(), layer, reset)
            );
            chain.warp_to(reset.unwrap_or(START + days(9_999)) - 1);
            assert_refused(chain.pay(1), rule);
            chain.warp(1);
            assert_eq!(chain.pay(10).is_ok(), reset.is_some(), "{rule:?}");
        }
    }
}

#[test]
fn of_two_caps_the_refusal_names_the_one_that_holds_longest() {
    let mut chain = Chain::with_budget(Rules::new().daily(10).weekly(10).cooldown(60));
    chain.pay(10).unwrap();
    let refusal = chain.refusal(1);
    assert_eq!(refusal.cause, Rule::Weekly.into());
    chain.set(Rule::ValidUntil, refusal.retry_at);
    assert_eq!(chain.refusal(1).retry_at, None);
}

/// A chain whose clock starts at `now`, near the epoch.
fn early(now: u64, treasury: Rules, budget: Rules) -> Chain {
    let mut svm = Svm::default();
    svm.warp_to(now);
    let token = svm.classic_mint("USDC", 6);
    let unit = spendcap_sdk::instructions::Unit::Token(token.mint);
    let mut chain = Chain::open(svm, "main", unit, &treasury);
    chain.list(token, spendcap_sdk::Pricing::Unit);
    chain.add_budget("agent", None, &budget);
    chain
}

#[test]
fn a_period_ends_at_a_multiple_of_its_length() {
    let mut chain = early(150, Rules::new().with(Rule::Period, 100), Rules::new().per_period(10));
    chain.pay(10).unwrap();
    assert_eq!(chain.refusal(1).retry_at, Some(200));
    chain.warp_to(199);
    assert_refused(chain.pay(1), Rule::PerPeriod);
    chain.warp_to(200);
    chain.pay(10).unwrap();
}

#[test]
fn a_new_period_length_applies_from_the_next_reset() {
    let mut chain = early(150, Rules::new().with(Rule::Period, 1_000), Rules::new().per_period(10));
    chain.pay(10).unwrap();
    chain.set_on(chain.treasury.layer(), Rule::Period, 70);
    chain.warp_to(999);
    assert_eq!(chain.refusal(1).retry_at, Some(1_000));
    chain.warp_to(1_000);
    chain.pay(10).unwrap();
    assert_eq!(chain.refusal(1).retry_at, Some(1_050));
}

#[test]
fn editing_a_cap_never_resets_usage() {
    let mut chain = Chain::with_budget(Rules::new());
    chain.pay(usdc(80)).unwrap();
    for (cap, available) in [(50, 0), (120, 40)] {
        chain.set(Rule::Daily, usdc(cap));
        assert_eq!(chain.limits().available, usdc(available));
    }
    chain.warp(days(1));
    chain.set(Rule::Weekly, usdc(100));
    assert_eq!(chain.limits().available, usdc(20));
}

#[test]
fn zero_allows_nothing_and_unset_allows_anything() {
    for rule in [Rule::PerTx, Rule::Daily, Rule::MaxTxs, Rule::Operations, Rule::ValidUntil] {
        let mut chain = Chain::with_budget(Rules::new().with(rule, 0));
        let refusal = chain.refusal(1);
        assert_eq!((refusal.cause, refusal.retry_at), (rule.into(), None));
        chain.set(rule, None);
        chain.pay(DEPOSIT).unwrap();
    }
}

#[test]
fn an_overflow_is_a_typed_error_and_changes_nothing() {
    let mut chain = Chain::with_budget(Rules::new());
    chain.deposit(u64::MAX - DEPOSIT);
    chain.pay(u64::MAX - 5).unwrap();
    let vault = chain.token.holding(&chain.treasury.address);
    chain.act(|it| mints::transfer(&it.token, &it.recipient, &vault, 100)).unwrap();
    assert_eq!(chain.limits().available, 5);

    let state = |it: &Chain| -> (Treasury, Budget, u64) {
        (it.treasury_state(), it.budget_state(), it.vault_balance())
    };
    let before = state(&chain);
    assert_error(chain.pay(6), E::Overflow);
    assert_error(chain.queue(6), E::Overflow);
    assert_error(
        chain.queue_with(&chain.transfer(1), Schedule { not_before: u64::MAX, tip: 0 }),
        E::Overflow,
    );
    assert_eq!(state(&chain), before);

    chain.set(Rule::QueueFrom, 1);
    for delay in [i64::MAX as u64, u64::MAX] {
        chain.set(Rule::QueueDelay, delay);
        assert_error(chain.queue(1), E::Overflow);
        assert_eq!(chain.limits().available, 0);
    }
}

#[test]
fn a_budget_is_valid_from_its_first_second_until_before_its_last() {
    let mut chain = early(999, Rules::new(), Rules::new().valid_from(1_000).valid_until(2_000));
    assert_eq!(chain.refusal(1).retry_at, Some(1_000));
    assert_refused(chain.pay(1), Rule::ValidFrom);
    for now in [1_000, 1_999] {
        chain.warp_to(now);
        chain.pay(1).unwrap();
    }
    chain.warp_to(2_000);
    assert_refused(chain.pay(1), Rule::ValidUntil);
}

#[test]
fn the_tighter_layer_wins() {
    let mut chain =
        Chain::with_layers(Rules::new().per_tx(usdc(5)), None, Rules::new().per_tx(usdc(20)));
    let limits = chain.limits();
    let cap = limits.cap(Rule::PerTx).unwrap();
    assert_eq!((limits.available, cap.limit, cap.layer), (usdc(5), usdc(5), Layer::Treasury));
    assert_eq!(chain.refusal(usdc(5) + 1).layer, Layer::Treasury);
}

#[test]
fn the_longer_cooldown_wins_and_spares_the_first_request() {
    for (treasury, budget) in [(10, 60), (60, 10)] {
        let mut chain = Chain::with_layers(
            Rules::new().cooldown(treasury),
            None,
            Rules::new().cooldown(budget),
        );
        chain.pay(1).unwrap();
        chain.warp(59);
        let refusal = chain.refusal(1);
        assert_eq!((refusal.cause, refusal.retry_at), (Rule::Cooldown.into(), Some(START + 60)));
        chain.warp(1);
        chain.pay(1).unwrap();
    }
}

#[test]
fn the_transaction_count_resets_with_the_period() {
    let mut chain = Chain::with_budget(Rules::new().max_txs(2));
    chain.pay(1).unwrap();
    let payment = chain.queue(1).unwrap();
    chain.cancel(&payment).unwrap();
    let refusal = chain.refusal(1);
    assert_eq!((refusal.cause, refusal.spent), (Rule::MaxTxs.into(), Some(2)));
    chain.warp_to(refusal.retry_at.unwrap());
    chain.pay(1).unwrap();
}

#[test]
fn every_layer_must_grant_an_operation() {
    let only = |operation: Operation| Rules::new().with(Rule::Operations, operation.bit());
    let mut chain = Chain::with_layers(only(Operation::Queue), None, Rules::new());
    assert_eq!(chain.refusal(1).layer, Layer::Treasury);
    chain.queue(1).unwrap();

    let mut chain = Chain::with_budget(only(Operation::Pay).queue_from(10));
    assert_refused(chain.queue(1), Rule::Operations);
    assert_eq!(chain.limits().available, 9);
}

#[test]
fn a_clock_that_steps_back_frees_nothing() {
    let mut chain = Chain::with_budget(Rules::new().daily(10).rolling_day(10));
    chain.pay(6).unwrap();
    chain.warp_to(START - days(2));
    chain.pay(4).unwrap();
    assert!(matches!(chain.refusal(1).cause, Cause::Rule(Rule::RollingDay)));
}

#[test]
fn rules_that_make_no_sense_are_refused() {
    let mut chain = Chain::with_budget(Rules::new().valid_from(10));
    let (treasury, budget) = (chain.treasury.layer(), chain.budget.layer());
    for (layer, rule, value, error) in [
        (budget, Rule::PoolDaily, 1, E::RuleNotForLayer),
        (budget, Rule::Period, 100, E::RuleNotForLayer),
        (treasury, Rule::Period, 59, E::InvalidPeriod),
        (treasury, Rule::Period, days(366) + 1, E::InvalidPeriod),
        (budget, Rule::ValidUntil, 9, E::InvalidValidity),
        (budget, Rule::ValidUntil, u64::MAX, E::RuleOutOfRange),
        (budget, Rule::Operations, 8, E::RuleOutOfRange),
        (budget, Rule::MaxSlippageBps, 10_001, E::RuleOutOfRange),
    ] {
        let edit = vec![Setting { rule, value: Some(value) }];
        assert_error(chain.act(|it| layer.set_rules(it.owner, edit)), error);
    }
}
