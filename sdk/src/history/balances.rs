//! What a transaction's transfers and balances prove. Anything less than certain is none.

use std::ops::RangeInclusive;

use anchor_spl::token_2022::spl_token_2022::instruction::{AuthorityType, TokenInstruction};

use super::transaction::{Call, Holding, Transaction};
use crate::{AssetKind, Pubkey};

fn is_token_program(program: &Pubkey) -> bool {
    AssetKind::of_program(program).is_some_and(|kind| kind != AssetKind::Sol)
}

/// The amount of `call`, if it is a `TransferChecked` into `to`.
fn transfer_into(call: &Call, to: &Pubkey) -> Option<u64> {
    if !is_token_program(&call.program) || call.account(2) != Some(*to) {
        return None;
    }
    match TokenInstruction::unpack(&call.data()) {
        Ok(TokenInstruction::TransferChecked { amount, .. }) => Some(amount),
        _ => None,
    }
}

impl Transaction {
    pub fn holding(&self, account: &Pubkey) -> Option<&Holding> {
        self.tokens_before.get(account).or(self.tokens_after.get(account))
    }

    /// The wallet that owned a token account when the call at `place` ran.
    ///
    /// The balances name its owner only at the two ends, and a sender could hide who was paid by
    /// opening the account, or handing it over, in between.
    pub fn wallet_at(&self, place: usize, account: &Pubkey) -> Option<Pubkey> {
        use TokenInstruction as T;
        let mut wallet = self.holding(account).and_then(|it| it.wallet);
        for call in &self.calls[..place] {
            if !is_token_program(&call.program) || !call.accounts.contains(account) {
                continue;
            }
            let is_subject = call.account(0) == Some(*account);
            match T::unpack(&call.data()) {
                Ok(T::InitializeAccount) if is_subject => wallet = call.account(2),
                Ok(T::InitializeAccount2 { owner } | T::InitializeAccount3 { owner })
                    if is_subject =>
                {
                    wallet = Some(owner);
                }
                Ok(T::SetAuthority {
                    authority_type: AuthorityType::AccountOwner,
                    new_authority,
                }) if is_subject => wallet = new_authority.into(),
                Ok(_) => {}
                // Such as a batch, which may hold any of those.
                Err(_) => wallet = None,
            }
        }
        wallet
    }

    /// The amount that the call at `place` itself sent to the token account `to`.
    pub fn sent(&self, place: usize, to: &Pubkey) -> Option<u64> {
        let depth = self.calls[place].depth + 1;
        self.made_by(place).filter(|it| it.depth == depth).find_map(|it| transfer_into(it, to))
    }

    /// How much of a transfer of `amount` arrived in `to`.
    pub fn arrived(&self, kind: AssetKind, to: &Pubkey, amount: u64) -> Option<u64> {
        use TokenInstruction as T;
        if kind != AssetKind::Token2022 {
            return Some(amount);
        }
        // The fee shows only in the balance, so nothing but transfers in may have touched it.
        let mut amounts: Vec<u64> = Vec::new();
        let touching = |it: &&Call| is_token_program(&it.program) && it.accounts.contains(to);
        for call in self.calls.iter().filter(touching) {
            match T::unpack(&call.data()) {
                Ok(T::InitializeImmutableOwner | T::InitializeAccount3 { .. }) => {}
                _ => amounts.push(transfer_into(call, to)?),
            }
        }
        let gained = self.tokens_gained(to)?;
        if amounts.iter().map(|&it| u128::from(it)).sum::<u128>() == u128::from(gained) {
            return Some(amount);
        }
        // Equal transfers in one transaction pay equal fees.
        let equal = amounts.iter().all(|&it| it == amount);
        gained.checked_div(amounts.len() as u64).filter(|_| equal)
    }

    fn tokens_gained(&self, account: &Pubkey) -> Option<u64> {
        // Surfpool can leave out an account that was there, so only one with no lamports is new.
        let is_new = self.lamports.get(account).is_some_and(|&(before, _)| before == 0);
        let before = self.tokens_before.get(account).map(|it| it.amount).or(is_new.then_some(0))?;
        self.tokens_after.get(account)?.amount.checked_sub(before)
    }

    /// Whether only the calls in `span`, and those that made them, could write to `account`.
    fn only_within(&self, span: &RangeInclusive<usize>, account: &Pubkey) -> bool {
        let made_them = |place: usize| {
            place < *span.start() && place + self.made_by(place).count() >= *span.start()
        };
        let mut naming =
            (0..self.calls.len()).filter(|&it| self.calls[it].accounts.contains(account));
        naming.all(|place| span.contains(&place) || made_them(place))
    }

    /// What a vault gained during the calls in `span`.
    pub fn gained_within(&self, span: RangeInclusive<usize>, vault: &Pubkey) -> Option<u64> {
        self.only_within(&span, vault).then_some(())?;
        if self.holding(vault).is_some() {
            return self.tokens_gained(vault);
        }
        let (before, after) = self.lamports.get(vault)?;
        after.checked_sub(*before)
    }

    /// The lamports that the call at `place` took out of a treasury.
    pub fn lamports_taken(&self, place: usize, treasury: &Pubkey) -> Option<u64> {
        let (before, after) = self.lamports.get(treasury)?;
        before.checked_sub(*after).filter(|_| self.only_within(&(place..=place), treasury))
    }
}
