//! Every error that the program returns. Codes start at 6000; new ones go at the end.

use anchor_lang::prelude::*;

#[error_code]
#[derive(PartialEq, Eq, AnchorDeserialize)]
#[non_exhaustive]
pub enum SpendcapError {
    // Refusals by a rule
    #[msg("The payment is above the per-transaction cap")]
    PerTxExceeded,
    #[msg("The payment would pass the daily cap")]
    DailyExceeded,
    #[msg("The payment would pass the weekly cap")]
    WeeklyExceeded,
    #[msg("The payment would pass the monthly cap")]
    MonthlyExceeded,
    #[msg("The payment would pass the rolling day cap")]
    RollingDayExceeded,
    #[msg("The payment would pass the rolling week cap")]
    RollingWeekExceeded,
    #[msg("The payment would pass the rolling month cap")]
    RollingMonthExceeded,
    #[msg("The payment would pass the per-period cap")]
    PerPeriodExceeded,
    #[msg("The payment would pass the lifetime cap")]
    LifetimeExceeded,
    #[msg("The payment would pass a daily pool")]
    PoolDailyExceeded,
    #[msg("The payment would pass a weekly pool")]
    PoolWeeklyExceeded,
    #[msg("The payment would pass a monthly pool")]
    PoolMonthlyExceeded,
    #[msg("The payment would pass a rolling day pool")]
    PoolRollingDayExceeded,
    #[msg("The payment would pass a rolling week pool")]
    PoolRollingWeekExceeded,
    #[msg("The payment would pass a rolling month pool")]
    PoolRollingMonthExceeded,
    #[msg("The payment would pass a per-period pool")]
    PoolPerPeriodExceeded,
    #[msg("The payment would pass a lifetime pool")]
    PoolLifetimeExceeded,
    #[msg("No transactions are left in this period")]
    MaxTxsExceeded,
    #[msg("No swaps are left in this period")]
    MaxSwapsExceeded,
    #[msg("The cooldown since the last request has not ended")]
    CooldownActive,
    #[msg("The value is at or above the queue threshold")]
    QueueRequired,
    #[msg("The value is at or above the approval threshold")]
    ApprovalRequired,
    #[msg("The budget is not valid yet")]
    NotYetValid,
    #[msg("The budget has expired")]
    Expired,
    #[msg("This operation is not granted")]
    OperationNotAllowed,
    #[msg("The recipient is not on an allowlist")]
    RecipientNotAllowed,
    #[msg("The swap brought back too little")]
    SlippageExceeded,
    #[msg("The treasury, manager or budget is paused")]
    Paused,
    #[msg("The manager or budget is revoked")]
    Revoked,

    // Prices
    #[msg("The asset's price account is missing or holds no price")]
    PriceMissing,
    #[msg("The price account is not owned by Pyth's receiver")]
    PriceWrongOwner,
    #[msg("The price is for another feed than the listed one")]
    PriceWrongFeed,
    #[msg("The price is only partly verified")]
    PriceNotVerified,
    #[msg("The price is zero, negative or out of range")]
    PriceNotPositive,
    #[msg("The price is older than the asset allows")]
    PriceStale,
    #[msg("The price's confidence interval is wider than the asset allows")]
    PriceUncertain,

    // Payments
    #[msg("A recent request had the same idempotency key")]
    Duplicate,
    #[msg("The amount is zero")]
    ZeroAmount,
    #[msg("The vault holds less than the amount")]
    InsufficientFunds,
    #[msg("A total, value or time is too large to count")]
    Overflow,
    #[msg("The note is longer than 128 bytes")]
    NoteTooLong,
    #[msg("The reference is longer than 64 bytes")]
    ReferenceTooLong,
    #[msg("The destination is not an account that can receive this asset")]
    InvalidDestination,
    #[msg("The recipient is the treasury's own vault, escrow or state")]
    RecipientIsTreasury,
    #[msg("The recipient would hold less SOL than the rent minimum")]
    BelowRentMinimum,

    // The queue
    #[msg("The payment id is not the budget's next one")]
    PaymentIdTaken,
    #[msg("This budget never issued that payment id")]
    PaymentNotFound,
    #[msg("The payment was already executed, cancelled or aborted")]
    PaymentSettled,
    #[msg("The payment is not due yet")]
    TooEarly,
    #[msg("The payment fell due seven days ago or more")]
    Overdue,
    #[msg("The payment waits for approval")]
    NotApproved,
    #[msg("The recipient's account or the escrow is frozen, closed or changed")]
    Undeliverable,
    #[msg("That reason to abort the payment does not hold")]
    NotAbortable,
    #[msg("An approver cannot approve its own or its own team's payment")]
    SelfApproval,

    // Roles and accounts
    #[msg("The signer's role may not do this")]
    Unauthorized,
    #[msg("The account belongs to another treasury")]
    WrongTreasury,
    #[msg("The manager account is missing or is not this budget's")]
    WrongManager,
    #[msg("The budget account is missing or is not the right one")]
    WrongBudget,
    #[msg("The payment account is not the one with this id")]
    WrongPayment,
    #[msg("The vault is not the treasury's for this asset")]
    WrongVault,
    #[msg("The escrow is not this payment's")]
    WrongEscrow,
    #[msg("The destination is not the one that the payment names")]
    WrongDestination,
    #[msg("The rent must return to whoever paid it")]
    WrongRentPayer,
    #[msg("The token program is not the mint's")]
    WrongTokenProgram,
    #[msg("An allowlist entry is missing or is for another list")]
    WrongRecipientEntry,
    #[msg("A manager cannot be the agent of its own budget")]
    ManagerCannotSpend,

    // Editing and closing
    #[msg("A name takes 1 to 32 bytes, with no control characters")]
    InvalidName,
    #[msg("A currency code takes 1 to 8 capital letters or digits")]
    InvalidCurrency,
    #[msg("Budgets have no pools, and only a treasury has a period")]
    RuleNotForLayer,
    #[msg("A rule's figure is outside its range")]
    RuleOutOfRange,
    #[msg("The period must be from 1 minute to 366 days")]
    InvalidPeriod,
    #[msg("valid_from is after valid_until")]
    InvalidValidity,
    #[msg("A manager needs at least one pool")]
    ManagerNeedsPool,
    #[msg("An agent or a paused manager may only tighten rules")]
    CannotLoosen,
    #[msg("A treasury can be paused or closed, not revoked")]
    CannotRevokeTreasury,
    #[msg("Queued payments must settle first")]
    HasOpenPayments,
    #[msg("Its budgets must be closed first")]
    HasBudgets,
    #[msg("Its managers must be closed first")]
    HasManagers,
    #[msg("Its allowlist entries must be removed first")]
    HasRecipients,
    #[msg("Its assets must be removed and their vaults closed first")]
    HasVaults,
    #[msg("A treasury that queued payments cannot close in the slot that opened it")]
    TreasuryTooNew,

    // Assets
    #[msg("The treasury does not list this asset")]
    AssetNotListed,
    #[msg("The treasury already lists this asset")]
    AssetAlreadyListed,
    #[msg("The asset must be removed first")]
    AssetStillListed,
    #[msg("The treasury already has 16 vaults")]
    TooManyAssets,
    #[msg("The vault must be emptied first")]
    VaultNotEmpty,
    #[msg("The account is not a mint")]
    InvalidMint,
    #[msg("A treasury for one token lists only that token, unpriced; one in a currency prices every asset")]
    WrongUnit,
    #[msg("A rate must be above zero, with an exponent from -18 to 12, on a mint of at most 18 decimals")]
    InvalidRate,
    #[msg("Pyth prices are for treasuries that count in USD")]
    PythNeedsUsd,
    #[msg("A price's age limit must be above zero, and its confidence limit under 100%")]
    InvalidPriceLimits,
    #[msg("The mint's issuer can seize, pause, tax or hook it, and that was not accepted")]
    IssuerPowersNotAccepted,
    #[msg("The mint's tokens cannot be transferred")]
    NonTransferableMint,
    #[msg(
        "The mint scales its amounts or bears interest, so caps would not count what people see"
    )]
    ScaledAmountMint,
    #[msg("The mint has an extension that this program does not know")]
    UnknownMintExtension,

    // Swaps
    #[msg("Nothing else may touch the treasury's funds until the swap ends")]
    SwapInProgress,
    #[msg("No swap has begun")]
    NoSwapInProgress,
    #[msg("The next Spendcap instruction in the transaction must be this swap's swap_end")]
    SwapEndMissing,
    #[msg("swap_begin must be an instruction of the transaction itself")]
    SwapByCpi,
    #[msg("A swap needs two different assets")]
    SwapSameAsset,
}

impl SpendcapError {
    /// The error that has this custom error code.
    pub fn from_code(code: u32) -> Option<Self> {
        let index = u8::try_from(code.checked_sub(anchor_lang::error::ERROR_CODE_OFFSET)?).ok()?;
        Self::try_from_slice(&[index]).ok()
    }
}
