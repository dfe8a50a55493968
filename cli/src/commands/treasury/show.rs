//! `spendcap treasury show`.

use serde_json::{json, Value};
use spendcap_sdk::program::policy::Window;
use spendcap_sdk::{Client, Layer, Limits, Pubkey, Rule, TreasuryView};

use super::exposure::{Exposure, Members};
use crate::cluster::{Cluster, Denomination};
use crate::commands::asset;
use crate::context::Context;
use crate::failure::Result;
use crate::gauge::{self, Gauge};
use crate::input::rule;
use crate::{output, report};

/// Shows the treasury.
pub async fn run(ctx: &Context) -> Result<()> {
    let (treasury, cluster) = ctx.read_treasury().await?;
    let members = members(ctx.client()?, &treasury).await.inspect_err(|error| {
        output::warn(format!("cannot list the budgets, so only pools bound the next day: {error}"));
    });
    let members = members.ok();
    let shown = Shown {
        unit: cluster.unit(&treasury.account),
        exposure: Exposure::of(&treasury, members.as_ref()),
        limits: members.iter().flat_map(|it| &it.budgets).map(|it| it.limits()).collect(),
        treasury,
        cluster,
    };
    ctx.emit(&shown.json(), || shown.text());
    Ok(())
}

async fn members(client: &Client, treasury: &TreasuryView) -> Result<Members> {
    let (address, account) = (treasury.at.address, &treasury.account);
    let mut members = Members::default();
    if account.managers > 0 {
        members.managers = client.managers(address).await?.into_iter().map(|it| it.1).collect();
    }
    if account.budgets > 0 {
        members.budgets = client.budgets(address).await?;
    }
    if open_payments(treasury) > 0 {
        members.payments = client.pending_in(address).await?;
    }
    Ok(members)
}

fn open_payments(treasury: &TreasuryView) -> usize {
    treasury.vaults.iter().map(|vault| vault.asset.open_payments as usize).sum()
}

struct Shown {
    treasury: TreasuryView,
    cluster: Cluster,
    unit: Denomination,
    exposure: Exposure,
    limits: Vec<Limits>,
}

impl Shown {
    fn pools(&self) -> Vec<Gauge> {
        let account = &self.treasury.account;
        Gauge::pools(Layer::Treasury, &account.state, &account.period(), self.treasury.now)
    }

    /// The treasury's cap on each agent for `rule`, with the usage of the agent nearest to it.
    fn ceiling(&self, rule: Rule) -> Option<Gauge> {
        let limit = self.treasury.account.state.rules.get(rule).filter(|_| !rule.is_pool())?;
        let caps = self.limits.iter().filter_map(|limits| limits.cap(rule));
        caps.map(|cap| Gauge::from(cap).against(Layer::Treasury, limit))
            .min_by_key(Gauge::remaining)
    }

    fn json(&self) -> Value {
        let (treasury, account, unit) = (&self.treasury, &self.treasury.account, &self.unit);
        let key = |key: Option<Pubkey>| key.map(|key| key.to_string());
        let value = |value: Option<u64>| value.map(|value| unit.decimal(value));
        let spent = |window: Window| account.state.usage.spent(window, treasury.now);
        let totals = Window::ALL.map(|window| (window.cap().name(), unit.decimal(spent(window))));
        let only_vault = account.unit_mint().and_then(|mint| treasury.vault(&mint).ok());
        json!({
            "status": account.state.status().name(),
            "treasury": treasury.at.address.to_string(),
            "name": account.name(),
            "unit": unit.symbol,
            "owner": account.owner.to_string(),
            "proposed_owner": key(account.proposed_owner()),
            "guardian": key(account.guardian()),
            "approver": key(account.approver()),
            "balance": value(only_vault.map(|vault| vault.balance)),
            "pending": unit.decimal(account.state.usage.pending),
            "assets": asset::json(treasury, self.cluster),
            "rules": report::rules(&account.state.rules, unit),
            "pools": Gauge::json(self.pools(), unit),
            "totals": totals.into_iter().collect::<Value>(),
            "counts": {
                "managers": account.managers,
                "budgets": account.budgets,
                "recipients": account.state.recipients,
                "open_payments": open_payments(treasury),
                "txs": account.state.usage.txs,
            },
            "next_24h": {
                "most": value(self.exposure.most()),
                "by_rules": value(self.exposure.by_rules),
                "funds": value(self.exposure.funds),
            },
            "now": output::time(treasury.now),
        })
    }

    fn text(&self) -> String {
        let parts = [self.facts(), asset::table(&self.treasury, self.cluster)];
        let parts = parts.into_iter().chain(self.caps()).chain(self.other_rules());
        parts.chain([self.next_day()]).collect::<Vec<String>>().join("\n\n")
    }

    fn facts(&self) -> String {
        let (treasury, account) = (&self.treasury, &self.treasury.account);
        let key = |key: Option<Pubkey>| key.map(|key| key.to_string());
        let usage = &account.state.usage;
        let spent = format!(
            "{} today, {} ever; {} pending in {}",
            self.unit.show(usage.spent(Window::Day, treasury.now)),
            self.unit.show(usage.total),
            self.unit.show(usage.pending),
            output::count(open_payments(treasury), "payment"),
        );
        let members = [(account.budgets, "budget"), (account.managers, "manager")];
        let members = members.map(|(count, noun)| output::count(count as usize, noun));
        let facts = [
            ("Treasury", Some(format!("{} ({})", account.name(), treasury.at.address))),
            ("Status", Some(account.state.status().name().to_owned())),
            ("Owner", key(Some(account.owner))),
            ("Offered to", key(account.proposed_owner())),
            ("Guardian", key(account.guardian())),
            ("Approver", key(account.approver())),
            ("Holds", Some(members.join(", "))),
            ("Spent", Some(spent)),
        ];
        let rows = facts.into_iter().filter_map(|(name, fact)| Some(vec![name.to_owned(), fact?]));
        output::table(&[], rows)
    }

    fn caps(&self) -> Option<String> {
        let ceilings: Vec<Gauge> = Rule::all().filter_map(|rule| self.ceiling(rule)).collect();
        let remark = match ceilings.is_empty() {
            true => "",
            false => ". A cap on each agent shows the agent nearest to it",
        };
        let gauges: Vec<Gauge> = ceilings.into_iter().chain(self.pools()).collect();
        let rows = gauges.iter().map(|gauge| gauge.row(&self.unit, self.treasury.now));
        let table = output::table(&gauge::HEADER, rows);
        (!gauges.is_empty()).then(|| format!("{table}\n{}{remark}", output::LEGEND))
    }

    fn other_rules(&self) -> Option<String> {
        let settings = self.treasury.account.state.rules.settings().into_iter();
        let rows: Vec<Vec<String>> = settings
            .filter(|it| !it.rule.is_pool() && self.ceiling(it.rule).is_none())
            .map(|it| vec![rule::flag(it.rule), rule::show(it.rule, it.value, &self.unit)])
            .collect();
        (!rows.is_empty()).then(|| output::table(&["RULE", "SETTING"], rows))
    }

    fn next_day(&self) -> String {
        let show = |value: u64| self.unit.show(value);
        let most = match (self.exposure.by_rules, self.exposure.funds) {
            (None, None) => "everything: no rule bounds them".to_owned(),
            (None, Some(funds)) => format!("all {}: no rule bounds them", show(funds)),
            (Some(allowed), Some(funds)) if funds < allowed => {
                format!("all {}: the rules allow {}", show(funds), show(allowed))
            }
            (Some(allowed), _) => format!("at most {}", show(allowed)),
        };
        format!("In the next 24 hours, all agents together could take {most}.")
    }
}
