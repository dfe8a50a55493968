//! Who may send each instruction, with which accounts, and what a stolen key can take.

mod accounts;
mod gaps;
mod idl;
mod roles;
mod site;
mod stolen_keys;
mod table;
