//! What people see, as snapshots.

use spendcap_sdk::Rules;
use spendcap_tests::{time, usdc};

use crate::at_noon;
use crate::common::{Key, World};

/// Commands and their output, with names for addresses.
struct Transcript<'a> {
    world: &'a World,
    names: Vec<(String, String)>,
    text: String,
}

impl<'a> Transcript<'a> {
    fn new(world: &'a World) -> Transcript<'a> {
        Transcript {
            world,
            names: vec![(world.owner.to_string(), "OWNER".into())],
            text: "".into(),
        }
    }

    /// Funded keys whose addresses are as long as any, and sort as `names` are given.
    async fn keys<const N: usize>(&mut self, names: [&str; N]) -> [Key; N] {
        let all = (0..).map(|number| self.world.key(&number.to_string()));
        let mut keys: Vec<Key> = all.filter(|key| key.to_string().len() == 44).take(N).collect();
        keys.sort_by_key(Key::to_string);
        for (key, name) in keys.iter().zip(names) {
            self.world.chain.fund(&key.address, 1_000_000_000, Some(0)).await.unwrap();
            self.names.push((key.to_string(), name.to_owned()));
        }
        keys.try_into().unwrap()
    }

    fn run(&mut self, signer: &Key, line: &str) {
        let run = self.world.run(signer, line);
        self.text += &format!("$ spendcap {line}\n{}{}", run.stdout, run.stderr);
        self.text += &match run.status {
            Some(0) => "\n".to_owned(),
            status => format!("(exit {})\n\n", status.unwrap()),
        };
    }

    fn assert(self, name: &str) {
        assert!(!self.text.contains('\x1b'), "colour in a pipe");
        let text = self.names.iter().fold(self.text, |text, (key, name)| text.replace(key, name));
        // The chain's clock runs on while the test does.
        let filters = vec![
            (r"\b[1-9A-HJ-NP-Za-km-z]{80,88}\b", "SIGNATURE"),
            (r"\b[1-9A-HJ-NP-Za-km-z]{42,44}\b", "ADDRESS"),
            (r"T12:\d\d:\d\dZ", "T12:MM:SSZ"),
            (r"\((in [0-9dhms]+|[0-9dhms]+ ago|now)\)", "(in SPAN)"),
            (r"\d+ compute", "N compute"),
        ];
        insta::with_settings!({ filters => filters, omit_expression => true }, {
            insta::assert_snapshot!(name, text);
        });
    }
}

#[tokio::test]
async fn a_first_session() {
    let world = World::start().await;
    world.chain.warp_to(time("2100-01-06T12:00:00Z")).await.unwrap();
    let (mut session, owner) = (Transcript::new(&world), &world.owner);
    let [agent, shop] = session.keys(["AGENT", "SHOP"]).await;

    session.run(owner, "treasury create main --token USDC");
    session.run(owner, "treasury deposit 1000");
    session.run(owner, &format!("budget create {agent}"));
    session.run(owner, &format!("budget set {agent} --weekly 200 --queue-from 40 --max-txs 20"));
    session.run(&agent, &format!("pay {shop} 12.5 --dry-run"));
    session.run(&agent, &format!("pay {shop} 12.5"));
    session.run(&agent, &format!("pay {shop} 25 --note 'GPU hours'"));
    session.run(&agent, &format!("pay {shop} 20"));
    session.run(&agent, &format!("pay {shop} 1,000"));
    session.run(&agent, "limits");
    session.run(&agent, "pending");
    let pending = world.json(&agent, "pending");
    session.run(owner, &format!("cancel {}", crate::text(&pending[0], "payment")));
    session.run(&agent, "pending");
    session.assert("first_session");
}

#[tokio::test]
async fn a_team_at_a_glance() {
    let world = at_noon(Rules::new().daily(usdc(60)).queue_from(usdc(25))).await;
    let (mut session, owner) = (Transcript::new(&world), &world.owner);
    let [lead, busy, idle, solo] = session.keys(["LEAD", "BUSY", "IDLE", "SOLO"]).await;
    world.json(owner, &format!("treasury set --pool-monthly 1000 --guardian {solo}"));
    session.run(owner, &format!("manager create {lead} --pool-daily 100"));
    session.run(&lead, &format!("budget create {busy} --daily 80 --per-tx 30"));
    world.json(&lead, &format!("budget create {idle} --rolling-week 70"));
    world.json(owner, &format!("budget create {solo} --lifetime 10 --cooldown 2d"));
    for (agent, amount) in [(&busy, 20), (&busy, 30), (&solo, 4)] {
        world.json(agent, &format!("pay {lead} {amount}"));
    }

    session.run(&idle, &format!("budget pause {idle}"));
    session.run(owner, &format!("recipient add {lead} --budget {busy}"));
    for line in ["treasury show", "budget list", "manager list", "recipient list"] {
        session.run(owner, line);
    }
    session.assert("team");
}

#[tokio::test]
async fn several_assets_at_a_glance() {
    let world = World::start().await;
    world.chain.warp_to(time("2100-01-06T12:00:00Z")).await.unwrap();
    let (mut session, owner) = (Transcript::new(&world), &world.owner);
    let [agent] = session.keys(["AGENT"]).await;
    world.json(owner, "treasury create main --unit USD --no-defaults");
    world.json(owner, &format!("budget create {agent} --monthly 300"));

    session.run(owner, "asset list");
    session.run(owner, "asset add USDC --rate 1");
    session.run(owner, "treasury deposit 40");
    session.run(&agent, "limits");
    session.run(owner, &format!("asset add SOL --pyth {}", "07".repeat(32)));
    session.run(owner, "treasury deposit 2 SOL");
    session.run(&agent, &format!("pay {agent} 1"));
    session.run(&agent, &format!("pay {agent} 1 SOL"));
    session.run(owner, "treasury show");
    session.assert("assets");
}
