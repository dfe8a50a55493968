//! New rules for a layer, with the defaults that were applied and what the user should know.

use serde_json::{json, Value};
use spendcap_sdk::{Layer, Rule, Rules, Setting};

use crate::cluster::Denomination;
use crate::failure::{Failure, Result};
use crate::input::rule;
use crate::{output, report};

/// An edit to the rules of one layer.
pub struct Edit {
    /// What is set or unset, defaults included.
    pub settings: Vec<Setting>,
    /// The rules that result.
    pub after: Rules,
    before: Option<Rules>,
    unit: Denomination,
    defaults: Vec<Rule>,
    warnings: Vec<String>,
}

impl Edit {
    /// `settings` on top of `before`, or on a new layer.
    pub fn new(before: Option<Rules>, settings: Vec<Setting>, unit: Denomination) -> Edit {
        let mut after = before.unwrap_or_default();
        after.apply(&settings);
        Edit { settings, after, before, unit, defaults: Vec::new(), warnings: Vec::new() }
    }

    /// Sets `rule` to `figure`, unless the user set or unset it.
    pub fn default_to(&mut self, rule: Rule, figure: u64) {
        if self.settings.iter().all(|setting| setting.rule != rule) {
            self.settings.push(Setting { rule, value: Some(figure) });
            self.after.set(rule, Some(figure));
            self.defaults.push(rule);
        }
    }

    /// Like [`default_to`](Self::default_to), in whole dollars.
    pub fn default_dollars(&mut self, rule: Rule, dollars: u64) {
        let one = 10u64.saturating_pow(self.unit.decimals.into());
        self.default_to(rule, dollars.saturating_mul(one));
    }

    /// Notes something for the user.
    pub fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    /// Checks that `layer` can hold the result, and notes what would surprise the user.
    pub fn check(&mut self, layer: Layer, above: &[(Layer, Rules)], now: u64) -> Result<()> {
        self.after.validate(layer)?;
        for Setting { rule, value } in self.settings.clone() {
            let Some(figure) = value else { continue };
            for (upper, rules) in above {
                let Some(tighter) = tighter(rule, figure, *upper, rules) else { continue };
                self.warn(format!(
                    "the {}'s {} is tighter than this {}'s {}, and still holds",
                    upper.name(),
                    self.describe(tighter, rules),
                    layer.name(),
                    self.describe(rule, &self.after),
                ));
            }
            if rule == Rule::ValidUntil && figure <= now {
                self.warn("valid-until has passed: nothing can be spent");
            }
        }
        Ok(())
    }

    /// Warns if this turns on an allowlist that has no `entries`.
    pub fn check_allowlist(&mut self, entries: u32) {
        if entries == 0
            && self.settings.contains(&Setting { rule: Rule::Recipients, value: Some(1) })
        {
            self.warn("the allowlist is on and empty, so it allows nobody: see `recipient add`");
        }
    }

    /// Refuses to leave a budget with no cap on value at any layer, unless that is `meant`.
    pub fn check_capped(&mut self, above: &[(Layer, Rules)], meant: bool) -> Result<()> {
        let layers = || above.iter().map(|(_, rules)| rules).chain([&self.after]);
        if layers().any(Rules::caps_spending) {
            return Ok(());
        } else if !meant && !layers().any(caps_value) {
            return Err(uncapped("this budget"));
        }
        self.warn("no layer caps what this agent spends over time, so it can empty the vault");
        Ok(())
    }

    fn describe(&self, rule: Rule, rules: &Rules) -> String {
        format!("{} of {}", rule::noun(rule), rule::show(rule, rules.get(rule), &self.unit))
    }

    /// Prints the warnings, and adds the edit to a result's `json` and to its `sentence`.
    pub fn report(&self, json: Value, sentence: &str) -> (Value, String) {
        self.warnings.iter().for_each(output::warn);
        let unit = &self.unit;
        let rows = self.settings.iter().map(|&Setting { rule, value }| {
            let remark = match self.before {
                Some(before) => format!("(was {})", rule::show(rule, before.get(rule), unit)),
                None if self.defaults.contains(&rule) => "(default)".to_owned(),
                None => String::new(),
            };
            vec![format!("  {}", rule::flag(rule)), rule::show(rule, value, unit), remark]
        });
        let human = format!("{sentence}\n{}", output::table(&[], rows));
        let defaults = self.defaults.iter().map(|&rule| {
            (rule.name(), self.after.get(rule).map(|figure| rule::json(rule, figure, unit)))
        });
        let fields = json!({
            "unit": unit.symbol,
            "rules": report::rules(&self.after, unit),
            "defaults": defaults.collect::<Value>(),
            "warnings": self.warnings,
        });
        (report::merged(json, fields), human.trim_end().to_owned())
    }
}

/// Whether `rules` hold any cap on value.
pub fn caps_value(rules: &Rules) -> bool {
    rules.caps_spending() || rules.get(Rule::PerTx).is_some()
}

/// The failure for leaving `who` with no cap.
pub fn uncapped(who: &str) -> Failure {
    Failure::input("uncapped", format_args!("{who} would have no cap on value at any layer"))
        .hint("set one, such as --daily, or pass --unlimited")
}

/// The failure of a `set` that names nothing.
pub fn nothing_to_set() -> Failure {
    Failure::input("usage", "nothing to set: --help lists the flags")
}

/// The rule of the layer `upper` that keeps `figure` from having its full effect below it.
fn tighter(rule: Rule, figure: u64, upper: Layer, rules: &Rules) -> Option<Rule> {
    match rule {
        Rule::MaxSwaps | Rule::Recipients | Rule::FailOnZeroPrice => None,
        Rule::Operations => (figure & !rules.operations(upper) != 0).then_some(rule),
        Rule::Cooldown | Rule::QueueDelay | Rule::ValidFrom => {
            (rules.get(rule)? > figure).then_some(rule)
        }
        _ => {
            let pool = rule.window().map(|window| window.pool());
            let lower = |rule: &Rule| rules.get(*rule).is_some_and(|it| it < figure);
            [rule].into_iter().chain(pool).find(lower)
        }
    }
}
