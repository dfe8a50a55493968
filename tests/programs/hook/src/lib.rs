//! A transfer hook that counts transfers in its first extra account, and fails if it sees a signer.

use anchor_lang::prelude::*;
#[cfg(feature = "upstream-bpf")]
use solana_compiler_builtins as _;

declare_id!("Hook111111111111111111111111111111111111111");

/// The error for a signature that reached the hook.
pub const SAW_A_SIGNER: u32 = 77;

#[cfg(target_os = "solana")]
mod entry {
    use anchor_lang::solana_program::entrypoint;
    use anchor_lang::solana_program::entrypoint::ProgramResult;

    use super::*;

    /// After the source, mint, destination, authority and list of extra accounts.
    const COUNTER: usize = 5;

    entrypoint!(process);

    fn process(_: &Pubkey, accounts: &[AccountInfo], _: &[u8]) -> ProgramResult {
        if accounts.iter().any(|account| account.is_signer) {
            return Err(ProgramError::Custom(SAW_A_SIGNER));
        }
        let counter = accounts.get(COUNTER).ok_or(ProgramError::NotEnoughAccountKeys)?;
        let mut data = counter.try_borrow_mut_data()?;
        let count = data.first_chunk_mut().ok_or(ProgramError::AccountDataTooSmall)?;
        *count = u64::from_le_bytes(*count).wrapping_add(1).to_le_bytes();
        Ok(())
    }
}
