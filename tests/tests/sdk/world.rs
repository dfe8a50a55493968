//! A funded treasury on a chain of its own.

use std::fmt::Debug;

use spendcap_localnet::{Localnet, USDC};
use spendcap_sdk::instructions::{TreasuryRef, Unit};
use spendcap_sdk::{
    Agent, AssetKind, Client, Error, Instruction, Keypair, Outcome, Pay, Pricing, Pubkey, Refusal,
    Result, Rules, SpendcapError, Token, TreasuryView, Wallet,
};
use spendcap_tests::mints::{self, Extension};
use spendcap_tests::prices::{pyth, Quote, PAR, SOL_FEED};
use spendcap_tests::{key, sol, test_elf, time, usdc};

/// What each vault starts with, in whole tokens.
pub const FUNDS: u64 = 1_000;

/// Noon, so that no test runs over midnight.
pub const NOON: &str = "2100-03-10T12:00:00Z";

pub struct World {
    pub chain: Localnet,
    pub client: Client,
    pub owner: Wallet,
    pub at: TreasuryRef,
    /// A wallet with an account for each asset.
    pub shop: Pubkey,
}

impl World {
    /// A chain with an owner, and no treasury yet.
    pub async fn bare() -> World {
        let chain = Localnet::start().await.unwrap();
        chain.warp_to(time(NOON)).await.unwrap();
        let (client, owner) = (chain.client(), Wallet::new(Keypair::new()));
        chain.fund(&owner.address(), sol(10 * FUNDS), None).await.unwrap();
        let at = TreasuryRef::named(client.program(), &owner.address(), "ops").unwrap();
        World { chain, client, owner, at, shop: key("shop") }
    }

    /// A treasury of USDC.
    pub async fn usdc(rules: Rules) -> World {
        let world = World::bare().await;
        world.open(&USDC, rules).await;
        world
    }

    /// A treasury in dollars, of USDC at par and SOL at Pyth's 150 ± 0.15.
    pub async fn dollars() -> World {
        let world = World::bare().await;
        let unit = Unit::Currency("USD".into());
        world.send(&[world.at.create(&world.owner, "ops", &unit, &Rules::new())]).await;
        world.list(&USDC, PAR).await;
        let Pricing::Pyth { feed_id, account, max_confidence_bps, .. } = pyth(SOL_FEED) else {
            unreachable!("a Pyth pricing")
        };
        // Old enough that a slow test does not outlive its price.
        let pricing = Pricing::Pyth { feed_id, account, max_age: 3_600, max_confidence_bps };
        world.list(&Token::SOL, pricing).await;
        world.post(Quote::sol(time(NOON))).await;
        world
    }

    /// Opens the treasury for `token`, and fills it.
    pub async fn open(&self, token: &Token, rules: Rules) {
        self.send(&[self.at.create(&self.owner, "ops", &Unit::Token(token.mint), &rules)]).await;
        self.list(token, Pricing::Unit).await;
    }

    async fn list(&self, token: &Token, pricing: Pricing) {
        let amount = if token.kind == AssetKind::Sol { sol(FUNDS) } else { usdc(FUNDS) };
        self.give(token, &self.owner.address(), amount).await;
        self.give(token, &self.shop, 0).await;
        self.send(&[self.at.add_asset(&self.owner, token, pricing, true)]).await;
        let treasury = self.treasury().await;
        let deposit = self.client.plan_deposit(&treasury, self.owner.address(), token, amount);
        self.send(&[deposit.await.unwrap()]).await;
    }

    /// A Token-2022 mint with 6 decimals.
    pub async fn mint(&self, extensions: &[Extension]) -> Token {
        let token = Token::new(key("mint"), AssetKind::Token2022, 6);
        if extensions.contains(&Extension::Hook(true)) {
            let counter = mints::hook_counter();
            let asked = [spendcap_sdk::AccountMeta::new(counter, false)];
            let (list, data) = mints::hook_list(&token.mint, &asked);
            self.chain.load_program(&hook::ID, &test_elf("hook")).await.unwrap();
            self.chain.set_account(&list, &hook::ID, &data).await.unwrap();
            self.chain.set_account(&counter, &hook::ID, &[0; 8]).await.unwrap();
        }
        self.chain.fund(&mints::issuer(), sol(1), None).await.unwrap();
        let create = mints::create_mint(&token, mints::issuer(), extensions);
        self.chain.send_unsigned(&create).await.unwrap();
        self.client.token(token.mint).await.unwrap()
    }

    /// Gives `wallet` an `amount` of `token`, opening its account even for none.
    pub async fn give(&self, token: &Token, wallet: &Pubkey, amount: u64) {
        use anchor_spl::token_2022::{spl_token_2022::instruction::mint_to, ID};
        let issuer = mints::issuer();
        let given = match token.kind {
            AssetKind::Sol => self.chain.fund(wallet, amount, None).await,
            AssetKind::Token => self.chain.fund(wallet, 0, Some(amount)).await,
            _ => {
                let open = token.open_account(&issuer, wallet).unwrap();
                let mint = mint_to(&ID, &token.mint, &token.holding(wallet), &issuer, &[], amount);
                self.chain.send_unsigned(&[open, mint.unwrap()]).await
            }
        };
        given.unwrap();
    }

    /// Writes `quote` to the account of the SOL feed.
    pub async fn post(&self, quote: Quote) {
        let account = spendcap::pyth::feed_account(&SOL_FEED);
        self.chain.set_account(&account, &quote.owner, &quote.data()).await.unwrap();
    }

    /// A new key with SOL for fees.
    pub async fn wallet(&self) -> Wallet {
        let wallet = Wallet::new(Keypair::new());
        self.chain.fund(&wallet.address(), sol(1), None).await.unwrap();
        wallet
    }

    /// A new agent with a budget.
    pub async fn agent(&self, rules: Rules) -> Agent {
        let wallet = self.wallet().await;
        self.send(&[self.at.budget(wallet.address(), None).create(&self.owner, &rules)]).await;
        self.client.agent(self.at.address, wallet)
    }

    /// The same agent as another process would have it: sharing nothing.
    pub fn twin(&self, agent: &Agent) -> Agent {
        self.chain.client().agent(self.at.address, agent.wallet().clone())
    }

    /// Sends as the owner.
    pub async fn send(&self, instructions: &[Instruction]) {
        self.client.send(instructions, &self.owner).await.unwrap();
    }

    /// Executes a payment as a keeper would.
    pub async fn execute(&self, payment: Pubkey) -> Result<()> {
        let (keeper, payment) = (self.wallet().await, self.client.payment(payment).await?);
        let execute = self.client.plan_execute(&payment, keeper.address()).await?;
        self.client.send(&[execute], &keeper).await.map(drop)
    }

    /// A payment to the shop.
    pub fn to_shop(&self, amount: u64) -> Pay {
        Pay::new(self.shop, amount)
    }

    pub async fn treasury(&self) -> TreasuryView {
        self.client.treasury(self.at.address).await.unwrap()
    }

    /// What the vault of `token` can spend.
    pub async fn vault(&self, token: &Token) -> u64 {
        self.treasury().await.vault(&token.mint).unwrap().balance
    }

    /// What `wallet` holds of `token`; zero if it has no account.
    pub async fn balance(&self, token: &Token, wallet: &Pubkey) -> u64 {
        let account = self.client.rpc().accounts(&[token.holding(wallet)]).await.unwrap().remove(0);
        match token.kind {
            AssetKind::Sol => account.map_or(0, |it| it.lamports),
            _ => token.read(account.as_ref()).map_or(0, |it| it.amount()),
        }
    }
}

/// The address of a payment that was queued.
#[track_caller]
pub fn queued(result: Result<Outcome>) -> Pubkey {
    match result {
        Ok(Outcome::Queued { payment, .. }) => payment,
        other => panic!("not queued: {other:?}"),
    }
}

/// What arrived of a payment that was paid at once.
#[track_caller]
pub fn paid(result: Result<Outcome>) -> u64 {
    match result {
        Ok(Outcome::Paid { received, .. }) => received,
        other => panic!("not paid: {other:?}"),
    }
}

#[track_caller]
pub fn refused(result: Result<impl Debug>) -> Refusal {
    match result {
        Err(Error::Refused(refusal)) => refusal,
        other => panic!("not refused: {other:?}"),
    }
}

#[track_caller]
pub fn program_error(result: Result<impl Debug>) -> SpendcapError {
    match result {
        Err(Error::Program(error)) => error,
        other => panic!("not an error of the program's: {other:?}"),
    }
}
