//! A map with nested scopes.

use everypath_ir::Symbol;
use rustc_hash::FxHashMap;

pub struct Scopes<T> {
    visible: FxHashMap<Symbol, T>,
    /// Each binding made, with the one that it hid.
    hidden: Vec<(Symbol, Option<T>)>,
}

impl<T> Default for Scopes<T> {
    fn default() -> Self {
        Self { visible: FxHashMap::default(), hidden: Vec::new() }
    }
}

impl<T> Scopes<T> {
    pub fn get(&self, name: Symbol) -> Option<&T> {
        self.visible.get(&name)
    }

    /// Every binding, in no fixed order. Those that are hidden are among them.
    pub fn all(&self) -> impl Iterator<Item = &T> {
        self.visible.values().chain(self.hidden.iter().filter_map(|(_, hidden)| hidden.as_ref()))
    }

    pub fn bind(&mut self, name: Symbol, value: T) {
        self.hidden.push((name, self.visible.insert(name, value)));
    }

    /// A point to [`Self::restore`] when the scope that starts here ends.
    pub fn mark(&self) -> usize {
        self.hidden.len()
    }

    pub fn restore(&mut self, mark: usize) {
        for (name, previous) in self.hidden.drain(mark.min(self.hidden.len())..).rev() {
            match previous {
                Some(value) => self.visible.insert(name, value),
                None => self.visible.remove(&name),
            };
        }
    }
}
