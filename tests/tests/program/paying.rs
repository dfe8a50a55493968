//! What `pay` does besides checking rules.

use spendcap_sdk::instructions::{Schedule, Transfer};
use spendcap_sdk::{AssetKind, Event, Rules, SpendcapError as E};
use spendcap_tests::*;

#[test]
fn a_payment_is_one_transfer_checked_and_one_event() {
    let mut chain = Chain::with_budget(Rules::new());
    let mut transfer = chain.transfer(7);
    (transfer.args.note, transfer.args.reference) = ("é".repeat(64), "r".repeat(64));
    let pay = chain.pay_instruction(&transfer);
    let signers: Vec<_> =
        pay.accounts.iter().filter(|it| it.is_signer).map(|it| it.pubkey).collect();
    assert_eq!(signers, [chain.budget.agent]);

    let done = chain.run(pay).unwrap();
    assert_eq!(done.calls, [(*AssetKind::Token.program(), vec![12, 7, 0, 0, 0, 0, 0, 0, 0, 6])]);
    let [Event::Paid(paid)] = &done.events()[..] else { panic!("{:?}", done.events()) };
    assert_eq!(
        (paid.budget, paid.recipient, paid.mint),
        (chain.budget.address, chain.recipient, chain.token.mint)
    );
    assert_eq!((paid.amount, paid.received, paid.value), (7, 7, 7));
    assert_eq!((&paid.note, &paid.reference), (&transfer.args.note, &transfer.args.reference));
}

#[test]
fn bytes_after_the_arguments_are_ignored() {
    let mut chain = Chain::with_budget(Rules::new());
    let mut pay = chain.pay_instruction(&chain.transfer(7));
    pay.data.extend([9; 8]);
    chain.run(pay).unwrap();
    assert_eq!(chain.received(), 7);
}

#[test]
fn bad_input_has_its_own_error_and_moves_nothing() {
    let mut chain = Chain::with_budget(Rules::new());
    let escrow = chain.queue(5).unwrap().escrow;
    let other = chain.classic_mint("OTHER", 6);
    let (recipient, treasury) = (chain.recipient, chain.treasury.address);
    chain.fund(&other, &recipient, 0);
    chain.fund(&other, &treasury, 100);
    let to = |destination| Transfer { destination, ..chain.transfer(1) };
    let (mut long_note, mut long_reference) = (chain.transfer(1), chain.transfer(1));
    (long_note.args.note, long_reference.args.reference) = ("n".repeat(129), "r".repeat(65));

    for (transfer, error) in [
        (chain.transfer(0), E::ZeroAmount),
        (long_note, E::NoteTooLong),
        (long_reference, E::ReferenceTooLong),
        (Transfer::new(other, &recipient, 1), E::AssetNotListed),
        (to(chain.token.holding(&treasury)), E::RecipientIsTreasury),
        (to(escrow), E::RecipientIsTreasury),
        (to(other.holding(&recipient)), E::InvalidDestination),
        (to(chain.token.mint), E::InvalidDestination),
        (to(recipient), E::InvalidDestination),
    ] {
        assert_error(chain.act(|it| it.pay_instruction(&transfer)), error);
        assert_error(chain.queue_with(&transfer, Schedule::default()), error);
    }
    let mut pay = chain.pay_instruction(&chain.transfer(1));
    pay.accounts[7].pubkey = *AssetKind::Token2022.program();
    assert_error(chain.run(pay), E::WrongTokenProgram);
    assert_eq!((chain.vault_balance(), chain.limits().txs), (DEPOSIT - 5, 1));
}

#[test]
fn an_empty_vault_is_no_cap_refusal_and_uses_no_allowance() {
    let mut chain = Chain::with_budget(Rules::new().daily(usdc(50)).max_txs(1));
    chain.withdraw(Some(DEPOSIT - usdc(10))).unwrap();
    assert_error(chain.pay(usdc(11)), E::InsufficientFunds);
    assert_error(chain.queue(usdc(11)), E::InsufficientFunds);
    let limits = chain.limits();
    assert_eq!((limits.allowance, limits.available), (usdc(50), usdc(10)));
}

#[test]
fn a_failed_transfer_uses_no_allowance() {
    let mut chain = Chain::with_budget(Rules::new().daily(50));
    let (token, account) = (chain.token, chain.token.holding(&chain.recipient));
    chain.set_frozen(&token, &account, true);
    assert_eq!(chain.pay(50).unwrap_err().program_error(), None);
    assert_eq!(chain.limits().available, 50);
}

fn pay_keyed(chain: &mut Chain, key: u64) -> Sent {
    let mut transfer = chain.transfer(1);
    transfer.args.idempotency_key = key;
    chain.act(|it| it.pay_instruction(&transfer))
}

#[test]
fn a_repeat_of_any_of_the_last_64_keys_moves_nothing() {
    let mut chain = Chain::with_budget(Rules::new());
    for key in 1..=70 {
        pay_keyed(&mut chain, key).unwrap();
        // Requests with no key are each a payment, and push no key out.
        pay_keyed(&mut chain, 0).unwrap();
    }
    for key in 7..=70 {
        assert_error(pay_keyed(&mut chain, key), E::Duplicate);
    }
    assert_eq!(chain.received(), 140);
    pay_keyed(&mut chain, 6).unwrap();
}

#[test]
fn a_repeat_is_a_duplicate_before_it_is_anything_else() {
    let mut chain = Chain::with_budget(Rules::new().daily(1));
    pay_keyed(&mut chain, 5).unwrap();
    assert_error(pay_keyed(&mut chain, 5), E::Duplicate);
    let mut transfer = chain.transfer(9);
    transfer.args.idempotency_key = 5;
    assert_error(chain.queue_with(&transfer, Schedule::default()), E::Duplicate);

    // A refused request does not use its key up.
    assert_error(pay_keyed(&mut chain, 6), E::DailyExceeded);
    chain.warp(days(1));
    pay_keyed(&mut chain, 6).unwrap();
}

#[test]
fn limits_changes_nothing_and_fits_in_return_data_with_every_rule_set() {
    let every = spendcap_sdk::Rule::all().fold(Rules::new(), |rules, rule| rules.with(rule, 1));
    let mut treasury = every.with(spendcap_sdk::Rule::Period, 60);
    treasury.set(spendcap_sdk::Rule::ValidUntil, Some(START + 1));
    let mut chain = Chain::with_layers(treasury, None, Rules::new());
    let instruction = chain.budget.limits(Some(&chain.token));
    assert!(instruction.accounts.iter().all(|it| !it.is_writable && !it.is_signer));
    let limits = chain.limits();
    assert_eq!(limits.caps.len() + limits.rules.len(), spendcap_sdk::Rule::all().count());
}
