//! `spendcap limits`.

use spendcap_sdk::program::policy::{EffectiveRule, Listed, Request};
use spendcap_sdk::{BudgetView, Cause, Limits, Operation, Pubkey, Rule};

use super::target::read_budget;
use crate::cluster::{Cluster, Denomination};
use crate::context::Context;
use crate::failure::Result;
use crate::gauge::{self, Gauge};
use crate::input::{self, rule};
use crate::{output, report};

/// The arguments of `limits`.
#[derive(clap::Args)]
pub struct Args {
    /// The agent's address or key file [default: the signer]
    #[arg(value_parser = input::address_or_key_file)]
    agent: Option<Pubkey>,
}

/// Shows what an agent may spend now.
pub async fn run(ctx: &Context, args: Args) -> Result<()> {
    let (budget, cluster) = read_budget(ctx, args.agent).await?;
    ctx.emit(&report::limits(&budget, cluster), || text(&budget, cluster));
    Ok(())
}

/// What is available, and what keeps it from being more.
pub fn summary(budget: &BudgetView, limits: &Limits, unit: &Denomination) -> String {
    let held_by = |rule: Rule, layer: &str, until: Option<u64>| {
        let until = until.map(|at| format!(" until {}", output::when(at, limits.now)));
        format!("the {layer}'s {} binds{}", rule::noun(rule), until.unwrap_or_default())
    };
    let policy = budget.policy();
    let operation = match policy.withholds(Operation::Queue) {
        None => Operation::Queue,
        Some(_) => Operation::Pay,
    };
    let one_more = Request::new(operation, limits.allowance.saturating_add(1), Listed::EVERYWHERE);
    let unpriced =
        budget.treasury.vaults.iter().any(|it| it.asset.is_listed() && it.price.is_err());
    let why = match (policy.decide(&one_more, limits.now), limits.binding()) {
        _ if limits.available < limits.allowance && unpriced => "an asset has no price".to_owned(),
        _ if limits.available < limits.allowance && is_all_of_a_vault(budget) => {
            "the vault holds no more".to_owned()
        }
        (Err(refusal), binding) => match (refusal.cause, binding) {
            (Cause::Rule(rule), Some(cap))
                if rule.is_on_value() && cap.remaining() == limits.allowance =>
            {
                held_by(cap.rule, cap.layer.name(), cap.resets_at)
            }
            (Cause::Rule(rule), _) => held_by(rule, refusal.layer.name(), refusal.retry_at),
            (cause, _) => format!("the {} is {}", refusal.layer.name(), cause.name()),
        },
        (Ok(()), _) => "no cap binds".to_owned(),
    };
    format!("{} available: {why}", unit.show(limits.available))
}

/// Whether the rules would let one payment empty whichever vault it came from.
fn is_all_of_a_vault(budget: &BudgetView) -> bool {
    let mut listed = budget.treasury.vaults.iter().filter(|vault| vault.asset.is_listed());
    listed.all(|vault| budget.available_in(vault) == vault.balance)
}

fn text(budget: &BudgetView, cluster: Cluster) -> String {
    let (limits, treasury) = (budget.limits(), &budget.treasury);
    let unit = cluster.unit(&treasury.account);
    let mut head = format!("{}.", summary(budget, &limits, &unit));
    if limits.instant < limits.available {
        head += &format!("\nUp to {} is paid at once; more is queued.", unit.show(limits.instant));
    }
    let mut parts = vec![head];

    if !limits.caps.is_empty() {
        let rows = limits.caps.iter().map(|cap| Gauge::from(cap).row(&unit, limits.now));
        parts.push(format!("{}\n{}", output::table(&gauge::HEADER, rows), output::LEGEND));
    }
    let rules = limits.rules.iter().filter(|it| matters(it, budget, &limits)).map(|it| {
        let figure = rule::show(it.rule, Some(it.value), &unit);
        vec![rule::flag(it.rule), it.layer.name().to_owned(), figure]
    });
    parts.push(output::table(&["RULE", "LAYER", "SETTING"], rules));
    if treasury.account.currency().is_some() {
        let rows = treasury.vaults.iter().filter(|it| it.asset.is_listed()).map(|vault| {
            let asset = cluster.asset(&vault.token);
            vec![asset.symbol.clone(), asset.decimal(budget.available_in(vault))]
        });
        parts.push(output::table(&["ASSET", "AVAILABLE"], rows));
    }

    let usage = &budget.account.state.usage;
    parts.push(format!(
        "Agent {} has spent {} in {}, with {} pending.",
        budget.at.agent,
        unit.show(usage.total),
        output::count(usage.txs as usize, "request"),
        unit.show(usage.pending),
    ));
    parts.join("\n\n")
}

/// The period and the slippage always have a figure, which often bears on nothing.
fn matters(rule: &EffectiveRule, budget: &BudgetView, limits: &Limits) -> bool {
    let by_period = [Rule::PerPeriod, Rule::PoolPerPeriod, Rule::MaxTxs, Rule::MaxSwaps];
    match rule.rule {
        Rule::Period => by_period.into_iter().any(|rule| limits.cap(rule).is_some()),
        Rule::MaxSlippageBps => budget.policy().withholds(Operation::Swap).is_none(),
        _ => true,
    }
}
