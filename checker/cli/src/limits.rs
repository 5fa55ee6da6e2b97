//! `--limit` and the `[limits]` table.

use everypath_ir::Limit;
use miette::{Result, bail, miette};

use crate::config::Config;
use crate::terminal::{did_you_mean, one_line};

/// A limit and a value that it takes.
#[derive(Clone, Copy)]
pub struct Setting(Limit, usize);

impl Setting {
    /// Reads `NAME=VALUE`.
    pub fn parse(flag: &str) -> Result<Self, String> {
        let (name, value) = flag.split_once('=').ok_or("write it as NAME=VALUE")?;
        // Zero is out of every range, whose message says what a value must be.
        let value = value.trim().replace('_', "").parse().unwrap_or(0);
        Self::new(name.trim(), value).map_err(|error| one_line(&error))
    }

    fn new(name: &str, value: u64) -> Result<Self> {
        let limit = Limit::all().find(|limit| limit.name() == name).ok_or_else(|| {
            let names: Vec<_> = Limit::all().map(Limit::name).collect();
            let help = did_you_mean(name, names.iter().copied());
            let help = help.unwrap_or_else(|| format!("the limits are {}", names.join(", ")));
            miette!(help = help, "unknown limit `{name}`")
        })?;
        if !(limit.least() as u64..=limit.most() as u64).contains(&value) {
            bail!(
                "the limit `{name}` is a whole number from {} to {}",
                limit.least(),
                limit.most()
            );
        }
        Ok(Self(limit, value as usize))
    }
}

/// The limits that a configuration sets.
pub fn configured(config: &Config) -> Result<Vec<Setting>> {
    let settings = config.keys.limits.iter().map(|(name, &value)| {
        Setting::new(name.get_ref(), value).map_err(|error| config.error(Some(name.span()), &error))
    });
    settings.collect()
}

/// Sets every limit of the process: by the last flag for it, or else by the configuration.
pub fn apply(config: &Config, flags: &[Setting]) -> Result<()> {
    let configured = configured(config)?;
    for limit in Limit::all() {
        let last = configured.iter().chain(flags).rfind(|setting| setting.0 == limit);
        limit.set(last.map(|setting| setting.1));
    }
    Ok(())
}
