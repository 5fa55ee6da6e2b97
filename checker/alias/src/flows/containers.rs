//! Python's lists, tuples, sets and dicts.

use everypath_ir::{ArgumentKind, Span, Symbol};

use super::lower::Lowerer;
use super::{Flow, POINTER, Sort, Step, Thing, Value};

/// What a method of a built-in container does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    /// It keeps nothing and gives back nothing that it holds.
    Inert,
    /// It keeps its last argument.
    Adds,
    /// It keeps what its arguments hold, which may be pairs.
    Extends,
    /// It gives an item, or else its second argument.
    Takes,
    /// It keeps a key and a value, and gives an item.
    Defaults,
    /// It gives a new container of what it and its arguments hold.
    Copies,
    Values,
    /// It gives a new container of pairs of a key and a value.
    Pairs,
}

impl Method {
    pub fn named(name: Symbol) -> Option<Self> {
        Some(match name.as_str() {
            "clear" | "count" | "discard" | "index" | "isdisjoint" | "issubset" | "issuperset"
            | "remove" | "reverse" | "difference_update" => Self::Inert,
            "add" | "append" | "insert" => Self::Adds,
            "extend" | "update" | "intersection_update" => Self::Extends,
            "get" | "pop" => Self::Takes,
            "setdefault" => Self::Defaults,
            "copy" | "keys" | "union" | "intersection" | "difference" => Self::Copies,
            "values" => Self::Values,
            "items" => Self::Pairs,
            _ => return None,
        })
    }
}

impl Lowerer<'_> {
    pub(super) fn part(&mut self, container: Value, step: Step) -> Value {
        let pointer = self.offset(container, step);
        self.load(pointer, Some(POINTER))
    }

    pub(super) fn put(&mut self, container: Value, step: Step, from: Value) {
        let pointer = self.offset(container, step);
        self.add(Flow::Store { pointer, from, size: Some(POINTER), replaces: false });
    }

    pub(super) fn put_item(&mut self, container: Value, from: Value) {
        self.put(container, Step::Item(None), from);
    }

    /// The items and the keys.
    pub(super) fn contents(&mut self, container: Value) -> Value {
        let (to, from) = (self.part(container, Step::Item(None)), self.part(container, Step::Keys));
        self.add(Flow::Copy { to, from });
        to
    }

    /// Gives `to` the items and the keys of `from`. A list made of a dict has its keys as items.
    pub(super) fn pour(&mut self, to: Value, from: Value) {
        let (contents, keys) = (self.contents(from), self.part(from, Step::Keys));
        self.put_item(to, contents);
        self.put(to, Step::Keys, keys);
    }

    /// The same, where `from` may instead hold pairs of a key and a value.
    pub(super) fn pour_pairs(&mut self, to: Value, from: Value) {
        self.pour(to, from);
        let pairs = self.part(from, Step::Item(None));
        let halves = self.part(pairs, Step::Item(None));
        self.put_item(to, halves);
        self.put(to, Step::Keys, halves);
    }

    pub(super) fn new_container(&mut self, result: Value) -> Value {
        let made = self.address(Thing::Made(self.span));
        self.add(Flow::Copy { to: result, from: made });
        made
    }

    /// The effects of a method, on those of its receivers that are built-in containers.
    pub(super) fn container_method(&mut self, name: Symbol, receiver: Value, number: usize) {
        let Some(method) = Method::named(name).filter(|it| *it != Method::Inert) else { return };
        let (args, result) = (self.out.calls[number].args.clone(), self.out.calls[number].result);
        let container = self.fresh();
        self.add(Flow::Only { to: container, from: receiver, sort: Sort::Made });
        if matches!(method, Method::Takes | Method::Defaults) {
            let from = self.part(container, Step::Item(None));
            self.add(Flow::Copy { to: result, from });
        }
        let made = match method {
            Method::Copies | Method::Values | Method::Pairs => self.new_container(result),
            _ => container,
        };
        for (position, &(kind, value)) in args.iter().enumerate() {
            let is_value = position > 0 || kind == ArgumentKind::Spread;
            match method {
                Method::Adds if position + 1 == args.len() => self.put_item(container, value),
                Method::Extends if matches!(kind, ArgumentKind::Keyword(_)) => {
                    self.put_item(container, value);
                }
                Method::Extends if name.as_str() == "update" => {
                    self.put_item_if_unpacked(container, kind, value);
                    self.pour_pairs(container, value);
                }
                Method::Extends | Method::Copies => self.pour(made, value),
                Method::Takes if is_value => self.add(Flow::Copy { to: result, from: value }),
                Method::Defaults if is_value => {
                    self.put_item(container, value);
                    self.add(Flow::Copy { to: result, from: value });
                }
                Method::Defaults => self.put(container, Step::Keys, value),
                _ => {}
            }
        }
        match method {
            Method::Copies => self.pour(made, container),
            Method::Values => {
                let values = self.part(container, Step::Item(None));
                self.put_item(made, values);
            }
            Method::Pairs => {
                // The pairs are told from their container by a shorter span.
                let span = Span { end: self.span.end - 1, ..self.span };
                let pair = self.address(Thing::Made(span));
                for (number, step) in (0..).zip([Step::Keys, Step::Item(None)]) {
                    let half = self.part(container, step);
                    self.put(pair, Step::Item(Some(number)), half);
                }
                self.put_item(made, pair);
            }
            _ => {}
        }
    }

    fn put_item_if_unpacked(&mut self, container: Value, kind: ArgumentKind, value: Value) {
        if kind == ArgumentKind::Spread {
            self.put_item(container, value);
        }
    }
}
