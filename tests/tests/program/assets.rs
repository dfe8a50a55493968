//! Native SOL, and listing and removing assets.

use spendcap::state::Treasury;
use spendcap_sdk::instructions::{Schedule, Transfer};
use spendcap_sdk::{AbortReason, AssetKind, Pricing, Rules, SpendcapError as E, Token, SOL_MINT};
use spendcap_tests::prices::{pyth, PAR, SOL_FEED};
use spendcap_tests::*;

#[test]
fn sol_is_deposited_paid_queued_and_withdrawn_unwrapped() {
    let mut chain =
        Chain::with_token(|_| Token::SOL, Rules::new().daily(sol(3)).queue_from(sol(2)));
    assert_eq!(chain.vault_balance(), sol(10));
    assert_eq!(chain.pay(sol(1)).unwrap().calls, []);
    let payment = chain.queue(sol(2)).unwrap();
    assert_error(chain.pay(1), E::DailyExceeded);
    chain.warp(minutes(10));
    chain.execute(&payment).unwrap();
    assert_eq!((chain.received(), chain.lamports(&chain.budget.agent)), (sol(3), sol(10)));

    let before = chain.lamports(&chain.owner);
    assert_error(chain.withdraw(Some(sol(7) + 1)), E::InsufficientFunds);
    chain.withdraw(None).unwrap();
    assert_eq!(chain.lamports(&chain.owner) - before, sol(7));
    assert_eq!(chain.lamports(&chain.treasury.address), chain.rent(Treasury::SIZE));
}

#[test]
fn an_empty_address_must_get_the_clusters_rent_minimum() {
    let mut chain = Chain::with_token(|_| Token::SOL, Rules::new());
    let minimum = chain.rent(0);
    assert_error(chain.pay(minimum - 1), E::BelowRentMinimum);
    let payment = chain.queue(1).unwrap();
    assert_error(chain.execute(&payment), E::BelowRentMinimum);
    chain.pay(minimum).unwrap();
    chain.execute(&payment).unwrap();
}

#[test]
fn sol_goes_to_no_account_that_could_not_spend_it() {
    let mut chain = Chain::with_token(|_| Token::SOL, Rules::new());
    let (escrow, mint) = (chain.queue(sol(1)).unwrap().escrow, chain.classic_mint("USDC", 6).mint);
    for (address, error) in [
        (chain.treasury.address, E::RecipientIsTreasury),
        (chain.budget.address, E::RecipientIsTreasury),
        (escrow, E::RecipientIsTreasury),
        (mint, E::InvalidDestination),
    ] {
        let transfer = Transfer::new(Token::SOL, &address, sol(1));
        assert_error(chain.act(|it| it.pay_instruction(&transfer)), error);
        assert_error(chain.queue_with(&transfer, Schedule::default()), error);
    }
    let itself =
        Transfer::new(Token::SOL, &chain.budget.payment(chain.budget_state().next_payment), 1);
    assert_error(chain.queue_with(&itself, Schedule::default()), E::RecipientIsTreasury);
}

#[test]
fn removing_an_asset_strands_neither_its_vault_nor_its_escrows() {
    let mut chain = Chain::in_currency("USD", Rules::new());
    let token = chain.classic_mint("USDC", 6);
    chain.list(token, PAR);
    let [aborted, cancelled] = [1, 2].map(|amount| chain.queue(amount).unwrap());
    chain.act(|it| it.treasury.remove_asset(it.owner, token.mint)).unwrap();
    assert_error(chain.pay(1), E::AssetNotListed);
    assert_error(chain.execute(&aborted), E::AssetNotListed);

    let mut relisted = chain.clone();
    relisted.list(token, PAR);
    relisted.execute(&aborted).unwrap();

    chain.abort(&aborted, AbortReason::AssetRemoved).unwrap();
    chain.cancel(&cancelled).unwrap();
    chain.withdraw(None).unwrap();
    assert_eq!(chain.balance(&token, &chain.owner), DEPOSIT);
}

#[test]
fn the_owner_recovers_whatever_is_sent_to_the_treasury_but_no_escrow() {
    let mut chain = Chain::with_budget(Rules::new());
    let (at, owner, escrow) = (chain.treasury, chain.owner, chain.queue(5).unwrap().escrow);
    let mut raid = at.withdraw(owner, &chain.token, &owner, None);
    raid.accounts[3].pubkey = escrow;
    assert_error(chain.run(raid), E::WrongVault);

    for stray in [chain.classic_mint("OTHER", 2), Token::SOL] {
        chain.fund(&stray, &at.address, 70);
        chain.fund(&stray, &owner, 0);
        let before = chain.balance(&stray, &owner);
        chain.run(at.withdraw(owner, &stray, &owner, None)).unwrap();
        assert_eq!(chain.balance(&stray, &owner) - before, 70);
    }
}

#[test]
fn a_treasury_lists_sixteen_assets_and_a_closed_vault_frees_a_slot() {
    let mut chain = Chain::in_currency("USD", Rules::new());
    let (at, owner) = (chain.treasury, chain.owner);
    let tokens: Vec<Token> =
        (0..17).map(|index| chain.classic_mint(&format!("T{index}"), 6)).collect();
    for token in &tokens[..16] {
        chain.list(*token, PAR);
    }
    chain.pay(1).unwrap();
    assert_error(chain.run(at.add_asset(owner, &tokens[0], PAR, false)), E::AssetAlreadyListed);
    assert_error(chain.run(at.add_asset(owner, &tokens[16], PAR, false)), E::TooManyAssets);

    let asset = chain.treasury_state().assets[3];
    let empty = at.withdraw(owner, &tokens[3], &owner, None);
    chain
        .send(&[
            at.remove_asset(owner, asset.mint),
            empty,
            at.close_vault(owner, &asset, &tokens[3]),
        ])
        .unwrap();
    chain.list(tokens[16], PAR);
    chain.pay(1).unwrap();
}

#[test]
fn a_listing_that_cannot_be_counted_has_its_own_error() {
    let mut chain = Chain::in_currency("INR", Rules::new());
    let (token, too_fine) = (chain.classic_mint("USDC", 6), chain.classic_mint("FINE", 19));
    for (token, pricing, error) in [
        (token, Pricing::Fixed { mantissa: 0, exponent: 0 }, E::InvalidRate),
        (token, Pricing::Fixed { mantissa: 1, exponent: -19 }, E::InvalidRate),
        (too_fine, PAR, E::InvalidRate),
        (token, Pricing::Unit, E::WrongUnit),
        (token, pyth(SOL_FEED), E::PythNeedsUsd),
        (Token::new(token.mint, AssetKind::Token2022, 6), PAR, E::WrongTokenProgram),
        (Token::new(SOL_MINT, AssetKind::Token, 9), PAR, E::WrongTokenProgram),
        (Token::new(key("nothing"), AssetKind::Token, 6), PAR, E::InvalidMint),
    ] {
        assert_error(chain.act(|it| it.treasury.add_asset(it.owner, &token, pricing, true)), error);
    }

    let mut chain = Chain::with_budget(Rules::new());
    assert_error(
        chain.act(|it| it.treasury.add_asset(it.owner, &Token::SOL, Pricing::Unit, true)),
        E::WrongUnit,
    );
    assert_error(
        chain.act(|it| it.treasury.set_pricing(it.owner, it.token.mint, PAR)),
        E::WrongUnit,
    );
}
