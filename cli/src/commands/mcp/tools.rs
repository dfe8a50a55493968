//! What each tool does. Results are those of the command line, and hold everything.

use serde_json::{json, Value};
use spendcap_sdk::history::Query;
use spendcap_sdk::{Agent, BudgetView, Pay};

use super::arguments::{self, MAX_ENTRIES};
use crate::cluster::Cluster;
use crate::commands::history::record_refusal;
use crate::context::Context;
use crate::failure::{Exit, Failure, Result};
use crate::input::{self, Relative};
use crate::report;

/// The agent's key and its budget.
pub struct Tools {
    ctx: Context,
    agent: Agent,
    fund_recipients: bool,
}

impl Tools {
    /// Checks the flags and reads the key, without the network.
    pub fn new(ctx: &Context, fund_recipients: bool) -> Result<Tools> {
        let agent = ctx.client()?.agent(ctx.treasury()?, ctx.wallet()?.clone());
        Ok(Tools { ctx: ctx.clone(), agent, fund_recipients })
    }

    async fn budget(&self) -> Result<(BudgetView, Cluster)> {
        tokio::try_join!(async { Ok(self.agent.budget().await?) }, self.ctx.cluster())
    }

    /// As `spendcap limits`.
    pub async fn limits(&self) -> Result<Value> {
        let (budget, cluster) = self.budget().await?;
        let can_pay = json!({ "can_pay": budget.limits().available > 0 });
        Ok(report::merged(can_pay, report::limits(&budget, cluster)))
    }

    /// As `spendcap pay`, always with an idempotency key.
    pub async fn pay(&self, asked: arguments::Pay) -> Result<Value> {
        if asked.idempotency_key.trim().is_empty() {
            return Err(Failure::input("invalid_arguments", "`idempotency_key` is empty"));
        }
        let recipient = input::address(&asked.recipient).map_err(|it| it.at("recipient"))?;
        let (budget, cluster) = self.budget().await?;
        let treasury = &budget.treasury;
        let (vault, amount) =
            cluster.listed_amount(treasury, asked.token.as_deref(), &asked.amount)?;
        let mut pay = Pay::new(recipient, amount)
            .mint(vault.token.mint)
            .note(asked.note.unwrap_or_default())
            .reference(asked.reference.unwrap_or_default())
            .idempotency_key(asked.idempotency_key);
        pay.fund_recipient = self.fund_recipients;

        let outcome = self.agent.pay(&pay).await.map_err(|error| {
            let failure = Failure::of_payment(error, &cluster.unit(&treasury.account));
            if failure.exit() == Exit::Refused {
                let (treasury, agent) = (treasury.at.address, budget.at.agent);
                record_refusal(&self.ctx, treasury, agent, &pay, &vault.token, failure.json());
            }
            failure
        })?;
        Ok(report::outcome(&outcome, &pay, &vault.token, cluster))
    }

    /// As `spendcap pending`, for this budget.
    pub async fn pending(&self) -> Result<Value> {
        let (budget, cluster) = self.budget().await?;
        let payments = self.agent.client().pending(&budget).await?;
        let payments: Value = payments.iter().map(|it| report::payment(it, cluster)).collect();
        Ok(json!({ "payments": payments }))
    }

    /// As `spendcap cancel`, but only within this budget, whatever other roles the key has.
    pub async fn cancel(&self, asked: arguments::Cancel) -> Result<Value> {
        let payment = input::address(&asked.payment).map_err(|it| it.at("payment"))?;
        let at = self.agent.client().payment(payment).await?.budget.at;
        if (at.treasury.address, at.agent) != (self.ctx.treasury()?, self.agent.wallet().address())
        {
            return Err(Failure::input("other_budget", "that payment is of another budget"));
        }
        let signature = self.agent.cancel(payment).await?;
        Ok(json!({
            "status": "cancelled",
            "payment": payment.to_string(),
            "signature": signature.to_string(),
        }))
    }

    /// As `spendcap history`, newest first and without the fields that are null.
    pub async fn history(&self, asked: arguments::History) -> Result<Value> {
        let limit = asked.limit.unwrap_or(20);
        if !(1..=MAX_ENTRIES).contains(&limit) {
            let why = format!("`limit` must be from 1 to {MAX_ENTRIES}");
            return Err(Failure::input("invalid_arguments", why));
        }
        let client = self.agent.client();
        let now = client.now().await?;
        let time = |text: Option<String>, name: &str| {
            let time = text.map(|text| input::time(&text, Relative::Before(now)));
            time.transpose().map_err(|it| it.at(name))
        };
        let query = Query::budget(self.ctx.treasury()?, self.agent.wallet().address())
            .since(time(asked.since, "since")?)
            .until(time(asked.until, "until")?)
            .limit(limit);

        let entries = client.history(&query).await?.entries;
        let entries = entries.iter().rev().map(|entry| {
            let mut entry = entry.to_json();
            if let Some(fields) = entry.as_object_mut() {
                fields.retain(|_, value| !value.is_null());
            }
            entry
        });
        Ok(json!({ "entries": entries.collect::<Value>() }))
    }
}
