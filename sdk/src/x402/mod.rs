//! Answering HTTP 402 from a budget.
