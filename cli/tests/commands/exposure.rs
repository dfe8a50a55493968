//! The most that all agents could take in 24 hours, against agents that take all they can.

use serde_json::{json, Value};
use spendcap_sdk::{Pay, Rule, Rules};
use spendcap_tests::{time, usdc};

use crate::common::{Key, World};
use crate::{assert_has, at_noon};

fn next_day(world: &World) -> Value {
    world.json(&world.owner, "treasury show")["next_24h"].clone()
}

/// Has each agent pay all that it can, now and in each of the next 23 hours. Returns the sum.
async fn take_all(world: &World, agents: &[&Key]) -> u64 {
    let sink = world.funded("sink").await.address;
    for hour in 13..=36 {
        for key in agents {
            let agent = world.client.agent(world.treasury.address, key.wallet.clone());
            while let amount @ 1.. = agent.limits().await.unwrap().available {
                agent.pay(&Pay::new(sink, amount)).await.unwrap();
            }
        }
        world.chain.warp_to(time("2100-01-06T00:00:00Z") + hour * 3_600).await.unwrap();
    }
    world.usdc_of(&sink).await
}

#[tokio::test]
async fn greedy_agents_reach_the_bound_and_do_not_pass_it() {
    let world = at_noon(Rules::new().with(Rule::Period, 8 * 3_600)).await;
    // 40 before midnight and 50 after; 30 again in no 24 hours; 4 periods of 2 payments of 1; 7.
    let daily = world.agent("daily", Rules::new().daily(usdc(50))).await;
    let rolling = world.agent("rolling", Rules::new().rolling_day(usdc(30))).await;
    let counted = world.agent("counted", Rules::new().per_tx(usdc(1)).max_txs(2)).await;
    let weekly = world.agent("weekly", Rules::new().daily(usdc(50)).weekly(usdc(7))).await;
    let paused = world.agent("paused", Rules::new().daily(usdc(50))).await;
    world.json(&paused, &format!("budget pause {paused}"));
    world.json(&daily, &format!("pay {daily} 10"));

    assert_has(&next_day(&world), json!({"most": "135", "by_rules": "135", "funds": "9990"}));
    assert_eq!(take_all(&world, &[&daily, &rolling, &counted, &weekly, &paused]).await, usdc(135));
}

#[tokio::test]
async fn queued_payments_count_once() {
    let world = at_noon(Rules::new().queue_from(usdc(25))).await;
    let capped = world.agent("capped", Rules::new().lifetime(usdc(50))).await;
    world.json(&capped, &format!("pay {capped} 30"));
    assert_has(&next_day(&world), json!({"most": "50", "funds": "10000"}));

    // It has no request left today, and yet its escrow can still execute.
    let counted = world.agent("counted", Rules::new().per_tx(usdc(40)).max_txs(1)).await;
    world.json(&counted, &format!("pay {counted} 40"));
    assert_eq!(next_day(&world)["most"], "130");
}

#[tokio::test]
async fn an_escrow_counts_for_what_it_is_worth_now() {
    let world = World::start().await;
    let (owner, agent) = (&world.owner, world.funded("agent").await);
    world.json(owner, "treasury create main --unit USD");
    world.json(owner, "asset add SOL --rate 100");
    world.json(owner, "treasury deposit 2");
    world.json(owner, &format!("budget create {agent} --lifetime 50"));
    world.json(&agent, &format!("pay {agent} 0.3"));

    // 0.3 SOL, now worth 60, still counts as 30 and leaves 20 to spend.
    world.json(owner, "asset set SOL --rate 200");
    assert_has(&next_day(&world), json!({"most": "80", "funds": "400"}));
}

#[tokio::test]
async fn a_manager_counts_for_its_pools_even_with_no_budgets() {
    let world = at_noon(Rules::new().daily(usdc(1))).await;
    let (owner, lead) = (&world.owner, world.key("lead"));
    assert_eq!(next_day(&world)["most"], "0");

    world.json(owner, &format!("manager create {lead} --pool-daily 100"));
    assert_eq!(next_day(&world)["most"], "200");
    world.json(owner, "treasury set --pool-rolling-week 150");
    assert_eq!(next_day(&world)["most"], "150");
    world.json(owner, "treasury withdraw 9900");
    assert_has(&next_day(&world), json!({"most": "100", "by_rules": "150"}));
    world.json(owner, &format!("manager pause {lead}"));
    assert_eq!(next_day(&world)["most"], "0");
}

#[tokio::test]
async fn a_cap_on_each_payment_alone_bounds_nothing() {
    let world = at_noon(Rules::new()).await;
    let agent = world.agent("agent", Rules::new().per_tx(usdc(1))).await;
    assert_has(&next_day(&world), json!({"most": "10000", "by_rules": null}));

    world.json(&world.owner, &format!("budget set {agent} --cooldown 1h"));
    assert_eq!(next_day(&world)["most"], "24");
    world.json(&world.owner, &format!("budget set {agent} --valid-from 2d"));
    assert_eq!(next_day(&world)["most"], "0");
}
