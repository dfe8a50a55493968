//! The way in from the runtime, at less than half the usual cost.
//!
//! It builds the same `AccountInfo`s as Solana's `entrypoint!` and hands them to Anchor's
//! dispatcher. It leaves out overflow checks on the runtime's own offsets, heap bounds that the
//! virtual machine checks anyway, and counting references down in a program that is about to exit.

use std::alloc::{GlobalAlloc, Layout};
use std::mem::ManuallyDrop;
use std::slice;

use anchor_lang::prelude::{AccountInfo, Pubkey};
use anchor_lang::solana_program::entrypoint::{
    custom_panic_default, HEAP_START_ADDRESS, MAX_PERMITTED_DATA_INCREASE, NON_DUP_MARKER, SUCCESS,
};

const WORD: usize = 8;

#[inline(always)]
fn whole_words(bytes: usize) -> usize {
    bytes.wrapping_add(WORD - 1) & !(WORD - 1)
}

/// How the runtime begins an account. Its data, room to grow and an unused word follow.
///
/// An account that was passed before is one word instead, whose first byte says where.
#[repr(C)]
struct Header {
    marker: u8,
    is_signer: bool,
    is_writable: bool,
    executable: bool,
    /// Padding, where `AccountInfo::resize` expects to find the first length.
    original_length: u32,
    key: Pubkey,
    owner: Pubkey,
    lamports: u64,
    length: u64,
}

/// # Safety
///
/// Only the runtime calls this. `input` is a count of accounts, the accounts, the length of the
/// instruction's data, that data and the program's id, and it lasts until the program exits.
#[no_mangle]
pub unsafe extern "C" fn entrypoint(input: *mut u8) -> u64 {
    *FREE = FREE.add(1).cast();
    let (program_id, accounts, data) = read(input);
    match crate::entry(program_id, accounts, data) {
        Ok(()) => SUCCESS,
        Err(error) => error.into(),
    }
}

#[inline(never)]
unsafe fn read<'a>(input: *mut u8) -> (&'a Pubkey, &'a [AccountInfo<'a>], &'a [u8]) {
    let count = *input.cast::<u64>() as usize;
    let mut accounts = ManuallyDrop::new(Vec::<AccountInfo>::with_capacity(count));
    let slots = accounts.as_mut_ptr();
    let mut next = input.add(WORD);
    let (mut slot, end) = (slots, slots.add(count));
    while slot != end {
        if *next != NON_DUP_MARKER {
            slot.write((*slots.add(usize::from(*next))).clone());
            (slot, next) = (slot.add(1), next.add(WORD));
            continue;
        }
        let header = next.cast::<Header>();
        let (data, length) = (header.add(1).cast::<u8>(), (*header).length as usize);
        (*header).original_length = length as u32;
        next = data.add(whole_words(length)).add(MAX_PERMITTED_DATA_INCREASE + WORD);
        slot.write(AccountInfo::new(
            &(*header).key,
            (*header).is_signer,
            (*header).is_writable,
            &mut (*header).lamports,
            slice::from_raw_parts_mut(data, length),
            &(*header).owner,
            (*header).executable,
        ));
        slot = slot.add(1);
    }
    let data = slice::from_raw_parts(next.add(WORD), *next.cast::<u64>() as usize);
    let program_id = &*data.as_ptr_range().end.cast::<Pubkey>();
    (program_id, slice::from_raw_parts(slots, count), data)
}

custom_panic_default!();

/// Hands out the heap from its start, and never frees.
struct Bump;

#[global_allocator]
static BUMP: Bump = Bump;

/// The heap's first word, which points to its first free one.
const FREE: *mut *mut u8 = HEAP_START_ADDRESS as *mut *mut u8;
/// Above any heap, and far below the 4 GiB that lie between it and the next region.
const LARGEST: usize = 1 << 20;

// SAFETY: there is one thread, and blocks never overlap. A block past the heap's end lies in
// unmapped memory, where the first access aborts the transaction. To get beyond that would take
// 4,096 of the largest blocks in a row, none of them ever written to.
unsafe impl GlobalAlloc for Bump {
    #[inline(always)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.size() > LARGEST {
            return std::ptr::null_mut();
        }
        let mut start = *FREE;
        if layout.align() > WORD {
            start = start.wrapping_add(start.align_offset(layout.align()));
        }
        *FREE = start.wrapping_add(whole_words(layout.size()));
        std::hint::assert_unchecked(!start.is_null());
        start
    }

    #[inline(always)]
    unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
}
