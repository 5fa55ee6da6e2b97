//! A placeholder for the linked program, so that the command line builds. It searches nothing.

use everypath_ir::{Sources, Unit};
use everypath_queries::Rule;
use everypath_queries::models::Models;

use crate::Report;

/// Linked units.
pub struct Program(#[expect(dead_code)] Vec<Unit>);

impl Program {
    /// Links units.
    pub fn link(_sources: &Sources, _units: &[Unit], _models: &Models) -> Self {
        Self(Vec::new())
    }

    /// Runs rules.
    pub fn check(&self, _rules: &[Rule], _progress: &(dyn Fn() + Sync)) -> Report {
        Report::default()
    }
}
