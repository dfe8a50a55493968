//! Opening, funding, handing over and closing a treasury.

use serde_json::json;
use spendcap_sdk::Rules;
use spendcap_tests::usdc;

use crate::common::World;
use crate::{assert_has, at_noon, text};

#[tokio::test]
async fn a_treasury_goes_from_opening_to_closing() {
    let world = World::start().await;
    let (owner, friend) = (&world.owner, world.key("friend"));
    let address = world.treasury.address.to_string();

    let created = world.json(owner, "treasury create main --token usdc");
    let defaults = json!({"daily": "500", "queue_from": "25", "queue_delay": 600});
    assert_has(&created, json!({"status": "created", "treasury": address, "unit": "USDC"}));
    assert_eq!(created["defaults"], defaults);
    let again = world.fails(1, owner, "treasury create main --token USDC");
    assert_has(&again, json!({"status": "error", "code": "already_exists"}));

    assert_has(&world.json(owner, "treasury deposit 100.5"), json!({"amount": "100.5"}));
    world.json(owner, &format!("treasury withdraw 0.5 --to {friend}"));
    assert_eq!(world.usdc_of(&friend.address).await, 500_000);
    for too_much in ["withdraw 100.000001", "deposit 100000"] {
        let failure = world.fails(1, owner, &format!("treasury {too_much}"));
        assert_eq!(failure["code"], "insufficient_funds");
    }

    world.json(owner, "treasury set --daily none --weekly <2 --period 1h30m");
    assert_eq!(world.json(owner, "treasury pause")["status"], "paused");
    let rules = json!({"daily": null, "weekly": "1.999999", "period": 5400, "queue_from": "25"});
    let shown = world.json(owner, "treasury show --treasury main");
    assert_has(&shown, json!({"status": "paused", "balance": "100", "rules": rules}));
    assert_eq!(world.json(owner, "treasury resume")["status"], "active");

    assert_eq!(world.json(owner, "treasury withdraw all")["amount"], "100");
    world.json(owner, "treasury deposit 7");
    assert_eq!(world.json(owner, "treasury close")["status"], "closed");
    assert_eq!(world.usdc_of(&owner.address).await, usdc(100_000) - 500_000);
    assert_eq!(world.fails(1, owner, "treasury show")["code"], "treasury_not_found");
}

#[tokio::test]
async fn defaults_are_for_dollars_and_give_way_to_flags() {
    let world = World::start().await;
    let defaults = |line: &str| {
        world.json(&world.owner, &format!("treasury create {line}"))["defaults"].clone()
    };
    assert_eq!(defaults("a --token USDC --no-defaults"), json!({}));
    assert_eq!(defaults("b --token SOL"), json!({}));
    assert_eq!(defaults("c --unit INR"), json!({}));
    assert_eq!(defaults("d --unit usd --queue-from none"), json!({"daily": "500"}));
    assert_eq!(defaults("e --unit USD --daily 9 --queue-delay 1h"), json!({"queue_from": "25"}));
}

#[tokio::test]
async fn a_treasury_that_cannot_be_is_bad_input() {
    let world = World::start().await;
    for (line, code) in [
        ("main", "usage"),
        ("main --token USDC --unit USD", "usage"),
        ("main --token DOGE", "unknown_token"),
        (&format!("main --token {}", world.owner), "invalid_mint"),
        ("main --unit USDC", "invalid_currency"),
        ("main --unit U$D", "invalid_currency"),
        ("a-name-that-is-longer-than-32-bytes --token SOL", "invalid_name"),
        ("main --token SOL --period 59", "invalid_period"),
        ("main --token SOL --valid-from 2101-01-01 --valid-until 2100-01-01", "invalid_validity"),
        ("main --token SOL --operations pay,steal", "invalid_rule"),
    ] {
        let failure = world.fails(2, &world.owner, &format!("treasury create {line}"));
        assert_has(&failure, json!({"status": "error", "code": code}));
    }
    assert_eq!(world.fails(1, &world.owner, "treasury show")["code"], "treasury_not_found");
}

#[tokio::test]
async fn ownership_changes_in_two_steps() {
    let world = at_noon(Rules::new()).await;
    let (owner, heir) = (&world.owner, world.funded("heir").await);

    assert_eq!(world.fails(1, &heir, "treasury accept-owner")["code"], "unauthorized");
    world.json(owner, &format!("treasury propose-owner {heir}"));
    world.json(owner, "treasury propose-owner none");
    assert_eq!(world.fails(1, &heir, "treasury accept-owner")["code"], "unauthorized");
    world.json(owner, "treasury propose-owner heir.json");
    assert_eq!(world.fails(1, &heir, "treasury withdraw 1")["code"], "unauthorized");
    world.json(&heir, "treasury accept-owner");

    assert_eq!(world.fails(1, owner, "treasury withdraw 1")["code"], "unauthorized");
    world.json(&heir, "treasury withdraw 1");
    let shown = world.json(owner, "treasury show");
    assert_has(&shown, json!({"owner": heir.to_string(), "proposed_owner": null}));
}

#[tokio::test]
async fn a_guardian_stops_and_an_approver_approves() {
    let world = at_noon(Rules::new().approval_from(usdc(10))).await;
    let (guardian, approver) = (world.funded("guardian").await, world.funded("approver").await);
    let agent = world.agent("agent", Rules::new().daily(usdc(100))).await;
    world.json(&world.owner, &format!("treasury set --guardian {guardian} --approver {approver}"));

    let queued = world.json(&agent, &format!("pay {approver} 10"));
    assert_has(&queued, json!({"status": "queued", "needs_approval": true}));
    let payment = text(&queued, "payment");
    assert_eq!(world.fails(1, &guardian, &format!("approve {payment}"))["code"], "unauthorized");
    assert_eq!(world.json(&approver, &format!("approve {payment}"))["status"], "approved");
    let pending = world.json(&guardian, "pending");
    assert_has(&pending, json!([{"approved": true, "needs_approval": false, "next": "execute"}]));

    world.json(&guardian, "treasury pause");
    let refused = world.fails(3, &agent, &format!("pay {approver} 1"));
    assert_has(&refused, json!({"rule": "paused", "layer": "treasury", "retry_at": null}));
    assert_eq!(world.fails(1, &guardian, "treasury resume")["code"], "unauthorized");
    assert_eq!(world.json(&guardian, &format!("cancel {payment}"))["status"], "cancelled");

    world.json(&world.owner, "treasury set --guardian none");
    let shown = world.json(&world.owner, "treasury show");
    assert_has(&shown, json!({"guardian": null, "approver": approver.to_string()}));
    assert_eq!(world.fails(1, &world.owner, "treasury close")["code"], "has_budgets");
    assert_eq!(world.fails(2, &world.owner, "treasury set")["code"], "usage");
}
