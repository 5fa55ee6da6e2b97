//! What a call of a modelled function means. The search, the graph and the alias analysis all read
//! models through this, each with values of its own.

use everypath_ir::labels::Sort;
use everypath_ir::{Call, Constant, Symbol};
use everypath_program::link::argument_for;
use everypath_program::sets::{LabelId, label};
use everypath_queries::models::{Expr, Model, Outcome};
use smallvec::{SmallVec, smallvec};

use crate::formats::{Conversion, other_than_text, pointer_conversions};

/// The values of one analysis. `None` is something that it cannot name; a label about that is left out.
pub trait Values {
    type Value: Clone;

    /// The call's argument at this position.
    fn argument(&mut self, position: usize) -> Option<Self::Value>;
    /// A constant of the model, or the default of its parameter with this index.
    fn constant(&mut self, constant: Constant, param: Option<usize>) -> Option<Self::Value>;
    fn receiver(&mut self) -> Option<Self::Value>;
    fn result(&mut self) -> Option<Self::Value>;
    fn new_object(&mut self) -> Option<Self::Value>;
    /// A pointer or a number plus `by`; without it, a pointer to somewhere in the same object.
    fn moved(&mut self, base: Self::Value, by: Option<i64>) -> Option<Self::Value>;
    /// The location of a part of what `pointer` points to.
    fn location(&mut self, pointer: Self::Value, part: Part) -> Option<Self::Value>;
    fn load(&mut self, location: Self::Value) -> Option<Self::Value>;
    /// Whether a number is known to be above 0.
    fn is_positive(&self, _number: &Self::Value) -> bool {
        false
    }
}

/// A part of what a pointer points to.
#[derive(Clone, Copy)]
pub enum Part {
    Pointee,
    Field(Symbol),
    Item(i64),
    Key(Symbol),
    /// The first element of an array that is read.
    Start,
    /// All of an array that is filled.
    Extent,
}

/// A label, with its arguments.
pub type Label<V> = (LabelId, SmallVec<[V; 2]>);

#[derive(Clone, Copy)]
pub struct ModelledCall<'m> {
    pub model: &'m Model,
    pub call: &'m Call,
}

impl ModelledCall<'_> {
    pub fn value<V: Values>(self, values: &mut V, expr: &Expr) -> Option<V::Value> {
        match expr {
            Expr::Arg(index) | Expr::ArgsFrom(index) => {
                match argument_for(self.model, self.call, *index) {
                    Ok(position) => values.argument(position),
                    Err(default) => values.constant(default, Some(*index)),
                }
            }
            Expr::Receiver => values.receiver(),
            Expr::Result => values.result(),
            Expr::Constant(constant) => values.constant(*constant, None),
            Expr::New => values.new_object(),
            Expr::Inside(pointer) => {
                self.value(values, pointer).and_then(|it| values.moved(it, None))
            }
            Expr::Plus(base, by) => {
                self.value(values, base).and_then(|it| values.moved(it, Some(*by)))
            }
            Expr::Deref(_) | Expr::Field(..) | Expr::Item(..) | Expr::Key(..) => {
                self.location(values, expr).and_then(|it| values.load(it))
            }
        }
    }

    /// The location that `place` names, rather than what it holds.
    pub fn location<V: Values>(self, values: &mut V, place: &Expr) -> Option<V::Value> {
        let (base, part) = match place {
            Expr::Deref(base) => (base, Part::Pointee),
            Expr::Field(base, name) => (base, Part::Field(*name)),
            Expr::Item(base, index) => (base, Part::Item(*index)),
            Expr::Key(base, key) => (base, Part::Key(*key)),
            _ => return self.value(values, place),
        };
        self.value(values, base).and_then(|pointer| values.location(pointer, part))
    }

    /// The values of a list, in which `arg2..` stands for several.
    pub fn all<V: Values>(self, values: &mut V, exprs: &[Expr]) -> SmallVec<[V::Value; 2]> {
        let mut all = SmallVec::new();
        for expr in exprs {
            match expr {
                Expr::ArgsFrom(first) => {
                    all.extend((*first..self.call.args.len()).filter_map(|it| values.argument(it)))
                }
                _ => all.extend(self.value(values, expr)),
            }
        }
        all
    }

    /// The labels of one outcome: those for what the function reads and writes, and then its own.
    pub fn labels<V: Values>(self, values: &mut V, outcome: &Outcome) -> Vec<Label<V::Value>> {
        let (model, mut labels) = (self.model, Vec::<Label<V::Value>>::new());
        let [printed, filled] = self.converted(values);
        let read = self
            .all(values, &model.reads)
            .into_iter()
            .chain(printed.clone())
            .map(|it| (it, label!("use"), Part::Start));
        let written = self
            .all(values, &model.writes)
            .into_iter()
            .chain(filled)
            .map(|it| (it, label!("def"), Part::Extent));
        for (pointer, label, part) in read.chain(written) {
            labels.push((label!("deref"), smallvec![pointer.clone()]));
            labels.extend(values.location(pointer, part).map(|it| (label, smallvec![it])));
        }
        let needed = self.all(values, &model.needs);
        labels.extend(needed.into_iter().map(|it| (label!("deref"), smallvec![it])));
        labels.extend(
            self.all(values, &model.assigns).into_iter().map(|it| (label!("def"), smallvec![it])),
        );
        for label in &outcome.labels {
            let args = label.args.iter().zip(label.info.args).map(|(expr, (_, sort))| match sort {
                Sort::Location => self.location(values, expr),
                _ => self.value(values, expr),
            });
            labels.extend(args.collect::<Option<_>>().map(|args| (LabelId::of(label.info), args)));
        }
        // What must not overlap a format must not overlap the strings that it prints either.
        if let Some(buffer) =
            labels.iter().find(|it| it.0 == label!("disjoint")).map(|it| it.1[0].clone())
        {
            labels.extend(
                printed.into_iter().map(|it| (label!("disjoint"), smallvec![buffer.clone(), it])),
            );
        }
        labels
    }

    /// As [`Self::all`] for one expression of an addition. After a literal format, `arg2..` stands
    /// only for the arguments that are printed or scanned as text.
    pub fn each<V: Values>(self, values: &mut V, expr: &Expr) -> SmallVec<[V::Value; 2]> {
        let Expr::ArgsFrom(first) = *expr else {
            return self.value(values, expr).into_iter().collect();
        };
        let others =
            self.model.format.map(|format| other_than_text(self.call, format)).unwrap_or_default();
        let positions = (first..self.call.args.len()).filter(|position| !others.contains(position));
        positions.filter_map(|position| values.argument(position)).collect()
    }

    /// The labels of an addition. One about `arg2..` is there for each of those arguments.
    pub fn added_labels<V: Values>(
        self,
        values: &mut V,
        outcome: &Outcome,
    ) -> Vec<Label<V::Value>> {
        let mut all = Vec::new();
        for label in &outcome.labels {
            let mut ways = vec![SmallVec::new()];
            for (expr, (_, sort)) in label.args.iter().zip(label.info.args) {
                let choices = match sort {
                    Sort::Location => self.location(values, expr).into_iter().collect(),
                    _ => self.each(values, expr),
                };
                let longer = |way: &SmallVec<_>, choice: &V::Value| {
                    way.iter().chain([choice]).cloned().collect()
                };
                ways = ways
                    .iter()
                    .flat_map(|way| choices.iter().map(|choice| longer(way, choice)))
                    .collect();
            }
            all.extend(ways.into_iter().map(|args| (LabelId::of(label.info), args)));
        }
        all
    }

    /// The arguments that a literal `printf` format reads as strings, and those that it fills.
    fn converted<V: Values>(self, values: &mut V) -> [SmallVec<[V::Value; 2]>; 2] {
        let (mut printed, mut filled) = (SmallVec::new(), SmallVec::new());
        for (position, conversion) in
            self.model.format.into_iter().flat_map(|it| pointer_conversions(self.call, it))
        {
            let is_reached = match conversion {
                Conversion::BoundedString => {
                    values.argument(position - 1).is_some_and(|it| values.is_positive(&it))
                }
                _ => true,
            };
            let list = if conversion == Conversion::Count { &mut filled } else { &mut printed };
            list.extend(values.argument(position).filter(|_| is_reached));
        }
        [printed, filled]
    }
}
