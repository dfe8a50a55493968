//! Policy files: `plan`, `apply` and `treasury export`.

pub mod apply;
pub mod export;
pub mod plan;
