//! Following a treasury. The state moves past an alert only once that has been delivered, so a
//! crash can repeat an alert and can never lose one.

use std::io::{self, Write};
use std::time::Duration;

use jiff::Timestamp;
use serde_json::json;
use spendcap_sdk::history::{Change, Entry, Kind, Query};
use spendcap_sdk::net::NetError;
use spendcap_sdk::{BudgetView, Client, Error, PaymentView, Pubkey, Rule};

use super::alert::{Alert, Commands, Topic};
use super::caps::near_caps;
use super::state::{State, Store};
use super::webhook::Webhook;
use crate::commands::history::{if_found, Words};
use crate::failure::{Failure, Result};
use crate::output;

/// Where alerts go.
pub struct Outlet {
    /// Whether standard output takes JSON.
    pub json: bool,
    /// The topics to report; empty for all.
    pub only: Vec<Topic>,
    /// Where to post them too.
    pub webhook: Option<Webhook>,
}

impl Outlet {
    async fn deliver(&self, alert: &Alert) -> Result<()> {
        if !(self.only.is_empty() || self.only.contains(&alert.topic)) {
            return Ok(());
        }
        let time = alert.time.map_or("?".to_owned(), output::time);
        let text = match self.json {
            true => output::json_line(&alert.json()),
            false => format!("{time}  {}", alert.text().join("\n  ")),
        };
        let printed = writeln!(io::stdout().lock(), "{text}");
        match &self.webhook {
            Some(webhook) => webhook.post(alert).await,
            // With no reader left, the alert was not delivered.
            None => printed.map_err(|error| Failure::from(error).at("standard output")),
        }
    }
}

/// One watch.
pub struct Watcher<'a> {
    /// Reads the chain.
    pub client: &'a Client,
    /// Names amounts.
    pub words: Words,
    /// Spells commands.
    pub commands: Commands,
    /// Takes alerts.
    pub outlet: Outlet,
    /// Keeps `state`.
    pub store: Store,
    /// How far it has come.
    pub state: State,
}

impl Watcher<'_> {
    /// Looks again and again. It stops only when it cannot keep its place, or print.
    pub async fn follow(&mut self, interval: Duration) -> Result<()> {
        let mut stalled = false;
        loop {
            match self.look().await {
                Err(failure) if failure.json()["code"] == "io" => return Err(failure),
                // Silence would read as "nothing is happening".
                Err(failure) if !stalled => {
                    stalled = true;
                    output::warn(format!("{failure}; trying again"));
                    self.outlet.deliver(&self.stalled(&failure)).await?;
                }
                Err(_) => {}
                Ok(()) if std::mem::take(&mut stalled) => output::note("Reading the chain again."),
                Ok(()) => {}
            }
            tokio::time::sleep(interval).await;
        }
    }

    fn stalled(&self, failure: &Failure) -> Alert {
        let (treasury, why) = (self.state.treasury.to_string(), failure.to_string());
        let now = u64::try_from(Timestamp::now().as_second()).unwrap_or(0);
        let headline = "Cannot read the chain: alerts are held up until that passes".to_owned();
        let facts = json!({ "treasury": treasury, "message": why });
        let mut alert =
            Alert::new(Topic::Stalled, Topic::Stalled.id(now), Some(now), headline, facts);
        alert.lines = vec![format!("treasury {treasury}"), why];
        alert
    }

    /// Reports all that is new.
    pub async fn look(&mut self) -> Result<()> {
        let before = self.state.clone();
        let since = before.since.filter(|_| before.cursor.is_none());
        let query = Query::treasury(before.treasury).after(before.cursor).since(since);
        let history = self.client.history(&query).await?;
        let budget =
            before.agent.map(|it| self.client.at(before.treasury).budget(it, None).address);
        for entry in &history.entries {
            if budget.is_none() || entry.budget.is_none() || entry.budget == budget {
                self.report(entry).await?;
            }
            self.note(entry);
        }
        self.state.cursor = history.cursor;

        if self.state.sweep {
            self.sweep().await?;
        }
        while let Some(&agent) = self.state.unchecked.first() {
            let budget = self.client.budget(self.state.treasury, agent).await;
            if let Some(budget) = if_found(budget)? {
                self.check_caps(&budget).await?;
            }
            self.state.unchecked.remove(&agent);
        }
        if self.state != before {
            self.store.save(&self.state)?;
        }
        Ok(())
    }

    async fn report(&mut self, entry: &Entry) -> Result<()> {
        let Some(topic) = Topic::of(entry.kind) else { return Ok(()) };
        let alert = Alert::of_entry(topic, entry, &self.words);
        let Some(payment) = entry.payment.filter(|_| topic == Topic::Queued) else {
            self.outlet.deliver(&alert).await?;
            self.note(entry);
            return self.store.save(&self.state);
        };
        let needs_approval = match entry.needs_approval {
            Some(needs_approval) => needs_approval,
            None => self.client.payments(&[payment]).await?.iter().any(|it| it.awaits_approval()),
        };
        self.report_open(alert, &payment, needs_approval).await
    }

    /// Moves past `entry`, and notes what it leaves to be looked at.
    fn note(&mut self, entry: &Entry) {
        let state = &mut self.state;
        state.cursor = Some(entry.cursor());
        let mut forget = |topic: Topic| entry.payment.map(|it| state.sent.remove(&topic.id(it)));
        match entry.kind {
            Kind::Approved => drop(forget(Topic::AwaitingApproval)),
            Kind::Executed | Kind::Cancelled | Kind::Aborted => {
                forget(Topic::Queued);
                forget(Topic::AwaitingApproval);
            }
            // These can bring a cap down to what is used, or make a payment need approval.
            Kind::RulesChanged if entry.budget.is_some() && !sets_approval(entry) => {
                state.unchecked.extend(state.agent.or(entry.agent));
            }
            Kind::RulesChanged | Kind::RoleChanged | Kind::OwnerChanged => state.sweep = true,
            _ => {}
        }
        if matches!(entry.kind, Kind::Paid | Kind::Queued | Kind::Executed | Kind::Swapped) {
            // Another agent's spending fills the pools that the watched one draws on.
            state.unchecked.extend(state.agent.or(entry.agent));
        }
    }

    async fn report_open(&mut self, queued: Alert, payment: &Pubkey, waits: bool) -> Result<()> {
        let queued = queued.cancellable(payment, &self.commands);
        self.once(queued.id.clone(), None, &queued).await?;
        if waits {
            let alert = queued.awaiting_approval(payment, &self.commands);
            self.once(alert.id.clone(), None, &alert).await?;
        }
        Ok(())
    }

    /// Delivers `alert`, unless that has been done under `key`.
    async fn once(&mut self, key: String, until: Option<u64>, alert: &Alert) -> Result<()> {
        if self.state.sent.contains_key(&key) {
            return Ok(());
        }
        self.outlet.deliver(alert).await?;
        self.state.sent.insert(key, until);
        self.store.save(&self.state)
    }

    async fn check_caps(&mut self, budget: &BudgetView) -> Result<()> {
        self.state.sent.retain(|_, until| until.is_none_or(|until| budget.treasury.now < until));
        for near in near_caps(budget, self.words.cluster) {
            self.once(near.key, near.until, &near.alert).await?;
        }
        Ok(())
    }

    /// Reports the open payments and the caps that have not been.
    async fn sweep(&mut self) -> Result<()> {
        let found = match self.everything().await {
            Err(Error::Net(error @ NetError::Disabled { .. })) => {
                output::warn(format!(
                    "{error}; without it, payments queued earlier and caps lowered on an idle \
                     agent are reported only when you name the agent"
                ));
                None
            }
            found => if_found(found)?,
        };
        let (budgets, payments) = found.unwrap_or_default();
        for payment in &payments {
            let alert = Alert::of_open(payment, &self.words);
            self.report_open(alert, &payment.address, payment.awaits_approval()).await?;
        }
        for budget in &budgets {
            self.check_caps(budget).await?;
        }
        self.state.sweep = false;
        Ok(())
    }

    async fn everything(&self) -> spendcap_sdk::Result<(Vec<BudgetView>, Vec<PaymentView>)> {
        let (client, treasury) = (self.client, self.state.treasury);
        let Some(agent) = self.state.agent else {
            return tokio::try_join!(client.budgets(treasury), client.pending_in(treasury));
        };
        let budget = client.budget(treasury, agent).await?;
        let payments = client.pending(&budget).await?;
        Ok((vec![budget], payments))
    }
}

fn sets_approval(entry: &Entry) -> bool {
    let Some(Change::Rules(settings)) = &entry.change else { return false };
    settings.iter().any(|it| it.rule == Rule::ApprovalFrom)
}
