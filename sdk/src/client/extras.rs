//! The accounts that Token-2022 needs after an instruction's own.

use spendcap::funds::MEMO_PROGRAM;
use spl_transfer_hook_interface::offchain::add_extra_account_metas_for_execute;

use crate::{AccountMeta, Client, Error, Instruction, Pubkey, Result, Token};

/// One transfer that an instruction makes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Leg {
    pub from: Pubkey,
    /// The wallet that `from` belongs to.
    pub authority: Pubkey,
    pub to: Pubkey,
    /// The wallet that `to` belongs to.
    pub recipient: Pubkey,
    pub amount: u64,
    pub needs_memo: bool,
}

impl Leg {
    /// From one wallet's own holding to another's.
    pub fn between(token: &Token, authority: Pubkey, recipient: Pubkey, amount: u64) -> Leg {
        let (from, to) = (token.holding(&authority), token.holding(&recipient));
        Leg { from, authority, to, recipient, amount, needs_memo: false }
    }
}

impl Client {
    /// Appends what each of `legs` needs: the memo program, and the hook's accounts.
    pub(crate) async fn add_extras(
        &self,
        instruction: &mut Instruction,
        token: &Token,
        legs: &[Leg],
    ) -> Result<()> {
        let mut extras: Vec<AccountMeta> = Vec::new();
        for leg in legs.iter().filter(|leg| leg.amount > 0) {
            if leg.needs_memo {
                extras.push(AccountMeta::new_readonly(MEMO_PROGRAM, false));
            }
            let Some(hook) = token.hook else { continue };
            for extra in self.hook_accounts(&hook, token, leg).await? {
                match extras.iter_mut().find(|known| known.pubkey == extra.pubkey) {
                    Some(known) => known.is_writable |= extra.is_writable,
                    // The hook's author chooses these accounts, and must not choose who signs.
                    None => extras.push(AccountMeta { is_signer: false, ..extra }),
                }
            }
        }
        instruction.accounts.extend(extras);
        Ok(())
    }

    async fn hook_accounts(
        &self,
        hook: &Pubkey,
        token: &Token,
        leg: &Leg,
    ) -> Result<Vec<AccountMeta>> {
        let Leg { from, authority, to, recipient, amount, .. } = *leg;
        let fixed =
            [from, token.mint, to, authority].map(|key| AccountMeta::new_readonly(key, false));
        let mut transfer = Instruction::new_with_bytes(*token.kind.program(), &[], fixed.to_vec());
        let fetch = |key: Pubkey| async move {
            let account = self.rpc().account(key).await?;
            // The transaction may open the destination first; a seed can be its mint or wallet.
            let about_to_open = || {
                (key == to).then(|| [token.mint.as_ref(), recipient.as_ref(), &[0; 101]].concat())
            };
            Ok(account.map(|account| account.data).or_else(about_to_open))
        };
        add_extra_account_metas_for_execute(
            &mut transfer,
            hook,
            &from,
            &token.mint,
            &to,
            &authority,
            amount,
            fetch,
        )
        .await
        .map_err(|error| match error.downcast::<crate::net::NetError>() {
            Ok(error) => Error::Net(*error),
            Err(error) => Error::Hook(error.to_string()),
        })?;
        Ok(transfer.accounts.split_off(fixed.len()))
    }
}
