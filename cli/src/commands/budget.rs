//! `spendcap budget`.

use serde_json::{json, Value};
use spendcap_sdk::{BudgetView, Layer, Pubkey, Rule, Status};

use super::edit::{nothing_to_set, Edit};
use super::limits;
use super::rule_flags::BudgetRules;
use super::target::{check_new, read_budget, Target};
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::gauge::{self, Gauge};
use crate::{input, report};

const DEFAULT_DAILY: u64 = 50;

/// What can be done with budgets.
#[derive(clap::Subcommand)]
pub enum Command {
    /// Give an agent's key a budget
    Create(Create),
    /// Change a budget's rules. An agent may tighten its own
    Set(Set),
    /// Stop a budget's spending. An agent may pause its own
    Pause(Which),
    /// Let it go on
    Resume(Which),
    /// Stop it for good
    Revoke(Which),
    /// Close a budget that has no queued payments, and return its rent
    Close(Which),
    /// List the budgets, with their caps
    List(List),
}

/// Names a budget.
#[derive(clap::Args)]
pub struct Which {
    /// The agent's key: an address or a key file
    #[arg(value_parser = input::address_or_key_file)]
    agent: Pubkey,
    /// The key of the manager that it is under. A manager who signs can leave it out
    #[arg(long, value_name = "KEY", value_parser = input::address_or_key_file)]
    manager: Option<Pubkey>,
}

/// The arguments of `budget set`.
#[derive(clap::Args)]
pub struct Set {
    #[command(flatten)]
    which: Which,
    /// Allow it to have no cap on value at any layer
    #[arg(long)]
    unlimited: bool,
    #[command(flatten)]
    rules: BudgetRules,
}

/// The arguments of `budget create`.
#[derive(clap::Args)]
pub struct Create {
    /// For USDC and USD, do not give 50 a day to a budget that has no cap over time
    #[arg(long)]
    no_defaults: bool,
    #[command(flatten)]
    set: Set,
}

/// The arguments of `budget list`.
#[derive(clap::Args)]
pub struct List {
    /// Only those under the manager with this key
    #[arg(long, value_name = "KEY", value_parser = input::address_or_key_file)]
    manager: Option<Pubkey>,
}

impl Command {
    /// Runs it, and prints its result.
    pub async fn run(self, ctx: &Context) -> Result<()> {
        let (which, status) = match self {
            Command::Create(args) => return create(ctx, args).await,
            Command::Set(args) => return set(ctx, args).await,
            Command::Close(which) => return close(ctx, which).await,
            Command::List(args) => return list(ctx, args).await,
            Command::Pause(which) => (which, Status::Paused),
            Command::Resume(which) => (which, Status::Active),
            Command::Revoke(which) => (which, Status::Revoked),
        };
        which.read(ctx).await?.0.set_status(ctx, status).await
    }
}

fn is_under(budget: &BudgetView, manager: Option<Pubkey>) -> bool {
    manager.is_none() || budget.manager.as_ref().map(|it| it.key) == manager
}

impl Which {
    async fn read(&self, ctx: &Context) -> Result<(Target, BudgetView)> {
        let (budget, cluster) = read_budget(ctx, Some(self.agent)).await?;
        if !is_under(&budget, self.manager) {
            let why = "the budget is not under that manager, and moves only by being opened again";
            return Err(Failure::input("wrong_manager", why));
        }
        Ok((Target::budget(&budget, cluster), budget))
    }
}

async fn create(ctx: &Context, Create { no_defaults, set: args }: Create) -> Result<()> {
    let (wallet, Which { agent, manager }) = (ctx.wallet()?, args.which);
    let treasury = Target::treasury(ctx).await?;
    let parent = match manager {
        Some(key) => Target::manager(ctx, key).await?,
        None if wallet.address() == treasury.treasury.account.owner => treasury,
        None => Target::manager(ctx, wallet.address()).await.map_err(|error| {
            match error.json()["code"] == "manager_not_found" {
                true => {
                    Failure::failed("unauthorized", "only the owner or a manager opens budgets")
                }
                false => error,
            }
        })?,
    };

    let (treasury, above) = (&parent.treasury, parent.and_above());
    let unit = parent.cluster.unit(&treasury.account);
    let mut edit = Edit::new(None, args.rules.settings(&unit, treasury.now)?, unit.clone());
    if unit.is_dollars() && !no_defaults && !args.unlimited && !edit.after.caps_spending() {
        edit.default_dollars(Rule::Daily, DEFAULT_DAILY);
    }
    edit.check(Layer::Budget, &above, treasury.now)?;
    edit.check_allowlist(0);
    edit.check_capped(&above, args.unlimited)?;

    let manager = (parent.at.layer() == Layer::Manager).then(|| parent.at.address());
    let budget = treasury.at.budget(agent, manager);
    check_new(ctx, budget.address, &format!("the budget of {agent}")).await?;
    let submitted = ctx.submit(&[budget.create(wallet, &edit.after)]).await?;

    let result = json!({
        "status": "created",
        "treasury": treasury.at.address.to_string(),
        "manager": parent.result("")["manager"],
        "budget": budget.address.to_string(),
        "agent": agent.to_string(),
    });
    let (result, done) = edit.report(result, &format!("Opened a budget for {agent}."));
    ctx.finish(&submitted, result, &done);
    Ok(())
}

async fn set(ctx: &Context, args: Set) -> Result<()> {
    let (target, _) = args.which.read(ctx).await?;
    let unit = target.cluster.unit(&target.treasury.account);
    let settings = args.rules.settings(&unit, target.treasury.now)?;
    if settings.is_empty() {
        return Err(nothing_to_set());
    }
    let mut edit = target.edit(settings)?;
    let was_uncapped = !super::edit::caps_value(&target.state.rules);
    edit.check_capped(&target.above, args.unlimited || was_uncapped)?;
    target.set_rules(ctx, &edit).await
}

async fn close(ctx: &Context, which: Which) -> Result<()> {
    let (target, budget) = which.read(ctx).await?;
    let plan = ctx.client()?.plan_close_budget(&budget, ctx.wallet()?.address()).await?;
    ctx.change(&plan, target.result("closed"), &format!("Closed {}.", target.name)).await
}

async fn list(ctx: &Context, List { manager }: List) -> Result<()> {
    let (treasury, cluster) = ctx.read_treasury().await?;
    let unit = cluster.unit(&treasury.account);
    let mut budgets = ctx.client()?.budgets(treasury.at.address).await?;
    budgets.retain(|budget| is_under(budget, manager));
    budgets.sort_by_cached_key(|budget| budget.at.agent.to_string());

    let json = budgets.iter().map(|budget| report::limits(budget, cluster));
    ctx.emit(&json.collect::<Value>(), || {
        let groups = budgets.iter().map(|budget| {
            let limits = budget.limits();
            let title = format!("{}  {}", budget.at.agent, limits::summary(budget, &limits, &unit));
            (title, limits.caps.iter().map(|cap| Gauge::from(cap).row(&unit, limits.now)).collect())
        });
        gauge::grouped(groups.collect(), "budget", &unit)
    });
    Ok(())
}
