//! A cap and how much of it is used, as a row with a bar and as JSON.

use serde_json::{json, Value};
use spendcap_sdk::program::policy::{LayerState, Period, Window};
use spendcap_sdk::{Cap, Layer, Rule};

use crate::cluster::Denomination;
use crate::input::rule;
use crate::output;

/// The header over [`Gauge::row`].
pub const HEADER: [&str; 8] = ["CAP", "LAYER", "", "SPENT", "PENDING", "FREE", "LIMIT", "RESETS"];

/// One cap and its use. Unlike a [`Cap`], it can be of a layer seen from no agent's side.
#[derive(Clone, Copy, Debug)]
pub struct Gauge {
    rule: Rule,
    layer: Layer,
    limit: u64,
    spent: u64,
    pending: u64,
    resets_at: Option<u64>,
}

impl From<&Cap> for Gauge {
    fn from(&Cap { rule, layer, limit, spent, pending, resets_at, .. }: &Cap) -> Gauge {
        Gauge { rule, layer, limit, spent, pending, resets_at }
    }
}

impl Gauge {
    /// The pools that a treasury or manager sets.
    pub fn pools(layer: Layer, state: &LayerState, period: &Period, now: u64) -> Vec<Gauge> {
        let pool = |window: Window| {
            let (rule, usage) = (window.pool(), &state.usage);
            let (limit, spent) = (state.rules.get(rule)?, usage.spent(window, now));
            let resets_at = usage.frees_at(window, u64::MAX, period, now);
            let resets_at = resets_at.filter(|_| spent > 0 || !rolls(window));
            Some(Gauge { rule, layer, limit, spent, pending: usage.pending, resets_at })
        };
        Window::ALL.into_iter().filter_map(pool).collect()
    }

    /// This usage, held against a `limit` that `layer` sets.
    pub fn against(self, layer: Layer, limit: u64) -> Gauge {
        Gauge { layer, limit, ..self }
    }

    /// The limit, less what is spent and pending.
    pub fn remaining(&self) -> u64 {
        self.limit.saturating_sub(self.spent).saturating_sub(self.pending)
    }

    /// Its cells under [`HEADER`].
    pub fn row(&self, unit: &Denomination, now: u64) -> Vec<String> {
        let names = [rule::flag(self.rule), self.layer.name().to_owned()];
        let bar = output::bar(self.limit, self.spent, self.pending);
        let figures = [self.spent, self.pending, self.remaining(), self.limit];
        let figures = figures.map(|figure| rule::format(self.rule, figure, unit));
        let resets = self.resets_at.map_or("-".to_owned(), |at| output::when(at, now));
        names.into_iter().chain([bar]).chain(figures).chain([resets]).collect()
    }

    /// An object with one field for each gauge, named by its rule.
    pub fn json(gauges: impl IntoIterator<Item = Gauge>, unit: &Denomination) -> Value {
        let fields = gauges.into_iter().map(|it| {
            let figure = |figure: u64| rule::json(it.rule, figure, unit);
            let fields = json!({
                "limit": figure(it.limit),
                "spent": figure(it.spent),
                "pending": figure(it.pending),
                "remaining": figure(it.remaining()),
                "resets_at": it.resets_at.map(output::time),
                "layer": it.layer.name(),
            });
            (it.rule.name(), fields)
        });
        fields.collect()
    }
}

/// Whether `window` moves with the clock, and so has no reset.
pub fn rolls(window: Window) -> bool {
    matches!(window, Window::RollingDay | Window::RollingWeek | Window::RollingMonth)
}

/// Groups of rows, each under its title and all in the same columns. Each is about one `noun`.
pub fn grouped(groups: Vec<(String, Vec<Vec<String>>)>, noun: &str, unit: &Denomination) -> String {
    if groups.is_empty() {
        return format!("No {noun}s.");
    }
    let table = output::table(&HEADER, groups.iter().flat_map(|(_, rows)| rows.clone()));
    let mut rows = table.lines().map(|line| format!("  {line}"));
    let mut lines: Vec<String> = rows.next().into_iter().collect();
    for (title, group) in &groups {
        lines.push(title.clone());
        lines.extend(rows.by_ref().take(group.len()));
    }
    let count = output::count(groups.len(), noun);
    format!("{}\n\n{count}, in {}.  {}", lines.join("\n"), unit.symbol, output::LEGEND)
}
