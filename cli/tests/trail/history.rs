//! What a history holds, and how it is printed.

use serde_json::{json, Value};
use solana_message::{v0, v1, AddressLookupTableAccount, VersionedMessage};
use spendcap_localnet::USDC;
use spendcap_sdk::history::{Kind, Query};
use spendcap_sdk::instructions::{TreasuryRef, Unit};
use spendcap_sdk::{format_amount, Pricing, Pubkey, Role, Rule, Rules};
use spendcap_tests::{key, mints, minutes, test_elf, time, usdc};

use crate::chain::{column, setting, steady, to_shop, with_agent, HOSTILE};

#[tokio::test(flavor = "multi_thread")]
async fn history_of_2500_payments_is_complete_in_order_and_sums_to_the_total_on_chain() {
    let (world, agent, budget) = with_agent(Rules::new()).await;
    // One transaction each, so that they fill three pages, and many share a slot.
    for number in 1..=2_500 {
        world.just(&[budget.pay(&to_shop(number, ""))]).await;
    }

    let rows = world.history(&agent.to_string()).await;
    assert_eq!(rows[0]["kind"], "opened");
    let expected: Vec<String> = (1..=2_500).map(|number| format_amount(number, 6)).collect();
    assert_eq!(column(&rows[1..], "amount"), expected);

    let base_units = |text: &String| format!("{:0<6}", &text[2..]).parse::<u64>().unwrap();
    let sum: u64 = column(&rows[1..], "spent").iter().map(base_units).sum();
    let on_chain = world.client.budget(world.treasury.address, agent.address).await.unwrap();
    assert_eq!(sum, on_chain.account.state.usage.total);
    assert_eq!(sum, world.usdc_of(&key("shop")).await);

    // A limit fetches little more than it prints, and a cursor reaches across pages.
    let whole = Query::treasury(world.treasury.address);
    let newest = world.entries(whole.limit(3)).await;
    assert_eq!(newest.iter().flat_map(|it| it.amount).collect::<Vec<_>>(), [2_498, 2_499, 2_500]);
    assert!(world.client.rpc().calls()["getTransaction"] < 20);
    let cursor = world.entries(whole.limit(60)).await[0].cursor();
    let rest = world.entries(whole.after(cursor)).await;
    assert!(rest.iter().flat_map(|it| it.amount).eq(2_442..=2_500));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_table_tells_the_whole_story() {
    let rules = Rules::new().daily(usdc(100)).queue_from(usdc(25));
    let (world, agent, budget) = with_agent(rules).await;
    let (at, owner) = (world.treasury, world.owner.address);
    world.just(&[budget.pay(&to_shop(1_500_000, "API credits"))]).await;
    world.fail(&agent, &[budget.pay(&to_shop(usdc(200), ""))]).await;
    let executed = world.queue(&budget, &to_shop(usdc(25), "Servers")).await;
    let cancelled = world.queue(&budget, &to_shop(usdc(30), "")).await;
    let aborted = world.queue(&budget, &to_shop(usdc(40), "")).await;
    world.just(&[world.cancelling(cancelled).await]).await;
    world.just(&[budget.layer().set_rules(owner, setting(Rule::Daily, usdc(50)))]).await;
    world.chain.warp_by(minutes(11)).await.unwrap();
    for payment in [executed, aborted] {
        world.just(&[world.settling(payment).await]).await;
    }
    world.just(&[at.set_role(owner, Role::Guardian, Some(key("guardian")))]).await;
    world.just(&[budget.layer().pause(key("guardian"))]).await;
    world.just(&[at.withdraw(owner, &USDC, &key("shop"), Some(usdc(500)))]).await;

    let rows = world.history("").await;
    let abort = rows.iter().find(|it| it["kind"] == "aborted").unwrap();
    assert_eq!((&abort["reason"], &abort["rule"]), (&json!("over_cap"), &json!("daily")));
    assert_eq!(abort["agent"], agent.to_string());

    let names = [
        (owner, "owner"),
        (agent.address, "agent"),
        (executed, "first"),
        (cancelled, "second"),
        (aborted, "third"),
    ];
    insta::assert_snapshot!(steady(&world.run(&world.owner, "history").exits(0).stdout, &names));
}

#[tokio::test(flavor = "multi_thread")]
async fn since_until_and_limit_go_by_the_clock_of_the_chain() {
    let (world, agent, budget) = with_agent(Rules::new()).await;
    for day in 1..=5 {
        world.confirm().await;
        world.chain.warp_to(time(&format!("2040-01-0{day}T12:00:00Z"))).await.unwrap();
        world.just(&[budget.pay(&to_shop(usdc(day), ""))]).await;
    }
    let amounts = async |line: &str| column(&world.history(line).await, "amount");

    assert_eq!(amounts("--since 2040-01-02 --until 2040-01-05").await, ["2", "3", "4"]);
    assert_eq!(amounts("--since 36h").await, ["4", "5"]);
    assert_eq!(amounts("--limit 2").await, ["4", "5"]);
    assert_eq!(amounts("--until 2040-01-04 --limit 2").await, ["2", "3"]);
    assert_eq!(amounts(&format!("{agent} --until 2040-01-02")).await, ["-", "1"]);
    assert!(amounts("--since 2041-01-01").await.is_empty());
    assert!(amounts("--limit 0").await.is_empty());

    // `--since` includes its second, and `--until` does not.
    let third = column(&world.history("--limit 3").await, "time").remove(0);
    assert!(third.starts_with("2040-01-03T12:0"), "{third}");
    assert_eq!(amounts(&format!("--since {third}")).await, ["3", "4", "5"]);
    assert_eq!(amounts(&format!("--until {third} --limit 1")).await, ["2"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn bad_input_is_named_and_a_wrong_address_is_not_an_empty_history() {
    let (world, _, _) = with_agent(Rules::new()).await;
    let code = |status: i32, line: &str| world.fails(status, &world.owner, line)["code"].clone();
    assert_eq!(code(2, "history --since soon"), "invalid_time");
    assert_eq!(code(2, "history --since 1d --until 2d"), "invalid_time");
    assert_eq!(code(2, "history --csv"), "usage");
    assert_eq!(code(1, &format!("history {}", key("nobody"))), "budget_not_found");
    assert_eq!(code(1, &format!("history --treasury {}", key("nobody"))), "treasury_not_found");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_transaction_of_several_treasuries_and_budgets_shows_only_the_one_asked_for() {
    let (world, agent, budget) = with_agent(Rules::new()).await;
    let owner = world.owner.address;
    let other = TreasuryRef::named(world.client.program(), &owner, "other").unwrap();
    let (sibling, stranger) = (world.treasury.budget(owner, None), other.budget(owner, None));
    let open = [
        other.create(owner, "other", &Unit::Token(USDC.mint), &Rules::new()),
        other.add_asset(owner, &USDC, Pricing::Unit, false),
        other.deposit(owner, &USDC, usdc(10)),
        stranger.create(owner, &Rules::new()),
        sibling.create(owner, &Rules::new()),
    ];
    world.just(&open).await;
    let pays = [(budget, 1), (stranger, 2), (sibling, 3), (budget, 4)];
    world.just(&pays.map(|(from, amount)| from.pay(&to_shop(usdc(amount), "")))).await;

    assert_eq!(column(&world.history("--limit 4").await, "amount"), ["-", "1", "3", "4"]);
    let own = world.history(&agent.to_string()).await;
    assert_eq!(column(&own, "amount"), ["-", "1", "4"]);
    assert_eq!(column(&own[1..], "index"), ["0", "3"]);

    // A cursor can stop in the middle of a transaction.
    let whole = Query::treasury(world.treasury.address);
    let first = world.entries(whole.limit(3)).await[0].cursor();
    let rest = world.client.history(&whole.after(first)).await.unwrap();
    assert_eq!(rest.entries.iter().flat_map(|it| it.amount).collect::<Vec<_>>(), [3, 4].map(usdc));
    let again = world.client.history(&whole.after(rest.cursor)).await.unwrap();
    assert_eq!((again.entries, again.cursor), (vec![], rest.cursor));
}

#[tokio::test(flavor = "multi_thread")]
async fn calls_by_cpi_are_there_with_whole_logs_with_cut_logs_and_when_they_fail() {
    let (world, agent, _) = with_agent(Rules::new()).await;
    world.chain.load_program(&exchange::ID, &test_elf("exchange")).await.unwrap();
    let budget = world.treasury.budget(exchange::reserves(), None);
    world.just(&[budget.create(world.owner.address, &Rules::new().per_tx(usdc(5)))]).await;
    let relay =
        |amounts: [u64; 2]| exchange::relay(&amounts.map(|it| budget.pay(&to_shop(usdc(it), ""))));

    world.just(&[relay([1, 2])]).await;
    world.just(&[world.noise().await, vec![relay([3, 4])]].concat()).await;
    world.fail(&agent, &[relay([5, 6])]).await;

    let rows = &world.history(&budget.agent.to_string()).await[1..];
    assert_eq!(column(rows, "amount"), ["1", "2", "3", "4", "5", "6"]);
    assert_eq!(column(rows, "spent"), ["1", "2", "3", "4", "-", "-"]);
    assert_eq!(column(&rows[..4], "rebuilt"), ["false", "false", "true", "true"]);
    assert_eq!(column(&rows[4..], "reason"), ["transaction_failed", "per_tx_exceeded"]);
    assert_eq!(column(&rows[..4], "recipient"), vec![key("shop").to_string(); 4]);
    assert_eq!(column(rows, "agent"), vec![budget.agent.to_string(); 6]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_failed_attempt_counts_for_nothing_and_blames_only_who_signed() {
    let (world, agent, budget) = with_agent(Rules::new().daily(usdc(10))).await;
    world.fail(&agent, &[budget.pay(&to_shop(usdc(11), "too much"))]).await;
    // This one pays, logs its event, and is then undone.
    let broke = mints::transfer(&USDC, &agent.address, &USDC.holding(&key("shop")), 1);
    world.fail(&agent, &[budget.pay(&to_shop(usdc(1), "")), broke]).await;
    let stranger = world.funded("stranger").await;
    let mut unsigned = budget.pay(&to_shop(usdc(2), ""));
    unsigned.accounts[0].is_signer = false;
    world.fail(&stranger, &[unsigned]).await;

    let rows = world.history("--limit 3").await;
    assert_eq!(column(&rows, "kind"), ["failed"; 3]);
    assert_eq!(column(&rows, "attempted"), ["pay"; 3]);
    assert_eq!(column(&rows, "amount"), ["11", "1", "2"]);
    assert_eq!(column(&rows[..2], "reason"), ["daily_exceeded", "transaction_failed"]);
    assert_eq!(column(&rows, "spent"), ["-"; 3]);
    assert_eq!(column(&rows, "by"), [&agent, &agent, &stranger].map(ToString::to_string));
    assert_eq!(rows[0]["note"], "too much");
    assert_eq!(rows[0]["recipient"], key("shop").to_string());
}

#[tokio::test(flavor = "multi_thread")]
async fn v1_transactions_and_keys_from_lookup_tables_are_read() {
    let (world, agent, budget) = with_agent(Rules::new()).await;
    let noise = world.noise().await;
    let cut = |amount: u64| [noise.clone(), vec![budget.pay(&to_shop(usdc(amount), ""))]].concat();
    let whole = |amount: u64| vec![budget.pay(&to_shop(usdc(amount), ""))];

    // A table's header: its type, a slot of deactivation that never comes, and zeros.
    let addresses: Vec<Pubkey> = whole(1)[0].accounts.iter().map(|it| it.pubkey).collect();
    let mut data = [&1u32.to_le_bytes()[..], &u64::MAX.to_le_bytes(), &[0; 44]].concat();
    data.extend(addresses.iter().flat_map(Pubkey::to_bytes));
    let program = Pubkey::from_str_const("AddressLookupTab1e1111111111111111111111111");
    world.chain.set_account(&key("table"), &program, &data).await.unwrap();
    let tables = [AddressLookupTableAccount { key: key("table"), addresses }];

    for instructions in [whole(1), cut(2)] {
        let compile = |hash| v0::Message::try_compile(&agent.address, &instructions, &tables, hash);
        let landed = world.land(&agent, |hash| VersionedMessage::V0(compile(hash).unwrap())).await;
        let loaded = landed["meta"]["loadedAddresses"]["writable"].as_array().unwrap();
        assert!(loaded.contains(&json!(budget.address.to_string())));
    }
    for instructions in [whole(3), cut(4)] {
        let config = v1::TransactionConfig::empty().with_compute_unit_limit(1_000_000);
        let config = config.with_loaded_accounts_data_size_limit(8 << 20);
        let compile = |hash| {
            v1::Message::try_compile_with_config(&agent.address, &instructions, hash, config)
        };
        let landed = world.land(&agent, |hash| VersionedMessage::V1(compile(hash).unwrap())).await;
        assert_eq!(landed["version"], 1);
    }

    let rows = &world.history(&agent.to_string()).await[1..];
    assert_eq!(column(rows, "spent"), ["1", "2", "3", "4"]);
    assert_eq!(column(rows, "rebuilt"), ["false", "true", "false", "true"]);
    assert_eq!(column(rows, "recipient"), vec![key("shop").to_string(); 4]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_hostile_note_stays_text_in_the_table_in_csv_and_in_json() {
    let (world, _, budget) = with_agent(Rules::new()).await;
    let notes = [HOSTILE, "+1", " -2", "@SUM(A1)", "\t=1", "a, \"b\""];
    for note in notes {
        world.just(&[budget.pay(&to_shop(1, note))]).await;
    }
    assert_eq!(column(&world.history("--limit 6").await, "note"), notes);

    let printed = |line: &str| world.run(&world.owner, line).exits(0).stdout;
    let outputs = ["history -n 6", "history -n 6 --csv", "history -n 6 --json"].map(printed);
    for (output, lines) in outputs.iter().zip([7, 7, 8]) {
        assert!(output.chars().all(|it| it == '\n' || (' '..='~').contains(&it)), "{output:?}");
        assert_eq!(output.lines().count(), lines);
    }

    let mut reader = csv::Reader::from_reader(outputs[1].as_bytes());
    let header: Vec<String> = reader.headers().unwrap().iter().map(str::to_owned).collect();
    let row = |record: csv::Result<csv::StringRecord>| -> Value {
        header.iter().zip(&record.unwrap()).collect()
    };
    let rows: Vec<Value> = reader.records().map(row).collect();
    let first = r#"'=cmd()\u{1b}[2J\u{1b}]0;x\u{7}\u{9b}\u{202e}\n<!channel> @everyone ```";'@a"#;
    assert_eq!(column(&rows, "note"), [first, "'+1", "' -2", "'@SUM(A1)", "\\t=1", "a, \"b\""]);
    assert_eq!(column(&rows, "amount"), ["0.000001"; 6]);
    assert_eq!(column(&rows, "kind"), [Kind::Paid.name(); 6]);
    insta::assert_snapshot!(header.join("\n"));
}
