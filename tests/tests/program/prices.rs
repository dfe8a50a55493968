//! Caps in a currency.

use num_bigint::BigUint;
use proptest::prelude::*;
use spendcap::policy::{PriceFault, Rate};
use spendcap::pyth::{feed_account, RECEIVERS};
use spendcap_sdk::{Cause, Pricing, Rule, Rules, SpendcapError as E, Token};
use spendcap_tests::prices::{pyth, Quote, VerificationLevel, PAR, SOL_FEED};
use spendcap_tests::*;

fn with_sol(rules: Rules) -> Chain {
    let mut chain = Chain::in_currency("USD", rules);
    chain.post_price(SOL_FEED, Quote::sol(START));
    chain.list(Token::SOL, pyth(SOL_FEED));
    chain
}

fn spent(chain: &Chain) -> u64 {
    chain.budget_state().state.usage.total
}

#[test]
fn usdc_counts_against_a_cap_in_rupees() {
    let mut chain = Chain::in_currency("INR", Rules::new().monthly(usdc(500)));
    let token = chain.classic_mint("USDC", 6);
    chain.list(token, Pricing::Fixed { mantissa: 8_325, exponent: -2 });
    chain.pay(usdc(6)).unwrap();
    assert_eq!(spent(&chain), 499_500_000);
    assert_refused(chain.pay(10_000), Rule::Monthly);

    let available = chain.limits().available;
    assert_refused(chain.pay(available + 1), Rule::Monthly);
    chain.pay(available).unwrap();
}

#[test]
fn sol_is_valued_at_price_plus_confidence_from_either_receiver() {
    for owner in RECEIVERS {
        let mut chain = with_sol(Rules::new().daily(usdc(50)));
        chain.post_price(SOL_FEED, Quote { owner, ..Quote::sol(START - 120) });
        chain.pay(sol(1) / 10).unwrap();
        assert_eq!(spent(&chain), 15_015_000);
    }
}

#[test]
fn the_least_amount_at_the_least_price_still_counts() {
    let mut chain = Chain::in_currency("USD", Rules::new());
    let token = chain.classic_mint("DUST", 9);
    chain.list(token, Pricing::Fixed { mantissa: 1, exponent: -6 });
    chain.pay(1).unwrap();
    assert_eq!(spent(&chain), 1);
}

#[test]
fn a_new_rate_rewrites_neither_past_usage_nor_a_queued_value() {
    let mut chain = Chain::in_currency("USD", Rules::new());
    let token = chain.classic_mint("USDC", 6);
    chain.list(token, PAR);
    chain.pay(10).unwrap();
    let payment = chain.queue(100).unwrap();
    chain
        .act(|it| {
            it.treasury.set_pricing(
                it.owner,
                token.mint,
                Pricing::Fixed { mantissa: 3, exponent: 0 },
            )
        })
        .unwrap();
    chain.execute(&payment).unwrap();
    chain.pay(1).unwrap();
    assert_eq!(spent(&chain), 113);
}

#[test]
fn a_value_that_overflows_is_an_error() {
    let mut chain = Chain::in_currency("USD", Rules::new());
    let token = chain.classic_mint("USDC", 6);
    chain.list(token, Pricing::Fixed { mantissa: u64::MAX, exponent: 0 });
    assert_error(chain.pay(2), E::Overflow);
    assert_eq!(chain.vault_balance(), DEPOSIT);
}

#[test]
fn an_unusable_price_is_named_unless_no_rule_needs_one() {
    let good = Quote::sol(START);
    for (quote, fault) in [
        (Quote::sol(START - 121), PriceFault::Stale),
        (
            Quote { verification: VerificationLevel::Partial { num_signatures: 5 }, ..good },
            PriceFault::NotVerified,
        ),
        (Quote { price: -good.price, ..good }, PriceFault::NotPositive),
        (Quote { price: 0, confidence: 0, ..good }, PriceFault::NotPositive),
        (Quote { feed_id: [8; 32], ..good }, PriceFault::WrongFeed),
        (Quote { owner: key("forger"), ..good }, PriceFault::WrongOwner),
        (Quote { confidence: 300_000_001, ..good }, PriceFault::Uncertain),
    ] {
        let mut chain = with_sol(Rules::new().max_txs(9));
        chain.post_price(SOL_FEED, quote);
        assert_eq!(chain.limits().available, DEPOSIT);
        chain.pay(sol(1)).unwrap();
        assert_eq!(spent(&chain), 0);

        for rule in [Rule::FailOnZeroPrice, Rule::Daily, Rule::QueueFrom, Rule::PoolLifetime] {
            let mut chain = chain.clone();
            chain.set_on(chain.treasury.layer(), rule, 1);
            assert_refused(chain.pay(1), Cause::Price(fault));
            assert_refused(chain.queue(1), Cause::Price(fault));
            assert_eq!(chain.limits().available, 0);
        }
    }
}

#[test]
fn an_agent_cannot_choose_to_have_no_price() {
    let mut chain = with_sol(Rules::new());
    for (price, error) in [
        (None, E::PriceMissing),
        (Some(key("nothing")), E::PriceMissing),
        (Some(chain.budget.address), E::PriceWrongOwner),
    ] {
        chain.token.price = price;
        assert_error(chain.pay(sol(1)), error);
        assert_eq!(chain.limits().available, 0);
    }
    // Any account with a usable price of the feed will do.
    chain.post_price([9; 32], Quote::sol(START));
    chain.token.price = Some(feed_account(&[9; 32]));
    chain.pay(sol(1)).unwrap();
    assert_eq!(spent(&chain), 150_150_000);
}

fn any_size() -> impl Strategy<Value = u64> {
    (any::<u64>(), 0..64u32).prop_map(|(number, shift)| (number >> shift).max(1))
}

/// The true value in base units, as a fraction.
fn exact(amount: u64, price: u64, exponent: i32, decimals: u8) -> (BigUint, BigUint) {
    let divisor = BigUint::from(10u8).pow(u32::from(decimals) + exponent.unsigned_abs());
    (BigUint::from(amount) * price * 1_000_000u32, divisor)
}

proptest! {
    #![proptest_config(crate::seeded(5_000))]

    #[test]
    fn a_value_is_never_below_the_truth_nor_a_unit_above(
        amount in any_size(), price in any_size(), exponent in -12..=0, decimals in 0..=18u8,
    ) {
        let rate = Rate::new(price, exponent, decimals).unwrap();
        let (product, divisor) = exact(amount, price, exponent, decimals);
        match rate.value_up(amount) {
            Some(value) => prop_assert!(&divisor * value >= product && &divisor * (value - 1) < product),
            None => prop_assert!(product > &divisor * u64::MAX),
        }
        prop_assert_eq!(rate.value_down(amount), u64::try_from(product / divisor).unwrap_or(u64::MAX));

        let most = rate.amount_within(amount);
        let fits = |it: u64| rate.value_up(it).is_some_and(|value| value <= amount);
        prop_assert!(fits(most) && (most == u64::MAX || !fits(most + 1)));
    }
}

proptest! {
    #![proptest_config(crate::seeded(150))]

    #[test]
    fn the_compiled_program_counts_the_same_value(
        amount in any_size(), mantissa in any_size(), exponent in -12..=0, decimals in 0..=18u8,
    ) {
        let mut chain = Chain::in_currency("USD", Rules::new());
        let token = chain.classic_mint("ANY", decimals);
        chain.list(token, Pricing::Fixed { mantissa, exponent });
        chain.deposit(u64::MAX - DEPOSIT);
        let (product, divisor) = exact(amount, mantissa, exponent, decimals);
        match u64::try_from((product + &divisor - 1u8) / divisor) {
            Ok(value) => {
                chain.set(Rule::Daily, value);
                prop_assert_eq!(chain.limits().available, Rate::new(mantissa, exponent, decimals).unwrap().amount_within(value));
                chain.pay(amount).unwrap();
                prop_assert_eq!(spent(&chain), value);
            }
            Err(_) => assert_error(chain.pay(amount), E::Overflow),
        }
    }
}
