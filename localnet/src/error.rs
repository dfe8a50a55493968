//! Everything that can go wrong.

use std::path::PathBuf;

/// The result of a call on the local chain.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call on the local chain failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The chain did not come up.
    #[error("the local chain did not start: {0}")]
    Start(String),
    /// The file that `SPENDCAP_PROGRAM` names cannot be used.
    #[error("cannot load {}, which SPENDCAP_PROGRAM names: {reason}", path.display())]
    #[non_exhaustive]
    Program {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        reason: String,
    },
    /// Nothing answered at the URL.
    #[error("no local chain answered: {0}")]
    Unreachable(String),
    /// What answered is some other kind of node.
    #[error("that node is not a local chain: only `spendcap localnet` can be funded or warped")]
    NotLocal,
    /// The time to warp to has passed.
    #[error("the chain's clock only moves forward, and is {behind} s past that time")]
    #[non_exhaustive]
    Past {
        /// By how many seconds.
        behind: u64,
    },
    /// The time to warp to is after the year 9998.
    #[error("the chain's clock cannot go past the year 9998")]
    TooFar,
    /// The chain refused the call.
    #[error("the local chain refused: {0}")]
    Refused(String),
}

impl Error {
    /// A stable name in snake case, for programs to match on.
    pub fn code(&self) -> &'static str {
        match self {
            Error::Start(_) => "localnet_start",
            Error::Program { .. } => "bad_program",
            Error::Unreachable(_) => "rpc_unavailable",
            Error::NotLocal => "not_localnet",
            Error::Past { .. } => "time_in_the_past",
            Error::TooFar => "time_too_far",
            Error::Refused(_) => "localnet_refused",
        }
    }
}
