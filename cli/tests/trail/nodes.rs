//! Nodes that lag, throttle and forget. A history is complete, or it is an error.

use serde_json::{json, Value};
use spendcap_sdk::history::Query;
use spendcap_sdk::{Client, Rules};
use spendcap_tests::proxy::{Fault, Proxy};
use spendcap_tests::usdc;

use crate::chain::{column, to_shop, with_agent};
use crate::common::World;

const LIST: &str = "getSignaturesForAddress";
const FETCH: &str = "getTransaction";

/// Twelve payments, and a client that reads through a proxy.
async fn proxied() -> (World, Proxy, Client, Query) {
    let (world, _, budget) = with_agent(Rules::new()).await;
    for amount in 1..=12 {
        world.just(&[budget.pay(&to_shop(usdc(amount), ""))]).await;
    }
    world.confirm().await;
    let proxy = Proxy::start(world.chain.rpc_url()).await;
    let (client, query) =
        (Client::new(proxy.url()).unwrap(), Query::treasury(world.treasury.address));
    (world, proxy, client, query)
}

#[tokio::test(flavor = "multi_thread")]
async fn short_pages_from_a_node_that_lags_and_throttles_give_the_same_history() {
    let (world, proxy, client, query) = proxied().await;
    let expected = world.entries(query).await;
    let newest = expected.last().unwrap().slot;

    proxy.inject(move |call| match (call.method.as_str(), call.nth) {
        // A node that is behind does not know the signature to page from. Unless it is held to a
        // slot, it answers that there is nothing more.
        (LIST, 1) => match call.params[1]["minContextSlot"].as_u64() {
            Some(slot) if slot >= newest => Fault::behind(),
            _ => Fault::Answer(json!([])),
        },
        (LIST, _) => Fault::edit(|page| page.as_array_mut().unwrap().truncate(5)),
        (FETCH, 2 | 3) => Fault::Answer(Value::Null),
        (FETCH, 5) => Fault::Throttle(Some(1)),
        (FETCH, 7) => Fault::DropReply,
        _ => Fault::None,
    });
    assert_eq!(client.history(&query).await.unwrap().entries, expected);
    assert!(proxy.log(LIST).iter().all(|call| call.params[1]["limit"] == 1_000));
    assert!(client.rpc().slot() >= newest);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_transaction_that_the_node_has_lost_is_an_error_and_not_a_gap() {
    let (world, proxy, client, query) = proxied().await;
    let lost = world.entries(query).await[8].signature.to_string();
    let wanted = lost.clone();
    proxy.inject(move |call| match call.params[0] == wanted {
        true => Fault::Answer(Value::Null),
        false => Fault::None,
    });
    let error = client.history(&query).await.unwrap_err().to_string();
    assert!(error.contains("incomplete") && error.contains(&lost), "{error}");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_node_that_keeps_no_logs_still_gives_every_entry() {
    let (world, proxy, client, query) = proxied().await;
    proxy.inject(|call| match call.is(FETCH) {
        true => Fault::edit(|transaction| transaction["meta"]["logMessages"] = Value::Null),
        false => Fault::None,
    });
    let mut expected = world.entries(query).await;
    expected.iter_mut().for_each(|entry| entry.rebuilt = true);
    assert_eq!(client.history(&query).await.unwrap().entries, expected);
}

#[tokio::test(flavor = "multi_thread")]
async fn watch_works_without_get_program_accounts_and_says_what_it_cannot_see() {
    let (world, _, budget) = with_agent(Rules::new().lifetime(usdc(10))).await;
    let proxy = Proxy::start(world.chain.rpc_url()).await;
    proxy
        .inject(|call| if call.is("getProgramAccounts") { Fault::disabled() } else { Fault::None });
    let url = format!("--url {}", proxy.url());
    let first = world.run(&world.owner, &format!("watch --once {url}")).exits(0);
    assert!(first.stderr.contains("getProgramAccounts is disabled"), "{}", first.stderr);

    world.queue(&budget, &to_shop(usdc(9), "")).await;
    assert_eq!(column(&world.alerts(&url).await, "alert"), ["queued", "cap_used"]);
    let named = world.alerts(&format!("{url} {}", budget.agent)).await;
    assert_eq!(column(&named, "alert"), ["queued", "cap_used"]);
}
