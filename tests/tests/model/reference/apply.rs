//! What a call that succeeded changes, and what happens from outside.

use spendcap_sdk::{Role, Rule, Status};

use super::log::{Log, DAY};
use super::rules::Figures;
use super::value::after_fee;
use super::{Escrow, Layer, Model, Roles, Vault};
use crate::step::{
    Actor, Asset, Call, Edits, Happening, Place, Signed, Spend, Ticket, CREATOR, MARKET, SOL,
};

impl Model {
    /// Takes in a call that the program accepted, and that the model did not object to.
    pub fn apply(&mut self, signed: &Signed) {
        let Signed { signer, payer, .. } = *signed;
        match signed.call {
            Call::CreateTreasury(ref edits) => {
                self.open(Place::Treasury, None, edits, payer);
                self.roles = Roles { owner: CREATOR, ..Roles::default() };
                self.queued_in_first_slot = Some(false);
                self.calendar.period = (0, 0);
                self.advance(self.now());
            }
            Call::CreateManager(key, ref edits) => {
                self.open(Place::Manager(key), None, edits, payer);
            }
            Call::CreateBudget { agent, manager, ref edits } => {
                self.open(Place::Budget(agent), manager, edits, payer);
            }
            Call::CloseTreasury => {
                self.pay_out(SOL, signer, self.funds[SOL]);
                self.close(Place::Treasury);
            }
            Call::CloseManager(key) => self.close(Place::Manager(key)),
            Call::CloseBudget(agent) => self.close(Place::Budget(agent)),
            Call::SetRole(Role::Guardian, key) => self.roles.guardian = key,
            Call::SetRole(Role::Approver, key) => self.roles.approver = key,
            Call::SetRole(_, key) => self.roles.proposed = key,
            Call::AcceptOwnership => (self.roles.owner, self.roles.proposed) = (signer, None),
            Call::SetRules(place, ref edits) => {
                self.edit(place).rules = self.layers[&place].rules.edited(edits);
            }
            Call::Pause(place) => self.edit(place).status = Status::Paused,
            Call::Resume(place) => self.edit(place).status = Status::Active,
            Call::Revoke(place) => self.edit(place).status = Status::Revoked,
            Call::AddRecipient(place, wallet) => {
                self.edit(place).list.insert(wallet, payer);
                self.wallets[SOL][payer] -= self.rents.entry;
            }
            Call::RemoveRecipient(place, wallet) => {
                let payer = self.edit(place).list.remove(&wallet).expect("an entry");
                self.wallets[SOL][payer] += self.rents.entry;
            }
            Call::AddAsset { asset, valuation, .. } | Call::SetPricing(asset, valuation) => {
                if self.vaults[asset].is_none() {
                    self.wallets[SOL][payer] -= self.rents.holding[asset];
                    self.vaults[asset] = Some(Vault { listing: None, rent_payer: payer });
                }
                self.vault(asset).listing = Some(valuation);
            }
            Call::RemoveAsset(asset) => self.vault(asset).listing = None,
            Call::CloseVault(asset) => {
                let vault = self.vaults[asset].take().expect("a vault");
                self.wallets[SOL][vault.rent_payer] += self.rents.holding[asset];
            }
            Call::Deposit(asset, amount) => self.funds[asset] += self.take(asset, signer, amount),
            Call::Withdraw { asset, to, amount } => {
                self.pay_out(asset, to, amount.unwrap_or(self.funds[asset]));
            }
            Call::Pay(ref spend) => {
                let value = self.request(spend);
                self.charge(spend.agent, value);
                self.pay_out(spend.asset, spend.to, spend.amount);
            }
            Call::Queue { ref spend, id, not_before, tip } => {
                let Spend { agent, asset, to, .. } = *spend;
                self.queue(spend, Ticket { agent, id, asset, to, payer }, not_before, tip);
            }
            Call::Swap(ref swap) => {
                let (value, now) = (self.swap_value(swap).expect("a value"), self.now());
                self.log(swap.agent, |log| log.requests.push((now, true)));
                self.charge(swap.agent, value);
                self.pay_out(swap.input, swap.agent, swap.amount);
                self.funds[swap.output] += self.take(swap.output, MARKET, swap.proceeds);
            }
            Call::Approve(ref ticket) => {
                let (owner, escrow) = (self.roles.owner, self.escrow_mut(ticket));
                if escrow.approved_by != Some(owner) {
                    escrow.approved_by = Some(signer);
                }
            }
            Call::Execute(ref ticket) => self.settle(ticket, signer, true),
            Call::Abort(ref ticket, _) => self.settle(ticket, signer, false),
            Call::Cancel(ref ticket) => self.settle(ticket, ticket.payer, false),
            Call::Limits(..) | Call::LoneSwapEnd(..) => {}
        }
    }

    /// Takes in what happened outside the program.
    pub fn witness(&mut self, happening: &Happening) {
        match *happening {
            Happening::Warp { to, fresh_prices } => {
                self.advance(to);
                self.queued_in_first_slot = None;
                if fresh_prices {
                    self.ticks.iter_mut().for_each(|tick| tick.published_at = to);
                }
            }
            Happening::Price(asset, tick) => self.ticks[asset] = tick,
            Happening::Freeze { asset, payee, frozen } => self.frozen[asset][payee] = frozen,
            Happening::Donate(ref ticket, amount) => {
                self.escrow_mut(ticket).held += self.take(ticket.asset, MARKET, amount);
            }
        }
    }

    /// Learns the first id of a new budget, which must repeat none that its address had before.
    pub fn number_from(&mut self, agent: Actor, first: u64) {
        let reused = self.settled.iter().find(|it| it.agent == agent && it.id >= first);
        assert_eq!(reused, None, "a budget that starts at {first} would use an address again");
        self.edit(Place::Budget(agent)).ids = first..first;
    }

    fn advance(&mut self, to: u64) {
        let period = self.layer(Place::Treasury).and_then(|it| it.rules.get(Rule::Period));
        self.calendar.advance(to, period.unwrap_or(DAY));
    }

    fn edit(&mut self, place: Place) -> &mut Layer {
        self.layers.get_mut(&place).expect("an open layer")
    }

    fn vault(&mut self, asset: Asset) -> &mut Vault {
        self.vaults[asset].as_mut().expect("a vault")
    }

    fn escrow_mut(&mut self, ticket: &Ticket) -> &mut Escrow {
        self.escrows.iter_mut().find(|it| it.ticket == *ticket).expect("an open payment")
    }

    fn open(&mut self, place: Place, manager: Option<Actor>, edits: &Edits, rent_payer: Actor) {
        let layer = Layer {
            status: Status::Active,
            rules: Figures::default().edited(edits),
            list: Default::default(),
            log: Log::default(),
            rent_payer,
            manager,
            keys: Vec::new(),
            ids: 0..0,
        };
        self.layers.insert(place, layer);
        self.wallets[SOL][rent_payer] -= self.rent(place);
    }

    fn close(&mut self, place: Place) {
        let layer = self.layers.remove(&place).expect("an open layer");
        self.wallets[SOL][layer.rent_payer] += self.rent(place);
    }

    /// Counts the fee on a transfer, and returns what arrives.
    fn carry(&mut self, asset: Asset, amount: u64) -> u64 {
        let net = after_fee(asset, amount);
        self.flows[asset].fees += u128::from(amount - net);
        net
    }

    fn take(&mut self, asset: Asset, from: Actor, amount: u64) -> u64 {
        self.wallets[asset][from] -= amount;
        self.flows[asset].deposited += u128::from(amount);
        self.carry(asset, amount)
    }

    fn deliver(&mut self, asset: Asset, to: Actor, amount: u64) {
        let net = self.carry(asset, amount);
        self.wallets[asset][to] += net;
        self.flows[asset].delivered += u128::from(net);
    }

    fn pay_out(&mut self, asset: Asset, to: Actor, amount: u64) {
        self.funds[asset] -= amount;
        self.deliver(asset, to, amount);
    }

    /// Writes in the log of each layer over `agent`.
    fn log(&mut self, agent: Actor, write: impl Fn(&mut Log)) {
        let manager = self.manager_of(agent).map(Place::Manager);
        for place in [Place::Treasury, Place::Budget(agent)].into_iter().chain(manager) {
            write(&mut self.edit(place).log);
        }
    }

    fn charge(&mut self, agent: Actor, value: u64) {
        let now = self.now();
        if value > 0 {
            self.log(agent, |log| log.payments.push((now, value)));
        }
    }

    /// Logs a request and its key, and returns its value.
    fn request(&mut self, spend: &Spend) -> u64 {
        let family = self.family(spend.agent).expect("a budget");
        let (value, now) = (self.value(&family, spend).expect("a value"), self.now());
        self.log(spend.agent, |log| log.requests.push((now, false)));
        if spend.key != 0 {
            self.edit(Place::Budget(spend.agent)).keys.push(spend.key);
        }
        value
    }

    fn queue(&mut self, spend: &Spend, ticket: Ticket, not_before: u64, tip: u64) {
        let Spend { agent, asset, amount, .. } = *spend;
        let value = self.request(spend);
        let due = self.family(agent).expect("a budget").due(value, not_before) as u64;
        self.funds[asset] -= amount;
        let escrowed = self.carry(asset, amount);
        let (held, approved_by) = (escrowed, None);
        self.escrows.push(Escrow { ticket, amount, value, due, tip, escrowed, held, approved_by });
        self.wallets[SOL][ticket.payer] -= self.rents.payment + self.rents.holding[asset] + tip;
        self.edit(Place::Budget(agent)).ids.end += 1;
        self.queued_in_first_slot = self.queued_in_first_slot.map(|_| true);
    }

    fn settle(&mut self, ticket: &Ticket, tip_to: Actor, executed: bool) {
        let (escrow, asset) = (*self.escrow_mut(ticket), ticket.asset);
        self.escrows.retain(|it| it.ticket != *ticket);
        self.settled.push(*ticket);

        let sent = if executed { escrow.escrowed } else { 0 };
        self.deliver(asset, ticket.to, sent);
        let refunded = self.carry(asset, escrow.held - sent);
        self.funds[asset] += refunded;
        self.wallets[SOL][tip_to] += escrow.tip;
        self.wallets[SOL][ticket.payer] += self.rents.payment + self.rents.holding[asset];

        // What transfer fees kept from coming back has left the vault for good.
        let lost = if executed { escrow.amount } else { escrow.amount.saturating_sub(refunded) };
        let value = (u128::from(escrow.value) * u128::from(lost)).div_ceil(escrow.amount.into());
        self.charge(ticket.agent, value as u64);
    }
}
