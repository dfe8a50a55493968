//! What an alert says.

use clap::ValueEnum;
use reqwest::Url;
use serde_json::{json, Value};
use spendcap_sdk::history::{Entry, Kind};
use spendcap_sdk::{PaymentView, Pubkey, PROGRAM_ID};

use crate::cluster::Cluster;
use crate::commands::history::Words;
use crate::context::Context;
use crate::failure::Result;
use crate::{output, report};

/// What an alert is about.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum Topic {
    Queued,
    AwaitingApproval,
    Approved,
    Executed,
    Cancelled,
    Aborted,
    RulesChanged,
    Admin,
    Withdrawn,
    CapUsed,
    Stalled,
}

impl Topic {
    /// The alert for an entry of this kind. What agents do within their limits has none.
    pub fn of(kind: Kind) -> Option<Topic> {
        Some(match kind {
            Kind::Paid | Kind::Swapped | Kind::Deposited | Kind::Failed => return None,
            Kind::Queued => Topic::Queued,
            Kind::Approved => Topic::Approved,
            Kind::Executed => Topic::Executed,
            Kind::Cancelled => Topic::Cancelled,
            Kind::Aborted => Topic::Aborted,
            Kind::RulesChanged => Topic::RulesChanged,
            Kind::Withdrawn => Topic::Withdrawn,
            _ => Topic::Admin,
        })
    }

    /// Its name in JSON and in `--only`.
    pub fn name(self) -> String {
        self.to_possible_value().map(|it| it.get_name().to_owned()).unwrap_or_default()
    }

    /// The id of this alert about `subject`.
    pub fn id(self, subject: impl std::fmt::Display) -> String {
        format!("{}:{subject}", self.name())
    }
}

/// How the commands in alerts end, so that they work as they stand.
pub struct Commands(String);

impl Commands {
    /// An RPC URL may hold a key, so only a cluster's name or a bare loopback URL is given.
    pub fn new(ctx: &Context, cluster: Cluster) -> Result<Commands> {
        let mut flags = format!("--treasury {}", ctx.treasury()?);
        let first = ctx.urls()?.first().and_then(|url| Url::parse(url).ok());
        let origin = first.filter(is_bare_loopback).map(|url| url.origin().ascii_serialization());
        let name = match cluster {
            Cluster::Mainnet => Some("mainnet"),
            Cluster::Devnet => Some("devnet"),
            Cluster::Testnet => Some("testnet"),
            Cluster::Local => None,
        };
        if let Some(url) = origin.as_deref().or(name) {
            flags += &format!(" --url {url}");
        }
        if ctx.program()? != PROGRAM_ID {
            flags += &format!(" --program-id {}", ctx.program()?);
        }
        Ok(Commands(flags))
    }

    fn line(&self, verb: &str, payment: &Pubkey) -> String {
        format!("spendcap {verb} {payment} {}", self.0)
    }
}

fn is_bare_loopback(url: &Url) -> bool {
    matches!(url.host_str(), Some("localhost" | "127.0.0.1"))
        && url.as_str().trim_end_matches('/') == url.origin().ascii_serialization()
}

/// Something to tell the owner.
#[derive(Clone)]
pub struct Alert {
    /// What it is about.
    pub topic: Topic,
    /// The same each time that this alert is delivered.
    pub id: String,
    /// When it happened.
    pub time: Option<u64>,
    /// Its first line.
    pub headline: String,
    /// The lines after that. None holds a sender's text.
    pub lines: Vec<String>,
    /// Its facts, the sender's `note` and `reference` among them.
    pub facts: Value,
    /// The commands that act on it, by their verbs.
    commands: Vec<(&'static str, String)>,
}

fn or_unknown(key: Option<Pubkey>) -> String {
    key.map_or("?".to_owned(), |key| key.to_string())
}

impl Alert {
    /// An alert of one line.
    pub fn new(
        topic: Topic,
        id: String,
        time: Option<u64>,
        headline: String,
        facts: Value,
    ) -> Alert {
        Alert { topic, id, time, headline, lines: Vec::new(), facts, commands: Vec::new() }
    }

    /// The alert of `entry`.
    pub fn of_entry(topic: Topic, entry: &Entry, words: &Words) -> Alert {
        let mut headline = words.what(entry);
        headline[..1].make_ascii_uppercase();
        let amount = words.amount(entry);
        if !amount.is_empty() {
            headline += &format!(": {amount} to {}", or_unknown(entry.recipient));
        } else if let Some(wallet) = entry.recipient {
            headline += &format!(": {wallet}");
        }
        let id = match entry.payment.filter(|_| topic != Topic::Approved) {
            Some(payment) => topic.id(payment),
            None => topic.id(format_args!("{}:{}", entry.signature, entry.index)),
        };

        let mut unquoted = entry.clone();
        (unquoted.note, unquoted.reference) = (None, None);
        let whose = match entry.budget {
            Some(_) => format!("agent {}", or_unknown(entry.agent)),
            None => format!("treasury {}", entry.treasury),
        };
        let lines = [whose].into_iter().chain(words.details(&unquoted)).collect();
        Alert { lines, ..Alert::new(topic, id, entry.time, headline, entry.to_json()) }
    }

    /// The `queued` alert of a payment that was found open, and not seen being queued.
    pub fn of_open(payment: &PaymentView, words: &Words) -> Alert {
        let account = &payment.account;
        let amount = words.cluster.asset(&payment.token).show(account.amount);
        let headline = format!("Queued: {amount} to {}", account.recipient);
        let mut lines = vec![
            format!("agent {}", payment.budget.at.agent),
            format!("due {}", output::time(account.execute_after)),
        ];
        lines.extend(payment.awaits_approval().then(|| "needs approval".to_owned()));
        lines.push(format!("payment {}", payment.address));
        // The fields of a history's entry, so that every `queued` alert has one shape.
        let known = json!({
            "time": output::time(account.queued_at),
            "kind": Kind::Queued.name(),
            "treasury": account.treasury.to_string(),
        });
        let known = report::merged(report::payment(payment, words.cluster), known);
        let field = |name| (name, if name == "reason" { Value::Null } else { known[name].clone() });
        let facts: Value = Entry::json_fields().map(field).collect();
        let id = Topic::Queued.id(payment.address);
        Alert { lines, ..Alert::new(Topic::Queued, id, Some(account.queued_at), headline, facts) }
    }

    /// This `queued` alert with the command that cancels `payment`.
    pub fn cancellable(mut self, payment: &Pubkey, commands: &Commands) -> Alert {
        self.commands.push(("cancel", commands.line("cancel", payment)));
        self
    }

    /// The alert that follows this `queued` one when `payment` needs approval.
    pub fn awaiting_approval(&self, payment: &Pubkey, commands: &Commands) -> Alert {
        let mut alert = self.clone();
        (alert.topic, alert.id) = (Topic::AwaitingApproval, Topic::AwaitingApproval.id(payment));
        alert.headline = self.headline.replacen("Queued", "Awaiting approval", 1);
        alert.lines.retain(|line| line != "needs approval");
        alert.commands.insert(0, ("approve", commands.line("approve", payment)));
        alert
    }

    /// This alert with nothing in it that the sender chose, if it held any such text.
    pub fn without_sender_text(&self) -> Option<Alert> {
        let mut alert = self.clone();
        let mut take = |field: &str| alert.facts.get_mut(field).map(Value::take);
        let taken = [take("note"), take("reference")];
        taken.iter().flatten().any(Value::is_string).then_some(alert)
    }

    /// Its lines for people. None holds anything that a terminal would act on.
    pub fn text(&self) -> Vec<String> {
        let quoted = ["note", "reference"]
            .into_iter()
            .filter_map(|field| Some(Words::quoted(field, self.facts[field].as_str()?)));
        let commands = self.commands.iter().map(|(verb, line)| format!("to {verb}: {line}"));
        let lines = [&self.headline].into_iter().chain(&self.lines).map(|it| output::safe(it));
        lines.chain(quoted).chain(commands).collect()
    }

    /// What `--json` prints, and a plain webhook gets.
    pub fn json(&self) -> Value {
        let mut json = json!({
            "alert": self.topic.name(),
            "id": self.id,
            "time": self.time.map(output::time),
            "summary": self.headline,
        });
        for (verb, line) in &self.commands {
            json[format!("{verb}_command")] = line.as_str().into();
        }
        report::merged(json, self.facts.clone())
    }
}
