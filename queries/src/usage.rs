//! Which variables a pattern mentions, binds and depends on.
//!
//! A query is safe when nothing is left in `needs`. Its answers then do not depend on which values
//! exist beyond those that its labels match, so the solver may try any superset of those.

use crate::form::{Arg, Call, Definition, Formula, Label, Path, Place, Test, VarSet};

/// How a pattern uses the variables that it shares with its surroundings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    pub mentions: VarSet,
    /// Given a value by every match.
    pub binds: VarSet,
    /// Negated or compared by some match that does not bind them.
    pub needs: VarSet,
    /// Local variables that were still needed where their scope ended.
    pub(crate) unsafe_locals: VarSet,
}

impl Usage {
    fn binding(vars: VarSet) -> Self {
        Self { mentions: vars, binds: vars, ..Self::default() }
    }

    fn negated(self) -> Self {
        Self { binds: VarSet::EMPTY, needs: self.mentions, ..self }
    }

    fn hiding(self, locals: VarSet) -> Self {
        Self {
            mentions: self.mentions - locals,
            binds: self.binds - locals,
            needs: self.needs - locals,
            unsafe_locals: self.unsafe_locals | (self.needs & locals),
        }
    }

    fn merged(self, other: Self, binds: VarSet) -> Self {
        Self {
            mentions: self.mentions | other.mentions,
            binds,
            needs: (self.needs | other.needs) - binds,
            unsafe_locals: self.unsafe_locals | other.unsafe_locals,
        }
    }

    fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().fold(Self::default(), |a, b| a.merged(b, a.binds | b.binds))
    }

    fn either(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().reduce(|a, b| a.merged(b, a.binds & b.binds)).unwrap_or_default()
    }
}

impl Arg {
    pub fn usage(&self) -> Usage {
        match self {
            Self::Any | Self::Int(_) | Self::Text(_) => Usage::default(),
            Self::Variable(var) => Usage::binding(VarSet::of(*var)),
            Self::Not(inner) => inner.usage().negated(),
            Self::Either(items) => Usage::either(items.iter().map(Self::usage)),
            Self::Label(label) => label.usage(),
        }
    }
}

impl Label {
    pub fn usage(&self) -> Usage {
        Usage::all(self.args.iter().chain([&*self.name]).map(Arg::usage))
    }
}

impl Test {
    pub fn usage(&self) -> Usage {
        match self {
            Self::Any => Usage::default(),
            Self::Label(label) => label.usage(),
            Self::Not(inner) => inner.usage().negated(),
            Self::All(items) => Usage::all(items.iter().map(Self::usage)),
            Self::Either(items) => Usage::either(items.iter().map(Self::usage)),
            Self::Compare(left, _, right) => Usage::all([left.usage(), right.usage()]).negated(),
            Self::Exists(locals, inner) => inner.usage().hiding(*locals),
        }
    }
}

impl Place {
    fn usage(self) -> Usage {
        Usage::binding(self.variable().into_iter().collect())
    }
}

impl Call {
    fn usage(&self, definition: &Definition) -> Usage {
        let outside = |inside: VarSet| {
            let passed = definition.params.iter().zip(&self.args);
            let passed = passed.filter(|(param, _)| inside.contains(**param));
            (inside & definition.free) | passed.map(|(_, arg)| arg.usage().mentions).collect()
        };
        let binds = outside(definition.binds);
        let needs = outside(definition.needs) - binds;
        Usage { mentions: outside(VarSet::ALL), binds, needs, ..Usage::default() }
    }
}

impl Path {
    pub fn usage(&self, definitions: &[Definition]) -> Usage {
        let children = self.children().iter().map(|child| child.usage(definitions));
        match self {
            Self::Step(step) => {
                Usage::all([step.test.usage(), Usage::binding(step.reported.into_iter().collect())])
            }
            Self::At(place) => place.usage(),
            Self::Check(test) => test.usage(),
            Self::Skip(_) | Self::Sequence(_) | Self::Repeat(_) => Usage::all(children),
            Self::Choice(_) => Usage::either(children),
            Self::Local(locals, _) => Usage::all(children).hiding(*locals),
            Self::Call(call) => call.usage(&definitions[call.definition]),
        }
    }
}

impl Formula {
    pub fn usage(&self, definitions: &[Definition]) -> Usage {
        let of = |item: &Self| item.usage(definitions);
        match self {
            Self::Path(path) => path.usage(definitions),
            Self::Every(from, path, to) => {
                Usage::all([from.usage(), path.usage(definitions), to.usage()])
            }
            Self::And(items) => Usage::all(items.iter().map(of)),
            Self::Or(items) => Usage::either(items.iter().map(of)),
            Self::Not(inner, shared) => of(inner).hiding(VarSet::ALL - *shared).negated(),
        }
    }

    /// Gives each `not` the variables that occur nowhere else. They all start as shared.
    pub(crate) fn scope_negations(&mut self, outside: VarSet, definitions: &[Definition]) {
        match self {
            Self::Path(_) | Self::Every(..) => {}
            Self::Or(items) => {
                items.iter_mut().for_each(|item| item.scope_negations(outside, definitions));
            }
            Self::And(items) => {
                let each: Vec<_> = items.iter().map(|it| it.usage(definitions).mentions).collect();
                for (index, item) in items.iter_mut().enumerate() {
                    let others = each[..index].iter().chain(&each[index + 1..]).copied().collect();
                    item.scope_negations(outside | others, definitions);
                }
            }
            Self::Not(inner, shared) => {
                inner.scope_negations(outside, definitions);
                *shared = inner.usage(definitions).mentions & outside;
            }
        }
    }
}

/// Fills in what each definition shares, binds and needs. Returns their unsafe locals.
pub(crate) fn settle(definitions: &mut [Definition]) -> VarSet {
    type Field = fn(&mut Definition) -> &mut VarSet;
    type Value = fn(&Definition, Usage) -> VarSet;
    // In this order, since each depends on those before it. `binds` shrinks and the others grow.
    let rounds: [(Field, VarSet, Value); 3] = [
        (
            |it| &mut it.free,
            VarSet::EMPTY,
            |it, body| body.mentions - it.params.iter().copied().collect(),
        ),
        (|it| &mut it.binds, VarSet::ALL, |_, body| body.binds),
        (|it| &mut it.needs, VarSet::EMPTY, |_, body| body.needs),
    ];
    for (field, initial, value) in rounds {
        definitions.iter_mut().for_each(|definition| *field(definition) = initial);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for index in 0..definitions.len() {
                let new = value(&definitions[index], definitions[index].body.usage(definitions));
                changed |= std::mem::replace(field(&mut definitions[index]), new) != new;
            }
        }
    }
    definitions.iter().map(|each| each.body.usage(definitions).unsafe_locals).collect()
}
