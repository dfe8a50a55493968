//! The treasury, manager or budget that a command is about, and what all three can do.

use std::sync::Arc;

use serde_json::{json, Value};
use spendcap_sdk::instructions::LayerRef;
use spendcap_sdk::program::policy::LayerState;
use spendcap_sdk::{BudgetView, Error, Layer, Pubkey, Rules, Setting, Status, TreasuryView};

use super::edit::Edit;
use crate::cluster::Cluster;
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::{output, report};

/// One layer as it stands.
pub struct Target {
    /// Its instruction builders.
    pub at: LayerRef,
    /// Its status, rules and usage.
    pub state: Box<LayerState>,
    /// The rules of the layers above it.
    pub above: Vec<(Layer, Rules)>,
    /// Its treasury.
    pub treasury: Arc<TreasuryView>,
    /// Its cluster.
    pub cluster: Cluster,
    /// What a sentence calls it.
    pub name: String,
    identity: Value,
}

impl Target {
    /// The treasury.
    pub async fn treasury(ctx: &Context) -> Result<Target> {
        let (treasury, cluster) = ctx.read_treasury().await?;
        Ok(Target {
            at: treasury.at.layer(),
            state: Box::new(treasury.account.state),
            above: Vec::new(),
            name: format!("treasury {}", output::safe(treasury.account.name())),
            identity: json!({}),
            treasury: Arc::new(treasury),
            cluster,
        })
    }

    /// The manager who signs with `key`.
    pub async fn manager(ctx: &Context, key: Pubkey) -> Result<Target> {
        let parent = Target::treasury(ctx).await?;
        let manager = ctx.client()?.manager(ctx.treasury()?, key).await;
        let manager = manager.map_err(|error| not_found(error, "manager", key))?;
        let at = parent.treasury.at.manager(&key);
        Ok(Target {
            at,
            state: Box::new(manager.state),
            above: parent.and_above(),
            name: format!("manager {key}"),
            identity: json!({ "manager": key.to_string(), "account": at.address().to_string() }),
            ..parent
        })
    }

    /// A budget that has been read.
    pub fn budget(budget: &BudgetView, cluster: Cluster) -> Target {
        let manager = budget.manager.as_ref().map(|it| (Layer::Manager, it.state.rules));
        let treasury = (Layer::Treasury, budget.treasury.account.state.rules);
        let (address, agent) = (budget.at.address.to_string(), budget.at.agent.to_string());
        Target {
            at: budget.at.layer(),
            state: Box::new(budget.account.state),
            above: [treasury].into_iter().chain(manager).collect(),
            treasury: budget.treasury.clone(),
            cluster,
            name: format!("the budget of {agent}"),
            identity: json!({ "budget": address, "agent": agent }),
        }
    }

    /// The rules over a layer that is under this one.
    pub fn and_above(&self) -> Vec<(Layer, Rules)> {
        self.above.iter().copied().chain([(self.at.layer(), self.state.rules)]).collect()
    }

    /// A result about it.
    pub fn result(&self, status: &str) -> Value {
        let result = json!({ "status": status, "treasury": self.treasury.at.address.to_string() });
        report::merged(result, self.identity.clone())
    }

    /// A checked edit of its rules.
    pub fn edit(&self, settings: Vec<Setting>) -> Result<Edit> {
        let unit = self.cluster.unit(&self.treasury.account);
        let mut edit = Edit::new(Some(self.state.rules), settings, unit);
        edit.check(self.at.layer(), &self.above, self.treasury.now)?;
        edit.check_allowlist(self.state.recipients);
        Ok(edit)
    }

    /// Makes an edit of its rules.
    pub async fn set_rules(&self, ctx: &Context, edit: &Edit) -> Result<()> {
        let set = self.at.set_rules(ctx.wallet()?.address(), edit.settings.clone());
        let submitted = ctx.submit(&[set]).await?;
        let (json, done) = edit.report(self.result("updated"), &format!("Updated {}.", self.name));
        ctx.finish(&submitted, json, &done);
        Ok(())
    }

    /// Pauses, resumes or revokes it.
    pub async fn set_status(&self, ctx: &Context, status: Status) -> Result<()> {
        let (signer, name) = (ctx.wallet()?.address(), &self.name);
        let (instruction, done) = match status {
            Status::Active => (self.at.resume(signer), format!("Resumed {name}.")),
            Status::Revoked => (self.at.revoke(signer), format!("Revoked {name} for good.")),
            _ => (self.at.pause(signer), format!("Paused {name}. Its queued payments wait.")),
        };
        ctx.change(&[instruction], self.result(status.name()), &done).await
    }
}

/// The budget of `agent`, or of the signer, and the cluster that it is on.
pub async fn read_budget(ctx: &Context, agent: Option<Pubkey>) -> Result<(BudgetView, Cluster)> {
    let (treasury, agent) = (ctx.treasury()?, agent.map_or_else(|| ctx.address(), Ok)?);
    let budget = ctx.client()?.budget(treasury, agent);
    let budget = async { budget.await.map_err(|error| not_found(error, "budget", agent)) };
    tokio::try_join!(budget, ctx.cluster())
}

/// Names a missing `layer` by the `key` that the user gave, and not by its account.
pub fn not_found(error: Error, layer: &str, key: Pubkey) -> Failure {
    match error {
        Error::NotFound { what, .. } if what == layer => {
            Failure::failed(&error.code(), format_args!("this treasury has no {what} for {key}"))
        }
        error => error.into(),
    }
}

/// Fails if the program already has an account at `address`, which a sentence calls `name`.
pub async fn check_new(ctx: &Context, address: Pubkey, name: &str) -> Result<()> {
    let client = ctx.client()?;
    match client.rpc().accounts(&[address]).await?.pop().flatten() {
        Some(account) if account.owner == client.program() => {
            let why = format_args!("{name} exists already, at {address}");
            Err(Failure::failed("already_exists", why).hint("change it with `set`"))
        }
        _ => Ok(()),
    }
}
