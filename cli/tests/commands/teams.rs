//! Budgets and managers.

use serde_json::json;
use spendcap_sdk::net::batches;
use spendcap_sdk::{Pubkey, Rules};
use spendcap_tests::proxy::Proxy;
use spendcap_tests::usdc;

use crate::{assert_has, at_noon};

#[tokio::test]
async fn a_budget_goes_from_opening_to_closing() {
    let world = at_noon(Rules::new().per_tx(usdc(5))).await;
    let (owner, agent) = (&world.owner, world.funded("agent").await);
    let address = world.treasury.budget(agent.address, None).address.to_string();

    let created = world.json(owner, &format!("budget create {agent} --per-tx 20"));
    assert_has(&created, json!({"budget": address, "manager": null, "defaults": {"daily": "50"}}));
    let warning = "the treasury's per-tx cap of 5 USDC is tighter than this budget's per-tx cap \
                   of 20 USDC, and still holds";
    assert_eq!(created["warnings"], json!([warning]));
    let caps = json!({"per_tx": {"limit": "5", "layer": "treasury"}, "daily": {"layer": "budget"}});
    assert_has(&world.json(&agent, "limits"), json!({"available": "5", "caps": caps}));
    assert_eq!(world.fails(1, owner, &format!("budget create {agent}"))["code"], "already_exists");
    let pool = world.fails(2, owner, &format!("budget set {agent} --pool-daily 1"));
    assert_eq!(pool["code"], "rule_not_for_layer");

    for (verb, status) in [("pause", "paused"), ("resume", "active"), ("revoke", "revoked")] {
        let result = world.json(owner, &format!("budget {verb} {agent}"));
        assert_has(&result, json!({"status": status, "budget": address}));
        assert_eq!(world.json(owner, &format!("limits {agent}"))["status"], status);
    }
    assert_eq!(world.fails(3, &agent, &format!("pay {agent} 1"))["rule"], "revoked");
    assert_eq!(world.fails(1, owner, &format!("budget resume {agent}"))["code"], "revoked");
    assert_eq!(world.json(owner, &format!("budget close {agent}"))["status"], "closed");
    assert_eq!(world.json(owner, "budget list"), json!([]));
    assert_eq!(world.fails(1, &agent, "limits")["code"], "budget_not_found");
}

#[tokio::test]
async fn an_agent_tightens_and_pauses_itself_and_no_more() {
    let world = at_noon(Rules::new()).await;
    let agent = world.agent("agent", Rules::new().daily(usdc(50))).await;

    world.json(&agent, &format!("budget set {agent} --daily 20 --cooldown 1m"));
    let looser = world.fails(1, &agent, &format!("budget set {agent} --daily 21"));
    assert_eq!(looser["code"], "cannot_loosen");
    assert_eq!(world.json(&agent, "limits")["available"], "20");
    world.json(&agent, &format!("budget pause {agent}"));
    assert_eq!(world.fails(1, &agent, &format!("budget resume {agent}"))["code"], "unauthorized");
    assert_eq!(world.fails(1, &agent, "budget create owner.json")["code"], "unauthorized");
    assert_has(&world.json(&agent, "limits"), json!({"status": "paused", "available": "0"}));
}

#[tokio::test]
async fn no_command_leaves_a_budget_uncapped_unasked() {
    let world = at_noon(Rules::new()).await;
    let (owner, [first, second]) = (&world.owner, ["first", "second"].map(|it| world.key(it)));
    let needs_unlimited = |line: &str| {
        assert_eq!(world.fails(2, owner, line)["code"], "uncapped", "{line}");
        world.json(owner, &format!("{line} --unlimited"))
    };

    let created = needs_unlimited(&format!("budget create {first} --no-defaults"));
    assert_eq!(created["warnings"].as_array().map(Vec::len), Some(1));
    assert_has(&world.json(&first, "limits"), json!({"available": "10000", "binding": null}));

    world.json(owner, &format!("budget create {second}"));
    needs_unlimited(&format!("budget set {second} --daily none"));
    world.json(owner, "treasury set --daily 5");
    needs_unlimited("treasury set --daily none");
}

#[tokio::test]
async fn a_manager_runs_its_own_budgets_within_its_pool() {
    let world = at_noon(Rules::new()).await;
    let (owner, lead) = (&world.owner, world.funded("lead").await);
    let (first, second) = (world.funded("first").await, world.funded("second").await);
    let outsider = world.agent("outsider", Rules::new().daily(1)).await;

    let poolless = world.fails(2, owner, &format!("manager create {lead} --daily 80"));
    assert_eq!(poolless["code"], "manager_needs_pool");
    world.json(owner, &format!("manager create {lead} --daily 80 --pool-daily 100"));
    let created = world.json(&lead, &format!("budget create {first} --daily 70"));
    assert_has(&created, json!({"manager": lead.to_string(), "warnings": []}));
    world.json(owner, &format!("budget create {second} --daily 70 --manager {lead}"));

    world.json(&first, &format!("pay {lead} 60"));
    let refused = world.fails(3, &second, &format!("pay {lead} 60"));
    assert_has(&refused, json!({"rule": "pool_daily", "layer": "manager", "remaining": "40"}));
    let pool = json!({"limit": "100", "spent": "60", "resets_at": "2100-01-07T00:00:00Z"});
    let managers = world.json(owner, "manager list");
    assert_has(&managers, json!([{"budgets": 2, "pools": {"pool_daily": pool}}]));
    let team = world.json(owner, &format!("budget list --manager {lead}"));
    assert_has(&team, json!([{"manager": lead.to_string()}, {"manager": lead.to_string()}]));

    for line in [format!("manager set {lead} --pool-daily 999"), format!("budget pause {outsider}")]
    {
        assert_eq!(world.fails(1, &lead, &line)["code"], "unauthorized");
    }
    let elsewhere = world.fails(2, owner, &format!("budget pause {outsider} --manager {lead}"));
    assert_eq!(elsewhere["code"], "wrong_manager");
    world.json(owner, &format!("manager set {lead} --pool-daily 120"));
    world.json(owner, &format!("manager pause {lead}"));
    assert_eq!(world.fails(3, &second, &format!("pay {lead} 60"))["layer"], "manager");
    world.json(owner, &format!("manager resume {lead}"));
    world.json(&second, &format!("pay {lead} 60"));

    assert_eq!(world.fails(1, owner, &format!("manager close {lead}"))["code"], "has_budgets");
    world.json(&lead, &format!("budget close {first}"));
    assert_eq!(world.json(owner, &format!("manager revoke {lead}"))["status"], "revoked");
    world.json(owner, &format!("budget close {second}"));
    world.json(owner, &format!("manager close {lead}"));
    assert_eq!(world.json(owner, "manager list"), json!([]));
}

#[tokio::test(flavor = "multi_thread")]
async fn listing_a_thousand_budgets_takes_at_most_15_calls() {
    let world = at_noon(Rules::new()).await;
    let (at, owner) = (world.treasury, world.owner.address);
    let leads: Vec<Pubkey> = (0..10).map(|_| Pubkey::new_unique()).collect();
    let pool = Rules::new().with(spendcap_sdk::Rule::PoolDaily, usdc(100));
    let managers = leads.iter().map(|lead| at.create_manager(owner, *lead, &pool));
    let budgets = (0..1_000).map(|index| {
        let manager = leads.get(index % 100).map(|lead| at.manager(lead).address());
        at.budget(Pubkey::new_unique(), manager).create(owner, &Rules::new().daily(usdc(5)))
    });
    // Packed for a payer other than the owner, as the faucet is.
    for batch in batches(managers.chain(budgets), &Pubkey::new_unique()) {
        world.chain.send_unsigned(&batch).await.unwrap();
    }

    let proxy = Proxy::start(world.chain.rpc_url()).await;
    let listed = world.json(&world.owner, &format!("budget list --url {}", proxy.url()));
    let listed = listed.as_array().unwrap();
    assert_eq!(listed.len(), 1_000);
    assert!(listed.iter().all(|budget| budget["available"] == "5"));
    let calls = proxy.calls().values().sum::<usize>();
    println!("budget list of 1,000 budgets: {calls} RPC calls");
    assert!(calls <= 15, "{calls} calls");
}
