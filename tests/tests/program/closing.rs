//! Opening and closing accounts.

use spendcap_sdk::instructions::{Signers, TreasuryRef, Unit};
use spendcap_sdk::{Pricing, Rule, Rules, SpendcapError as E, PROGRAM_ID};
use spendcap_tests::*;

#[test]
fn everything_closes_from_the_bottom_up_and_all_rent_returns() {
    let mut chain = Chain::with_budget(Rules::new());
    let (owner, payer, token, wallet) =
        (chain.owner, chain.wallet("payer"), chain.token, chain.recipient);
    let by = Signers { authority: owner, payer };
    let at = TreasuryRef::named(PROGRAM_ID, &owner, "second").unwrap();
    let manager = at.manager(&key("manager"));
    let budget = at.budget(key("agent"), Some(manager.address()));
    (chain.treasury, chain.budget) = (at, budget);
    let owner_had = chain.lamports(&owner);

    chain.run(at.create(by, "second", &Unit::Token(token.mint), &Rules::new())).unwrap();
    chain.run(at.add_asset(by, &token, Pricing::Unit, false)).unwrap();
    chain
        .run(at.create_manager(by, key("manager"), &Rules::new().with(Rule::PoolDaily, 9)))
        .unwrap();
    chain.run(budget.create(by, &Rules::new())).unwrap();
    for layer in budget.layers() {
        chain.run(layer.add_recipient(by, wallet)).unwrap();
    }
    chain.deposit(9);
    chain.give_lamports(&at.address, 5);
    let payment = chain.queue(1).unwrap();
    chain.warp(1);

    let close_vault = at.close_vault(owner, &chain.treasury_state().assets[0], &token);
    let (close_budget, close_treasury) = (budget.close(owner, payer), at.close(owner, payer));
    let close_manager = at.close_manager(owner, &key("manager"), payer);
    let unlist =
        |layer: spendcap_sdk::instructions::LayerRef| layer.remove_recipient(owner, wallet, payer);
    for (too_soon, error, first) in [
        (&close_vault, E::AssetStillListed, at.remove_asset(owner, token.mint)),
        (&close_vault, E::HasOpenPayments, budget.layer().pause(owner)),
        (&close_budget, E::HasOpenPayments, budget.cancel(owner, &payment, &token)),
        (&close_budget, E::HasRecipients, unlist(budget.layer())),
        (&close_treasury, E::HasBudgets, manager.pause(owner)),
        (&close_manager, E::HasBudgets, close_budget.clone()),
        (&close_manager, E::HasRecipients, unlist(manager)),
        (&close_treasury, E::HasManagers, close_manager.clone()),
        (&close_treasury, E::HasRecipients, unlist(at.layer())),
        (&close_vault, E::VaultNotEmpty, at.withdraw(owner, &token, &owner, None)),
        (&close_treasury, E::HasVaults, close_vault.clone()),
        (&at.close(owner, owner), E::WrongRentPayer, close_treasury.clone()),
    ] {
        assert_error(chain.run(too_soon.clone()), error);
        chain.run(first).unwrap();
    }
    assert_eq!((chain.lamports(&payer), chain.lamports(&owner)), (sol(1_000), owner_had + 5));
    assert_eq!(chain.account(&at.address), None);
}

#[test]
fn a_payments_address_is_never_used_again() {
    let mut chain = Chain::with_budget(Rules::new());
    let (at, owner, token) = (chain.treasury, chain.owner, chain.token);
    let queue_and_close = |chain: &mut Chain| {
        let payment = chain.queue(1).unwrap();
        chain.cancel(&payment).unwrap();
        chain.act(|it| it.budget.close(owner, owner)).unwrap();
        payment.id
    };
    let first = queue_and_close(&mut chain);
    chain.add_budget("agent", None, &Rules::new());
    let second = queue_and_close(&mut chain);

    chain.withdraw(None).unwrap();
    chain.run(at.remove_asset(owner, token.mint)).unwrap();
    chain.act(|it| at.close_vault(owner, &it.treasury_state().assets[0], &token)).unwrap();
    assert_error(chain.run(at.close(owner, owner)), E::TreasuryTooNew);
    chain.warp(0);
    chain.run(at.close(owner, owner)).unwrap();
    chain.run(at.create(owner, "main", &Unit::Token(token.mint), &Rules::new())).unwrap();
    chain.list(token, Pricing::Unit);
    chain.add_budget("agent", None, &Rules::new());
    assert!(first < second && second < queue_and_close(&mut chain));
}

#[test]
fn a_treasury_needs_a_readable_name_and_one_unit() {
    let mut chain = Chain::with_budget(Rules::new());
    let (owner, usd) = (chain.owner, Unit::Currency("USD".into()));
    for (name, unit, error) in [
        ("", usd.clone(), E::InvalidName),
        ("a\x1b[2Jb", usd, E::InvalidName),
        ("a", Unit::Currency("usd".into()), E::InvalidCurrency),
        ("a", Unit::Currency("ABCDEFGHI".into()), E::InvalidCurrency),
        ("a", Unit::Token(chain.token.holding(&owner)), E::InvalidMint),
        ("a", Unit::Token(owner), E::InvalidMint),
    ] {
        let at = TreasuryRef::named(PROGRAM_ID, &owner, name).unwrap();
        assert_error(chain.run(at.create(owner, name, &unit, &Rules::new())), error);
    }
    assert!(TreasuryRef::named(PROGRAM_ID, &owner, &"n".repeat(33)).is_err());

    let longest = "n".repeat(32);
    let mut chain =
        Chain::open((*chain).clone(), &longest, Unit::Token(chain.token.mint), &Rules::new());
    let token = spendcap_sdk::Token::new(key("USDC"), spendcap_sdk::AssetKind::Token, 6);
    chain.list(token, Pricing::Unit);
    chain.withdraw(None).unwrap();
    assert_eq!(chain.treasury_state().name(), longest);
}
