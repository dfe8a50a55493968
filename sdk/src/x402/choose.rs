//! Picking an offer, and making every check that comes before a signature.

use anchor_spl::token_2022::spl_token_2022::instruction::transfer_checked;
use spendcap::funds::MEMO_PROGRAM;

use super::wire::{Demand, Network, Offer};
use super::{Fetch, FetchError, Quote};
use crate::client::Leg;
use crate::{
    Agent, AssetKind, Cause, Error, Instruction, Layer, Pay, Prepared, Pubkey, Refusal, Route,
    TreasuryView,
};

/// How many of a server's offers are worth reading the chain for, or naming in an error.
const MAX_OFFERS: usize = 8;

/// A payment that passed every check.
pub(super) struct Plan {
    /// The index of its offer.
    pub offer: usize,
    pub quote: Quote,
    /// What first moves the price to the agent's own token account.
    pub funding: Option<Pay>,
    /// The transfer to the seller, and then any memo.
    pub instructions: Vec<Instruction>,
}

impl Agent {
    /// Plans the cheapest offer that can be paid, or says why the cheapest cannot be.
    pub(super) async fn choose(&self, demand: &Demand, fetch: &Fetch) -> Result<Plan, FetchError> {
        let genesis: String = self.call("getGenesisHash", serde_json::json!([])).await?;
        let treasury = self.budget().await?.treasury;

        let (mut usable, mut faults) = (Vec::new(), Vec::new());
        for (index, offer) in demand.offers(&Network::of_genesis(&genesis)).into_iter().enumerate()
        {
            match offer.and_then(|offer| Ok((value_of(&offer, &treasury, fetch)?, offer))) {
                Ok((value, offer)) => usable.push((value, index, offer)),
                Err(fault) if faults.len() < MAX_OFFERS => faults.push(fault),
                Err(_) => {}
            }
        }
        usable.sort_by_key(|(value, ..)| value.unwrap_or(u64::MAX));

        let within_max = |value: u64| {
            let (max, decimals) = (fetch.max, treasury.account.decimals);
            (value <= max).then_some(()).ok_or(FetchError::OverMax { value, max, decimals })
        };
        let mut first_error = None;
        for (value, index, offer) in usable.into_iter().take(MAX_OFFERS) {
            let plan = async {
                let pay = payment(&offer, fetch);
                within_max(value.map_err(|refusal| FetchError::of(&pay, refusal.into()))?)?;
                let plan = self.plan(index, &offer, pay, fetch).await?;
                // An oracle may have moved between the two reads.
                within_max(plan.quote.value).map(|()| plan)
            };
            match plan.await {
                Ok(plan) => return Ok(plan),
                // A failed read says nothing about the offer, and is no reason to take a dearer one.
                Err(error @ FetchError::Sdk(Error::Net(_))) => return Err(error),
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        let faults = if faults.is_empty() { "it makes no offer".into() } else { faults.join("; ") };
        Err(first_error.unwrap_or(FetchError::Unpayable(faults)))
    }

    async fn plan(
        &self,
        index: usize,
        offer: &Offer,
        pay: Pay,
        fetch: &Fetch,
    ) -> Result<Plan, FetchError> {
        let Offer { amount, recipient, fee_payer, .. } = *offer;
        // On either route the rules must allow paying the seller, allowlists included.
        let direct = self.prepare(&pay).await.map_err(|error| FetchError::of(&pay, error))?;
        if direct.route == Route::Duplicate {
            return Err(FetchError::Duplicate);
        }
        let quote =
            Quote { recipient, token: direct.token, amount, value: direct.value, fee_payer };

        let (funding, mut instructions, memo) = if fetch.via_agent_wallet {
            let note = fetch.note.clone().unwrap_or_else(|| format!("x402 for {recipient}"));
            let funding = Pay { recipient: self.wallet().address(), note, ..pay }.fund_recipient();
            self.prepare(&funding).await.map_err(|error| FetchError::of(&funding, error))?;
            // A plain transfer has no room for a salt, so the memo makes it unique.
            let nonce = || format!("{:016x}", rand::random::<u64>());
            let memo = offer.memo.clone().unwrap_or_else(nonce);
            (Some(funding), vec![self.own_transfer(&quote, &direct).await?], Some(memo))
        } else {
            (None, self.client().salted(&direct.instructions), offer.memo.clone())
        };
        instructions.extend(
            memo.map(|it| Instruction::new_with_bytes(MEMO_PROGRAM, it.as_bytes(), vec![])),
        );

        self.check_fee_payer(fee_payer, &instructions).await?;
        Ok(Plan { offer: index, quote, funding, instructions })
    }

    /// The transfer from the agent's own token account to the seller.
    async fn own_transfer(
        &self,
        quote: &Quote,
        direct: &Prepared,
    ) -> Result<Instruction, FetchError> {
        let Quote { recipient, token, amount, .. } = *quote;
        let obstacle = if direct.received < amount {
            Some("the asset takes a transfer fee")
        } else if direct.instructions.iter().any(|it| names(it, &MEMO_PROGRAM)) {
            Some("the seller's account requires a memo before each transfer")
        } else {
            None
        };
        if let Some(obstacle) = obstacle {
            let problem = format!("{obstacle}, which rules out the agent's wallet");
            return Err(FetchError::Unpayable(problem));
        }

        let leg = Leg::between(&token, self.wallet().address(), recipient, amount);
        let (program, mint) = (token.kind.program(), &token.mint);
        let transfer = transfer_checked(
            program,
            &leg.from,
            mint,
            &leg.to,
            &leg.authority,
            &[],
            amount,
            token.decimals,
        );
        let mut transfer = transfer.map_err(|error| FetchError::Unpayable(error.to_string()))?;
        self.client().add_extras(&mut transfer, &token, &[leg]).await?;
        Ok(transfer)
    }

    /// The fee payer must be a stranger to the payment. Were it the agent, the agent's one
    /// signature would complete the transaction and pay its fee.
    async fn check_fee_payer(
        &self,
        fee_payer: Pubkey,
        instructions: &[Instruction],
    ) -> Result<(), FetchError> {
        let problem = if self.wallet().signer(&fee_payer).is_some() {
            "is one of our own keys"
        } else if instructions.iter().any(|it| names(it, &fee_payer)) {
            "is an account of the payment itself"
        } else {
            match self.client().rpc().account(fee_payer).await? {
                Some(account) if account.owner == *AssetKind::Sol.program() => return Ok(()),
                _ => "is not a wallet that holds SOL",
            }
        };
        Err(FetchError::Unpayable(format!("its fee payer {fee_payer} {problem}")))
    }
}

/// Paying the seller straight from the budget.
fn payment(offer: &Offer, fetch: &Fetch) -> Pay {
    let pay = Pay::new(offer.recipient, offer.amount).mint(offer.mint).instant_only();
    let pay = pay.note(fetch.note.as_deref().unwrap_or("x402")).reference(&fetch.reference);
    Pay { idempotency_key: fetch.idempotency_key.clone(), ..pay }
}

fn names(instruction: &Instruction, key: &Pubkey) -> bool {
    instruction.program_id == *key || instruction.accounts.iter().any(|it| it.pubkey == *key)
}

/// What an offer would count as, or what is wrong with its asset.
///
/// An asset without a price is refused even where the rules would count it as zero, because the
/// caller's maximum would then hold nothing back.
fn value_of(
    offer: &Offer,
    treasury: &TreasuryView,
    fetch: &Fetch,
) -> Result<Result<u64, Refusal>, String> {
    let fault = |fault: &str| format!("the asset {} {fault}", offer.mint);
    let vault = treasury.listed(Some(offer.mint)).map_err(|_| fault("is not in the treasury"))?;
    if fetch.mint.is_some_and(|mint| mint != offer.mint) {
        return Err(fault("is not the one asked for"));
    } else if vault.token.kind == AssetKind::Sol {
        return Err(fault("is wrapped SOL, and the treasury holds native SOL"));
    }
    match vault.price {
        Ok(price) => {
            price.outflow.value_up(offer.amount).map(Ok).ok_or_else(|| fault("is priced too high"))
        }
        Err(fault) => Ok(Err(Refusal::new(Cause::Price(fault), Layer::Treasury))),
    }
}
