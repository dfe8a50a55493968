//! The one way by which commands change the chain, so that all honour `--dry-run` and `--unsigned`.

use base64::prelude::{Engine, BASE64_STANDARD};
use serde_json::{json, Value};
use solana_client::nonce_utils;
use solana_system_interface::instruction::advance_nonce_account;
use spendcap_sdk::net::{self, Message, SendError, Transaction};
use spendcap_sdk::{Error, Instruction, Pubkey, Signature};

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

impl Unsigned {
    fn of(transaction: &Transaction) -> Result<Unsigned> {
        let bytes = bincode::serialize(transaction).map_err(anyhow::Error::from)?;
        Ok(Unsigned {
            base64: BASE64_STANDARD.encode(bytes),
            message_base58: bs58::encode(transaction.message_data()).into_string(),
            signers: transaction.message.signer_keys().iter().map(ToString::to_string).collect(),
        })
    }
}

impl Context {
    /// Sends `plan` in order, in as few transactions as it fits. An empty plan sends nothing.
    pub async fn submit(&self, plan: &[Instruction]) -> Result<Submitted> {
        self.submit_batches(&net::batches(plan, &self.wallet()?.payer())).await
    }

    /// Sends each batch as one transaction, in order, and stops at the first that fails.
    pub async fn submit_batches(&self, batches: &[Vec<Instruction>]) -> Result<Submitted> {
        match self.options() {
            options if options.dry_run => self.simulate(batches).await.map(Submitted::Simulated),
            options if options.unsigned => self.build(batches).await.map(Submitted::Unsigned),
            _ => self.send(batches).await.map(Submitted::Sent),
        }
    }

    async fn simulate(&self, batches: &[Vec<Instruction>]) -> Result<Simulated> {
        let (client, payer) = (self.client()?, self.wallet()?.payer());
        let mut simulated = Simulated { transactions: batches.len(), ..Simulated::default() };
        let progress = output::progress("Simulating", batches.len());
        for (index, batch) in progress.wrap_iter(batches.iter().enumerate()) {
            match client.sender().simulate(batch, &payer).await {
                Ok(simulation) => simulated.compute_units += simulation.units,
                Err(SendError::Failed { .. }) if index > 0 => simulated.unverified += 1,
                Err(error) => return Err(Error::from_send(error, &client.program()).into()),
            }
        }
        warn_of_unverified(simulated.unverified);
        Ok(simulated)
    }

    async fn build(&self, batches: &[Vec<Instruction>]) -> Result<Vec<Unsigned>> {
        let (client, payer) = (self.client()?, self.wallet()?.payer());
        if let (Some(nonce), [_, ..]) = (self.options().nonce, batches) {
            return Ok(vec![Unsigned::of(&self.build_durable(nonce, batches).await?)?]);
        }
        let (mut built, mut unverified) = (Vec::<Transaction>::new(), 0);
        let progress = output::progress("Building", batches.len());
        for batch in progress.wrap_iter(batches.iter().map(|batch| client.salted(batch))) {
            let transaction = match (client.sender().unsigned(&batch, &payer).await, built.last()) {
                (Ok(transaction), _) => transaction,
                (Err(SendError::Failed { .. }), Some(earlier)) => {
                    unverified += 1;
                    let blockhash = &earlier.message.recent_blockhash;
                    Transaction::new_unsigned(Message::new_with_blockhash(
                        &batch,
                        Some(&payer),
                        blockhash,
                    ))
                }
                (Err(error), _) => return Err(Error::from_send(error, &client.program()).into()),
            };
            built.push(transaction);
        }
        warn_of_unverified(unverified);
        built.iter().map(Unsigned::of).collect()
    }

    /// A transaction that stays valid until the account `nonce` is advanced.
    async fn build_durable(
        &self,
        nonce: Pubkey,
        batches: &[Vec<Instruction>],
    ) -> Result<Transaction> {
        let (client, payer) = (self.client()?, self.wallet()?.payer());
        let invalid = |why: String| Failure::input("invalid_nonce", why);
        let [batch] = batches else {
            return Err(invalid(format!("a nonce serves one transaction, not {}", batches.len())));
        };
        let account = client.rpc().accounts(&[nonce]).await?.pop().flatten().unwrap_or_default();
        let stored = nonce_utils::data_from_account(&account)
            .map_err(|_| invalid(format!("{nonce} is not a nonce account")))?;
        let instructions =
            [&[advance_nonce_account(&nonce, &stored.authority)], &batch[..]].concat();
        let built = client.sender().unsigned(&instructions, &payer).await;
        let mut transaction = built.map_err(|error| Error::from_send(error, &client.program()))?;
        transaction.message.recent_blockhash = stored.blockhash();
        Ok(transaction)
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

fn warn_of_unverified(count: usize) {
    if count > 0 {
        let later = output::count(count, "later transaction");
        output::warn(format!("{later} failed in simulation, where the earlier ones have not run"));
    }
}

fn strings(signatures: &[Signature]) -> Vec<String> {
    signatures.iter().map(Signature::to_string).collect()
}
