//! Paying, and being refused.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::Arc;

use solana_signer::SignerError;
use spendcap_localnet::USDC;
use spendcap_sdk::instructions::{Transfer, TreasuryRef};
use spendcap_sdk::{
    Cause, Client, Error, Keypair, Layer, Outcome, Pubkey, Rule, Rules, Signature, Signer,
    SpendcapError, Token, Wallet, PROGRAM_ID,
};
use spendcap_tests::{key, minutes, program_elf, sol, time, usdc};

use crate::world::{paid, program_error, queued, refused, World, FUNDS};

#[tokio::test]
async fn pay_is_instant_below_the_threshold_and_queued_from_it() {
    let world = World::usdc(Rules::new().queue_from(usdc(25))).await;
    let agent = world.agent(Rules::new().daily(usdc(100))).await;

    assert_eq!(paid(agent.pay(&world.to_shop(usdc(25) - 1)).await), usdc(25) - 1);
    let outcome = agent.pay(&world.to_shop(usdc(25))).await.unwrap();

    let Outcome::Queued { payment, execute_after, needs_approval: false, .. } = outcome else {
        panic!("{outcome:?}")
    };
    let stored = world.client.payment(payment).await.unwrap().account;
    assert_eq!(execute_after, stored.queued_at + minutes(10));
    assert_eq!(world.balance(&USDC, &world.shop).await, usdc(25) - 1);
    let refusal = refused(agent.pay(&world.to_shop(usdc(25)).instant_only()).await);
    assert_eq!((refusal.cause, refusal.layer), (Rule::QueueFrom.into(), Layer::Treasury));
}

#[tokio::test]
async fn a_refusal_has_its_figures_and_costs_no_fee() {
    let world = World::usdc(Rules::new()).await;
    let agent = world.agent(Rules::new().daily(usdc(1_000))).await;
    paid(agent.pay(&world.to_shop(usdc(750))).await);
    let lamports = world.balance(&Token::SOL, &agent.wallet().address()).await;

    let refusal = refused(agent.pay(&world.to_shop(usdc(300))).await);

    assert_eq!((refusal.cause, refusal.layer), (Cause::Rule(Rule::Daily), Layer::Budget));
    assert_eq!(
        [refusal.limit, refusal.spent, refusal.pending, refusal.remaining],
        [1_000, 750, 0, 250].map(|it| Some(usdc(it)))
    );
    assert_eq!(refusal.retry_at, Some(time("2100-03-11T00:00:00Z")));
    assert_eq!(world.balance(&Token::SOL, &agent.wallet().address()).await, lamports);

    world.give(&USDC, &world.at.address, usdc(50)).await;
    world.chain.warp_to(refusal.retry_at.unwrap()).await.unwrap();
    paid(agent.pay(&world.to_shop(usdc(300))).await);
}

#[tokio::test]
async fn limits_name_the_layer_that_binds() {
    let world = World::usdc(Rules::new().per_tx(usdc(40)).queue_from(usdc(25))).await;
    let agent = world.agent(Rules::new().per_tx(usdc(45)).daily(usdc(50))).await;
    paid(agent.pay(&world.to_shop(usdc(5))).await);
    queued(agent.pay(&world.to_shop(usdc(30))).await);

    let limits = agent.limits().await.unwrap();

    let (per_tx, daily) = (limits.cap(Rule::PerTx).unwrap(), limits.cap(Rule::Daily).unwrap());
    assert_eq!((per_tx.limit, per_tx.layer), (usdc(40), Layer::Treasury));
    assert_eq!((daily.spent, daily.pending, daily.layer), (usdc(5), usdc(30), Layer::Budget));
    assert_eq!((limits.available, limits.pending), (usdc(15), usdc(30)));
    refused(agent.pay(&world.to_shop(limits.available + 1)).await);
    paid(agent.pay(&world.to_shop(limits.available)).await);
}

#[tokio::test]
async fn what_is_not_a_refusal_has_an_error_of_its_own() {
    let world = World::usdc(Rules::new()).await;
    let agent = world.agent(Rules::new().daily(usdc(2 * FUNDS))).await;
    let stranger = world.client.agent(world.at.address, Keypair::new());

    let short = agent.pay(&world.to_shop(usdc(FUNDS + 1))).await.unwrap_err();
    let unlisted = agent.pay(&world.to_shop(1).mint(Token::SOL.mint)).await;
    let wordy = agent.pay(&world.to_shop(1).note("x".repeat(129))).await;

    assert_eq!(short.to_string(), "the vault holds 1000, which is less than 1001");
    assert_eq!(program_error(unlisted), SpendcapError::AssetNotListed);
    assert_eq!(program_error(wordy), SpendcapError::NoteTooLong);
    assert_eq!(program_error(agent.pay(&world.to_shop(0)).await), SpendcapError::ZeroAmount);
    assert_eq!(stranger.pay(&world.to_shop(1)).await.unwrap_err().code(), "budget_not_found");
    assert_eq!(agent.limits().await.unwrap().txs, 0);
}

#[tokio::test]
async fn a_repeated_key_moves_nothing_and_no_key_pays_twice() {
    let world = World::usdc(Rules::new().queue_from(usdc(25))).await;
    let agent = world.agent(Rules::new().daily(usdc(33))).await;
    let small = world.to_shop(usdc(1)).idempotency_key("order 1");
    let large = world.to_shop(usdc(30)).idempotency_key("order 2");

    paid(agent.pay(&small).await);
    queued(agent.pay(&large).await);
    paid(agent.pay(&world.to_shop(usdc(1))).await);
    paid(agent.pay(&world.to_shop(usdc(1))).await);

    // The cap is used up by now, and a repeat is still a duplicate and not a refusal.
    assert_eq!(world.twin(&agent).pay(&small).await.unwrap(), Outcome::Duplicate);
    assert_eq!(agent.pay(&large).await.unwrap(), Outcome::Duplicate);
    assert_eq!(world.vault(&USDC).await, usdc(FUNDS - 33));
}

/// Stands for a hardware wallet or a signing service.
struct Remote(Keypair, Arc<AtomicUsize>);

impl Signer for Remote {
    fn try_pubkey(&self) -> Result<Pubkey, SignerError> {
        self.0.try_pubkey()
    }

    fn try_sign_message(&self, message: &[u8]) -> Result<Signature, SignerError> {
        self.1.fetch_add(1, Ordering::Relaxed);
        self.0.try_sign_message(message)
    }

    fn is_interactive(&self) -> bool {
        true
    }
}

#[tokio::test]
async fn any_signer_can_pay_with_no_sol_of_its_own() {
    let world = World::usdc(Rules::new().queue_from(usdc(25))).await;
    let (signed, sponsor) = (Arc::new(AtomicUsize::new(0)), Keypair::new());
    world.chain.fund(&sponsor.pubkey(), sol(1), None).await.unwrap();
    let wallet = Wallet::new(Remote(Keypair::new(), signed.clone())).paid_by(sponsor);
    let budget = world.at.budget(wallet.address(), None);
    world.send(&[budget.create(&world.owner, &Rules::new())]).await;
    let agent = world.client.agent(world.at.address, wallet);

    paid(agent.pay(&world.to_shop(usdc(1))).await);
    agent.cancel(queued(agent.pay(&world.to_shop(usdc(25))).await)).await.unwrap();

    assert!(signed.load(Ordering::Relaxed) >= 3);
    assert_eq!(world.balance(&Token::SOL, &budget.agent).await, 0);
}

#[tokio::test]
async fn another_program_id_is_used_throughout() {
    let (world, other) = (World::usdc(Rules::new()).await, key("another deployment"));
    let at = TreasuryRef::named(other, &world.owner.address(), "ops").unwrap();
    let budget = at.budget(key("agent"), None);
    let transfer = Transfer::new(USDC, &world.shop, 1);

    assert_ne!(at.address, world.at.address);
    for built in [
        budget.create(&world.owner, &Rules::new()),
        budget.pay(&transfer),
        budget.queue(key("payer"), 0, &transfer, Default::default()),
        budget.layer().add_recipient(&world.owner, world.shop),
    ] {
        assert_eq!(built.program_id, other);
        assert!(built.accounts.iter().all(|it| it.pubkey != PROGRAM_ID));
    }

    // A client reads only its own deployment, and a build runs only under the id that it declares.
    let client = Client::with(world.client.sender().clone(), other);
    assert!(matches!(client.treasury(world.at.address).await, Err(Error::NotFound { .. })));
    world.chain.load_program(&other, &program_elf()).await.unwrap();
    let sent = client.send(&[at.layer().pause(world.owner.address())], &world.owner).await;
    assert!(format!("{:?}", sent.unwrap_err()).contains("Custom(4100)"));
}
