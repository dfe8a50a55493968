//! What the model is told. Redaction lists the fields to keep, so a new field starts out hidden.

use rmcp::model::CallToolResult;
use serde_json::{json, Value};

use crate::failure::{Exit, Failure, Result};
use crate::report;

/// What the model itself asked for, and how far that has got.
const PAYMENT_FIELDS: [&str; 17] = [
    "status",
    "kind",
    "time",
    "signature",
    "payment",
    "recipient",
    "amount",
    "received",
    "token",
    "mint",
    "output_mint",
    "note",
    "reference",
    "queued_at",
    "execute_after",
    "needs_approval",
    "approved",
];

/// Failures that may be gone at the next try.
const PASSING: [&str; 4] = ["rpc_unavailable", "rpc_error", "rpc_malformed", "transaction_expired"];

/// Turns what a tool found into its result.
pub struct Replies {
    /// Whether to leave out the budget's figures and the names of its rules.
    pub redact: bool,
}

impl Replies {
    /// The result of a tool whose successes `redacted` can strip.
    pub fn reply(&self, result: Result<Value>, redacted: fn(&Value) -> Value) -> CallToolResult {
        match result {
            Ok(value) if self.redact => CallToolResult::structured(redacted(&value)),
            Ok(value) => CallToolResult::structured(value),
            Err(failure) => {
                let told =
                    if self.redact { redact_failure(&failure) } else { failure.json().clone() };
                CallToolResult::structured_error(report::merged(told, guidance(&failure)))
            }
        }
    }
}

/// Whether to retry: `now`, `later` (at `retry_at`) or `no`.
fn guidance(failure: &Failure) -> Value {
    let (code, retry_at) = (&failure.json()["code"], &failure.json()["retry_at"]);
    let (retry, advice) = match failure.exit() {
        Exit::Refused if !retry_at.is_null() => {
            ("later", "Nothing moved. Send the same request again at `retry_at`, and not before.")
        }
        Exit::Refused => (
            "no",
            "Nothing moved, and waiting will not help. Do not split or reroute the payment: tell \
             the user, who can ask the budget's owner.",
        ),
        Exit::Unknown => (
            "now",
            "It may have gone through. Send exactly the same request again, with the same \
             `idempotency_key` if it had one. A new key could pay twice.",
        ),
        Exit::BadInput => ("no", "Nothing moved. Correct the arguments first."),
        Exit::Failed if PASSING.iter().any(|passing| code == passing) => (
            "now",
            "Nothing moved. Send the same request again; if it keeps failing, tell the user.",
        ),
        Exit::Failed => ("no", "Nothing moved. Tell the user."),
    };
    json!({ "retry": retry, "retry_at": retry_at, "advice": advice })
}

fn only(value: &Value, fields: &[&str]) -> Value {
    fields.iter().filter_map(|field| Some((*field, value.get(field)?.clone()))).collect()
}

/// Messages and logs can name a rule or a balance, except where the fault is in the arguments.
fn redact_failure(failure: &Failure) -> Value {
    match failure.exit() {
        Exit::Refused => only(failure.json(), &["status"]),
        Exit::BadInput => only(failure.json(), &["status", "code", "message"]),
        Exit::Failed | Exit::Unknown => only(failure.json(), &["status", "code", "signature"]),
    }
}

/// Whether the budget can pay, and in what.
pub fn redact_limits(limits: &Value) -> Value {
    let assets = limits["assets"].as_array().into_iter().flatten();
    let assets: Value = assets.map(|asset| only(asset, &["token", "mint"])).collect();
    report::merged(only(limits, &["can_pay", "agent", "now"]), json!({ "assets": assets }))
}

/// A payment or an entry of the history.
pub fn redact_payment(payment: &Value) -> Value {
    only(payment, &PAYMENT_FIELDS)
}

/// An object of lists of payments or entries.
pub fn redact_list(lists: &Value) -> Value {
    let redacted = |list: &Value| -> Value {
        list.as_array().into_iter().flatten().map(redact_payment).collect()
    };
    lists.as_object().into_iter().flatten().map(|(name, list)| (name, redacted(list))).collect()
}
