//! The local log of refusals.

use std::fs;
use std::process::Stdio;

use serde_json::Value;
use spendcap_sdk::Rules;
use spendcap_tests::{key, usdc};

use crate::chain::{column, steady, with_agent};
use crate::common::{words, Home, Run};

const LOG: &str = ".local/state/spendcap/refusals.jsonl";
const FORMAT_1: &str = include_str!("format-1/refusals.jsonl");

fn refused(home: &Home, arguments: &str) -> Run {
    Run::of(home.command().args(["history", "--refused"]).args(words(arguments))).exits(0)
}

fn rows(run: &Run) -> Vec<Value> {
    run.json().as_array().unwrap().clone()
}

#[tokio::test(flavor = "multi_thread")]
async fn refusals_from_many_processes_at_once_are_all_kept_and_a_torn_line_loses_no_other() {
    let (world, agent, _) = with_agent(Rules::new().daily(usdc(10))).await;
    let pay = |amount: u64| format!("pay {} {amount} --note 'too much'", key("shop"));
    world.fails(3, &agent, &pay(11));
    world.fails(3, &agent, &format!("{} --dry-run", pay(12)));
    world.json(&agent, &pay(1));
    let first = fs::read_to_string(world.path(LOG)).unwrap();
    fs::write(world.path(LOG), format!("{first}{}", &first[..50])).unwrap();

    let spawn = |amount: u64| {
        let mut command = world.spendcap(&agent);
        command.args(words(&pay(amount))).stderr(Stdio::null()).spawn().unwrap()
    };
    for mut child in (20..32).map(spawn).collect::<Vec<_>>() {
        assert_eq!(child.wait().unwrap().code(), Some(3));
    }

    let run = refused(&world, "--json");
    assert!(run.stderr.contains("skipped 1 line, damaged"), "{}", run.stderr);
    let mut amounts = column(&rows(&run), "amount");
    amounts.sort();
    assert_eq!(
        amounts,
        [11].into_iter().chain(20..32).map(|it| it.to_string()).collect::<Vec<_>>()
    );
    let oldest = rows(&run).remove(0);
    assert_eq!(
        (oldest["rule"].as_str(), oldest["remaining"].as_str()),
        (Some("daily"), Some("10"))
    );
    assert_eq!(oldest["agent"], agent.to_string());
}

#[test]
fn a_log_in_format_1_is_read_and_filtered_with_no_node() {
    let home = Home::new();
    assert!(rows(&refused(&home, "--json")).is_empty());
    home.write(LOG, format!("{FORMAT_1}{{\"format\":2}}\n"));
    let amounts =
        |arguments: &str| column(&rows(&refused(&home, &format!("--json {arguments}"))), "amount");

    assert_eq!(amounts(""), ["11", "60", "0.5"]);
    assert_eq!(amounts("--limit 1"), ["0.5"]);
    assert_eq!(amounts("--since 2026-11-02 --until 2026-11-03"), ["60"]);
    assert_eq!(amounts(&key("agent").to_string()), ["11", "60"]);
    assert!(amounts(&format!("--treasury {}", key("other"))).is_empty());

    let table = refused(&home, "");
    assert!(table.stderr.contains("skipped 1 line, written by a newer spendcap"));
    insta::assert_snapshot!(steady(&table.stdout, &[]));
    insta::assert_snapshot!(refused(&home, "--csv").stdout);
}
