//! One file for each instruction, grouped by who calls it.

mod admin;
mod agent;
mod anyone;
mod owner;
mod settlement;

pub use admin::*;
pub use agent::*;
pub use anyone::*;
pub use owner::*;
