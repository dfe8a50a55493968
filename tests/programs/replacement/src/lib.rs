//! A bad upgrade: deployed in Spendcap's place, it makes any call and signs it with any seeds.

#![cfg(target_os = "solana")]

use anchor_lang::prelude::*;
use anchor_lang::solana_program::entrypoint::ProgramResult;
use anchor_lang::solana_program::instruction::Instruction;
use anchor_lang::solana_program::{entrypoint, program::invoke_signed};
#[cfg(feature = "upstream-bpf")]
use solana_compiler_builtins as _;

entrypoint!(process);

/// Calls the first account with the others, the last of them as signer.
fn process(_: &Pubkey, accounts: &[AccountInfo], data: &[u8]) -> ProgramResult {
    let (seeds, data) = <(Vec<Vec<u8>>, Vec<u8>)>::try_from_slice(data)
        .map_err(|_| ProgramError::InvalidInstructionData)?;
    let [program, .., signer] = accounts else { return Err(ProgramError::NotEnoughAccountKeys) };
    let metas = accounts[1..].iter().map(|account| AccountMeta {
        pubkey: *account.key,
        is_signer: account.key == signer.key,
        is_writable: account.is_writable,
    });
    let seeds: Vec<&[u8]> = seeds.iter().map(Vec::as_slice).collect();
    invoke_signed(
        &Instruction { program_id: *program.key, accounts: metas.collect(), data },
        accounts,
        &[&seeds],
    )
}
