//! What `plan` shows, and what `apply` does and leaves alone.

use spendcap_sdk::{Rule, Rules, Status};
use spendcap_tests::{key, repo, usdc};

use crate::common::{Key, World};
use crate::usdc_policy;

async fn status(world: &World, agent: &Key) -> Status {
    let budget = world.client.budget(world.treasury.address, agent.address).await.unwrap();
    budget.account.state.status()
}

#[tokio::test]
async fn plan_marks_what_loosens_and_sends_nothing() {
    let world = World::start().await;
    let before = std::fs::read_to_string(repo("cli/tests/policy/format-1/cautious.toml")).unwrap();
    world.apply(&before);
    let exported = world.export("main");
    let after = before
        .replace("per_tx = 100", "per_tx = 80")
        .replace("approval_from = 50", "")
        .replace("\"1h\"", "\"30m\"")
        .replace("Hosting1", "Storage1")
        .replace("daily = 75", "daily = 90")
        .replace("Research1", "Newcomer1");
    world.write("policy.toml", after);

    let shown = ["", "--prune"].map(|flag| {
        let shown = world.run(&world.owner, &format!("plan policy.toml {flag}")).exits(0).stdout;
        shown.replace(&world.treasury.address.to_string(), "TREASURY")
    });

    insta::assert_snapshot!(shown.join("\n--- with --prune\n\n"));
    assert_eq!(world.json(&world.owner, "plan policy.toml")["loosens"], true);
    assert_eq!(world.json(&world.owner, "apply policy.toml --dry-run")["status"], "simulated");
    assert_eq!(world.export("main"), exported);
    let tighter = before.replace("per_tx = 100", "per_tx = 80");
    assert_eq!(world.on_policy(0, "plan", tighter)["loosens"], false);
}

#[tokio::test]
async fn apply_never_resets_usage() {
    let world = World::with_treasury(Rules::new()).await;
    let agent = world.agent("agent", Rules::new().daily(usdc(100)).lifetime(usdc(100))).await;
    world.json(&agent, &format!("pay {} 80", world.owner));

    for (cap, available) in [(50, "0"), (120, "40")] {
        world.apply(&usdc_policy(&format!("[budgets.{agent}]\nlifetime = {cap}")));
        assert_eq!(world.json(&agent, "limits")["available"], available);
    }
}

#[tokio::test]
async fn what_the_file_omits_goes_only_with_prune() {
    let world = World::start().await;
    let (agent, lead, guardian) = (world.key("agent"), key("lead"), key("guardian"));
    let small = "format = 1\n[treasury]\nunit = \"USD\"\ndaily = 5\n";
    let rest = format!(
        "guardian = \"{guardian}\"\n[assets.SOL]\nrate = 150\n\
         [managers.{lead}]\npool_daily = 9\n[budgets.{agent}]\n"
    );
    world.apply(&format!("{small}{rest}"));

    let kept = world.apply(small);
    assert_eq!(kept["status"], "unchanged");
    assert_eq!(kept["kept"].as_array().unwrap().len(), 4);
    assert_eq!(status(&world, &agent).await, Status::Active);
    let uncapping = world.on_policy(2, "apply", small.replace("daily = 5", ""));
    assert_eq!(uncapping["code"], "unlimited_budget");

    world.on_policy(0, "apply --prune", small);
    assert_eq!(status(&world, &agent).await, Status::Revoked);
    assert_eq!(world.export("main"), "format = 1\n\n[treasury]\nunit = \"USD\"\ndaily = \"5\"\n");
    assert_eq!(world.on_policy(0, "apply --prune", small)["status"], "unchanged");
}

#[tokio::test]
async fn a_file_undoes_neither_a_pause_nor_a_revocation() {
    let world = World::with_treasury(Rules::new()).await;
    let paused = world.agent("paused", Rules::new()).await;
    let revoked = world.agent("revoked", Rules::new()).await;
    let layer = |agent: &Key| world.treasury.budget(agent.address, None).layer();
    let owner = world.owner.address;
    world.send(&[layer(&paused).pause(owner), layer(&revoked).revoke(owner)]).await;

    let both = format!("[budgets.{paused}]\ndaily = 7\n[budgets.{revoked}]\ndaily = 7");
    let applied = world.apply(&usdc_policy(&both));

    assert_eq!(applied["warnings"].as_array().unwrap().len(), 2);
    assert_eq!(status(&world, &paused).await, Status::Paused);
    assert_eq!(status(&world, &revoked).await, Status::Revoked);
    let budget = world.client.budget(world.treasury.address, paused.address).await.unwrap();
    assert_eq!(budget.account.state.rules.get(Rule::Daily), Some(usdc(7)));
    assert!(!world.export("main").contains(&revoked.to_string()));
}

#[tokio::test]
async fn what_cannot_be_made_so_is_refused_before_anything_is_sent() {
    let world = World::with_treasury(Rules::new().daily(usdc(9))).await;
    let (agent, lead) = (world.agent("agent", Rules::new()).await, key("lead"));
    let exported = world.export("main");
    let moved =
        format!("[managers.{lead}]\npool_daily = 1\n[budgets.{agent}]\nmanager = \"{lead}\"");

    for (policy, cause) in [
        (usdc_policy(&moved), "cannot change its manager"),
        (usdc_policy("name = \"staging\""), "is for the treasury \"staging\""),
        (usdc_policy("").replace("USDC", "SOL"), "counts in USDC"),
    ] {
        let failure = world.on_policy(2, "apply", policy);
        assert!(failure["message"].as_str().unwrap().contains(cause), "{failure}");
    }
    world.write("policy.toml", usdc_policy("daily = 1000"));
    assert_eq!(world.fails(1, &agent, "apply policy.toml")["code"], "unauthorized");
    let nowhere = format!("apply policy.toml --treasury {lead}");
    assert_eq!(world.fails(1, &world.owner, &nowhere)["code"], "treasury_not_found");

    assert_eq!(world.export("main"), exported);
}
