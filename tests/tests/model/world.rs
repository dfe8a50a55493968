//! The chain that a sequence runs on, and the model that it starts with.

use solana_transaction::Transaction;
use spendcap::state::{Budget, Manager, Payment, Recipient, Treasury};
use spendcap_sdk::instructions::{BudgetRef, LayerRef, TreasuryRef};
use spendcap_sdk::{Instruction, Pubkey, Token, PROGRAM_ID};
use spendcap_tests::mints::{transfer, Extension};
use spendcap_tests::prices::{Quote, VerificationLevel};
use spendcap_tests::{key, sol, Failure, Svm};

use crate::reference::log::{Calendar, DAY};
use crate::reference::{Model, Rents};
use crate::step::{
    Asset, Happening, Place, Tick, ACTORS, ASSETS, CREATOR, DECIMALS, FEE_BPS, MARKET, SOL,
};

/// The treasury's name.
pub const NAME: &str = "model";
/// A feed that prices no asset.
pub const OTHER_FEED: [u8; 32] = [99; 32];
/// What each actor starts with, of each asset.
const FORTUNE: u64 = sol(10_000_000);

/// The feed of `asset`.
pub fn feed(asset: Asset) -> [u8; 32] {
    [asset as u8 + 1; 32]
}

/// A chain, and the addresses that the model's numbers stand for.
pub struct World {
    pub svm: Svm,
    pub treasury: TreasuryRef,
    pub keys: [Pubkey; ACTORS],
    pub tokens: [Token; ASSETS],
    pub vaults: [Pubkey; ASSETS],
    pub holdings: [[Pubkey; ACTORS]; ASSETS],
    managers: [LayerRef; ACTORS],
    budgets: [BudgetRef; ACTORS],
}

impl World {
    /// Funded wallets and no treasury yet, at `now`.
    pub fn new(unit: Option<Asset>, now: u64) -> (World, Model) {
        let mut svm = Svm::default();
        let keys: [Pubkey; ACTORS] = std::array::from_fn(|actor| key(&format!("actor {actor}")));
        let tokens = [
            Token::SOL,
            svm.classic_mint("classic", DECIMALS[1]),
            svm.mint_2022("taxed", &[Extension::Fee(FEE_BPS), Extension::Hook(true)]),
            svm.classic_mint("coarse", DECIMALS[3]),
        ];
        for token in &tokens {
            keys.iter().for_each(|wallet| svm.fund(token, wallet, FORTUNE));
        }
        let treasury = TreasuryRef::named(PROGRAM_ID, &keys[CREATOR], NAME).expect("a short name");
        let mut world = World {
            svm,
            treasury,
            keys,
            tokens,
            vaults: tokens.map(|token| token.holding(&treasury.address)),
            holdings: tokens.map(|token| keys.map(|wallet| token.holding(&wallet))),
            managers: keys.map(|key| treasury.manager(&key)),
            budgets: keys.map(|key| treasury.budget(key, None)),
        };
        let model = world.first_model(unit, now);
        world.undergo(&Happening::Warp { to: now, fresh_prices: true }, &model);
        (world, model)
    }

    fn first_model(&self, unit: Option<Asset>, now: u64) -> Model {
        let holding = |asset: Asset| match asset {
            SOL => 0,
            _ => self.svm.lamports(&self.holdings[asset][CREATOR]),
        };
        let mut calendar = Calendar::default();
        calendar.advance(now, DAY);
        let tick =
            Tick { price: 15_000, confidence: 15, exponent: -2, published_at: now, verified: true };
        Model {
            unit,
            rents: Rents {
                treasury: self.svm.rent(Treasury::SIZE),
                manager: self.svm.rent(Manager::SIZE),
                budget: self.svm.rent(Budget::SIZE),
                payment: self.svm.rent(Payment::SIZE),
                entry: self.svm.rent(Recipient::SIZE),
                holding: std::array::from_fn(holding),
            },
            calendar,
            ticks: [tick; ASSETS],
            wallets: [[FORTUNE; ACTORS]; ASSETS],
            frozen: Default::default(),
            flows: Default::default(),
            roles: Default::default(),
            layers: Default::default(),
            vaults: Default::default(),
            funds: Default::default(),
            escrows: Vec::new(),
            settled: Vec::new(),
            queued_in_first_slot: None,
        }
    }

    /// The budget of `agent`, under `manager`.
    pub fn budget(&self, agent: usize, manager: Option<usize>) -> BudgetRef {
        let mut budget = self.budgets[agent];
        budget.manager = manager.map(|key| self.managers[key].address());
        budget
    }

    /// The layer at `place`.
    pub fn layer(&self, place: Place, model: &Model) -> LayerRef {
        match place {
            Place::Treasury => self.treasury.layer(),
            Place::Manager(key) => self.managers[key],
            Place::Budget(agent) => self.budget(agent, model.manager_of(agent)).layer(),
        }
    }

    /// Does to the chain what `model` has just witnessed.
    pub fn undergo(&mut self, happening: &Happening, model: &Model) {
        match *happening {
            Happening::Warp { to, .. } => self.svm.warp_to(to),
            Happening::Price(..) => {}
            Happening::Freeze { asset, payee, frozen } => {
                self.svm.set_frozen(&self.tokens[asset], &self.holdings[asset][payee], frozen);
            }
            Happening::Donate(ticket, amount) => {
                let token = &self.tokens[ticket.asset];
                let escrow = self.budgets[ticket.agent].escrow(ticket.id, token);
                self.svm.run(transfer(token, &self.keys[MARKET], &escrow, amount)).expect("a gift");
            }
        }
        if model.unit.is_none() {
            self.post_prices(model);
        }
    }

    fn post_prices(&mut self, model: &Model) {
        for (asset, tick) in model.ticks.iter().enumerate() {
            let quote = Quote {
                feed_id: feed(asset),
                price: tick.price,
                confidence: tick.confidence,
                exponent: tick.exponent,
                verification: match tick.verified {
                    true => VerificationLevel::Full,
                    false => VerificationLevel::Partial { num_signatures: 5 },
                },
                ..Quote::sol(tick.published_at)
            };
            self.svm.post_price(feed(asset), quote);
        }
        self.svm.post_price(OTHER_FEED, Quote { feed_id: OTHER_FEED, ..Quote::sol(model.now()) });
    }

    /// Runs a transaction and keeps nothing of it.
    pub fn simulate(&self, instructions: &[Instruction]) -> Result<Simulated, Failure> {
        let transaction = Transaction::new_with_payer(instructions, Some(&self.svm.fee_payer));
        match self.svm.inner.simulate_transaction(transaction) {
            Ok(done) => {
                Ok(Simulated { returned: done.meta.return_data.data, accounts: done.post_accounts })
            }
            Err(failed) => Err(Failure { error: failed.err, logs: failed.meta.logs }),
        }
    }
}

/// What a simulated transaction returned, and the accounts as it would leave them.
#[derive(Debug)]
pub struct Simulated {
    pub returned: Vec<u8>,
    pub accounts: Vec<(Pubkey, solana_account::AccountSharedData)>,
}
