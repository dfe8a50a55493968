//! Small checks that every instruction uses.

use anchor_lang::prelude::*;

use crate::SpendcapError;

/// Builds an error out of line, which keeps its strings off the path that succeeds.
#[cold]
#[inline(never)]
pub(crate) fn fail(error: SpendcapError) -> Error {
    error.into()
}

/// Fails with `error` unless `holds`.
#[inline(always)]
pub(crate) fn ensure(holds: bool, error: SpendcapError) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(fail(error))
    }
}

/// Compares two keys as four words, where `==` would call `memcmp`.
#[inline(always)]
pub(crate) fn same(a: &Pubkey, b: &Pubkey) -> bool {
    let (a, b) = (a.as_array().as_chunks().0, b.as_array().as_chunks().0);
    a.iter().zip(b).all(|(a, b)| u64::from_le_bytes(*a) == u64::from_le_bytes(*b))
}

/// The Clock sysvar's time.
#[inline(always)]
pub(crate) fn now() -> Result<u64> {
    let seconds = Clock::get()?.unix_timestamp;
    u64::try_from(seconds).map_err(|_| fail(SpendcapError::Overflow))
}

/// Adds one to a count of open accounts.
pub(crate) fn count_up(count: &mut u32) -> Result<()> {
    *count = count.checked_add(1).ok_or(SpendcapError::Overflow)?;
    Ok(())
}

/// Takes one from a count of open accounts.
pub(crate) fn count_down(count: &mut u32) -> Result<()> {
    *count = count.checked_sub(1).ok_or(SpendcapError::Overflow)?;
    Ok(())
}
