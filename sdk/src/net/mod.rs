//! Talking to RPC nodes that drop, lag and throttle.
//!
//! An [`Rpc`] retries and fails over, and never reads a state older than one that it has seen. A
//! [`Sender`] lands a transaction at most once, and says so when it cannot tell whether it did.

mod broadcast;
mod error;
mod nodes;
mod packing;
mod recent;
mod redact;
mod reply;
mod rpc;
mod sender;
mod statuses;
mod transport;

pub use error::{NetError, SendError};
pub use packing::{batches, MAX_TRANSACTION_BYTES};
pub use redact::{redact_in, redact_url};
pub use rpc::{Rpc, RpcOptions};
pub use sender::{Landed, SendOptions, Sender, Simulation};
pub use solana_account::Account;
pub use solana_client::nonblocking::rpc_client::RpcClient;
pub use solana_commitment_config::{CommitmentConfig, CommitmentLevel};
pub use solana_hash::Hash;
pub use solana_message::Message;
pub use solana_transaction::Transaction;
pub use solana_transaction_error::TransactionError;

/// Locks state that is whole between any two statements, whatever panicked.
pub(crate) fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
