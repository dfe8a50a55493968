//! The life of one signed transaction, from its first copy to proof of what became of it.

use std::convert::Infallible;
use std::sync::atomic::Ordering;
use std::time::Duration;

use base64::prelude::{Engine, BASE64_STANDARD};
use serde::Deserialize;
use serde_json::{json, Value};
use tokio::time::{sleep, timeout, Instant};

use super::recent::Blockhash;
use super::statuses::{look_up, Status, Statuses};
use super::transport::GaveUp;
use super::{CommitmentConfig, Landed, NetError, Rpc, SendError, SendOptions, Transaction};
use crate::Signature;

/// The gap between looks at the status grows with the wait, between these.
const SHORTEST_GAP: Duration = Duration::from_millis(25);
const LONGEST_GAP: Duration = Duration::from_millis(500);
/// The blocks for which a blockhash lasts. It only says when expiry is worth checking.
const BLOCKHASH_BLOCKS: u64 = 150;
/// A validator still takes a blockhash in the block after its last valid height.
const EXPIRY_MARGIN: u64 = 2;
/// The slots for which a node that keeps no history still remembers a signature.
const STATUS_CACHE_SLOTS: u64 = 300;

/// A transaction on the wire.
pub(super) fn encode(transaction: &Transaction) -> Result<String, SendError> {
    Ok(BASE64_STANDARD.encode(bincode::serialize(transaction).map_err(|_| SendError::TooLarge)?))
}

pub(super) struct Broadcast<'a> {
    pub rpc: &'a Rpc,
    pub options: &'a SendOptions,
    pub statuses: &'a Statuses,
    pub signature: Signature,
    pub encoded: String,
    pub blockhash: Blockhash,
}

impl Broadcast<'_> {
    /// Sends it until its fate is known. [`SendError::Expired`] allows signing again.
    pub async fn run(&self) -> Result<Landed, SendError> {
        let signature = self.signature;
        let fate = async {
            self.submit().await?;
            tokio::select! {
                status = self.outcome() => status.ok_or(SendError::Expired),
                never = self.repeat() => match never {},
            }
        };
        let status = timeout(self.options.timeout, fate)
            .await
            .or(Err(SendError::Unknown { signature }))??;
        self.rpc.transport.floor.fetch_max(status.slot, Ordering::Relaxed);
        match status.err {
            None => Ok(Landed { signature, slot: status.slot }),
            Some(error) => Err(SendError::reported(&error, &self.logs().await, Some(signature))),
        }
    }

    /// Sends the first copy. It fails only if no copy can be on its way to a leader.
    async fn submit(&self) -> Result<(), SendError> {
        let commitment = self.rpc.commitment().commitment;
        let config = json!({ "encoding": "base64", "preflightCommitment": commitment });
        let sent =
            self.rpc.transport.call::<Value>("sendTransaction", json!([self.encoded, config]));
        // A refusal of a later try proves nothing: an earlier one may be why it is refused.
        let Err(GaveUp { error, may_have_acted: false }) = sent.await else { return Ok(()) };
        let NetError::Rejected { code: -32002, message, data } = &error else {
            return Err(error.into());
        };
        match &data["err"] {
            Value::Null if message.contains("already been processed") => Ok(()),
            Value::Null if message.contains("Blockhash not found") => Err(SendError::Expired),
            Value::Null => Err(error.into()),
            error if error == "AlreadyProcessed" => Ok(()),
            error if error == "BlockhashNotFound" => Err(SendError::Expired),
            error => Err(SendError::reported(error, &data["logs"], None)),
        }
    }

    /// Sends the same bytes to each node in turn. Without preflight, even a transaction that has
    /// come to fail gets into a block, which is the quickest proof that it cannot succeed.
    async fn repeat(&self) -> Infallible {
        let params = json!([self.encoded, { "encoding": "base64", "skipPreflight": true }]);
        let mut turn: usize = 0;
        loop {
            sleep(self.options.resend_every).await;
            turn += 1;
            self.rpc.transport.try_once(turn, "sendTransaction", params.clone()).await;
        }
    }

    /// Its final status, or none once it is proved never to have one.
    async fn outcome(&self) -> Option<Status> {
        let watch = self.statuses.watch(self.signature);
        let (started, commitment) = (Instant::now(), self.rpc.commitment().commitment);
        let mut checked = started;
        loop {
            sleep((started.elapsed() / 2).clamp(SHORTEST_GAP, LONGEST_GAP)).await;
            let (mut status, slot) = watch.next(self.rpc).await;
            let old = slot > self.blockhash.slot.saturating_add(BLOCKHASH_BLOCKS);
            if status.is_none() && old && checked.elapsed() >= self.options.resend_every {
                checked = Instant::now();
                match self.last_word().await {
                    Some(None) => return None,
                    Some(found) => status = found,
                    None => {}
                }
            }
            if let Some(status) = status.filter(|it| it.is_decided(commitment)) {
                return Some(status);
            }
        }
    }

    /// Its status, or its lack of one, on a node that is past the blockhash's last valid height.
    /// None if no such node answered.
    async fn last_word(&self) -> Option<Option<Status>> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Tip {
            absolute_slot: u64,
            block_height: u64,
        }
        // One call gives a height with its slot. The status may come from another node, behind the
        // same URL even, and that node's slot is all that it tells of itself.
        let finalized = json!([CommitmentConfig::finalized()]);
        let tip: Tip = self.rpc.typed("getEpochInfo", finalized).await.ok()?;
        if tip.block_height <= self.blockhash.last_valid_height.saturating_add(EXPIRY_MARGIN) {
            return None;
        }
        let (mut found, remembers_until) = match look_up(self.rpc, &[self.signature], true).await {
            Err(NetError::Disabled { .. }) => (
                look_up(self.rpc, &[self.signature], false).await.ok()?,
                self.blockhash.slot.saturating_add(STATUS_CACHE_SLOTS),
            ),
            found => (found.ok()?, u64::MAX),
        };
        let status = found.value.pop()?;
        let would_know = (tip.absolute_slot..remembers_until).contains(&found.context.slot);
        (status.is_some() || would_know).then_some(status)
    }

    /// The logs of its failure on-chain, if a node has them.
    async fn logs(&self) -> Value {
        let config = json!({ "commitment": "confirmed", "maxSupportedTransactionVersion": 0 });
        let found = self.rpc.call("getTransaction", json!([self.signature.to_string(), config]));
        found.await.unwrap_or_default()["meta"]["logMessages"].clone()
    }
}
