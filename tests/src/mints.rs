//! Mints of every shape, made through the real token programs.

use anchor_spl::token_2022::spl_token_2022::extension::{
    confidential_transfer, confidential_transfer_fee, default_account_state, interest_bearing_mint,
    memo_transfer, metadata_pointer, pausable, scaled_ui_amount, transfer_fee, transfer_hook,
    ExtensionType,
};
use anchor_spl::token_2022::spl_token_2022::instruction as token;
use anchor_spl::token_2022::spl_token_2022::state::{AccountState, Mint};
use anchor_spl::token_2022::ID as TOKEN_2022;
use anchor_spl::token_2022_extensions::spl_token_metadata_interface as metadata;
use solana_system_interface::instruction as system;
use spendcap_sdk::{AccountMeta, AssetKind, Instruction, Pubkey, Token};
use spl_tlv_account_resolution::account::ExtraAccountMeta;
use spl_tlv_account_resolution::state::ExtraAccountMetaList;
use spl_transfer_hook_interface::get_extra_account_metas_address;
use spl_transfer_hook_interface::instruction::ExecuteInstruction;

use crate::{key, Svm};

/// A Token-2022 mint extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extension {
    /// A transfer fee, in basis points.
    Fee(u16),
    /// The test hook, or with `false` a hook that is not set yet.
    Hook(bool),
    /// The issuer can take any tokens.
    PermanentDelegate,
    /// The issuer can close the mint.
    CloseAuthority,
    /// A name and symbol in the mint itself.
    Metadata,
    /// Accounts may opt in to confidential transfers.
    Confidential,
    /// Fees on those.
    ConfidentialFee,
    /// The issuer can stop all transfers.
    Pausable,
    /// New accounts start frozen.
    FrozenByDefault,
    /// No transfers at all.
    NonTransferable,
    /// Amounts are shown with interest.
    InterestBearing,
    /// Amounts are shown multiplied.
    Scaled,
}

/// The extensions of PayPal USD.
pub const PYUSD: &[Extension] = &[
    Extension::CloseAuthority,
    Extension::PermanentDelegate,
    Extension::Fee(0),
    Extension::Confidential,
    Extension::ConfidentialFee,
    Extension::Hook(false),
    Extension::Metadata,
];

/// Holds every authority over every test mint.
pub fn issuer() -> Pubkey {
    key("issuer")
}

/// Where the test hook counts transfers.
pub fn hook_counter() -> Pubkey {
    key("hook counter")
}

impl Extension {
    fn initialize(self, mint: &Pubkey, issuer: Pubkey) -> (ExtensionType, Instruction) {
        use ExtensionType as X;
        let (id, by) = (&TOKEN_2022, Some(issuer));
        let (kind, instruction) = match self {
            Extension::Fee(bps) => (
                X::TransferFeeConfig,
                transfer_fee::instruction::initialize_transfer_fee_config(
                    id,
                    mint,
                    by.as_ref(),
                    by.as_ref(),
                    bps,
                    u64::MAX,
                ),
            ),
            Extension::Hook(set) => (
                X::TransferHook,
                transfer_hook::instruction::initialize(id, mint, by, set.then_some(hook::ID)),
            ),
            Extension::PermanentDelegate => {
                (X::PermanentDelegate, token::initialize_permanent_delegate(id, mint, &issuer))
            }
            Extension::CloseAuthority => (
                X::MintCloseAuthority,
                token::initialize_mint_close_authority(id, mint, by.as_ref()),
            ),
            Extension::Metadata => (
                X::MetadataPointer,
                metadata_pointer::instruction::initialize(id, mint, by, Some(*mint)),
            ),
            Extension::Confidential => (
                X::ConfidentialTransferMint,
                confidential_transfer::instruction::initialize_mint(id, mint, by, false, None),
            ),
            Extension::ConfidentialFee => (
                X::ConfidentialTransferFeeConfig,
                confidential_transfer_fee::instruction::initialize_confidential_transfer_fee_config(
                    id,
                    mint,
                    by,
                    &Default::default(),
                ),
            ),
            Extension::Pausable => {
                (X::Pausable, pausable::instruction::initialize(id, mint, &issuer))
            }
            Extension::FrozenByDefault => (
                X::DefaultAccountState,
                default_account_state::instruction::initialize_default_account_state(
                    id,
                    mint,
                    &AccountState::Frozen,
                ),
            ),
            Extension::NonTransferable => {
                (X::NonTransferable, token::initialize_non_transferable_mint(id, mint))
            }
            Extension::InterestBearing => (
                X::InterestBearingConfig,
                interest_bearing_mint::instruction::initialize(id, mint, by, 500),
            ),
            Extension::Scaled => {
                (X::ScaledUiAmount, scaled_ui_amount::instruction::initialize(id, mint, by, 2.0))
            }
        };
        (kind, instruction.expect("a valid instruction"))
    }
}

/// The instructions that make the mint of `token`. Its address and `issuer` sign, and that pays.
pub fn create_mint(token: &Token, issuer: Pubkey, extensions: &[Extension]) -> Vec<Instruction> {
    let (mint, program) = (&token.mint, token.kind.program());
    let (kinds, setup): (Vec<_>, Vec<_>) =
        extensions.iter().map(|it| it.initialize(mint, issuer)).unzip();
    let size = ExtensionType::try_calculate_account_len::<Mint>(&kinds).expect("known sizes");
    // Enough rent for the metadata to grow into.
    let mut instructions =
        vec![system::create_account(&issuer, mint, 20_000_000, size as u64, program)];
    instructions.extend(setup);
    instructions.extend(token::initialize_mint2(
        program,
        mint,
        &issuer,
        Some(&issuer),
        token.decimals,
    ));
    if extensions.contains(&Extension::Metadata) {
        let [name, symbol, uri] = ["Test Dollar", "TUSD", ""].map(String::from);
        instructions.push(metadata::instruction::initialize(
            program, mint, &issuer, mint, &issuer, name, symbol, uri,
        ));
    }
    instructions
}

/// The address and data of the account that lists what a mint's hook asks for.
pub fn hook_list(mint: &Pubkey, asked: &[AccountMeta]) -> (Pubkey, Vec<u8>) {
    let asked: Vec<ExtraAccountMeta> = asked.iter().map(Into::into).collect();
    let mut data = vec![0; ExtraAccountMetaList::size_of(asked.len()).expect("a short list")];
    ExtraAccountMetaList::init::<ExecuteInstruction>(&mut data, &asked).expect("room for it");
    (get_extra_account_metas_address(mint, &hook::ID), data)
}

/// The accounts that a transfer of `token` needs after an instruction's own.
pub fn hook_accounts(token: &Token) -> Vec<AccountMeta> {
    let list = get_extra_account_metas_address(&token.mint, &hook::ID);
    let fixed = [hook::ID, list].map(|key| AccountMeta::new_readonly(key, false));
    let all = [AccountMeta::new(hook_counter(), false)].into_iter().chain(fixed);
    all.filter(|_| token.hook.is_some()).collect()
}

/// The instructions with which `wallet` makes its account refuse transfers that carry no memo.
pub fn require_memos(token: &Token, wallet: &Pubkey) -> [Instruction; 2] {
    let account = token.holding(wallet);
    [
        token::reallocate(
            &TOKEN_2022,
            &account,
            wallet,
            wallet,
            &[],
            &[ExtensionType::MemoTransfer],
        ),
        memo_transfer::instruction::enable_required_transfer_memos(
            &TOKEN_2022,
            &account,
            wallet,
            &[],
        ),
    ]
    .map(|instruction| instruction.expect("a valid instruction"))
}

/// A plain transfer of `token` out of the holding of `from`, into the account `to`.
pub fn transfer(token: &Token, from: &Pubkey, to: &Pubkey, amount: u64) -> Instruction {
    if token.kind == AssetKind::Sol {
        return system::transfer(from, to, amount);
    }
    let (program, source) = (token.kind.program(), token.holding(from));
    let transfer = token::transfer_checked(
        program,
        &source,
        &token.mint,
        to,
        from,
        &[],
        amount,
        token.decimals,
    );
    let mut transfer = transfer.expect("a valid instruction");
    transfer.accounts.extend(hook_accounts(token));
    transfer
}

impl Svm {
    /// A classic mint.
    pub fn classic_mint(&mut self, name: &str, decimals: u8) -> Token {
        self.make_mint(Token::new(key(name), AssetKind::Token, decimals), &[])
    }

    /// A Token-2022 mint with 6 decimals.
    pub fn mint_2022(&mut self, name: &str, extensions: &[Extension]) -> Token {
        if extensions.contains(&Extension::Hook(true)) {
            let (list, data) = hook_list(&key(name), &[AccountMeta::new(hook_counter(), false)]);
            self.put(list, hook::ID, data);
            self.put(hook_counter(), hook::ID, vec![0; 8]);
        }
        self.make_mint(Token::new(key(name), AssetKind::Token2022, 6), extensions)
    }

    fn make_mint(&mut self, token: Token, extensions: &[Extension]) -> Token {
        let issuer = self.wallet("issuer");
        self.send(&create_mint(&token, issuer, extensions)).expect("a new mint");
        Token::of_mint(token.mint, self.account(&token.mint).as_ref()).expect("a mint")
    }

    /// Gives `wallet` an `amount` of `token`, opening its account even for none.
    pub fn fund(&mut self, token: &Token, wallet: &Pubkey, amount: u64) {
        match token.open_account(&self.fee_payer, wallet) {
            Some(open) => drop(self.run(open).expect("a token account")),
            None => return self.give_lamports(wallet, amount),
        }
        self.mint_to(token, &token.holding(wallet), amount);
    }

    /// Adds `amount` to a token account, or for SOL to any account.
    pub fn mint_to(&mut self, token: &Token, account: &Pubkey, amount: u64) {
        if token.kind == AssetKind::Sol {
            return self.give_lamports(account, amount);
        }
        let mint =
            token::mint_to(token.kind.program(), &token.mint, account, &issuer(), &[], amount);
        self.run(mint.expect("a valid instruction")).expect("new tokens");
    }

    /// Freezes or thaws a token account.
    pub fn set_frozen(&mut self, token: &Token, account: &Pubkey, frozen: bool) {
        let build = if frozen { token::freeze_account } else { token::thaw_account };
        let instruction = build(token.kind.program(), account, &token.mint, &issuer(), &[]);
        self.run(instruction.expect("a valid instruction")).expect("the freeze authority");
    }
}
