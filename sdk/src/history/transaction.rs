//! A transaction as a node reports it, with its calls at every depth in the order that they ran.
//!
//! It is read in the `json` encoding, which has one shape for legacy, v0 and v1 transactions.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::Value;

use crate::Pubkey;

/// The result of `getTransaction`.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Reply {
    pub block_time: Option<u64>,
    transaction: Body,
    meta: Meta,
}

#[derive(Deserialize)]
struct Body {
    message: Message,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Message {
    header: Header,
    account_keys: Vec<String>,
    instructions: Vec<Compiled>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Header {
    num_required_signatures: usize,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Compiled {
    program_id_index: usize,
    accounts: Vec<usize>,
    data: String,
    stack_height: Option<u32>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Meta {
    err: Option<Value>,
    log_messages: Option<Vec<String>>,
    inner_instructions: Option<Vec<Inner>>,
    loaded_addresses: Option<Loaded>,
    pre_balances: Vec<u64>,
    post_balances: Vec<u64>,
    pre_token_balances: Option<Vec<TokenBalance>>,
    post_token_balances: Option<Vec<TokenBalance>>,
}

#[derive(Deserialize)]
struct Inner {
    index: usize,
    instructions: Vec<Compiled>,
}

#[derive(Default, Deserialize)]
struct Loaded {
    writable: Vec<String>,
    readonly: Vec<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct TokenBalance {
    account_index: usize,
    mint: String,
    owner: Option<String>,
    ui_token_amount: TokenAmount,
}

#[derive(Deserialize)]
struct TokenAmount {
    amount: String,
    decimals: u8,
}

/// One instruction, of the transaction itself or made by CPI.
pub(super) struct Call {
    pub program: Pubkey,
    pub accounts: Vec<Pubkey>,
    /// The transaction's instruction that it is, or is part of.
    pub outer: usize,
    /// 1 for an instruction of the transaction itself.
    pub depth: u32,
    /// In base58, which is slow to decode, so that is left until it is needed.
    data: String,
}

impl Call {
    pub fn data(&self) -> Vec<u8> {
        bs58::decode(&self.data).into_vec().unwrap_or_default()
    }

    pub fn account(&self, place: usize) -> Option<Pubkey> {
        self.accounts.get(place).copied()
    }
}

/// A token account at one end of a transaction.
#[derive(Clone, Copy)]
pub(super) struct Holding {
    pub mint: Pubkey,
    pub wallet: Option<Pubkey>,
    pub amount: u64,
    pub decimals: u8,
}

pub(super) struct Transaction {
    pub time: Option<u64>,
    pub error: Option<Value>,
    /// The fee payer first.
    pub signers: Vec<Pubkey>,
    pub calls: Vec<Call>,
    /// Empty if the node kept none.
    pub logs: Vec<String>,
    /// Before and after.
    pub lamports: HashMap<Pubkey, (u64, u64)>,
    pub tokens_before: HashMap<Pubkey, Holding>,
    pub tokens_after: HashMap<Pubkey, Holding>,
}

impl Transaction {
    /// None if the reply contradicts itself.
    pub fn new(reply: Reply) -> Option<Transaction> {
        let Reply { block_time, transaction: Body { message }, meta } = reply;
        let loaded = meta.loaded_addresses.unwrap_or_default();
        let keys = message.account_keys.iter().chain(&loaded.writable).chain(&loaded.readonly);
        let keys: Vec<Pubkey> = keys.map(|key| key.parse().ok()).collect::<Option<_>>()?;
        let key = |place: usize| keys.get(place).copied();

        let mut inner: HashMap<usize, Vec<Compiled>> = HashMap::new();
        for group in meta.inner_instructions.unwrap_or_default() {
            inner.entry(group.index).or_default().extend(group.instructions);
        }
        let mut calls = Vec::new();
        for (outer, first) in message.instructions.into_iter().enumerate() {
            let below = inner.remove(&outer).unwrap_or_default().into_iter();
            let below = below.map(|it| (it.stack_height.unwrap_or(2), it));
            for (depth, it) in [(1, first)].into_iter().chain(below) {
                let accounts = it.accounts.into_iter().map(key).collect::<Option<_>>()?;
                let program = key(it.program_id_index)?;
                calls.push(Call { program, accounts, outer, depth, data: it.data });
            }
        }

        let holdings = |balances: Option<Vec<TokenBalance>>| -> Option<HashMap<Pubkey, Holding>> {
            let read = |it: TokenBalance| {
                let holding = Holding {
                    mint: it.mint.parse().ok()?,
                    wallet: it.owner.and_then(|owner| owner.parse().ok()),
                    amount: it.ui_token_amount.amount.parse().ok()?,
                    decimals: it.ui_token_amount.decimals,
                };
                Some((key(it.account_index)?, holding))
            };
            balances.unwrap_or_default().into_iter().map(read).collect()
        };
        let lamports = meta.pre_balances.into_iter().zip(meta.post_balances);
        Some(Transaction {
            time: block_time,
            error: meta.err,
            signers: keys.get(..message.header.num_required_signatures)?.to_vec(),
            calls,
            logs: meta.log_messages.unwrap_or_default(),
            lamports: keys.iter().copied().zip(lamports).collect(),
            tokens_before: holdings(meta.pre_token_balances)?,
            tokens_after: holdings(meta.post_token_balances)?,
        })
    }

    /// The calls that the one at `place` made, at any depth.
    pub fn made_by(&self, place: usize) -> impl Iterator<Item = &Call> {
        let depth = self.calls[place].depth;
        self.calls[place + 1..].iter().take_while(move |call| call.depth > depth)
    }

    /// Whether the logs are all there.
    pub fn has_whole_logs(&self) -> bool {
        !self.logs.is_empty() && !self.logs.iter().any(|line| line == "Log truncated")
    }
}
