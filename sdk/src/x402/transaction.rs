//! The transaction that a facilitator completes and sends.

use base64::prelude::{Engine, BASE64_STANDARD};
use serde::de::DeserializeOwned;
use serde_json::{json, Value};
use solana_client::rpc_response::{Response, RpcBlockhash, RpcSimulateTransactionResult};
use solana_compute_budget_interface::ComputeBudgetInstruction;
use solana_hash::Hash;
use solana_message::{v0, VersionedMessage};

use super::choose::Plan;
use super::FetchError;
use crate::net::{NetError, SendError};
use crate::{Agent, Error, Outcome, Signature};

/// The most that a facilitator allows a program's payment, unless it is set up otherwise.
const MAX_COMPUTE_UNITS: u32 = 400_000;
/// In micro-lamports. The facilitator pays it, and x402's own clients bid the same.
const COMPUTE_UNIT_PRICE: u64 = 1;

/// A payment that lacks only the fee payer's signature.
pub(super) struct Signed {
    pub base64: String,
    /// The agent's signature. The transaction's id will be the fee payer's, which we cannot know.
    pub signature: Signature,
    /// It cannot land before this slot.
    pub slot: u64,
}

impl Agent {
    pub(super) async fn call<T: DeserializeOwned>(
        &self,
        method: &str,
        params: Value,
    ) -> Result<T, NetError> {
        let answer = self.client().rpc().call(method, params).await?;
        serde_json::from_value(answer).map_err(|error| NetError::Malformed(error.to_string()))
    }

    /// Moves the price to the agent's own token account, if the plan goes that way.
    pub(super) async fn fund(&self, plan: &Plan) -> Result<Option<Signature>, FetchError> {
        let Some(funding) = &plan.funding else { return Ok(None) };
        match self.pay(funding).await.map_err(|error| FetchError::of(funding, error))? {
            Outcome::Paid { signature, .. } => Ok(Some(signature)),
            // It is instant only, so it was not queued.
            Outcome::Duplicate | Outcome::Queued { .. } => Err(FetchError::Duplicate),
        }
    }

    /// Simulates the payment unsigned, and then signs it.
    pub(super) async fn sign(&self, plan: &Plan) -> Result<Signed, FetchError> {
        // A blockhash that the server suggests is ignored: ours ties the signature to our cluster.
        let confirmed = json!([{ "commitment": "confirmed" }]);
        let latest: Response<RpcBlockhash> = self.call("getLatestBlockhash", confirmed).await?;
        let blockhash = latest.value.blockhash.parse::<Hash>().map_err(unbuildable)?;

        let trial = message(plan, MAX_COMPUTE_UNITS, blockhash)?;
        let used = self.simulate(&encode(&trial, Signature::default())).await?;
        // The spread keeps equal transfers apart where the seller fixes the memo.
        let limit = used + used / 5 + rand::random_range(1_000..3_000);
        let message = message(plan, limit.min(MAX_COMPUTE_UNITS), blockhash)?;

        let agent = self.wallet().signer(&self.wallet().address());
        let agent = agent.ok_or_else(|| unbuildable("the wallet has no signer"))?;
        let signature = agent.try_sign_message(&message).map_err(unbuildable)?;
        Ok(Signed { base64: encode(&message, signature), signature, slot: latest.context.slot })
    }

    /// The compute units that `transaction` takes.
    async fn simulate(&self, transaction: &str) -> Result<u32, FetchError> {
        let config = json!({
            "encoding": "base64",
            "commitment": "confirmed",
            "replaceRecentBlockhash": true,
        });
        let result: Response<RpcSimulateTransactionResult> =
            self.call("simulateTransaction", json!([transaction, config])).await?;
        let RpcSimulateTransactionResult { err, logs, units_consumed, .. } = result.value;
        if let Some(error) = err {
            let (error, logs) = (error.into(), logs.unwrap_or_default());
            let failed = SendError::Failed { error, logs, signature: None };
            return Err(Error::from_send(failed, &self.client().program()).into());
        }
        let used = units_consumed.and_then(|units| u32::try_from(units).ok());
        Ok(used.map_or(MAX_COMPUTE_UNITS, |used| used.min(MAX_COMPUTE_UNITS)))
    }
}

/// The layout that facilitators expect: compute limit, compute price, transfer, memo.
fn message(plan: &Plan, compute_units: u32, blockhash: Hash) -> Result<Vec<u8>, FetchError> {
    let mut instructions = vec![
        ComputeBudgetInstruction::set_compute_unit_limit(compute_units),
        ComputeBudgetInstruction::set_compute_unit_price(COMPUTE_UNIT_PRICE),
    ];
    let fee_payer = plan.quote.fee_payer;
    instructions.extend_from_slice(&plan.instructions);
    let message = v0::Message::try_compile(&fee_payer, &instructions, &[], blockhash);
    Ok(VersionedMessage::V0(message.map_err(unbuildable)?).serialize())
}

/// Two signatures, the fee payer's left blank, and then the message.
fn encode(message: &[u8], agent: Signature) -> String {
    BASE64_STANDARD.encode([&[2][..], &[0; 64], agent.as_ref(), message].concat())
}

fn unbuildable(error: impl std::fmt::Display) -> FetchError {
    FetchError::Unpayable(format!("the payment cannot be built: {error}"))
}
