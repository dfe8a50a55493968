//! The one way by which commands change the chain, so that all honour `--dry-run` and `--unsigned`.

use serde_json::{json, Value};
use spendcap_sdk::{Instruction, Signature};

use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::{output, report};

/// What became of a plan.
#[derive(Clone, Debug)]
pub enum Submitted {
    /// It landed, in these transactions.
    Sent(Vec<Signature>),
    /// It was simulated.
    Simulated(Simulated),
    /// It was built for someone else to sign.
    Unsigned(Vec<Unsigned>),
}

/// A plan whose first transaction passed in simulation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Simulated {
    transactions: usize,
    /// Later ones that failed, which they may only do because the earlier ones have not run.
    unverified: usize,
    compute_units: u64,
}

/// A transaction with no signatures.
#[derive(Clone, Debug)]
pub struct Unsigned {
    base64: String,
    message_base58: String,
    signers: Vec<String>,
}

impl Context {
    /// Sends `plan` in order, in as few transactions as it fits. An empty plan sends nothing.
    pub async fn submit(&self, plan: &[Instruction]) -> Result<Submitted> {
        self.submit_batches(&plan.chunks(4).map(<[_]>::to_vec).collect::<Vec<_>>()).await
    }

    /// Sends each batch as one transaction, in order, and stops at the first that fails.
    pub async fn submit_batches(&self, batches: &[Vec<Instruction>]) -> Result<Submitted> {
        if !self.sends() {
            return Err(Failure::failed("not_built", "not built yet"));
        }
        self.send(batches).await.map(Submitted::Sent)
    }

    async fn send(&self, batches: &[Vec<Instruction>]) -> Result<Vec<Signature>> {
        let (client, wallet) = (self.client()?, self.wallet()?);
        let (progress, mut signatures) = (output::progress("Sending", batches.len()), Vec::new());
        for batch in batches {
            match client.send(batch, wallet).await {
                Ok(landed) => signatures.push(landed.signature),
                Err(error) if signatures.is_empty() => return Err(error.into()),
                Err(error) => {
                    let (done, all) = (signatures.len(), batches.len());
                    return Err(Failure::from(error)
                        .hint(format_args!("{done} of {all} transactions had landed"))
                        .with("signatures", strings(&signatures)));
                }
            }
            progress.inc(1);
        }
        Ok(signatures)
    }

    /// Prints the result of a plan. `result` has the `status`, and `done` the sentence, that hold
    /// once it has landed; where nothing was sent, the output says so in their place.
    pub fn finish(&self, submitted: &Submitted, result: Value, done: &str) {
        let instead = |status: &str| json!({ "status": status, "would_be": result["status"] });
        let (fields, human) = match submitted {
            Submitted::Sent(signatures) => {
                let last = signatures.last().map(Signature::to_string);
                let human = match (&last, signatures.len()) {
                    (None, _) => done.to_owned(),
                    (Some(last), 1) => format!("{done}\nSignature: {last}"),
                    (Some(last), all) => format!("{done}\nLast of {all} signatures: {last}"),
                };
                (json!({ "signature": last, "signatures": strings(signatures) }), human)
            }
            &Submitted::Simulated(Simulated { transactions, unverified, compute_units }) => {
                let fields = json!({
                    "transactions": transactions,
                    "unverified": unverified,
                    "compute_units": compute_units,
                });
                let size = output::count(transactions, "transaction");
                let human =
                    format!("Dry run of {size}: nothing was sent. It would end with:\n{done}");
                (report::merged(instead("simulated"), fields), human)
            }
            Submitted::Unsigned(transactions) => {
                let each = transactions.iter().map(|it| {
                    json!({
                        "base64": it.base64,
                        "message_base58": it.message_base58,
                        "signers": it.signers,
                    })
                });
                let fields = json!({ "transactions": each.collect::<Value>() });
                let size = output::count(transactions.len(), "transaction");
                output::note(format!("Nothing was sent. {size} to sign and send, in order."));
                let lines: Vec<&str> = transactions.iter().map(|it| it.base64.as_str()).collect();
                (report::merged(instead("unsigned"), fields), lines.join("\n"))
            }
        };
        self.emit(&report::merged(result, fields), || human);
    }

    /// [`submit`](Self::submit), then [`finish`](Self::finish).
    pub async fn change(&self, plan: &[Instruction], result: Value, done: &str) -> Result<()> {
        self.finish(&self.submit(plan).await?, result, done);
        Ok(())
    }
}

fn strings(signatures: &[Signature]) -> Vec<String> {
    signatures.iter().map(Signature::to_string).collect()
}
