//! Reads rules and queries that import other files, or name the labels of users' models.

use std::path::Path;

use crate::imports::{Read, Whole};
use crate::models::{Declared, Models};
use crate::{Query, QueryError, Rule, query, rule};

/// What a text may refer to. By default that is the bundled labels and imports.
pub struct Parser<'a> {
    labels: Declared,
    read: Read<'a>,
}

impl Default for Parser<'_> {
    fn default() -> Self {
        Self { labels: Declared::default(), read: &|_| Err("files are not read here".into()) }
    }
}

impl<'a> Parser<'a> {
    /// With the labels that `models` declare. `read` gives an imported file, or the reason why not.
    pub fn new(models: &Models, read: &'a dyn Fn(&Path) -> Result<String, String>) -> Self {
        Self { labels: models.declared().clone(), read }
    }

    /// As [`crate::parse_rules`]. Imports are relative to `file_name`.
    pub fn rules(&self, file_name: &str, text: &str) -> Result<Vec<Rule>, QueryError> {
        let whole = Whole::new(file_name, text, self.read)?;
        rule::rules_of(&whole.text, &self.labels).map_err(|problem| whole.locate(problem))
    }

    /// As [`crate::rule_from_pattern`].
    pub fn pattern(&self, text: &str) -> Result<Rule, QueryError> {
        let whole = Whole::new("pattern", text, self.read)?;
        rule::pattern_rule(&whole.text, &self.labels).map_err(|problem| whole.locate(problem))
    }

    /// As [`crate::parse_query`]. Imports are relative to `name`.
    pub fn query(&self, name: &str, text: &str) -> Result<Query, QueryError> {
        let whole = Whole::new(name, text, self.read)?;
        query::query_of(name, &whole.text, &self.labels).map_err(|problem| whole.locate(problem))
    }
}
