//! The values of one walk, and what each was computed from.

use everypath_ir::{BinaryOp, Constant, Span, Symbol, VarId, index_type};
use everypath_program::link::{GlobalId, RoutineId};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

index_type! {
    /// A [`Value`] of one walk.
    pub(super) Id
}

index_type! {
    /// An [`Activation`] of one walk.
    pub(super) ActivationId
}

/// One call of a function.
#[derive(Clone, Copy)]
pub(super) struct Activation {
    pub routine: RoutineId,
    /// The caller, and the call there.
    pub caller: Option<(ActivationId, Span)>,
}

/// One visit of an operation. All states that are there make it together.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub time: u32,
    pub activation: ActivationId,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Constant(Constant),
    /// It was made at this time; the tag tells those of one time apart.
    Made {
        time: u32,
        tag: u32,
    },
    /// The address of a variable.
    Variable(ActivationId, VarId),
    Global(GlobalId),
    /// The address of a part of what a value points to.
    Part(Id, Part),
    /// What an address holds, if the walk has not written there.
    Held(Id),
    Test(Id, BinaryOp, Id),
    Not(Id),
    Length(Id),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Field(Symbol),
    Key(Constant),
    /// Any item. As an address, it holds all that was put at an unknown index, and a buffer's text.
    Any,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Value {
    pub kind: Kind,
    /// Those that it was computed from, if they may be marked.
    pub sources: SmallVec<[Id; 2]>,
    pub kinship: Kinship,
}

/// What a test of a value says of its sources.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Kinship {
    /// What it shows holds for them too: as for a sum, or an item that a loop looks at.
    pub shares_tests: bool,
    /// If it is zero or empty, so are they.
    pub shares_emptiness: bool,
}

impl Kinship {
    pub const NONE: Self = Self { shares_tests: false, shares_emptiness: false };
    pub const WHOLE: Self = Self { shares_tests: true, shares_emptiness: true };
}

/// What else is known of a value.
#[derive(Clone, Copy, Default)]
struct History {
    /// Some path has marked it, or one of its sources.
    may_be_marked: bool,
    /// How many values are looked at to find its marks.
    ancestry: u32,
    /// Each state that holds it keeps its marks with it.
    is_cut: bool,
    /// Where the program computed it.
    computed: Option<Moment>,
}

#[derive(Default)]
pub(super) struct Values(IndexMap<Value, History, FxBuildHasher>);

impl Values {
    pub fn of(&mut self, kind: Kind) -> Id {
        self.derive(kind, [], Kinship::NONE)
    }

    pub fn derive(
        &mut self,
        kind: Kind,
        sources: impl IntoIterator<Item = Id>,
        kinship: Kinship,
    ) -> Id {
        let mut sources: SmallVec<[Id; 2]> =
            sources.into_iter().filter(|&it| self.may_be_marked(it)).collect();
        sources.sort_unstable();
        sources.dedup();
        let history = History {
            may_be_marked: !sources.is_empty(),
            ancestry: sources
                .iter()
                .fold(1, |sum, it| self.0[it.index()].ancestry.saturating_add(sum)),
            is_cut: false,
            computed: None,
        };
        let kinship = if sources.is_empty() { Kinship::NONE } else { kinship };
        let entry = self.0.entry(Value { kind, sources, kinship });
        let id = Id::new(entry.index());
        entry.or_insert(history);
        id
    }

    pub fn find(&self, kind: Kind) -> Option<Id> {
        self.0
            .get_index_of(&Value { kind, sources: SmallVec::new(), kinship: Kinship::NONE })
            .map(Id::new)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn get(&self, id: Id) -> &Value {
        self.0.get_index(id.index()).expect("an id is made by its table").0
    }

    pub fn kind(&self, id: Id) -> Kind {
        self.get(id).kind
    }

    pub fn may_be_marked(&self, id: Id) -> bool {
        self.0[id.index()].may_be_marked
    }

    pub fn note_marked(&mut self, id: Id) {
        self.0[id.index()].may_be_marked = true;
    }

    /// Whether a value has so many sources that its marks are better kept with it from now on.
    pub fn cut_if_long(&mut self, id: Id) -> bool {
        const LONGEST: u32 = 12;
        let history = &mut self.0[id.index()];
        if history.ancestry > LONGEST {
            (history.ancestry, history.is_cut) = (1, true);
        }
        history.is_cut
    }

    pub fn computed(&self, id: Id) -> Option<Moment> {
        self.0[id.index()].computed
    }

    pub fn note_computed(&mut self, id: Id, moment: Moment) {
        self.0[id.index()].computed = Some(moment);
    }

    /// `address` and all that it is a part of, innermost first.
    pub fn ancestors(&self, address: Id) -> impl Iterator<Item = Id> + '_ {
        std::iter::successors(Some(address), |&it| {
            if let Kind::Part(outer, _) = self.kind(it) { Some(outer) } else { None }
        })
    }

    /// The container that an address is an item of, or else the address itself.
    pub fn container(&self, address: Id) -> Id {
        match self.kind(address) {
            Kind::Part(outer, Part::Key(_) | Part::Any) => outer,
            _ => address,
        }
    }
}
