//! What happened under a treasury or budget.
