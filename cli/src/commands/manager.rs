//! `spendcap manager`.

use serde_json::{json, Value};
use spendcap_sdk::program::state::Manager;
use spendcap_sdk::{Layer, Pubkey, Status};

use super::edit::{nothing_to_set, Edit};
use super::rule_flags::ManagerRules;
use super::target::{check_new, Target};
use crate::context::Context;
use crate::failure::Result;
use crate::gauge::{self, Gauge};
use crate::{input, output, report};

/// What can be done with managers.
#[derive(clap::Subcommand)]
pub enum Command {
    /// Let a key open and run budgets, within at least one pool
    Create(WithRules),
    /// Change a manager's rules and pools
    Set(WithRules),
    /// Stop all spending under a manager
    Pause(Which),
    /// Let it go on
    Resume(Which),
    /// Stop it for good
    Revoke(Which),
    /// Close a manager that has no budgets, and return its rent
    Close(Which),
    /// List the managers, with their pools
    List,
}

/// Names a manager.
#[derive(clap::Args)]
pub struct Which {
    /// The key that the manager signs with: an address or a key file
    #[arg(value_parser = input::address_or_key_file)]
    key: Pubkey,
}

/// Names a manager, and rules for it.
#[derive(clap::Args)]
pub struct WithRules {
    #[command(flatten)]
    which: Which,
    #[command(flatten)]
    rules: ManagerRules,
}

impl Command {
    /// Runs it, and prints its result.
    pub async fn run(self, ctx: &Context) -> Result<()> {
        let (which, status) = match self {
            Command::Create(args) => return create(ctx, args).await,
            Command::Set(args) => return set(ctx, args).await,
            Command::Close(which) => return close(ctx, which.key).await,
            Command::List => return list(ctx).await,
            Command::Pause(which) => (which, Status::Paused),
            Command::Resume(which) => (which, Status::Active),
            Command::Revoke(which) => (which, Status::Revoked),
        };
        Target::manager(ctx, which.key).await?.set_status(ctx, status).await
    }
}

async fn create(ctx: &Context, WithRules { which: Which { key }, rules }: WithRules) -> Result<()> {
    let parent = Target::treasury(ctx).await?;
    let (treasury, unit) = (&parent.treasury, parent.cluster.unit(&parent.treasury.account));
    let mut edit = Edit::new(None, rules.settings(&unit, treasury.now)?, unit);
    edit.check(Layer::Manager, &parent.and_above(), treasury.now)?;
    edit.check_allowlist(0);
    let account = treasury.at.manager(&key).address();
    check_new(ctx, account, &format!("manager {key}")).await?;

    let submitted =
        ctx.submit(&[treasury.at.create_manager(ctx.wallet()?, key, &edit.after)]).await?;
    let fields = json!({ "manager": key.to_string(), "account": account.to_string() });
    let result = report::merged(parent.result("created"), fields);
    let (result, done) = edit.report(result, &format!("Made {key} a manager."));
    ctx.finish(&submitted, result, &done);
    Ok(())
}

async fn set(ctx: &Context, WithRules { which, rules }: WithRules) -> Result<()> {
    let target = Target::manager(ctx, which.key).await?;
    let unit = target.cluster.unit(&target.treasury.account);
    let settings = rules.settings(&unit, target.treasury.now)?;
    if settings.is_empty() {
        return Err(nothing_to_set());
    }
    target.set_rules(ctx, &target.edit(settings)?).await
}

async fn close(ctx: &Context, key: Pubkey) -> Result<()> {
    let (target, owner) = (Target::manager(ctx, key).await?, ctx.wallet()?.address());
    let plan = ctx.client()?.plan_close_manager(ctx.treasury()?, key, owner).await?;
    ctx.change(&plan, target.result("closed"), &format!("Closed {}.", target.name)).await
}

async fn list(ctx: &Context) -> Result<()> {
    let (treasury, cluster) = ctx.read_treasury().await?;
    let (unit, now) = (cluster.unit(&treasury.account), treasury.now);
    let managers = ctx.client()?.managers(treasury.at.address).await?;
    let pools =
        |it: &Manager| Gauge::pools(Layer::Manager, &it.state, &treasury.account.period(), now);

    let json = managers.iter().map(|(account, manager)| {
        json!({
            "status": manager.state.status().name(),
            "manager": manager.key.to_string(),
            "account": account.to_string(),
            "budgets": manager.budgets,
            "unit": unit.symbol,
            "pending": unit.decimal(manager.state.usage.pending),
            "pools": Gauge::json(pools(manager), &unit),
            "rules": report::rules(&manager.state.rules, &unit),
        })
    });
    ctx.emit(&json.collect::<Value>(), || {
        let groups = managers.iter().map(|(_, manager)| {
            let (status, budgets) = (manager.state.status().name(), manager.budgets as usize);
            let title = format!("{}  {status}, {}", manager.key, output::count(budgets, "budget"));
            (title, pools(manager).iter().map(|pool| pool.row(&unit, now)).collect())
        });
        gauge::grouped(groups.collect(), "manager", &unit)
    });
    Ok(())
}
