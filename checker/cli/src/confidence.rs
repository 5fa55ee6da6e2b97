//! How far a finding can be trusted, as users name it.

use serde::{Deserialize, Serialize};

/// A finding with a doubt has low confidence.
#[derive(
    Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize, clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub enum Confidence {
    /// Also the findings that have a doubt, each with its reasons
    Low,
    /// Only the findings that have no doubt
    #[default]
    High,
}

impl Confidence {
    pub fn name(self) -> &'static str {
        match self {
            Self::Low => "low",
            Self::High => "high",
        }
    }
}
