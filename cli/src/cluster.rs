//! What `USDC` and `SOL` mean on the cluster that answers, and what amounts are counted in.

use spendcap_sdk::program::state::Treasury;
use spendcap_sdk::{format_amount, Pubkey, Token, TreasuryView, Vault, SOL_MINT};

use crate::failure::{Failure, Result};
use crate::input;

const MAINNET_USDC: Pubkey = Pubkey::from_str_const("EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v");
const DEVNET_USDC: Pubkey = Pubkey::from_str_const("4zMMC9srt5Ri5X14GAgXhaHii3GnPAEERYPJgZJDncDU");

/// A cluster, known by its genesis hash and never by its URL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cluster {
    /// Mainnet, or a fork of it.
    Mainnet,
    /// Devnet.
    Devnet,
    /// Testnet, which has no USDC.
    Testnet,
    /// Any other chain. Its USDC is at mainnet's address.
    Local,
}

impl Cluster {
    /// The cluster with this genesis hash, in base58.
    pub fn of_genesis(hash: &str) -> Cluster {
        match hash {
            "5eykt4UsFv8P8NJdTREpY1vzqKqZKvdpKuc147dw2N9d" => Cluster::Mainnet,
            "EtWTRABZaYq6iMfeYKouRu166VU2xqa1wcaWoxPkrZBG" => Cluster::Devnet,
            "4uhcVJyU9pJkvQyS88uRDiswHXSCkY3zQawwpjk2NsNY" => Cluster::Testnet,
            _ => Cluster::Local,
        }
    }

    /// Its USDC mint.
    pub fn usdc(self) -> Option<Pubkey> {
        match self {
            Cluster::Mainnet | Cluster::Local => Some(MAINNET_USDC),
            Cluster::Devnet => Some(DEVNET_USDC),
            Cluster::Testnet => None,
        }
    }

    /// The mint that `name` stands for: `USDC`, `SOL` or an address.
    pub fn mint(self, name: &str) -> Result<Pubkey> {
        let unknown = |why: String| Failure::input("unknown_token", why);
        match name.trim().to_ascii_uppercase().as_str() {
            "SOL" => Ok(SOL_MINT),
            "USDC" => self.usdc().ok_or_else(|| unknown("testnet has no USDC".to_owned())),
            _ => input::address(name).map_err(|_| {
                unknown(format!("{} is not USDC, SOL or a mint's address", input::quoted(name)))
            }),
        }
    }

    /// `USDC`, `SOL`, or else the mint's address. A mint's own metadata is not trusted.
    pub fn symbol(self, mint: &Pubkey) -> String {
        match *mint {
            SOL_MINT => "SOL".to_owned(),
            mint if Some(mint) == self.usdc() => "USDC".to_owned(),
            mint => mint.to_string(),
        }
    }

    /// What amounts of `token` are counted in.
    pub fn asset(self, token: &Token) -> Denomination {
        Denomination::new(self.symbol(&token.mint), token.decimals)
    }

    /// What the values of `treasury` are counted in.
    pub fn unit(self, treasury: &Treasury) -> Denomination {
        let symbol = treasury.currency().map(str::to_owned);
        let symbol = symbol.unwrap_or_else(|| self.symbol(&treasury.unit_mint));
        Denomination::new(symbol, treasury.decimals)
    }

    /// The listed asset and base units that `amount` means. The asset is `token`, or the one that
    /// the amount names (`0.1 SOL`), or the treasury's only one.
    pub fn listed_amount<'a>(
        self,
        treasury: &'a TreasuryView,
        token: Option<&str>,
        amount: &str,
    ) -> Result<(&'a Vault, u64)> {
        let mint = self.mint_of(token, amount)?;
        let vault = treasury.listed(mint).map_err(|error| {
            let listed = treasury.vaults.iter().filter(|it| it.asset.is_listed());
            let listed: Vec<String> = listed.map(|it| self.symbol(&it.asset.mint)).collect();
            let listed = if listed.is_empty() { "none".to_owned() } else { listed.join(", ") };
            let failure = Failure::from(error).hint(format_args!("its assets: {listed}"));
            match mint {
                Some(mint) => failure.at(self.symbol(&mint)),
                None => failure,
            }
        })?;
        Ok((vault, input::amount(amount, &self.asset(&vault.token))?))
    }

    /// The mint that `token` names or, without it, the one that `amount` does.
    pub fn mint_of(self, token: Option<&str>, amount: &str) -> Result<Option<Pubkey>> {
        match token {
            Some(token) => self.mint(token).map(Some),
            None => Ok(input::unit_of(amount).and_then(|name| self.mint(name).ok())),
        }
    }
}

/// A token or currency, as far as reading and showing amounts goes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Denomination {
    /// `USDC`, `SOL`, a currency's code or a mint's address.
    pub symbol: String,
    /// The decimals of one whole.
    pub decimals: u8,
}

impl Denomination {
    /// One with this symbol and these decimals.
    pub fn new(symbol: impl Into<String>, decimals: u8) -> Denomination {
        Denomination { symbol: symbol.into(), decimals }
    }

    /// SOL.
    pub fn sol() -> Denomination {
        Denomination::new("SOL", Token::SOL.decimals)
    }

    /// Whether it is USDC or USD.
    pub fn is_dollars(&self) -> bool {
        matches!(self.symbol.as_str(), "USDC" | "USD")
    }

    /// Base units as JSON gives them: `1.5`.
    pub fn decimal(&self, amount: u64) -> String {
        format_amount(amount, self.decimals)
    }

    /// Base units for people: `1.5 USDC`.
    pub fn show(&self, amount: u64) -> String {
        format!("{} {}", self.decimal(amount), self.symbol)
    }

    /// An amount for people, with what is `received` of it if that is less.
    pub fn show_net(&self, amount: u64, received: u64) -> String {
        match received == amount {
            true => self.show(amount),
            false => {
                format!("{} ({} after transfer fees)", self.show(amount), self.decimal(received))
            }
        }
    }
}
