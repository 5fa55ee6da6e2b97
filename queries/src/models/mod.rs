//! Library knowledge as data: what a function does with its arguments and its result.
//! `docs/models.md` describes the file format.

mod addition;
mod expression;
mod file;
mod labels;

use everypath_ir::labels::LabelInfo;
use everypath_ir::stored::Print;
use everypath_ir::{Constant, Language, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::automaton::Comparison;
pub use addition::{Addition, Additions, Derivation, Subject, last_part};
pub use file::ModelError;
pub(crate) use labels::Declared;

static BUNDLED: include_dir::Dir<'_> = include_dir::include_dir!("$CARGO_MANIFEST_DIR/models");

/// A set of models. Of two for one name, the later wins.
#[derive(Clone, Debug, Default)]
pub struct Models {
    c: Library,
    python: Library,
    labels: Declared,
    named: Vec<Named>,
    print: Print,
}

/// A name that an added file has a model or an addition for.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Named {
    pub file: Symbol,
    pub language: Language,
    pub name: Symbol,
}

impl Models {
    /// The models that ship with everypath.
    pub fn bundled() -> Self {
        let mut files: Vec<_> = BUNDLED.files().collect();
        files.sort_by_key(|file| file.path());
        let mut models = Self::default();
        for file in files {
            let (name, text) = (file.path().to_string_lossy(), file.contents_utf8());
            if let Err(error) = models.add(&name, text.unwrap_or_default(), false) {
                panic!("the bundled model {name} is wrong: {error}");
            }
        }
        models
    }

    /// Adds the models in `text`; `name` is for diagnostics. On an error nothing is added.
    pub fn add_file(&mut self, name: &str, text: &str) -> Result<(), ModelError> {
        self.add(name, text, true)
    }

    /// Declares the `[labels]` of a file, so that the files before it can use them too.
    #[doc(hidden)]
    pub fn declare_labels(&mut self, name: &str, text: &str) -> Result<(), ModelError> {
        file::declare_labels(name, text, &mut self.labels)
    }

    /// The labels that the models declare.
    #[doc(hidden)]
    pub fn labels(&self) -> impl Iterator<Item = &'static LabelInfo> {
        self.labels.iter()
    }

    pub(crate) fn declared(&self) -> &Declared {
        &self.labels
    }

    /// The names in the files that were added to the bundled ones.
    #[doc(hidden)]
    pub fn named(&self) -> &[Named] {
        &self.named
    }

    fn add(&mut self, name: &str, text: &str, is_users: bool) -> Result<(), ModelError> {
        let file::Parsed { language, library, labels, names } =
            file::parse(name, text, &self.labels, is_users)?;
        match language {
            Language::C => self.c.extend(library),
            Language::Python => self.python.extend(library),
        }
        self.labels = labels;
        let named = |own| Named { file: name.into(), language, name: own };
        self.named.extend(names.into_iter().map(named));
        self.print = Print::of(&(self.print, text));
        Ok(())
    }

    /// Stands for the files that were added, in their order.
    #[doc(hidden)]
    pub fn print(&self) -> Print {
        self.print
    }

    #[doc(hidden)]
    pub fn library(&self, language: Language) -> &Library {
        match language {
            Language::C => &self.c,
            Language::Python => &self.python,
        }
    }
}

/// The models of one language. This and the types below serve the analysis and may change.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Library {
    /// By name. A method is `Class.method`; `Class.*` stands for the others of its class, and
    /// `*.method` for an object of unknown class.
    pub functions: FxHashMap<Symbol, std::sync::Arc<Model>>,
    pub constants: FxHashMap<Symbol, Constant>,
    /// The class of `Class.attribute`.
    pub attributes: FxHashMap<Symbol, Symbol>,
    /// The parents of each class, exceptions included.
    pub parents: FxHashMap<Symbol, Vec<Symbol>>,
    /// The name under which the models know a class that has several.
    pub aliases: FxHashMap<Symbol, Symbol>,
    /// The class of the first parameter of a function with this decorator.
    pub decorators: FxHashMap<Symbol, Symbol>,
    /// By the name of a function, the other models that it has for certain arguments, in order.
    pub variants: FxHashMap<Symbol, Vec<Variant>>,
    /// All that have a modelled member or a parent.
    pub classes: FxHashSet<Symbol>,
    /// Variables whose value is unknown, but the same throughout a run.
    pub stable: FxHashSet<Symbol>,
    /// Hidden fields that are set once, when an object is made, and are 0 on all others.
    pub traits: FxHashSet<Symbol>,
    pub additions: Additions,
    /// The classes of users' models, by their package and their own name.
    by_package: FxHashMap<(&'static str, &'static str), Symbol>,
}

impl Library {
    fn extend(&mut self, other: Self) {
        self.variants.retain(|name, _| !other.functions.contains_key(name));
        for (name, variants) in other.variants {
            self.variants.entry(name).or_default().splice(0..0, variants);
        }
        self.aliases.extend(other.aliases);
        self.decorators.extend(other.decorators);
        self.classes.extend(other.classes);
        self.stable.extend(other.stable);
        self.functions.extend(other.functions);
        self.constants.extend(other.constants);
        self.attributes.extend(other.attributes);
        self.parents.extend(other.parents);
        self.traits.extend(other.traits);
        self.additions.extend(other.additions);
        self.by_package.extend(other.by_package);
    }

    /// The name under which the models know `class`.
    pub fn canonical(&self, class: Symbol) -> Symbol {
        let by_package = || {
            let is_other_path = !self.by_package.is_empty() && !self.classes.contains(&class);
            self.by_package.get(&package_and_class(class).filter(|_| is_other_path)?)
        };
        self.aliases.get(&class).or_else(by_package).copied().unwrap_or(class)
    }

    /// `class` and its ancestors, depth first.
    pub fn lineage(&self, class: Symbol) -> impl Iterator<Item = Symbol> {
        let (mut next, mut later) = (Some(self.canonical(class)), Vec::new());
        let step = move || {
            let class = next.or_else(|| later.pop())?;
            let parents = self.parents.get(&class).map_or(&[][..], Vec::as_slice);
            next = parents.first().copied();
            later.extend(parents.iter().skip(1).rev());
            Some(class)
        };
        // The bound ends a cycle that a user's file may have made.
        std::iter::from_fn(step).take(24)
    }
}

/// A package seldom has two classes of one name, and often has one class under two paths.
fn package_and_class(name: Symbol) -> Option<(&'static str, &'static str)> {
    let (package, rest) = name.as_str().split_once('.')?;
    Some((package, last_part(rest))).filter(|it| it.1.starts_with(char::is_uppercase))
}

/// A model that applies where an argument is known to be of a certain kind.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Variant {
    /// Its name in [`Library::functions`].
    pub key: Symbol,
    pub param: usize,
    pub class: Option<Symbol>,
    /// In lower case: a literal argument must have all of these texts, and none of `lacks`.
    pub contains: Vec<String>,
    pub lacks: Vec<String>,
}

#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Model {
    /// Python keyword names and defaults, by position.
    pub params: Vec<(Symbol, Constant)>,
    /// The first of `params` that cannot be given by position.
    pub keywords_from: Option<usize>,
    /// The class of the result.
    pub class: Option<Symbol>,
    pub reads: Vec<Expr>,
    pub writes: Vec<Expr>,
    /// Values that must not be null, though nothing is read through them.
    pub needs: Vec<Expr>,
    pub keeps: Vec<Expr>,
    /// Handles that are open afterwards, without being the caller's to close.
    pub reopens: Vec<Expr>,
    /// The exceptions by which it fails in ordinary use.
    pub raises: Vec<Symbol>,
    /// Functions that it runs on their own, as it does a thread.
    pub runs: Vec<Expr>,
    /// What these hold is copied to somewhere that we do not follow.
    pub copies: Vec<Expr>,
    /// Containers that are not empty afterwards.
    pub fills: Vec<Expr>,
    /// Arguments that a macro assigns.
    pub assigns: Vec<Expr>,
    /// The position of a `printf` format, whose `%s` arguments are read.
    pub format: Option<usize>,
    /// Where this is known to hold, the call does nothing.
    pub unless: Option<Condition>,
    /// Never empty.
    pub outcomes: Vec<Outcome>,
    pub pure: bool,
    /// Other threads may change shared memory meanwhile.
    pub waits: bool,
    /// It applies only where the call is awaited on the spot.
    pub awaited: bool,
    pub can_raise: bool,
    pub unless_defined: bool,
    /// It is not one of the bundled models, so it wins over more definitions.
    pub is_users: bool,
}

#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub when: Vec<Condition>,
    pub returns: Option<Expr>,
    pub labels: Vec<Label>,
    pub sets: Vec<(Expr, Expr)>,
    pub zeroes: Vec<Expr>,
    pub destroys: Vec<Expr>,
    pub ends: Ending,
    /// A caller that ignores the result is trusted not to meet it.
    pub only_if_checked: bool,
    /// Only unusual arguments lead to it.
    pub is_rare: bool,
}

#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Ending {
    #[default]
    Return,
    Raise,
    Process,
}

#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Label {
    pub info: &'static LabelInfo,
    pub args: Vec<Expr>,
}

#[doc(hidden)]
#[derive(Clone, Debug)]
pub enum Condition {
    Truth(Expr, bool),
    Compare(Expr, Comparison, Expr),
}

#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expr {
    Arg(usize),
    /// This argument and all later ones.
    ArgsFrom(usize),
    Receiver,
    Result,
    Constant(Constant),
    /// An object that did not exist before.
    New,
    /// A pointer to somewhere in the same block.
    Inside(Box<Expr>),
    Deref(Box<Expr>),
    Field(Box<Expr>, Symbol),
    Item(Box<Expr>, i64),
    /// The item with this text as its key.
    Key(Box<Expr>, Symbol),
    Plus(Box<Expr>, i64),
}

#[cfg(test)]
mod tests {
    use miette::Diagnostic;

    use super::*;

    /// The message of the error, and the line that it points at.
    fn refusal(body: &str) -> (String, usize) {
        let text = format!("version = 1\nlanguage = \"c\"\n[[function]]\nnames = [\"f\"]\n{body}");
        let error = Models::default().add_file("m.toml", &text).unwrap_err();
        let offset = error.labels().unwrap().next().unwrap().offset();
        (error.to_string(), text[..offset].matches('\n').count() + 1)
    }

    #[test]
    fn bundled_models_cover_both_languages() {
        let models = Models::bundled();
        assert!(models.library(Language::C).functions.contains_key(&"malloc".into()));
        assert!(models.library(Language::Python).functions.contains_key(&"builtins.open".into()));
    }

    #[test]
    fn a_wrong_model_is_refused_at_its_line() {
        for (body, cause) in [
            ("labels = [\"fre(arg0)\"]", "did you mean `free`"),
            ("labels = [\"free(arg0, arg1)\"]", "takes 1 argument"),
            ("labels = [\"def(arg0)\"]", "a place in memory"),
            ("reads = [\"buffer\"]", "`buffer`"),
            ("sets = [\"arg0 = 1\"]", "a place in memory"),
            ("when = [\"result <\"]", "expected"),
            ("labels = [\"free(arg0..)\"]", "`..`"),
            ("lables = []", "unknown field"),
            ("given = { param = \"result\", class = \"A\" }", "an argument"),
        ] {
            let (message, line) = refusal(body);
            assert!(message.contains(cause), "{body}: {message}");
            assert_eq!(line, 5, "{body}");
        }
    }

    #[test]
    fn a_later_version_is_refused_before_its_keys_are() {
        let error = Models::default().add_file("m.toml", "version = 2\nnovel = 1").unwrap_err();
        assert!(error.to_string().contains("version 2"), "{error}");
    }
}
