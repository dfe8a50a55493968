//! Why a command did not finish: an exit status, a JSON object and a sentence.

use std::fmt;

use serde_json::{json, Value};
use spendcap_sdk::net::{NetError, SendError, TransactionError};
use spendcap_sdk::program::policy::PriceFault;
use spendcap_sdk::{Cause, Error, Refusal, Rule, SpendcapError};

use crate::cluster::Denomination;
use crate::{output, report};

/// The result of a command, or of a step of one.
pub type Result<T, E = Failure> = std::result::Result<T, E>;

/// The exit statuses other than 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// It failed.
    Failed = 1,
    /// The input was bad, and the same input will be bad again.
    BadInput = 2,
    /// A rule refused it.
    Refused = 3,
    /// A transaction was sent, and may have landed.
    Unknown = 4,
}

/// Why a command did not finish.
#[derive(Clone, Debug)]
pub struct Failure {
    exit: Exit,
    json: Box<Value>,
    message: String,
}

impl Failure {
    /// A failure with any exit status.
    pub fn new(exit: Exit, code: &str, message: impl fmt::Display) -> Failure {
        let message = message.to_string();
        let json = json!({ "status": "error", "code": code, "message": message });
        Failure { exit, json: Box::new(json), message }
    }

    /// Something went wrong: exit status 1.
    pub fn failed(code: &str, message: impl fmt::Display) -> Failure {
        Failure::new(Exit::Failed, code, message)
    }

    /// The input was bad: exit status 2.
    pub fn input(code: &str, message: impl fmt::Display) -> Failure {
        Failure::new(Exit::BadInput, code, message)
    }

    /// A rule refused a request in a treasury that counts in `unit`: exit status 3.
    pub fn refused(refusal: &Refusal, unit: &Denomination) -> Failure {
        let json = Box::new(report::refusal(refusal, unit));
        Failure { exit: Exit::Refused, json, message: output::refusal(refusal, unit) }
    }

    /// The failure of a payment. Unlike `From`, this gives a refusal its figures.
    pub fn of_payment(error: Error, unit: &Denomination) -> Failure {
        match error {
            Error::Refused(refusal) => Failure::refused(&refusal, unit),
            Error::Program(program) => match cause_of(program) {
                Some(cause) => Failure::refused_by(cause, program),
                None => error.into(),
            },
            error => error.into(),
        }
    }

    /// A refusal of which only the cause is known, as when it came from the chain.
    fn refused_by(cause: Cause, message: impl fmt::Display) -> Failure {
        let message = message.to_string();
        let json = json!({
            "status": "refused", "rule": cause.name(), "layer": null, "limit": null, "spent": null,
            "pending": null, "remaining": null, "retry_at": null, "message": message,
        });
        Failure { exit: Exit::Refused, json: Box::new(json), message }
    }

    /// This failure with one more JSON field.
    #[must_use]
    pub fn with(mut self, field: &str, value: impl Into<Value>) -> Failure {
        self.json[field] = value.into();
        self
    }

    /// This failure with `place`, such as a flag or a file and line, before its message.
    #[must_use]
    pub fn at(self, place: impl fmt::Display) -> Failure {
        let message = format!("{place}: {}", self.message);
        self.saying(message)
    }

    /// This failure with what to do about it after its message.
    #[must_use]
    pub fn hint(self, hint: impl fmt::Display) -> Failure {
        let message = format!("{}; {hint}", self.message);
        self.saying(message)
    }

    fn saying(self, message: String) -> Failure {
        Failure { message: message.clone(), ..self }.with("message", message)
    }

    /// The status to exit with.
    pub fn exit(&self) -> Exit {
        self.exit
    }

    /// What `--json` prints.
    pub fn json(&self) -> &Value {
        &self.json
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Failure {}

/// The rule or status behind one of the program's errors.
fn cause_of(error: SpendcapError) -> Option<Cause> {
    use PriceFault::*;
    let prices = [Missing, WrongOwner, WrongFeed, NotVerified, NotPositive, Stale, Uncertain];
    let causes = [Cause::Paused, Cause::Revoked].into_iter().chain(prices.map(Cause::Price));
    causes.chain(Rule::all().map(Cause::Rule)).find(|cause| cause.error() == error)
}

/// Whether the program's error is about what was asked, and not about the state of the chain.
fn is_bad_input(error: SpendcapError) -> bool {
    use SpendcapError::*;
    matches!(
        error,
        ZeroAmount
            | NoteTooLong
            | ReferenceTooLong
            | InvalidDestination
            | RecipientIsTreasury
            | BelowRentMinimum
            | ManagerCannotSpend
            | InvalidName
            | InvalidCurrency
            | RuleNotForLayer
            | RuleOutOfRange
            | InvalidPeriod
            | InvalidValidity
            | ManagerNeedsPool
            | AssetNotListed
            | InvalidMint
            | WrongUnit
            | InvalidRate
            | PythNeedsUsd
            | InvalidPriceLimits
            | IssuerPowersNotAccepted
            | NonTransferableMint
            | ScaledAmountMint
            | UnknownMintExtension
            | SwapSameAsset
    )
}

/// Whether a transaction failed for want of SOL, which the runtime says in several obscure ways.
fn lacks_sol(error: &TransactionError, logs: &[String]) -> bool {
    use TransactionError::*;
    matches!(
        error,
        AccountNotFound | InsufficientFundsForFee | InsufficientFundsForRent { account_index: 0 }
    ) || logs.iter().any(|line| line.starts_with("Transfer: insufficient lamports"))
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        let code = error.code();
        match &error {
            Error::Refused(refusal) => {
                Failure::refused_by(refusal.cause, &error).with("layer", refusal.layer.name())
            }
            Error::Net(NetError::InvalidUrl(_))
            | Error::NotAWallet { .. }
            | Error::BelowRentMinimum { .. } => Failure::input(&code, error),
            Error::AmbiguousAsset => {
                Failure::input(&code, "the treasury lists several assets: name one with --token")
            }
            Error::Program(program) if is_bad_input(*program) => Failure::input(&code, error),
            Error::Send(SendError::Unknown { signature, .. }) => {
                Failure::new(Exit::Unknown, &code, &error).with("signature", signature.to_string())
            }
            Error::Send(SendError::Failed { error, logs, .. }) if lacks_sol(error, logs) => {
                Failure::failed(
                    "insufficient_sol",
                    "the fee payer has too little SOL for fees and rent",
                )
                .hint("fund it, or pass --fee-payer")
            }
            Error::Send(SendError::Failed {
                error:
                    TransactionError::ProgramAccountNotFound
                    | TransactionError::InvalidProgramForExecution,
                ..
            }) => Failure::failed("program_not_deployed", "the program is not on this cluster")
                .hint("check --url and --program-id"),
            Error::Send(SendError::Failed { logs, signature, .. }) => {
                Failure::failed(&code, &error)
                    .with("signature", signature.map(|it| it.to_string()))
                    .with("logs", logs.clone())
            }
            _ => Failure::failed(&code, error),
        }
    }
}

impl From<SpendcapError> for Failure {
    fn from(error: SpendcapError) -> Failure {
        Error::Program(error).into()
    }
}

impl From<NetError> for Failure {
    fn from(error: NetError) -> Failure {
        Error::Net(error).into()
    }
}

impl From<SendError> for Failure {
    fn from(error: SendError) -> Failure {
        Error::Send(error).into()
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Failure {
        Failure::failed("io", error)
    }
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Failure {
        Failure::failed("failed", format_args!("{error:#}"))
    }
}
