//! Each Token-2022 extension, through the real token program.

use anchor_spl::token_2022::spl_token_2022::extension::pausable;
use anchor_spl::token_2022::spl_token_2022::instruction::burn;
use spendcap::funds::{IssuerPower, MintInfo, MEMO_PROGRAM};
use spendcap_sdk::instructions::Schedule;
use spendcap_sdk::{AccountMeta, Event, Rule, Rules, SpendcapError as E};
use spendcap_tests::mints::{
    hook_counter, hook_list, issuer, require_memos, Extension as X, PYUSD,
};
use spendcap_tests::prices::PAR;
use spendcap_tests::*;

fn with(extensions: &[X], rules: Rules) -> Chain {
    Chain::with_token(|svm| svm.mint_2022("TOKEN", extensions), rules)
}

/// Pays, executes, cancels, withdraws and closes the vault: six transfers.
fn whole_life(chain: &mut Chain) {
    chain.pay(usdc(1)).unwrap();
    let [executed, cancelled] = [2, 4].map(|amount| chain.queue(usdc(amount)).unwrap());
    chain.execute(&executed).unwrap();
    chain.cancel(&cancelled).unwrap();
    chain.withdraw(None).unwrap();
    chain.act(|it| it.treasury.remove_asset(it.owner, it.token.mint)).unwrap();
    chain
        .act(|it| it.treasury.close_vault(it.owner, &it.treasury_state().assets[0], &it.token))
        .unwrap();
}

#[test]
fn a_mint_shaped_like_pyusd_works_throughout() {
    let mut chain = with(PYUSD, Rules::new());
    whole_life(&mut chain);
    assert_eq!(
        (chain.received(), chain.balance(&chain.token, &chain.owner)),
        (usdc(3), DEPOSIT - usdc(3))
    );
}

#[test]
fn listing_takes_accepting_the_issuers_powers_and_some_mints_are_never_listed() {
    use IssuerPower::*;
    type Listing = Result<&'static [IssuerPower], E>;
    let cases: [(&[X], Listing); 12] = [
        (&[], Ok(&[])),
        (&[X::CloseAuthority, X::Confidential, X::Metadata], Ok(&[])),
        (&[X::PermanentDelegate], Ok(&[Seize])),
        (&[X::Pausable], Ok(&[Pause])),
        (&[X::FrozenByDefault], Ok(&[Pause])),
        (&[X::Fee(0)], Ok(&[Tax])),
        (&[X::Hook(false)], Ok(&[Hook])),
        (PYUSD, Ok(&[Seize, Tax, Hook])),
        (&[X::NonTransferable], Err(E::NonTransferableMint)),
        (&[X::InterestBearing], Err(E::ScaledAmountMint)),
        (&[X::Scaled], Err(E::ScaledAmountMint)),
        (&[X::Pausable, X::Scaled], Err(E::ScaledAmountMint)),
    ];
    for (extensions, expected) in cases {
        let mut chain = Chain::in_currency("USD", Rules::new());
        let token = chain.mint_2022("TOKEN", extensions);
        let mint = chain.account(&token.mint).unwrap();
        let powers =
            MintInfo::read(&token.mint, &mint.owner, &mint.data).unwrap().issuer_powers(&mint.data);
        assert_eq!(powers, expected.map(<[_]>::to_vec));

        let mut list =
            |accept| chain.act(|it| it.treasury.add_asset(it.owner, &token, PAR, accept));
        match expected {
            Ok([]) => drop(list(false).unwrap()),
            Ok(_) => {
                assert_error(list(false), E::IssuerPowersNotAccepted);
                list(true).unwrap();
            }
            Err(error) => assert_error(list(true), error),
        }
    }
}

#[test]
fn an_extension_from_the_future_is_refused() {
    let mut chain = Chain::in_currency("USD", Rules::new());
    let token = chain.mint_2022("TOKEN", &[X::CloseAuthority]);
    chain.edit(&token.mint, |mint| mint.data[166] = 200);
    assert_error(
        chain.act(|it| it.treasury.add_asset(it.owner, &token, PAR, true)),
        E::UnknownMintExtension,
    );
}

#[test]
fn with_a_fee_caps_count_what_left_the_vault_and_events_give_the_net() {
    let mut chain = with(&[X::Fee(100)], Rules::new());
    let funded = chain.vault_balance();
    let events = chain.pay(10_000).unwrap().events();
    assert!(matches!(&events[..], [Event::Paid(it)] if (it.value, it.received) == (10_000, 9_900)));

    let [executed, cancelled] = [10_000; 2].map(|amount| chain.queue(amount).unwrap());
    let events = chain.execute(&executed).unwrap().events();
    assert!(
        matches!(&events[..], [Event::Executed(it)] if (it.value, it.received) == (10_000, 9_801))
    );
    let events = chain.cancel(&cancelled).unwrap().events();
    assert!(
        matches!(&events[..], [Event::Cancelled(it)] if (it.refunded, it.charged) == (9_801, 199))
    );

    assert_eq!((chain.received(), chain.limits().spent[0]), (9_900 + 9_801, 20_199));
    assert_eq!(funded - chain.vault_balance(), 20_199);
    assert_eq!([executed, cancelled].map(|it| chain.account(&it.escrow)), [None, None]);
    whole_life(&mut chain);
}

#[test]
fn fees_burnt_by_queueing_and_cancelling_stop_at_the_cap() {
    let mut chain = with(&[X::Fee(2_000)], Rules::new().daily(1_000));
    let funded = chain.vault_balance();
    while let available @ 1.. = chain.limits().available {
        let payment = chain.queue(available).unwrap();
        chain.cancel(&payment).unwrap();
    }
    assert_refused(chain.queue(1), Rule::Daily);
    assert_eq!(funded - chain.vault_balance(), 1_000);
}

#[test]
fn a_recipient_that_requires_memos_gets_the_note() {
    let mut chain = with(&[], Rules::new());
    let (token, recipient) = (chain.token, chain.wallet("recipient"));
    chain.send(&require_memos(&token, &recipient)).unwrap();
    chain.pay(1).unwrap_err();

    for (note, memo) in [("invoice 7", "invoice 7"), ("", "spendcap")] {
        let mut transfer = chain.transfer(1);
        transfer.args.note = note.into();
        let payment = chain.queue_with(&transfer, Schedule::default()).unwrap();
        for mut instruction in
            [chain.budget.pay(&transfer), chain.budget.execute(chain.keeper, &payment, &token)]
        {
            instruction.accounts.push(AccountMeta::new_readonly(MEMO_PROGRAM, false));
            assert_eq!(chain.run(instruction).unwrap().calls[0], (MEMO_PROGRAM, memo.into()));
        }
    }
    assert_eq!(chain.received(), 4);
}

#[test]
fn a_hook_sees_every_transfer() {
    let mut chain = with(&[X::Hook(true)], Rules::new());
    whole_life(&mut chain);
    assert_eq!(chain.account(&hook_counter()).unwrap().data, 7u64.to_le_bytes());
}

#[test]
fn a_hook_that_asks_for_a_signature_never_gets_it() {
    let base = with(&[X::Hook(true)], Rules::new());
    for signer in [base.budget.agent, base.keeper, base.owner, base.treasury.address] {
        let mut chain = base.clone();
        let payment = chain.queue(1).unwrap();
        let token = chain.token;
        chain.fund(&token, &base.owner, 1);
        let asked =
            [AccountMeta::new(hook_counter(), false), AccountMeta::new_readonly(signer, true)];
        let (list, data) = hook_list(&token.mint, &asked);
        chain.put(list, hook::ID, data);

        for instruction in [
            chain.budget.pay(&chain.transfer(1)),
            chain.budget.execute(chain.keeper, &payment, &token),
            chain.treasury.deposit(chain.owner, &token, 1),
            chain.treasury.withdraw(chain.owner, &token, &chain.owner, Some(1)),
        ] {
            let mut instruction = chain.hooked(instruction);
            instruction
                .accounts
                .push(AccountMeta::new_readonly(signer, signer != base.treasury.address));
            // The hook fails if it sees a signer, so success shows that it saw none.
            chain.run(instruction).unwrap();
        }
        assert_eq!(chain.account(&hook_counter()).unwrap().data, 6u64.to_le_bytes());
    }
}

#[test]
fn an_escrow_that_the_issuer_raided_pays_nobody_short_and_still_closes() {
    let mut chain = with(PYUSD, Rules::new());
    let (payment, token) = (chain.queue(100).unwrap(), chain.token);
    chain
        .run(burn(token.kind.program(), &payment.escrow, &token.mint, &issuer(), &[], 40).unwrap())
        .unwrap();
    assert_error(chain.execute(&payment), E::Undeliverable);
    chain.cancel(&payment).unwrap();
    assert_eq!((chain.vault_balance(), chain.account(&payment.escrow)), (DEPOSIT - 40, None));
}

#[test]
fn a_payment_outlasts_a_pause_of_the_mint() {
    let mut chain = with(&[X::Pausable], Rules::new());
    let (payment, token) = (chain.queue(100).unwrap(), chain.token);
    chain
        .run(
            pausable::instruction::pause(token.kind.program(), &token.mint, &issuer(), &[])
                .unwrap(),
        )
        .unwrap();
    chain.execute(&payment).unwrap_err();
    chain
        .run(
            pausable::instruction::resume(token.kind.program(), &token.mint, &issuer(), &[])
                .unwrap(),
        )
        .unwrap();
    chain.execute(&payment).unwrap();
    assert_eq!(chain.received(), 100);
}
