//! The labels that models declare.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use everypath_ir::labels::{self, LABELS, LabelInfo, Sort};
use serde::Deserialize;
use toml::Spanned;

use super::file::Mistake;

/// The labels that rules and models may name, beyond those that every program has.
#[derive(Clone, Debug)]
pub(crate) struct Declared(Vec<&'static LabelInfo>);

/// A `[labels]` table.
pub(super) type Table = BTreeMap<Spanned<String>, Declaration>;

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a list of sorts, such as [\"value\"]")]
pub(super) enum Declaration {
    Sorts(Vec<String>),
    Described { sorts: Vec<String>, meaning: String },
}

/// A model file, of which only the labels are read.
#[derive(Deserialize)]
pub(super) struct Declaring {
    #[serde(default)]
    pub labels: Table,
}

const SORTS: [(&str, Sort); 4] = [
    ("value", Sort::Value),
    ("object", Sort::Object),
    ("location", Sort::Location),
    ("literal", Sort::Literal),
];

/// Those of the bundled models.
impl Default for Declared {
    fn default() -> Self {
        static BUNDLED: LazyLock<Declared> = LazyLock::new(|| {
            let file = toml::from_str::<Declaring>(include_str!("../../models/all-labels.toml"));
            let mut declared = Declared(Vec::new());
            declared.add(&file.expect("it is TOML").labels).expect("its labels are sound");
            declared
        });
        BUNDLED.clone()
    }
}

impl Declared {
    pub fn iter(&self) -> impl Iterator<Item = &'static LabelInfo> + Clone {
        self.0.iter().copied()
    }

    /// These, and then those that every program has.
    pub fn with_built_in(&self) -> impl Iterator<Item = &'static LabelInfo> + Clone {
        self.iter().chain(LABELS)
    }

    /// The label with this name and number of arguments.
    pub fn find(&self, name: &str, arity: usize) -> Option<&'static LabelInfo> {
        self.with_built_in().find(|it| it.name == name && it.args.len() == arity)
    }

    pub(super) fn add(&mut self, table: &Table) -> Result<(), Mistake> {
        for (key, declaration) in table {
            let (name, mistake) = (key.get_ref(), |message| (message, key.span()));
            let is_word = name.chars().all(|it| it.is_alphanumeric() || it == '_');
            if !is_word || !name.starts_with(char::is_alphabetic) {
                return Err(mistake(
                    "a label's name is a letter, and then letters, digits or `_`".into(),
                ));
            }
            let (written, meaning) = match declaration {
                Declaration::Sorts(sorts) => (sorts, ""),
                Declaration::Described { sorts, meaning } => (sorts, meaning.as_str()),
            };
            let sort = |word: &String| {
                let found = SORTS.iter().find(|it| it.0 == word).map(|it| it.1);
                let choices = SORTS.map(|it| it.0).join(", ");
                found
                    .ok_or_else(|| mistake(format!("`{word}` is no sort; the sorts are {choices}")))
            };
            let sorts = written.iter().map(sort).collect::<Result<Vec<_>, _>>()?;
            match self.find(name, sorts.len()) {
                Some(known) if known.args.iter().map(|arg| &arg.1).eq(&sorts) => {}
                Some(_) => {
                    return Err(mistake(format!(
                        "there is a label `{name}` already, with other sorts"
                    )));
                }
                None => self.0.push(labels::declare(name, &sorts, meaning)),
            }
        }
        Ok(())
    }
}
