//! `--limit` and the `[limits]` table.

use everypath_ir::Limit;
use miette::{Result, bail, miette};

use crate::config::{Config, Layer};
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

/// The limits that one file sets.
pub fn configured(layer: &Layer) -> Result<Vec<Setting>> {
    let settings = layer.keys.limits.iter().map(|(name, &value)| {
        Setting::new(name.get_ref(), value).map_err(|error| layer.error(Some(name.span()), &error))
    });
    settings.collect()
}

/// Sets every limit of the process: by the last flag for it, or else by the configuration. All
/// folders share the limits, so a `nested` configuration can raise one and cannot lower it.
pub fn apply<'a>(
    config: &Config,
    nested: impl Iterator<Item = &'a Config>,
    flags: &[Setting],
) -> Result<()> {
    let of = |config: &Config| {
        Ok(config.layers.iter().map(configured).collect::<Result<Vec<_>>>()?.concat())
    };
    let (own, nested) = (of(config)?, nested.map(of).collect::<Result<Vec<_>>>()?);
    for limit in Limit::all() {
        let last = |settings: &[Setting]| settings.iter().rfind(|it| it.0 == limit).map(|it| it.1);
        limit.set(last(&own));
        let raised = nested.iter().filter_map(|it| last(it)).max().filter(|&it| it > limit.get());
        limit.set(last(flags).or(raised).or(last(&own)));
    }
    Ok(())
}
