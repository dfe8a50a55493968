//! Making things happen on the chain, in ways that the command line has no words for.

use std::time::{Duration, Instant};

use base64::prelude::{Engine, BASE64_STANDARD};
use serde_json::{json, Value};
use solana_message::VersionedMessage;
use solana_transaction::versioned::VersionedTransaction;
use spendcap_localnet::USDC;
use spendcap_sdk::history::{Entry, Query};
use spendcap_sdk::instructions::{BudgetRef, Schedule, Transfer, TreasuryRef, Unit};
use spendcap_sdk::net::{Hash, Message};
use spendcap_sdk::{AccountMeta, Instruction, NextStep, Pubkey, Rule, Rules, Setting};
use spendcap_tests::{key, sol, usdc};

use crate::common::{Key, World};

/// A note that tries a terminal, a spreadsheet, Slack and Discord.
pub const HOSTILE: &str = "=cmd()\x1b[2J\x1b]0;x\x07\u{9b}\u{202e}\n<!channel> @everyone ```\";@a";

/// Waits until `done`, however loaded the machine.
pub async fn until(what: &str, mut done: impl AsyncFnMut() -> bool) {
    let started = Instant::now();
    while !done().await {
        assert!(started.elapsed() < Duration::from_secs(180), "gave up waiting for {what}");
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}

/// One field of each of `rows`, with `-` for null.
pub fn column(rows: &[Value], field: &str) -> Vec<String> {
    let text = |row: &Value| match &row[field] {
        Value::Null => "-".to_owned(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    rows.iter().map(text).collect()
}

/// `amount` of USDC for the shop.
pub fn to_shop(amount: u64, note: &str) -> Transfer {
    let mut transfer = Transfer::new(USDC, &key("shop"), amount);
    transfer.args.note = note.to_owned();
    transfer
}

pub fn setting(rule: Rule, value: u64) -> Vec<Setting> {
    vec![Setting { rule, value: Some(value) }]
}

/// A treasury, and one agent with `rules`. The shop can be paid.
pub async fn with_agent(rules: Rules) -> (World, Key, BudgetRef) {
    let world = World::with_treasury(Rules::new()).await;
    world.chain.fund(&key("shop"), sol(1), Some(0)).await.unwrap();
    let agent = world.agent("agent", rules).await;
    let budget = world.treasury.budget(agent.address, None);
    (world, agent, budget)
}

impl World {
    /// Runs one transaction as if its signers had signed, and does not wait for a block.
    pub async fn just(&self, instructions: &[Instruction]) {
        self.chain.send_unsigned(instructions).await.unwrap();
    }

    /// Waits until all that has run is confirmed.
    pub async fn confirm(&self) {
        let slot = async |commitment: &str| {
            let slot = self.client.rpc().call("getSlot", json!([{ "commitment": commitment }]));
            slot.await.unwrap().as_u64().unwrap()
        };
        let open = slot("processed").await;
        until("a block", async || slot("confirmed").await > open).await;
    }

    /// The entries of `query`, once all that has run is confirmed.
    pub async fn entries(&self, query: Query) -> Vec<Entry> {
        self.confirm().await;
        self.client.history(&query).await.unwrap().entries
    }

    /// What `history` prints with these arguments, once all that has run is confirmed.
    pub async fn history(&self, arguments: &str) -> Vec<Value> {
        self.confirm().await;
        self.json(&self.owner, &format!("history {arguments}")).as_array().unwrap().clone()
    }

    /// The alerts of one `watch --once`, once all that has run is confirmed.
    pub async fn alerts(&self, arguments: &str) -> Vec<Value> {
        self.confirm().await;
        let run = self.run(&self.owner, &format!("--json watch --once {arguments}")).exits(0);
        run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// The instruction that queues `transfer`, and the payment's address.
    pub async fn queueing(&self, budget: &BudgetRef, transfer: &Transfer) -> (Instruction, Pubkey) {
        let view = self.client.budget(budget.treasury.address, budget.agent).await.unwrap();
        let id = view.account.next_payment;
        (budget.queue(budget.agent, id, transfer, Schedule::default()), budget.payment(id))
    }

    pub async fn queue(&self, budget: &BudgetRef, transfer: &Transfer) -> Pubkey {
        let (queue, payment) = self.queueing(budget, transfer).await;
        self.just(&[queue]).await;
        payment
    }

    /// The instruction with which the owner executes or aborts `payment`, whichever is due.
    pub async fn settling(&self, payment: Pubkey) -> Instruction {
        let (view, by) = (self.client.payment(payment).await.unwrap(), self.owner.address);
        match view.next_step() {
            NextStep::Execute => self.client.plan_execute(&view, by).await.unwrap(),
            NextStep::Abort(reason) => self.client.plan_abort(&view, by, reason).await.unwrap(),
            other => panic!("{other:?}"),
        }
    }

    pub async fn cancelling(&self, payment: Pubkey) -> Instruction {
        let view = self.client.payment(payment).await.unwrap();
        self.client.plan_cancel(&view, self.owner.address).await.unwrap()
    }

    /// Instructions that change nothing and log over 10 kB: `limits`, in another treasury.
    pub async fn noise(&self) -> Vec<Instruction> {
        let owner = self.owner.address;
        let other = TreasuryRef::named(self.client.program(), &owner, "noise").unwrap();
        let caps = Rule::all().filter(|rule| rule.window().is_some());
        let rules = caps.fold(Rules::new(), |rules, rule| rules.with(rule, usdc(1)));
        let budget = other.budget(owner, None);
        let create = other.create(owner, "noise", &Unit::Token(USDC.mint), &rules);
        self.just(&[create, budget.create(owner, &Rules::new())]).await;
        let mut noise = vec![budget.limits(None); 10];
        // When a transaction closes a token account, Surfpool drops the earlier balance of the
        // last one that it names. This one is read-only, so it comes last, and nobody needs it.
        self.chain.fund(&key("decoy"), 0, Some(0)).await.unwrap();
        noise[0].accounts.push(AccountMeta::new_readonly(USDC.holding(&key("decoy")), false));
        noise
    }

    /// Sends the message that `make` builds with no simulation, so that it lands even if it fails.
    pub async fn land(&self, signer: &Key, make: impl Fn(Hash) -> VersionedMessage) -> Value {
        let (rpc, keypair) = (self.client.rpc(), spendcap_sdk::read_keypair_file(&signer.path));
        let blockhash = rpc.client().get_latest_blockhash().await.unwrap();
        let signed = VersionedTransaction::try_new(make(blockhash), &[keypair.unwrap()]).unwrap();
        let bytes = BASE64_STANDARD.encode(wincode::serialize(&signed).unwrap());
        let options = json!({ "encoding": "base64", "skipPreflight": true });
        let signature = rpc.call("sendTransaction", json!([bytes, options])).await.unwrap();
        let config = json!({ "encoding": "json", "maxSupportedTransactionVersion": 1 });
        let mut landed = Value::Null;
        until("the transaction", async || {
            landed = rpc.call("getTransaction", json!([signature, config])).await.unwrap();
            !landed.is_null()
        })
        .await;
        landed
    }

    /// Lands a legacy transaction that fails.
    pub async fn fail(&self, signer: &Key, instructions: &[Instruction]) {
        let payer = Some(&signer.address);
        let make = |hash| {
            VersionedMessage::Legacy(Message::new_with_blockhash(instructions, payer, &hash))
        };
        assert!(!self.land(signer, make).await["meta"]["err"].is_null());
    }
}

/// `text` with each time, and each of `names`' addresses, replaced by a fixed one of its length.
pub fn steady(text: &str, names: &[(Pubkey, &str)]) -> String {
    let mut text = text.to_owned();
    for (address, name) in names {
        let address = address.to_string();
        // An address has 43 or 44 letters, which would move the columns after it.
        text = text.replace(&address, &format!("<{name}>"));
        text = text.replace(&address[..8], &format!("{name:_<8.8}"));
    }
    while let Some(end) = (20..=text.len()).find(|&end| {
        text.get(end - 20..end)
            .is_some_and(|it| it.ends_with('Z') && it.parse::<jiff::Timestamp>().is_ok())
    }) {
        text.replace_range(end - 20..end, "YYYY-MM-DDThh:mm:ssZ");
    }
    text
}
