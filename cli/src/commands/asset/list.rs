//! A treasury's vaults, as JSON and as a table.

use serde_json::{json, Value};
use spendcap_sdk::{TreasuryView, Vault};

use super::pricing;
use crate::cluster::Cluster;
use crate::output;

fn value(vault: &Vault) -> Option<u64> {
    vault.price.ok()?.outflow.value_up(vault.balance)
}

/// An array with an object for each vault.
pub fn json(treasury: &TreasuryView, cluster: Cluster) -> Value {
    let unit = cluster.unit(&treasury.account);
    let vaults = treasury.vaults.iter().map(|vault| {
        let asset = cluster.asset(&vault.token);
        json!({
            "status": if vault.asset.is_listed() { "listed" } else { "removed" },
            "token": asset.symbol,
            "mint": vault.asset.mint.to_string(),
            "decimals": asset.decimals,
            "vault": vault.asset.vault.to_string(),
            "balance": asset.decimal(vault.balance),
            "value": value(vault).map(|value| unit.decimal(value)),
            "pricing": pricing::json(vault.asset.pricing()),
            "price_fault": vault.price.err().map(|fault| fault.name()),
            "open_payments": vault.asset.open_payments,
        })
    });
    vaults.collect()
}

/// A row for each vault.
pub fn table(treasury: &TreasuryView, cluster: Cluster) -> String {
    if treasury.vaults.is_empty() {
        return "No assets: list one with `asset add`.".to_owned();
    }
    let unit = cluster.unit(&treasury.account);
    let columns = if treasury.account.currency().is_some() { 4 } else { 2 };
    let rows = treasury.vaults.iter().map(|vault| {
        let asset = cluster.asset(&vault.token);
        let removed = if vault.asset.is_listed() { "" } else { " (removed)" };
        let worth = match vault.price {
            Ok(_) => value(vault).map_or("too much to count".to_owned(), |it| unit.show(it)),
            Err(fault) => format!("unknown: {}", fault.name()),
        };
        let pricing = pricing::show(vault.asset.pricing(), &treasury.account);
        let name = format!("{}{removed}", asset.symbol);
        [name, asset.decimal(vault.balance), worth, pricing][..columns].to_vec()
    });
    output::table(&["ASSET", "BALANCE", "VALUE", "VALUED"][..columns], rows)
}
