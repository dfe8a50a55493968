//! Listing, cancelling and settling queued payments.

use std::sync::{Arc, Mutex};

use axum::routing::post;
use axum::{Json, Router};
use serde_json::Value;
use spendcap_localnet::USDC;
use spendcap_sdk::{AbortReason, Client, NextStep, Pubkey, Rules, SpendcapError, Token, Wait};
use spendcap_tests::{days, minutes, sol, time, usdc};

use crate::world::{program_error, queued, World, FUNDS, NOON};

/// The URL of a relay to the chain, and the methods that pass through it.
async fn listen_in(world: &World) -> (String, Arc<Mutex<Vec<String>>>) {
    let (chain, methods) = (world.chain.rpc_url().to_owned(), Arc::<Mutex<Vec<_>>>::default());
    let heard = methods.clone();
    let relay = post(|Json(request): Json<Value>| async move {
        heard.lock().unwrap().push(request["method"].as_str().unwrap().to_owned());
        let reply = reqwest::Client::new().post(chain).json(&request).send().await.unwrap();
        Json(reply.json::<Value>().await.unwrap())
    });
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(async { axum::serve(listener, Router::new().route("/", relay)).await });
    (url, methods)
}

#[tokio::test]
async fn pending_is_soonest_first_and_needs_no_scan() {
    let world = World::usdc(Rules::new().queue_from(usdc(25))).await;
    let agent = world.agent(Rules::new()).await;
    let late = queued(agent.pay(&world.to_shop(usdc(1)).not_before(time(NOON) + days(3))).await);
    let cancelled = queued(agent.pay(&world.to_shop(usdc(25))).await);
    let soon = queued(agent.pay(&world.to_shop(usdc(26))).await);
    agent.cancel(cancelled).await.unwrap();

    let (url, methods) = listen_in(&world).await;
    let watched = Client::new(&url).unwrap().agent(world.at.address, agent.wallet().clone());
    let pending = watched.pending().await.unwrap();

    let found: Vec<(Pubkey, u64)> =
        pending.iter().map(|it| (it.address, it.account.amount)).collect();
    assert_eq!(found, [(soon, usdc(26)), (late, usdc(1))]);
    assert_eq!(world.client.pending_in(world.at.address).await.unwrap().len(), 2);
    let methods = methods.lock().unwrap();
    assert!(!methods.is_empty() && !methods.iter().any(|it| it == "getProgramAccounts"));
}

#[tokio::test]
async fn cancel_tells_a_stranger_an_unknown_payment_and_a_settled_one_apart() {
    let world = World::usdc(Rules::new().queue_from(usdc(25))).await;
    let (agent, stranger) = (world.agent(Rules::new()).await, world.agent(Rules::new()).await);
    let payment = queued(agent.pay(&world.to_shop(usdc(30))).await);
    let budget = agent.budget().await.unwrap();
    let never_issued = budget.at.payment(budget.account.next_payment);

    assert_eq!(program_error(stranger.cancel(payment).await), SpendcapError::Unauthorized);
    for wrong in [never_issued, budget.at.address, agent.wallet().address()] {
        assert_eq!(program_error(agent.cancel(wrong).await), SpendcapError::PaymentNotFound);
    }
    agent.cancel(payment).await.unwrap();
    assert_eq!(program_error(agent.cancel(payment).await), SpendcapError::PaymentSettled);

    assert_eq!(world.vault(&USDC).await, usdc(FUNDS));
    assert_eq!(agent.limits().await.unwrap().pending, 0);
}

#[tokio::test]
async fn the_next_step_is_what_the_program_then_allows() {
    let world = World::usdc(Rules::new().queue_from(usdc(25))).await;
    let agent = world.agent(Rules::new().daily(usdc(100))).await;
    let first = queued(agent.pay(&world.to_shop(usdc(30))).await);
    let second = queued(agent.pay(&world.to_shop(usdc(40))).await);
    let view = |payment| world.client.payment(payment);

    let early = view(first).await.unwrap();
    assert_eq!(early.next_step(), NextStep::Wait(Wait::Until(early.account.execute_after)));
    assert_eq!(program_error(world.execute(first).await), SpendcapError::TooEarly);

    world.chain.warp_by(minutes(10)).await.unwrap();
    assert_eq!(view(first).await.unwrap().next_step(), NextStep::Execute);
    world.execute(first).await.unwrap();

    let owner = world.owner.address();
    world.send(&[early.budget.at.layer().revoke(owner)]).await;
    let second = view(second).await.unwrap();
    assert_eq!(second.next_step(), NextStep::Abort(AbortReason::Revoked));
    let abort = world.client.plan_abort(&second, owner, AbortReason::Revoked).await.unwrap();
    world.send(&[abort]).await;

    assert_eq!(world.balance(&USDC, &world.shop).await, usdc(30));
    assert_eq!(world.vault(&USDC).await, usdc(FUNDS - 30));
}

#[tokio::test]
async fn sol_goes_through_the_queue_unwrapped() {
    let world = World::bare().await;
    world.open(&Token::SOL, Rules::new().queue_from(sol(2))).await;
    let agent = world.agent(Rules::new()).await;

    let kept = queued(agent.pay(&world.to_shop(sol(2)).tip(5_000)).await);
    agent.cancel(queued(agent.pay(&world.to_shop(sol(3))).await)).await.unwrap();
    world.chain.warp_by(minutes(10)).await.unwrap();
    world.execute(kept).await.unwrap();

    assert_eq!(world.balance(&Token::SOL, &world.shop).await, sol(2));
    assert_eq!(world.vault(&Token::SOL).await, sol(FUNDS - 2));
}
