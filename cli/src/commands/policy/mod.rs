//! Policy files: `plan`, `apply` and `treasury export`.
//!
//! A file and a treasury are each read into a [`model::Policy`]. What differs between the two is
//! shown by [`changes`], and put in a safe order by [`steps`].

pub mod apply;
mod changes;
mod document;
pub mod export;
mod live;
mod model;
pub mod plan;
mod resolve;
mod steps;
