//! Reading a budget from its own address.

use spendcap::state::Budget;

use super::snapshot::Snapshot;
use crate::{BudgetView, Client, Pubkey, Result};

impl Client {
    /// The budget whose account is at `address`.
    pub async fn budget_at(&self, address: Pubkey) -> Result<BudgetView> {
        Snapshot::read(self, vec![address], |it| {
            let account = it.load::<Budget>("budget", address)?;
            let treasury = it.treasury(account.treasury)?;
            it.join(address, account, treasury.into())
        })
        .await
    }
}
