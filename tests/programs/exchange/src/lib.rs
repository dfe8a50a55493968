//! A stand-in for any exchange: it makes whatever calls it is told to, and signs for its reserves.
//!
//! An honest trade is two transfers at a fair price. A dishonest one pays less, or calls back into
//! Spendcap. The same program lets a test act as a PDA in any role.

use anchor_lang::prelude::*;
use anchor_lang::solana_program::instruction::Instruction;
#[cfg(feature = "upstream-bpf")]
use solana_compiler_builtins as _;

declare_id!("Exchange11111111111111111111111111111111111");

const SEED: &[u8] = b"reserves";

/// One call. Accounts are places in the instruction's own list.
#[derive(AnchorSerialize, AnchorDeserialize)]
struct Call {
    program: u8,
    accounts: Vec<u8>,
    data: Vec<u8>,
}

/// The PDA that holds the exchange's reserves, and signs every call that names it.
pub fn reserves() -> Pubkey {
    Pubkey::find_program_address(&[SEED], &ID).0
}

/// An instruction that makes each of `calls` by CPI.
pub fn relay(calls: &[Instruction]) -> Instruction {
    let mut accounts: Vec<AccountMeta> = Vec::new();
    let mut place = |meta: &AccountMeta| -> u8 {
        let is_signer = meta.is_signer && meta.pubkey != reserves();
        accounts.push(AccountMeta { is_signer, ..meta.clone() });
        (accounts.len() - 1) as u8
    };
    let calls: Vec<Call> = calls
        .iter()
        .map(|call| Call {
            program: place(&AccountMeta::new_readonly(call.program_id, false)),
            accounts: call.accounts.iter().map(&mut place).collect(),
            data: call.data.clone(),
        })
        .collect();
    Instruction { program_id: ID, accounts, data: borsh::to_vec(&calls).unwrap_or_default() }
}

#[cfg(target_os = "solana")]
mod entry {
    use anchor_lang::solana_program::entrypoint::ProgramResult;
    use anchor_lang::solana_program::{entrypoint, program::invoke_signed};

    use super::*;

    entrypoint!(process);

    fn process(_: &Pubkey, accounts: &[AccountInfo], data: &[u8]) -> ProgramResult {
        let (reserves, bump) = Pubkey::find_program_address(&[SEED], &ID);
        let at = |place: u8| accounts.get(usize::from(place)).ok_or(ProgramError::InvalidArgument);
        let calls = Vec::<Call>::try_from_slice(data);
        for call in calls.map_err(|_| ProgramError::InvalidInstructionData)? {
            let mut metas = Vec::with_capacity(call.accounts.len());
            for place in call.accounts {
                let account = at(place)?;
                metas.push(AccountMeta {
                    pubkey: *account.key,
                    is_signer: account.is_signer || *account.key == reserves,
                    is_writable: account.is_writable,
                });
            }
            let program_id = *at(call.program)?.key;
            let instruction = Instruction { program_id, accounts: metas, data: call.data };
            invoke_signed(&instruction, accounts, &[&[SEED, &[bump]]])?;
        }
        Ok(())
    }
}
