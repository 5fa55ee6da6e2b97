//! The checked form of a query, which the solver runs: names resolved, variables numbered,
//! definitions expanded unless they are recursive, and `^` pushed down to the edges.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use everypath_ir::Symbol;

use crate::automaton::Comparison;

/// An index into [`Form::variables`].
pub type Var = usize;

/// A formula with all that it refers to.
#[derive(Clone, Debug)]
pub struct Form {
    pub formula: Formula,
    pub definitions: Vec<Definition>,
    /// The named variables of the whole query first; then locals, parameters and made-up ones.
    pub variables: Vec<Symbol>,
    /// The variables whose values make an answer.
    pub outputs: Vec<Var>,
    /// The variables that every match binds.
    pub certain: VarSet,
}

/// A recursive definition, specialised to the patterns that it was given.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: Symbol,
    pub params: Vec<Var>,
    pub body: Path,
    /// The variables that it shares with its callers.
    pub free: VarSet,
    /// The parameters and shared variables that every match binds.
    pub binds: VarSet,
    /// Those that its callers must bind.
    pub needs: VarSet,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    /// Some path matches.
    Path(Path),
    /// There is a path between the places, and all of them match. Its steps go one way.
    Every(Place, Path, Place),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    /// The set is the variables that also occur outside; the others belong to the inner formula.
    Not(Box<Formula>, VarSet),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Path {
    /// One labelled edge, with any unlabelled ones before and after it.
    Step(Step),
    /// Any number of unlabelled edges.
    Skip(Direction),
    At(Place),
    /// A test of the labels of the current vertex, or a constraint.
    Check(Test),
    Sequence(Vec<Path>),
    Choice(Vec<Path>),
    /// Once or more.
    Repeat(Box<Path>),
    Local(VarSet, Box<Path>),
    Call(Call),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub test: Test,
    pub direction: Direction,
    /// Whether unlabelled edges are ruled out before it, and after it.
    pub pinned: [bool; 2],
    /// The variable that stands for this edge, which is the reported one.
    pub reported: Option<Var>,
    pub note: Option<Symbol>,
    pub message: Option<Symbol>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub definition: usize,
    /// Variables and literals.
    pub args: Vec<Arg>,
    pub direction: Direction,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Forward,
    Backward,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Start,
    End,
    Variable(Var),
}

/// A condition on a set of labels.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Any,
    Label(Label),
    Not(Box<Test>),
    All(Vec<Test>),
    Either(Vec<Test>),
    Compare(Arg, Comparison, Arg),
    Exists(VarSet, Box<Test>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    /// Text, a variable or `Any`.
    pub name: Box<Arg>,
    pub args: Vec<Arg>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Arg {
    Any,
    Variable(Var),
    Int(i64),
    Text(Symbol),
    Not(Box<Arg>),
    Either(Vec<Arg>),
    Label(Label),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct VarSet(u128);

impl VarSet {
    pub const CAPACITY: usize = 128;
    pub const EMPTY: Self = Self(0);
    pub const ALL: Self = Self(u128::MAX);

    pub fn of(var: Var) -> Self {
        Self(1 << var)
    }

    pub fn contains(self, var: Var) -> bool {
        self.0 >> var & 1 == 1
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub fn iter(self) -> impl Iterator<Item = Var> {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let var = (rest != 0).then(|| rest.trailing_zeros() as Var)?;
            rest &= rest - 1;
            Some(var)
        })
    }
}

impl BitOr for VarSet {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for VarSet {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for VarSet {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for VarSet {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl FromIterator<Var> for VarSet {
    fn from_iter<I: IntoIterator<Item = Var>>(vars: I) -> Self {
        vars.into_iter().map(Self::of).collect()
    }
}

impl FromIterator<VarSet> for VarSet {
    fn from_iter<I: IntoIterator<Item = Self>>(sets: I) -> Self {
        sets.into_iter().fold(Self::EMPTY, Self::bitor)
    }
}

impl Direction {
    pub fn reversed(self) -> Self {
        match self {
            Self::Forward => Self::Backward,
            Self::Backward => Self::Forward,
        }
    }
}

impl Place {
    pub fn variable(self) -> Option<Var> {
        match self {
            Self::Variable(var) => Some(var),
            Self::Start | Self::End => None,
        }
    }
}

impl Test {
    /// Whether it looks at variables only, and at no label.
    pub fn is_constraint(&self) -> bool {
        match self {
            Self::Compare(..) => true,
            Self::Not(inner) => inner.is_constraint(),
            Self::All(items) | Self::Either(items) => items.iter().all(Self::is_constraint),
            Self::Any | Self::Label(_) | Self::Exists(..) => false,
        }
    }
}

impl Step {
    pub fn forward(test: Test) -> Self {
        Self {
            test,
            direction: Direction::Forward,
            pinned: [false; 2],
            reported: None,
            note: None,
            message: None,
        }
    }
}

impl Path {
    /// Matches nothing.
    pub const NEVER: Self = Self::Choice(Vec::new());
    /// Stays at its vertex.
    pub const STAY: Self = Self::Sequence(Vec::new());

    pub fn sequence(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut items: Vec<Self> = parts.into_iter().flat_map(Self::into_items).collect();
        if items.contains(&Self::NEVER) {
            return Self::NEVER;
        }
        if items.len() == 1 { items.remove(0) } else { Self::Sequence(items) }
    }

    pub fn choice(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut items = Vec::new();
        for part in parts {
            match part {
                Self::Choice(inner) => items.extend(inner),
                other => items.push(other),
            }
        }
        if items.len() == 1 { items.remove(0) } else { Self::Choice(items) }
    }

    pub fn optional(self) -> Self {
        let skip = Self::Skip(self.directions().first().copied().unwrap_or(Direction::Forward));
        Self::choice([self, skip])
    }

    pub fn star(self) -> Self {
        Self::Repeat(Box::new(self)).optional()
    }

    /// The items of a sequence, or this path alone.
    pub fn into_items(self) -> Vec<Self> {
        match self {
            Self::Sequence(items) => items,
            other => vec![other],
        }
    }

    pub fn children(&self) -> &[Self] {
        match self {
            Self::Sequence(items) | Self::Choice(items) => items,
            Self::Repeat(inner) | Self::Local(_, inner) => std::slice::from_ref(inner),
            _ => &[],
        }
    }

    /// Calls `visit` on this path and all inside it, in the order of the text.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.children().iter().for_each(|child| child.walk(visit));
    }

    /// Like [`Self::walk`], but children come first.
    pub fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Self)) {
        match self {
            Self::Sequence(items) | Self::Choice(items) => {
                items.iter_mut().for_each(|item| item.walk_mut(visit));
            }
            Self::Repeat(inner) | Self::Local(_, inner) => inner.walk_mut(visit),
            _ => {}
        }
        visit(self);
    }

    pub fn any(&self, wanted: &impl Fn(&Self) -> bool) -> bool {
        wanted(self) || self.children().iter().any(|child| child.any(wanted))
    }

    /// The ways in which its steps and calls go, each once, in the order of the text.
    pub fn directions(&self) -> Vec<Direction> {
        let mut directions = Vec::new();
        self.walk(&mut |path| {
            if let Self::Step(Step { direction, .. }) | Self::Call(Call { direction, .. }) = path
                && !directions.contains(direction)
            {
                directions.push(*direction);
            }
        });
        directions
    }

    /// The same path, walked from its end.
    pub fn reversed(mut self) -> Self {
        self.walk_mut(&mut |path| match path {
            Self::Step(step) => {
                step.direction = step.direction.reversed();
                step.pinned.reverse();
            }
            Self::Call(Call { direction, .. }) | Self::Skip(direction) => {
                *direction = direction.reversed()
            }
            Self::Sequence(items) => items.reverse(),
            _ => {}
        });
        self
    }
}

impl Formula {
    /// Calls `visit` on the path of each `Path` and `Every` in it.
    pub fn for_each_path<'a>(&'a self, visit: &mut impl FnMut(&'a Path)) {
        match self {
            Self::Path(path) | Self::Every(_, path, _) => visit(path),
            Self::And(items) | Self::Or(items) => {
                items.iter().for_each(|item| item.for_each_path(visit));
            }
            Self::Not(inner, _) => inner.for_each_path(visit),
        }
    }
}
