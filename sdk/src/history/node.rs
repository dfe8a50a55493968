//! Listing an address's transactions and fetching them, from nodes that may lag or forget.

use std::time::Duration;

use backon::{BackoffBuilder, ExponentialBuilder};
use futures::stream::{self, BoxStream, StreamExt};
use serde::de::DeserializeOwned;
use serde::Deserialize;
use serde_json::{json, Value};

use super::record::Record;
use super::transaction::{Reply, Transaction};
use super::Cursor;
use crate::net::NetError;
use crate::{Client, Error, Pubkey, Result, Signature};

/// The most signatures that a node lists at once.
const PAGE: usize = 1_000;
/// The first page after a cursor, where little is new as a rule.
const SHORT_PAGE: usize = 25;
/// Transactions being fetched at any one time.
const IN_FLIGHT: usize = 8;

fn incomplete(why: String) -> Error {
    NetError::Unavailable(format!("the history would be incomplete: {why}")).into()
}

/// One transaction in an address's list.
#[derive(Clone, Copy)]
pub(super) struct Listed {
    pub signature: Signature,
    pub slot: u64,
    pub block_time: Option<u64>,
    pub failed: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Row {
    signature: String,
    slot: u64,
    err: Option<Value>,
    block_time: Option<u64>,
    confirmation_status: Option<String>,
}

#[derive(Clone, Copy)]
pub(super) struct Node<'a>(pub &'a Client);

impl<'a> Node<'a> {
    async fn call<T: DeserializeOwned>(self, method: &'static str, params: Value) -> Result<T> {
        let result = self.0.rpc().call(method, params).await?;
        let malformed = |error| NetError::Malformed(format!("{method}: {error}"));
        Ok(serde_json::from_value(result).map_err(malformed)?)
    }

    /// Nodes keep no history at `processed`.
    fn commitment(self) -> &'static str {
        match self.0.rpc().commitment().is_finalized() {
            true => "finalized",
            false => "confirmed",
        }
    }

    /// Makes every later read through this client come from `slot` or after.
    pub async fn catch_up(self, slot: u64) -> Result<()> {
        let rpc = self.0.rpc();
        if rpc.slot() < slot {
            // A listing does not say which slot it is from. This answer does, and `Rpc` keeps it.
            let config =
                json!({ "commitment": rpc.commitment().commitment, "minContextSlot": slot });
            rpc.call("getLatestBlockhash", json!([config])).await?;
        }
        Ok(())
    }

    /// A transaction that was listed. One node may list what the next has yet to store.
    async fn transaction(self, signature: Signature) -> Result<Transaction> {
        let config = json!({
            "encoding": "json",
            "commitment": self.commitment(),
            "maxSupportedTransactionVersion": 1,
        });
        let pauses = ExponentialBuilder::new().with_min_delay(Duration::from_millis(100));
        let mut pauses = pauses.with_max_times(6).build();
        loop {
            let params = json!([signature.to_string(), config]);
            if let Some(reply) = self.call::<Option<Reply>>("getTransaction", params).await? {
                let garbled = || incomplete(format!("the node's copy of {signature} is garbled"));
                return Transaction::new(reply).ok_or_else(garbled);
            }
            let missing = || incomplete(format!("the node lists {signature} but does not have it"));
            tokio::time::sleep(pauses.next().ok_or_else(missing)?).await;
        }
    }

    pub async fn record(self, listed: Listed) -> Result<Record> {
        Ok(Record::new(&self.0.program(), &listed, &self.transaction(listed.signature).await?))
    }

    /// The record of each, in the order given.
    pub fn records(self, listed: Vec<Listed>) -> BoxStream<'a, Result<Record>> {
        stream::iter(listed).map(move |it| self.record(it)).buffered(IN_FLIGHT).boxed()
    }

    /// How many of `page`, which is newest first, are from `time` on.
    ///
    /// It goes by the transactions' own times, which entries show. Surfpool lists estimates.
    async fn count_from(self, page: &[Listed], time: u64) -> Result<usize> {
        let (mut low, mut high) = (0, page.len());
        // Most pages lie wholly on one side, so try both ends before halving.
        let mut ends = [page.len().saturating_sub(1), 0].into_iter();
        while low < high {
            let probe = ends.next().unwrap_or((low + high) / 2);
            let Listed { signature, block_time, .. } = page[probe];
            let untimed = || incomplete(format!("the node has no time for {signature}"));
            let at = self.transaction(signature).await?.time.or(block_time).ok_or_else(untimed)?;
            if at >= time {
                low = probe + 1;
            } else {
                high = probe;
            }
        }
        Ok(low)
    }
}

/// The transactions that name an address, newest first, a page at a time.
pub(super) struct Pages<'a> {
    node: Node<'a>,
    address: Pubkey,
    size: usize,
    before: Option<Signature>,
    /// A node behind this slot would not know `before`, and would answer that nothing is left.
    least_slot: Option<u64>,
    /// The oldest slot that is short of the commitment, so that its order may still change.
    open_slot: Option<u64>,
    cursor: Option<Cursor>,
    since: Option<u64>,
    until: Option<u64>,
    done: bool,
}

impl<'a> Pages<'a> {
    pub fn new(node: Node<'a>, address: Pubkey) -> Self {
        Pages {
            node,
            address,
            size: PAGE,
            before: None,
            least_slot: None,
            open_slot: None,
            cursor: None,
            since: None,
            until: None,
            done: false,
        }
    }

    /// Starts just before this transaction.
    pub fn before(self, slot: u64, signature: Signature) -> Self {
        Pages { before: Some(signature), least_slot: Some(slot), ..self }
    }

    /// Ends at `cursor`.
    ///
    /// The node's own `until` is not used: it would hide whether the cursor was reached.
    pub fn back_to(self, cursor: Option<Cursor>) -> Self {
        let Some(Cursor { slot, .. }) = cursor else { return self };
        Pages { cursor, size: SHORT_PAGE, least_slot: self.least_slot.max(Some(slot)), ..self }
    }

    pub fn between(self, since: Option<u64>, until: Option<u64>) -> Self {
        Pages { since, until, ..self }
    }

    /// The next page, which may be empty; none after the last.
    pub async fn next(&mut self) -> Result<Option<Vec<Listed>>> {
        if self.done {
            return Ok(None);
        }
        let mut page = self.list().await?;
        if let Some(cursor) = self.cursor {
            // An older slot ends it too, in case the cursor's transaction was on a fork.
            let reached = |it: &Listed| it.signature == cursor.signature || it.slot < cursor.slot;
            match page.iter().position(reached) {
                Some(place) => {
                    let partly_read = cursor.index.is_some() && page[place].slot >= cursor.slot;
                    page.truncate(place + usize::from(partly_read));
                    self.done = true;
                }
                None if self.done => {
                    let why =
                        format!("the node's history does not reach back to {}", cursor.signature);
                    return Err(incomplete(why));
                }
                None => {}
            }
        }
        if let Some(until) = self.until {
            page.drain(..self.node.count_from(&page, until).await?);
            self.until = self.until.filter(|_| page.is_empty());
        }
        if let Some(since) = self.since {
            let count = self.node.count_from(&page, since).await?;
            self.done |= count < page.len();
            page.truncate(count);
        }
        Ok(Some(page))
    }

    async fn list(&mut self) -> Result<Vec<Listed>> {
        let commitment = self.node.commitment();
        let mut config = json!({ "limit": self.size, "commitment": commitment });
        if let Some(before) = self.before {
            config["before"] = before.to_string().into();
        }
        if let Some(slot) = self.least_slot {
            config["minContextSlot"] = slot.into();
        }
        let params = json!([self.address.to_string(), config]);
        let rows: Vec<Row> = self.node.call("getSignaturesForAddress", params).await?;
        // A short page proves nothing: a provider may cap pages below what was asked for.
        (self.done, self.size) = (rows.is_empty(), PAGE);

        let mut page = Vec::with_capacity(rows.len());
        let asked_before = self.before;
        for Row { signature, slot, err, block_time, confirmation_status } in rows {
            let garbled = |_| incomplete("the node lists a signature that is garbled".to_owned());
            let signature: Signature = signature.parse().map_err(garbled)?;
            if Some(signature) == asked_before {
                return Err(incomplete("the node repeats a page of signatures".to_owned()));
            }
            self.before = Some(signature);
            // Surfpool lists what is only processed, whatever was asked for.
            if confirmation_status.is_some_and(|it| it != commitment && it != "finalized") {
                self.open_slot = Some(slot);
            } else if self.open_slot.is_none_or(|open| slot < open) {
                self.least_slot = self.least_slot.max(Some(slot));
                page.push(Listed { signature, slot, block_time, failed: err.is_some() });
            }
        }
        Ok(page)
    }
}

impl From<&super::Entry> for Listed {
    fn from(entry: &super::Entry) -> Listed {
        let super::Entry { signature, slot, time, .. } = *entry;
        Listed { signature, slot, block_time: time, failed: entry.failure.is_some() }
    }
}
