//! The messages of x402. Version 2 puts them in headers; version 1 has its demand in the body.

use base64::prelude::{Engine, BASE64_STANDARD};
use serde_json::{json, Value};

use super::error::quoted;
use super::{FetchError, Response};
use crate::{Pubkey, Signature};

const DEMAND: &str = "payment-required";
const PAYMENT: &str = "payment-signature";
const PAYMENT_V1: &str = "x-payment";
const RECEIPTS: [&str; 2] = ["payment-response", "x-payment-response"];
const MAX_MEMO: usize = 256;

const DEVNET: &str = "solana:EtWTRABZaYq6iMfeYKouRu166VU2xqa1";
/// The public clusters, by their names in version 1 and their CAIP-2 ids.
const CLUSTERS: [(&str, &str); 3] = [
    ("solana", "solana:5eykt4UsFv8P8NJdTREpY1vzqKqZKvdp"),
    ("solana-devnet", DEVNET),
    ("solana-testnet", "solana:4uhcVJyU9pJkvQyS88uRDiswHXSCkY3z"),
];

/// The CAIP-2 id of a cluster.
pub(super) struct Network(String);

impl Network {
    pub fn of_genesis(hash: &str) -> Network {
        Network(format!("solana:{hash:.32}"))
    }

    /// A local chain also answers to devnet, because servers know only the public clusters.
    fn answers_to(&self, name: &str) -> bool {
        let id = CLUSTERS.iter().find(|(short, _)| *short == name).map_or(name, |(_, id)| id);
        id == self.0 || (id == DEVNET && CLUSTERS.iter().all(|(_, public)| *public != self.0))
    }
}

/// What a 402 asks for.
pub(super) struct Demand {
    message: Value,
    v1: bool,
}

/// One way to pay, well-formed and on our network.
pub(super) struct Offer {
    pub mint: Pubkey,
    pub amount: u64,
    pub recipient: Pubkey,
    pub fee_payer: Pubkey,
    pub memo: Option<String>,
}

impl Demand {
    pub async fn read(response: &mut Response) -> Result<Demand, FetchError> {
        let message = match response.header(DEMAND) {
            Some(header) => decode(header),
            None => serde_json::from_slice(&response.short_body().await?).ok(),
        };
        let message = message.unwrap_or_default();
        let problem = match message["x402Version"].as_u64() {
            Some(version @ (1 | 2)) => return Ok(Demand { message, v1: version == 1 }),
            Some(version) => format!("it speaks x402 version {version}, not 1 or 2"),
            None => "its 402 holds no x402 payment requirements".to_owned(),
        };
        Err(FetchError::Unpayable(problem))
    }

    /// Each offer in the server's order, or what is wrong with it.
    pub fn offers(&self, network: &Network) -> Vec<Result<Offer, String>> {
        let offers = self.message["accepts"].as_array().into_iter().flatten();
        offers.map(|offer| self.offer(offer, network)).collect()
    }

    fn offer(&self, offer: &Value, network: &Network) -> Result<Offer, String> {
        let text = |path: &str| {
            let text = offer.pointer(&format!("/{}", path.replace('.', "/")));
            text.and_then(Value::as_str).ok_or_else(|| format!("{path} is missing or not a string"))
        };
        let address = |path: &str| {
            let text = text(path)?;
            text.parse::<Pubkey>().map_err(|_| format!("{path} {} is no address", quoted(text)))
        };

        let (scheme, named) = (text("scheme")?, text("network")?);
        if scheme != "exact" {
            return Err(format!("the scheme is {}, not exact", quoted(scheme)));
        } else if !network.answers_to(named) {
            return Err(format!("the network is {}, not {}", quoted(named), network.0));
        }
        let digits = text(if self.v1 { "maxAmountRequired" } else { "amount" })?;
        let amount = digits.parse::<u64>().ok().filter(|it| *it > 0 && !digits.starts_with('+'));
        let amount = amount.ok_or_else(|| {
            format!("the amount {} is not a positive number of base units", quoted(digits))
        })?;
        let memo = match &offer["extra"]["memo"] {
            Value::Null => None,
            Value::String(memo) if memo.len() <= MAX_MEMO => Some(memo.clone()),
            _ => return Err(format!("extra.memo is not a string of at most {MAX_MEMO} bytes")),
        };
        Ok(Offer {
            mint: address("asset")?,
            amount,
            recipient: address("payTo")?,
            fee_payer: address("extra.feePayer")?,
            memo: memo.filter(|memo| !memo.is_empty()),
        })
    }

    /// The header that takes up the offer at `index` with `transaction`.
    pub fn answer(&self, index: usize, transaction: &str) -> (&'static str, String) {
        let offer = &self.message["accepts"][index];
        let mut answer = json!({
            "x402Version": self.message["x402Version"],
            "payload": { "transaction": transaction },
        });
        if self.v1 {
            answer["scheme"] = offer["scheme"].clone();
            answer["network"] = offer["network"].clone();
        } else {
            answer["accepted"] = offer.clone();
            for echoed in ["resource", "extensions"] {
                if let Some(value) = self.message.get(echoed) {
                    answer[echoed] = value.clone();
                }
            }
        }
        (if self.v1 { PAYMENT_V1 } else { PAYMENT }, BASE64_STANDARD.encode(answer.to_string()))
    }
}

pub(super) fn is_payment_header(lowercase: &str) -> bool {
    [PAYMENT, PAYMENT_V1].contains(&lowercase)
}

fn decode(header: &str) -> Option<Value> {
    serde_json::from_slice(&BASE64_STANDARD.decode(header).ok()?).ok()
}

fn settlement_report(response: &Response) -> Option<Value> {
    RECEIPTS.iter().find_map(|name| decode(response.header(name)?))
}

/// The transaction that the server says it sent.
pub(super) fn receipt(response: &Response) -> Option<Signature> {
    settlement_report(response)?["transaction"].as_str()?.parse().ok()
}

/// Why the server turned down a paid request, in its own words where it gave any.
pub(super) async fn complaint(response: &mut Response) -> String {
    let field = |message: Option<Value>, name: &str| Some(message?[name].as_str()?.to_owned());
    let mut words = field(settlement_report(response), "errorReason")
        .or_else(|| field(response.header(DEMAND).and_then(decode), "error"));
    if words.is_none() {
        let body = response.short_body().await.unwrap_or_default();
        let text = String::from_utf8(body.clone()).ok().filter(|text| !text.trim().is_empty());
        words = field(serde_json::from_slice(&body).ok(), "error").or(text);
    }
    let answered = format!("the server answered the payment with HTTP {}", response.status);
    match words {
        Some(words) => format!("{answered}: {}", quoted(&words)),
        None => answered,
    }
}

#[test]
fn a_public_cluster_answers_only_to_its_own_names() {
    let mainnet = Network::of_genesis("5eykt4UsFv8P8NJdTREpY1vzqKqZKvdpKuc147dw2N9d");
    assert!(mainnet.answers_to("solana") && mainnet.answers_to(CLUSTERS[0].1));
    assert!(!mainnet.answers_to("solana-devnet") && !mainnet.answers_to(DEVNET));

    let local = Network::of_genesis(&"7".repeat(44));
    assert!(local.answers_to(&format!("solana:{}", "7".repeat(32))) && local.answers_to(DEVNET));
    assert!(!local.answers_to("solana") && !local.answers_to("solana:*"));
}
