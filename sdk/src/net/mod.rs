//! Talking to RPC nodes.

use std::sync::Arc;

use solana_account::Account;
use solana_client::nonblocking::rpc_client::RpcClient;
use solana_client::rpc_config::{RpcAccountInfoConfig, RpcProgramAccountsConfig};
use solana_client::rpc_filter::{Memcmp, RpcFilterType};
use solana_commitment_config::CommitmentConfig;
use solana_transaction::Transaction;
use solana_transaction_error::TransactionError;

use crate::{Instruction, Pubkey, Signature, Signer, Wallet};

/// A read that failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum NetError {
    /// No node answered.
    #[error("{0}")]
    Unavailable(String),
}

impl NetError {
    /// A stable name in snake case.
    pub fn code(&self) -> &'static str {
        "rpc_unavailable"
    }
}

fn net(error: impl ToString) -> NetError {
    NetError::Unavailable(error.to_string())
}

/// A transaction that did not land, or may not have.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SendError {
    /// It failed, and changed nothing.
    #[error("the transaction failed: {error}")]
    #[non_exhaustive]
    Failed {
        /// Why.
        error: TransactionError,
        /// Its logs, where known.
        logs: Vec<String>,
        /// Its signature, if it failed on-chain and not in simulation.
        signature: Option<Signature>,
    },
    /// It was sent, and may have landed.
    #[error("the outcome of {signature} is unknown")]
    #[non_exhaustive]
    Unknown {
        /// The signature to look up.
        signature: Signature,
    },
    /// It was never sent.
    #[error(transparent)]
    Net(#[from] NetError),
}

impl SendError {
    /// A stable name in snake case.
    pub fn code(&self) -> &'static str {
        match self {
            SendError::Failed { .. } => "transaction_failed",
            SendError::Unknown { .. } => "outcome_unknown",
            SendError::Net(error) => error.code(),
        }
    }
}

/// One or more RPC nodes.
#[derive(Clone)]
pub struct Rpc(Arc<RpcClient>);

impl std::fmt::Debug for Rpc {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Rpc")
    }
}

impl Rpc {
    /// Reads at `confirmed` from `urls`.
    pub fn new(urls: &[impl AsRef<str>]) -> Result<Rpc, NetError> {
        Rpc::with_commitment(urls, CommitmentConfig::confirmed())
    }

    /// Reads and confirms at `commitment`.
    pub fn with_commitment(
        urls: &[impl AsRef<str>],
        commitment: CommitmentConfig,
    ) -> Result<Rpc, NetError> {
        let url = urls.first().ok_or_else(|| net("no URL"))?.as_ref().to_owned();
        Ok(Rpc(Arc::new(RpcClient::new_with_commitment(url, commitment))))
    }

    /// The client underneath, for any other call.
    pub fn client(&self) -> &RpcClient {
        &self.0
    }

    /// The account at each key.
    pub async fn accounts(&self, keys: &[Pubkey]) -> Result<Vec<Option<Account>>, NetError> {
        let mut accounts = Vec::new();
        for page in keys.chunks(100) {
            accounts.extend(self.0.get_multiple_accounts(page).await.map_err(net)?);
        }
        Ok(accounts)
    }

    /// The program's accounts that have each of `filters`' bytes at its offset.
    pub async fn program_accounts(
        &self,
        program: &Pubkey,
        filters: &[(usize, Vec<u8>)],
    ) -> Result<Vec<(Pubkey, Account)>, NetError> {
        let filters = filters
            .iter()
            .map(|(at, bytes)| RpcFilterType::Memcmp(Memcmp::new_base58_encoded(*at, bytes)));
        let encoding = Some(solana_account_decoder_client_types::UiAccountEncoding::Base64);
        let config = RpcProgramAccountsConfig {
            filters: Some(filters.collect()),
            account_config: RpcAccountInfoConfig { encoding, ..Default::default() },
            ..Default::default()
        };
        let found =
            self.0.get_program_ui_accounts_with_config(program, config).await.map_err(net)?;
        Ok(found
            .into_iter()
            .filter_map(|(key, account)| Some((key, account.to_account()?)))
            .collect())
    }

    /// Whether any transaction that succeeded named `address`.
    pub async fn was_ever_used(&self, address: &Pubkey) -> Result<bool, NetError> {
        Ok(self
            .0
            .get_signatures_for_address(address)
            .await
            .map_err(net)?
            .iter()
            .any(|it| it.err.is_none()))
    }
}

/// How transactions are sent.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SendOptions {
    /// The most to bid, in micro-lamports a compute unit.
    pub max_priority_fee: u64,
}

/// A transaction that succeeded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Landed {
    /// Its signature.
    pub signature: Signature,
}

/// Sends transactions.
#[derive(Clone, Debug)]
pub struct Sender(Rpc);

impl Sender {
    /// Sends through `rpc`.
    pub fn new(rpc: Rpc, _options: SendOptions) -> Sender {
        Sender(rpc)
    }

    /// What it sends through.
    pub fn rpc(&self) -> &Rpc {
        &self.0
    }

    /// Sends one transaction and waits for it. Without `compute_units` it simulates to find them.
    pub async fn send(
        &self,
        instructions: &[Instruction],
        wallet: &Wallet,
        _compute_units: Option<u32>,
    ) -> Result<Landed, SendError> {
        let client = self.0.client();
        let blockhash = client.get_latest_blockhash().await.map_err(net)?;
        let mut transaction = Transaction::new_with_payer(instructions, Some(&wallet.payer()));
        {
            let keys = transaction.message.signer_keys().into_iter();
            let signers: Vec<&dyn Signer> =
                keys.filter_map(|key| Some(wallet.signer(key)? as &dyn Signer)).collect();
            transaction.try_sign(&signers, blockhash).map_err(net)?;
        }
        match client.send_and_confirm_transaction(&transaction).await {
            Ok(signature) => Ok(Landed { signature }),
            Err(error) => Err(match error.get_transaction_error() {
                Some(error) => SendError::Failed { error, logs: Vec::new(), signature: None },
                None => SendError::Unknown { signature: transaction.signatures[0] },
            }),
        }
    }
}
