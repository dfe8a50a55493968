//! Token-2022, with every extra account found by the SDK.

use spendcap_sdk::{Outcome, Pay, Pubkey, Rule, Rules, Token};
use spendcap_tests::mints::{self, Extension, PYUSD};
use spendcap_tests::{key, minutes, sol, usdc};

use crate::world::{paid, queued, World, FUNDS};

async fn treasury_of(extensions: &[Extension]) -> (World, Token) {
    let world = World::bare().await;
    let token = world.mint(extensions).await;
    world.open(&token, Rules::new().queue_from(usdc(25))).await;
    (world, token)
}

async fn withdraw(world: &World, token: &Token, to: Pubkey, amount: u64) {
    let (treasury, by) = (world.treasury().await, (&world.owner).into());
    let plan = world.client.plan_withdraw(&treasury, by, token, to, Some(amount)).await;
    world.send(&plan.unwrap()).await;
}

/// Pays 1, executes 30, cancels 40 and withdraws 100, all to the shop: six transfers.
async fn move_every_way(world: &World, token: &Token) {
    let agent = world.agent(Rules::new()).await;
    paid(agent.pay(&world.to_shop(usdc(1)).note("coffee")).await);
    let kept = queued(agent.pay(&world.to_shop(usdc(30))).await);
    agent.cancel(queued(agent.pay(&world.to_shop(usdc(40))).await)).await.unwrap();
    world.chain.warp_by(minutes(10)).await.unwrap();
    world.execute(kept).await.unwrap();
    withdraw(world, token, world.shop, usdc(100)).await;

    assert_eq!(world.balance(token, &world.shop).await, usdc(131));
    assert_eq!(world.vault(token).await, usdc(FUNDS - 131));
}

#[tokio::test]
async fn a_mint_shaped_like_pyusd_works_throughout() {
    let (world, token) = treasury_of(PYUSD).await;
    move_every_way(&world, &token).await;
}

#[tokio::test]
async fn a_transfer_hook_runs_on_every_transfer_and_sees_no_signer() {
    let (world, token) = treasury_of(&[Extension::Hook(true)]).await;

    move_every_way(&world, &token).await;
    let agent = world.agent(Rules::new()).await;
    paid(agent.pay(&Pay::new(key("newcomer"), 1).fund_recipient()).await);

    let counter = world.client.rpc().accounts(&[mints::hook_counter()]).await.unwrap().remove(0);
    assert_eq!(counter.unwrap().data, 8u64.to_le_bytes(), "a deposit, six transfers and one more");
}

#[tokio::test]
async fn a_recipient_that_requires_memos_is_delivered_to() {
    let (world, token) = treasury_of(&[]).await;
    world.chain.fund(&world.shop, sol(1), None).await.unwrap();
    world.chain.send_unsigned(&mints::require_memos(&token, &world.shop)).await.unwrap();

    move_every_way(&world, &token).await;
}

#[tokio::test]
async fn a_transfer_fee_is_counted_gross_and_reported_net() {
    let (world, token) = treasury_of(&[Extension::Fee(100)]).await;
    let agent = world.agent(Rules::new().daily(usdc(500))).await;
    let treasury = world.treasury().await;
    let net = async |amount| world.client.after_fee(&treasury, &token, amount).await.unwrap();
    assert_eq!((net(usdc(FUNDS)).await, world.vault(&token).await), (usdc(990), usdc(990)));

    assert_eq!(paid(agent.pay(&world.to_shop(usdc(10))).await), 9_900_000);
    let outcome = agent.pay(&world.to_shop(usdc(100))).await.unwrap();
    let Outcome::Queued { payment, received, .. } = outcome else { panic!("{outcome:?}") };
    world.chain.warp_by(minutes(10)).await.unwrap();
    world.execute(payment).await.unwrap();
    assert_eq!(received, 98_010_000, "the fee is taken into the escrow, and out of it");
    assert_eq!(world.balance(&token, &world.shop).await, 9_900_000 + received);
    assert_eq!(agent.limits().await.unwrap().cap(Rule::Daily).unwrap().spent, usdc(110));

    let payment = queued(agent.pay(&world.to_shop(usdc(100))).await);
    let held = world.client.payment(payment).await.unwrap().account;
    agent.cancel(payment).await.unwrap();
    assert_eq!(world.vault(&token).await, usdc(780) + net(held.escrowed).await);
    let closed = world.client.rpc().accounts(&[payment, held.escrow]).await.unwrap();
    assert_eq!(closed, [None, None]);

    withdraw(&world, &token, key("cold"), usdc(200)).await;
    assert_eq!(world.balance(&token, &key("cold")).await, usdc(198));
    assert_eq!(net(usdc(200)).await, usdc(198));
}
