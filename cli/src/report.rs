//! The JSON of limits, payments and refusals, which the command line and the MCP server share.

use serde_json::{json, Value};
use spendcap_sdk::program::policy::Window;
use spendcap_sdk::{
    BudgetView, Cause, NextStep, Operation, Outcome, Pay, PaymentView, Refusal, Rule, Rules, Token,
};

use crate::cluster::{Cluster, Denomination};
use crate::gauge::Gauge;
use crate::input::rule;
use crate::output::{self, time};

/// `object` with the fields of `more` after its own.
pub fn merged(mut object: Value, more: Value) -> Value {
    if let (Some(object), Value::Object(more)) = (object.as_object_mut(), more) {
        object.extend(more);
    }
    object
}

/// A refusal, in a treasury that counts in `unit`.
pub fn refusal(refusal: &Refusal, unit: &Denomination) -> Value {
    let figure = |figure: Option<u64>| match refusal.cause {
        Cause::Rule(rule) => figure.map(|figure| rule::json(rule, figure, unit)),
        _ => None,
    };
    json!({
        "status": "refused",
        "rule": refusal.cause.name(),
        "layer": refusal.layer.name(),
        "limit": figure(refusal.limit),
        "spent": figure(refusal.spent),
        "pending": figure(refusal.pending),
        "remaining": figure(refusal.remaining),
        "retry_at": refusal.retry_at.map(time),
        "unit": unit.symbol,
        "message": output::refusal(refusal, unit),
    })
}

/// The rules that one layer sets: every rule by name, null where it is unset.
pub fn rules(rules: &Rules, unit: &Denomination) -> Value {
    let figure = |rule: Rule| rules.get(rule).map(|figure| rule::json(rule, figure, unit));
    Rule::all().map(|rule| (rule.name(), figure(rule))).collect()
}

/// What an agent may spend now, and why no more.
pub fn limits(budget: &BudgetView, cluster: Cluster) -> Value {
    let (treasury, limits) = (&budget.treasury, budget.limits());
    let unit = cluster.unit(&treasury.account);
    let rules = limits.rules.iter().map(|it| {
        let value = rule::json(it.rule, it.value, &unit);
        (it.rule.name(), json!({ "value": value, "layer": it.layer.name() }))
    });
    let totals = Window::ALL.iter().zip(limits.spent);
    let totals = totals.map(|(window, spent)| (window.cap().name(), unit.decimal(spent)));
    let assets = treasury.vaults.iter().filter(|it| it.asset.is_listed()).map(|vault| {
        let asset = cluster.asset(&vault.token);
        json!({
            "token": asset.symbol,
            "mint": vault.token.mint.to_string(),
            "available": asset.decimal(budget.available_in(vault)),
            "balance": asset.decimal(vault.balance),
            "price_fault": vault.price.err().map(|fault| fault.name()),
        })
    });
    let granted = budget.policy().operations();
    json!({
        "status": limits.status.name(),
        "treasury": treasury.at.address.to_string(),
        "manager": budget.manager.as_ref().map(|it| it.key.to_string()),
        "budget": budget.at.address.to_string(),
        "agent": budget.at.agent.to_string(),
        "unit": unit.symbol,
        "available": unit.decimal(limits.available),
        "allowance": unit.decimal(limits.allowance),
        "instant": unit.decimal(limits.instant),
        "pending": unit.decimal(limits.pending),
        "binding": limits.binding().map(|it| it.rule.name()),
        "caps": Gauge::json(limits.caps.iter().map(Gauge::from), &unit),
        "rules": rules.collect::<Value>(),
        "operations": {
            "granted": rule::operation_names(granted),
            "not_granted": rule::operation_names(Operation::ALL_BITS & !granted),
        },
        "counts": {
            "txs": limits.txs,
            "swaps": budget.account.state.usage.swaps,
            "period_txs": limits.period_txs,
            "period_swaps": limits.period_swaps,
            "open_payments": budget.account.open_payments,
        },
        "totals": totals.collect::<Value>(),
        "assets": assets.collect::<Value>(),
        "now": time(limits.now),
    })
}

/// What became of `pay`, which was in `token`.
pub fn outcome(outcome: &Outcome, pay: &Pay, token: &Token, cluster: Cluster) -> Value {
    let asset = cluster.asset(token);
    let result = match *outcome {
        Outcome::Paid { signature, received, .. } => json!({
            "status": "paid",
            "signature": signature.to_string(),
            "received": asset.decimal(received),
        }),
        Outcome::Queued { signature, payment, execute_after, needs_approval, received, .. } => {
            json!({
                "status": "queued",
                "signature": signature.to_string(),
                "payment": payment.to_string(),
                "execute_after": time(execute_after),
                "needs_approval": needs_approval,
                "received": asset.decimal(received),
            })
        }
        _ => json!({ "status": "duplicate", "signature": null }),
    };
    merged(result, request(pay, token, cluster))
}

/// What `pay` asks for.
pub fn request(pay: &Pay, token: &Token, cluster: Cluster) -> Value {
    let asset = cluster.asset(token);
    json!({
        "recipient": pay.recipient.to_string(),
        "amount": asset.decimal(pay.amount),
        "token": asset.symbol,
        "mint": token.mint.to_string(),
    })
}

/// A queued payment that has not settled.
pub fn payment(payment: &PaymentView, cluster: Cluster) -> Value {
    let (account, treasury) = (&payment.account, &payment.budget.treasury);
    let (asset, unit) = (cluster.asset(&payment.token), cluster.unit(&treasury.account));
    let (next, reason) = match payment.next_step() {
        NextStep::Abort(reason) => ("abort", Some(reason.name())),
        NextStep::Wait(wait) => ("wait", Some(wait.name())),
        _ => ("execute", None),
    };
    let text = |text: &str| Some(text.to_owned()).filter(|it| !it.is_empty());
    json!({
        "status": "pending",
        "payment": payment.address.to_string(),
        "agent": payment.budget.at.agent.to_string(),
        "budget": account.budget.to_string(),
        "recipient": account.recipient.to_string(),
        "amount": asset.decimal(account.amount),
        "token": asset.symbol,
        "mint": account.mint.to_string(),
        "value": unit.decimal(account.value),
        "unit": unit.symbol,
        "queued_at": time(account.queued_at),
        "execute_after": time(account.execute_after),
        "needs_approval": payment.awaits_approval(),
        "approved": account.is_approved(&treasury.account),
        "next": next,
        "reason": reason,
        "tip": Denomination::sol().decimal(account.tip),
        "note": text(account.note()),
        "reference": text(account.reference()),
    })
}
