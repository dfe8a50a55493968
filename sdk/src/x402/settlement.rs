//! Finding a payment on the chain, whatever the server says of it.

use std::time::Duration;

use serde_json::{json, Value};
use solana_client::rpc_response::RpcConfirmedTransactionStatusWithSignature as Listed;

use super::transaction::Signed;
use super::Settlement;
use crate::{Agent, Signature};

/// How often to look for a transaction that the server names: our node may be behind its node.
const LOOKS: usize = 10;
const BETWEEN_LOOKS: Duration = Duration::from_millis(400);
/// A failing node must not keep a paid response from its reader.
const PATIENCE: Duration = Duration::from_secs(20);
/// How many of the agent's latest transactions to search.
const RECENT: usize = 20;

impl Agent {
    /// Looks for a transaction that bears our signature: the server's `receipt`, or a recent one.
    pub(super) async fn settlement(
        &self,
        signed: &Signed,
        receipt: Option<Signature>,
    ) -> Settlement {
        let search = async {
            if let Some(receipt) = receipt {
                for _ in 0..LOOKS {
                    match self.inspect(receipt, signed).await {
                        Some(Settlement::Unknown) => break,
                        Some(found) => return found,
                        None => tokio::time::sleep(BETWEEN_LOOKS).await,
                    }
                }
            }
            for id in self.recent(signed.slot).await {
                match self.inspect(id, signed).await {
                    None | Some(Settlement::Unknown) => {}
                    Some(found) => return found,
                }
            }
            Settlement::Unknown
        };
        tokio::time::timeout(PATIENCE, search).await.unwrap_or(Settlement::Unknown)
    }

    /// What the transaction `id` says of our payment; none if it cannot be read yet.
    async fn inspect(&self, id: Signature, signed: &Signed) -> Option<Settlement> {
        let config = json!({
            "encoding": "json",
            "commitment": "confirmed",
            "maxSupportedTransactionVersion": 0,
        });
        let found: Value =
            self.call("getTransaction", json!([id.to_string(), config])).await.ok()?;
        let signatures = found["transaction"]["signatures"].as_array()?;
        Some(match found["meta"].get("err")? {
            _ if !signatures.contains(&json!(signed.signature.to_string())) => Settlement::Unknown,
            Value::Null => Settlement::Settled(id),
            _ => Settlement::Failed(id),
        })
    }

    /// The latest transactions that name the agent, from `slot` on.
    async fn recent(&self, slot: u64) -> Vec<Signature> {
        let agent = self.wallet().address().to_string();
        let params = json!([agent, { "commitment": "confirmed", "limit": RECENT }]);
        let listed = self.call::<Vec<Listed>>("getSignaturesForAddress", params).await;
        let since = listed.into_iter().flatten().filter(|it| it.slot >= slot);
        since.filter_map(|it| it.signature.parse().ok()).collect()
    }
}
