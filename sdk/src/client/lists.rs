//! Finding everything under a treasury. These calls need `getProgramAccounts`.

use std::sync::Arc;

use anchor_lang::ZeroCopy;
use spendcap::state::{Budget, Manager, Payment, Recipient};

use super::snapshot::Snapshot;
use crate::{decode, BudgetView, Client, PaymentView, Pubkey, Result};

/// Where a manager, budget, payment and allowlist entry each name their treasury.
const TREASURY_OFFSET: usize = 16;

impl Client {
    /// Every account of type `T` under `treasury`, or under any, in the order of their addresses.
    async fn scan<T: ZeroCopy>(&self, treasury: Option<Pubkey>) -> Result<Vec<(Pubkey, T)>> {
        let mut filters = vec![(0, T::DISCRIMINATOR.to_vec())];
        filters.extend(treasury.map(|treasury| (TREASURY_OFFSET, treasury.to_bytes().to_vec())));
        let accounts = self.rpc().program_accounts(&self.program, &filters).await?;
        let decoded = |(address, account)| Some((address, decode(&self.program, &account)?));
        let mut found: Vec<(Pubkey, T)> = accounts.into_iter().filter_map(decoded).collect();
        found.sort_unstable_by_key(|(address, _)| *address);
        Ok(found)
    }

    /// The manager who signs with `key`.
    pub async fn manager(&self, treasury: Pubkey, key: Pubkey) -> Result<Manager> {
        let address = self.at(treasury).manager(&key).address();
        Ok(*Snapshot::read(self, vec![address], |it| it.load("manager", address)).await?)
    }

    /// A treasury's managers, with their addresses.
    pub async fn managers(&self, treasury: Pubkey) -> Result<Vec<(Pubkey, Manager)>> {
        self.scan(Some(treasury)).await
    }

    /// A treasury's budgets.
    pub async fn budgets(&self, treasury: Pubkey) -> Result<Vec<BudgetView>> {
        let budgets: Vec<(Pubkey, Budget)> = self.scan(Some(treasury)).await?;
        let managers = budgets.iter().filter_map(|(_, budget)| budget.manager());
        Snapshot::read(self, managers.chain([treasury]).collect(), |it| {
            let treasury = Arc::new(it.treasury(treasury)?);
            let join = |&(address, budget): &(Pubkey, Budget)| {
                it.join(address, Box::new(budget), treasury.clone())
            };
            Snapshot::all(budgets.iter().map(join))
        })
        .await
    }

    /// The entries of every allowlist under a treasury. Each names its `list`.
    pub async fn recipients(&self, treasury: Pubkey) -> Result<Vec<Recipient>> {
        Ok(self.scan(Some(treasury)).await?.into_iter().map(|(_, entry)| entry).collect())
    }

    /// A treasury's queued payments, soonest first.
    pub async fn pending_in(&self, treasury: Pubkey) -> Result<Vec<PaymentView>> {
        let found: Vec<(Pubkey, Payment)> = self.scan(Some(treasury)).await?;
        self.payments(&found.iter().map(|(address, _)| *address).collect::<Vec<_>>()).await
    }
}
