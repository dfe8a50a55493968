//! What the committed IDL says of each instruction.

use std::sync::LazyLock;

use serde_json::Value;
use spendcap_sdk::{Instruction, PROGRAM_ID};
use spendcap_tests::repo;

/// One instruction of the IDL.
pub struct Described {
    pub name: String,
    discriminator: Vec<u8>,
    accounts: Vec<String>,
}

impl Described {
    /// Whether `instruction` is a call of this one.
    pub fn matches(&self, instruction: &Instruction) -> bool {
        instruction.program_id == PROGRAM_ID && instruction.data.starts_with(&self.discriminator)
    }

    /// The name of the account in this place.
    pub fn account(&self, place: usize) -> &str {
        self.accounts.get(place).map_or("a remaining account", String::as_str)
    }
}

/// Every instruction.
pub static INSTRUCTIONS: LazyLock<Vec<Described>> = LazyLock::new(|| {
    let idl = std::fs::read(repo("artifacts/spendcap.json")).expect("the IDL");
    let idl: Value = serde_json::from_slice(&idl).expect("JSON");
    let name = |it: &Value| it["name"].as_str().expect("a name").to_owned();
    let describe = |it: &Value| Described {
        name: name(it),
        discriminator: serde_json::from_value(it["discriminator"].clone()).expect("bytes"),
        accounts: it["accounts"].as_array().expect("accounts").iter().map(name).collect(),
    };
    idl["instructions"].as_array().expect("instructions").iter().map(describe).collect()
});
