//! The compiled program in LiteSVM: a module for each behaviour.

mod rules;
