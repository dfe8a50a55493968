//! Many requests at once.

use std::collections::HashSet;

use futures::future::join_all;
use spendcap_localnet::USDC;
use spendcap_sdk::{Agent, Layer, Outcome, Pay, Pubkey, Result, Rule, Rules};
use spendcap_tests::usdc;

use crate::world::{queued, refused, World, FUNDS};

/// Has each of `agents` make `pay` at once, on tasks of their own.
async fn race(agents: impl IntoIterator<Item = Agent>, pay: &Pay) -> Vec<Result<Outcome>> {
    let tasks = agents.into_iter().map(|agent| {
        let pay = pay.clone();
        tokio::spawn(async move { agent.pay(&pay).await })
    });
    join_all(tasks).await.into_iter().map(|task| task.unwrap()).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn of_50_concurrent_payments_against_a_cap_of_20_exactly_20_arrive() {
    let world = World::usdc(Rules::new()).await;
    let agent = world.agent(Rules::new().daily(usdc(20))).await;

    let results = race(vec![agent; 50], &world.to_shop(usdc(1))).await;

    let (arrived, others): (Vec<_>, Vec<_>) = results.into_iter().partition(Result::is_ok);
    assert_eq!(world.balance(&USDC, &world.shop).await, usdc(20));
    assert_eq!((arrived.len(), others.len()), (20, 30));
    for refusal in others.into_iter().map(refused) {
        assert_eq!((refusal.cause, refusal.remaining), (Rule::Daily.into(), Some(0)));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn of_two_agents_sending_60_from_a_pool_of_100_exactly_one_is_paid() {
    let world = World::usdc(Rules::new().with(Rule::PoolDaily, usdc(100))).await;
    let agents = [world.agent(Rules::new()).await, world.agent(Rules::new()).await];

    let mut results = race(agents, &world.to_shop(usdc(60))).await;

    results.retain(Result::is_err);
    assert_eq!(results.len(), 1);
    let refusal = refused(results.remove(0));
    assert_eq!((refusal.cause, refusal.layer), (Rule::PoolDaily.into(), Layer::Treasury));
    assert_eq!(refusal.remaining, Some(usdc(40)));
    assert_eq!(world.balance(&USDC, &world.shop).await, usdc(60));
}

#[tokio::test(flavor = "multi_thread")]
async fn two_clients_queue_at_once_and_each_payment_gets_its_own_escrow() {
    let world = World::usdc(Rules::new().queue_from(usdc(25))).await;
    let agent = world.agent(Rules::new()).await;
    let both = [world.twin(&agent), agent.clone()];

    let results = race(both.into_iter().cycle().take(12), &world.to_shop(usdc(25))).await;

    let reported: HashSet<Pubkey> = results.into_iter().map(queued).collect();
    let open: HashSet<Pubkey> =
        agent.pending().await.unwrap().iter().map(|it| it.address).collect();
    assert_eq!((reported.len(), &reported), (12, &open));
    assert_eq!(world.vault(&USDC).await, usdc(FUNDS - 12 * 25));
}

#[tokio::test(flavor = "multi_thread")]
async fn one_key_sent_by_many_at_once_moves_once() {
    let world = World::usdc(Rules::new().queue_from(usdc(25))).await;
    let agent = world.agent(Rules::new()).await;

    for amount in [1, 30] {
        let pay = world.to_shop(usdc(amount)).idempotency_key(format!("order {amount}"));
        let results = race((0..6).map(|_| world.twin(&agent)), &pay).await;
        let outcomes = results.into_iter().map(Result::unwrap);
        assert_eq!(outcomes.filter(|it| *it == Outcome::Duplicate).count(), 5);
    }

    assert_eq!(world.vault(&USDC).await, usdc(FUNDS - 31));
}
