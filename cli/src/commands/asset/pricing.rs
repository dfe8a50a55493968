//! How an asset is valued: from flags, and back to text and JSON.

use serde_json::{json, Value};
use spendcap_sdk::program::pyth::{feed_account, DEFAULT_MAX_AGE, DEFAULT_MAX_CONFIDENCE_BPS};
use spendcap_sdk::program::state::Treasury;
use spendcap_sdk::{Pricing, Pubkey, SpendcapError};

use crate::failure::{Failure, Result};
use crate::{input, output};

/// The flags that say how an asset is valued.
#[derive(clap::Args)]
pub struct PricingFlags {
    /// What one whole token is worth in the treasury's currency
    #[arg(long, allow_negative_numbers = true)]
    #[arg(conflicts_with_all = ["pyth", "price_account", "max_age", "max_confidence_bps"])]
    rate: Option<String>,
    /// The id of a Pyth feed in USD: 64 hexadecimal digits
    #[arg(long, value_name = "FEED", value_parser = input::feed_id)]
    pyth: Option<[u8; 32]>,
    /// Where that feed's price is posted [default: Pyth's sponsored account]
    #[arg(long, value_name = "ADDRESS", value_parser = input::address)]
    price_account: Option<Pubkey>,
    /// The oldest price to accept [default: 2m]
    #[arg(long, value_name = "DURATION", value_parser = input::duration)]
    max_age: Option<u64>,
    /// The widest confidence interval to accept, in basis points [default: 200]
    #[arg(long, value_name = "N")]
    max_confidence_bps: Option<u16>,
}

impl PricingFlags {
    /// What they ask for. Limits that they leave out stay as they were `before`.
    pub fn pricing(&self, treasury: &Treasury, before: Option<Pricing>) -> Result<Pricing> {
        let Some(currency) = treasury.currency() else {
            return match self.rate.is_some() || self.pyth.is_some() {
                true => Err(SpendcapError::WrongUnit.into()),
                false => Ok(Pricing::Unit),
            };
        };
        if let Some(rate) = &self.rate {
            return input::rate(rate, currency).map_err(|error| error.at("--rate"));
        }
        let (posted, max_age, max_confidence_bps) = match before {
            Some(Pricing::Pyth { feed_id, account, max_age, max_confidence_bps }) => {
                (Some((feed_id, account)), max_age, max_confidence_bps)
            }
            _ => (None, DEFAULT_MAX_AGE, DEFAULT_MAX_CONFIDENCE_BPS),
        };
        let feed_id = self.pyth.or(posted.map(|(feed, _)| feed));
        let why = format!("say how it is valued in {currency}: pass --rate or --pyth");
        let feed_id = feed_id.ok_or(Failure::input("usage", why))?;
        let known = posted.filter(|(feed, _)| *feed == feed_id).map(|(_, account)| account);
        let max_age = self.max_age.map_or(Ok(max_age), u32::try_from);
        Ok(Pricing::Pyth {
            feed_id,
            account: self.price_account.or(known).unwrap_or_else(|| feed_account(&feed_id)),
            max_age: max_age.map_err(|_| SpendcapError::InvalidPriceLimits)?,
            max_confidence_bps: self.max_confidence_bps.unwrap_or(max_confidence_bps),
        })
    }
}

/// `pricing` in JSON.
pub fn json(pricing: Pricing) -> Value {
    match pricing {
        Pricing::Fixed { mantissa, exponent } => {
            json!({ "kind": "fixed", "rate": output::rate(mantissa, exponent) })
        }
        Pricing::Pyth { feed_id, account, max_age, max_confidence_bps } => json!({
            "kind": "pyth",
            "feed": hex::encode(feed_id),
            "price_account": account.to_string(),
            "max_age": max_age,
            "max_confidence_bps": max_confidence_bps,
        }),
        _ => json!({ "kind": "unit" }),
    }
}

/// `pricing` as it follows the word "valued".
pub fn show(pricing: Pricing, treasury: &Treasury) -> String {
    match pricing {
        Pricing::Fixed { mantissa, exponent } => {
            format!("at {} {}", output::rate(mantissa, exponent), treasury.currency().unwrap_or(""))
        }
        Pricing::Pyth { feed_id, max_age, max_confidence_bps, .. } => format!(
            "by Pyth feed {}..., within {} and {max_confidence_bps} bps",
            hex::encode(&feed_id[..4]),
            output::duration(max_age.into()),
        ),
        _ => "as the treasury's unit".to_owned(),
    }
}
