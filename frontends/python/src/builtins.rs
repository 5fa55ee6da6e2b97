//! The names that have a value in a module that never binds them.

use std::sync::LazyLock;

use everypath_ir::Symbol;
use rustc_hash::FxHashMap;

/// The built-in names of Python 3.8 to 3.14 and the implicit attributes of modules and classes,
/// each with its absolute name.
static PREDEFINED: LazyLock<FxHashMap<Symbol, Symbol>> = LazyLock::new(|| {
    let names = include_str!("builtins.txt").split_whitespace();
    names.map(|name| (Symbol::new(name), qualify(name))).collect()
});

pub fn is_predefined(name: Symbol) -> bool {
    PREDEFINED.contains_key(&name)
}

/// `builtins.name`.
pub fn absolute(name: Symbol) -> Symbol {
    PREDEFINED.get(&name).copied().unwrap_or_else(|| qualify(name.as_str()))
}

fn qualify(name: &str) -> Symbol {
    Symbol::new(&format!("builtins.{name}"))
}
