//! Where operations came from: a macro, an assertion, something unseen, a guessed configuration.
//!
//! The public types of the IR are exhaustive, so these facts lie in a table beside each function.
//! A point that the table does not list was written where it stands.

mod attached;
mod listing;
mod remarks;

use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use crate::attributes::FunctionAttributes;
use crate::layout::{Element, FieldLayout, Width};
use crate::stored::Print;
use crate::{BlockId, Field, FileId, SourceFile, Sources, Span, Symbol};
pub(crate) use attached::Attached;
pub use attached::FileProvenance;
pub use remarks::{Remark, Remarks};

/// A block and the index of an operation in it. The number of operations means the terminator.
pub type Point = (BlockId, u32);

/// The use of a macro whose body holds an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MacroUse {
    /// The outermost macro, which is the one that the function's author wrote.
    pub name: Symbol,
    /// False for a macro of the prelude.
    pub is_project: bool,
    line: Option<MacroLine>,
}

/// A place in a macro's definition. It names its file by path, because ids hold for only one run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct MacroLine {
    path: Print,
    offset: u32,
}

/// Something that an operation rests on, and that the front end did not see.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Unseen {
    /// The name that is called has no declaration, so it may be a macro.
    Callee(Symbol),
    /// The name that is read has no declaration, so it may be a constant.
    Name(Symbol),
    /// The size or a member is taken of a type that has no definition.
    Type(Symbol),
}

/// What is known of one point. [`Provenance`] describes each field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct PointFacts {
    pub macro_use: Option<MacroUse>,
    pub argument_of: Option<Symbol>,
    pub is_assertion: bool,
    pub is_implicit_none: bool,
    pub is_true_division: bool,
    pub unseen: Option<Unseen>,
    pub wraps: Option<Width>,
    /// Only a condition inside the function.
    pub configuration: Option<Symbol>,
}

/// What is known of a whole function. [`Provenance`] describes each field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct FunctionFacts {
    pub is_generated: bool,
    pub has_other_definition: bool,
    pub missing_header: Option<Symbol>,
    pub configuration: Option<Symbol>,
    pub flags: Option<Symbol>,
}

/// Where the operations of one function came from.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Provenance {
    function: FunctionFacts,
    /// Sorted by point, each with an index into `facts`.
    points: Box<[(Point, u32)]>,
    facts: Box<[PointFacts]>,
    fields: Box<[(Field, Option<FieldLayout>)]>,
    callees: Box<[(Symbol, FunctionAttributes)]>,
    /// Sorted.
    elements: Box<[(Element, u32)]>,
    remarks: Remarks,
}

impl MacroUse {
    /// A use with no line, as is that of a macro which no file defines.
    pub fn new(name: Symbol, is_project: bool) -> Self {
        Self { name, is_project, line: None }
    }

    /// The same use, for another line of a definition.
    pub fn on_line(self, line: MacroLine) -> Self {
        Self { line: self.is_project.then_some(line), ..self }
    }

    /// The line that the operation came from, without its margins. Where one macro uses another, it
    /// is in the innermost that the project defines. This looks at every file's path, so it is for
    /// wording a finding and not for a search.
    pub fn line(&self, sources: &Sources) -> Option<(FileId, Span)> {
        let MacroLine { path, offset } = self.line?;
        let (id, file) = sources.iter().find(|(_, file)| path_print(file) == path)?;
        let (before, after) = file.text.split_at_checked(offset as usize)?;
        let before = before.rsplit('\n').next()?.trim_start();
        let after = after.split('\n').next()?.trim_end().trim_end_matches('\\').trim_end();
        Some((id, Span::new(offset as usize - before.len()..offset as usize + after.len())))
    }
}

impl MacroLine {
    /// The first line of `file`.
    pub fn first_of(file: &SourceFile) -> Self {
        Self { path: path_print(file), offset: 0 }
    }

    /// The line of the same file that holds the byte at `offset`.
    pub fn at(self, offset: u32) -> Self {
        Self { offset, ..self }
    }
}

fn path_print(file: &SourceFile) -> Print {
    Print::of_bytes(file.path.as_os_str().as_encoded_bytes())
}

impl Provenance {
    /// The provenance of a function of which nothing is recorded.
    pub fn empty() -> &'static Self {
        static EMPTY: std::sync::LazyLock<Provenance> = std::sync::LazyLock::new(Default::default);
        &EMPTY
    }

    /// `points` come in order. Those with no facts take no room.
    pub fn new(
        function: FunctionFacts,
        points: impl IntoIterator<Item = (Point, PointFacts)>,
    ) -> Self {
        let points = points.into_iter().filter(|(_, facts)| *facts != PointFacts::default());
        Self::from_keys(function, points, |facts| facts)
    }

    /// As [`Self::new`], for points that have a small key in place of their facts. Many share a
    /// key, and `facts` is called once for each distinct one.
    pub fn from_keys<K: Eq + Hash>(
        function: FunctionFacts,
        points: impl IntoIterator<Item = (Point, K)>,
        facts: impl FnMut(K) -> PointFacts,
    ) -> Self {
        let mut keys = IndexSet::<_, FxBuildHasher>::default();
        let points = points.into_iter().map(|(point, key)| (point, keys.insert_full(key).0 as u32));
        let points = points.collect();
        Self { function, points, facts: keys.into_iter().map(facts).collect(), ..Self::default() }
    }

    /// The same, with [`Self::fields`].
    pub fn with_fields(self, fields: Box<[(Field, Option<FieldLayout>)]>) -> Self {
        Self { fields, ..self }
    }

    /// The same, with what [`Self::size_of`] gives.
    pub fn with_elements(self, mut elements: Box<[(Element, u32)]>) -> Self {
        elements.sort_unstable();
        Self { elements, ..self }
    }

    /// C: the size in bytes, if it is known and is the same in all of the function, casts included.
    /// It is for the alias analysis, and no part of [`Self::print`].
    pub fn size_of(&self, element: Element) -> Option<u32> {
        let position = self.elements.binary_search_by_key(&element, |entry| entry.0).ok()?;
        Some(self.elements[position].1)
    }

    /// The same, with what [`Self::attributes_of`] gives.
    pub fn with_callees(self, callees: Box<[(Symbol, FunctionAttributes)]>) -> Self {
        Self { callees, ..self }
    }

    /// The same, with [`Self::remarks`].
    pub fn with_remarks(self, remarks: Remarks) -> Self {
        Self { remarks, ..self }
    }

    /// What the source says that the operations do not.
    pub fn remarks(&self) -> &Remarks {
        &self.remarks
    }

    /// C: the attributes of a function that this one names, if its declarations give it any.
    pub fn attributes_of(&self, callee: Symbol) -> Option<&FunctionAttributes> {
        self.callees.iter().find(|(name, _)| *name == callee).map(|(_, attributes)| attributes)
    }

    /// C: the fields that the function names, each with its layout in this file if that is known.
    /// They are for the linker, and no part of [`Self::print`].
    pub fn fields(&self) -> &[(Field, Option<FieldLayout>)] {
        &self.fields
    }

    /// For a front end that learns some of these facts only once it has read the whole tree.
    pub fn function_facts_mut(&mut self) -> &mut FunctionFacts {
        &mut self.function
    }

    fn at(&self, point: Point) -> Option<&PointFacts> {
        let position = self.points.binary_search_by_key(&point, |(point, _)| *point).ok()?;
        Some(&self.facts[self.points[position].1 as usize])
    }

    /// The macro whose body holds the construct itself: the `if` of a test, the `->` of a load, the
    /// parenthesis of a call. The operands may still be the macro's arguments.
    pub fn macro_at(&self, point: Point) -> Option<&MacroUse> {
        self.at(point)?.macro_use.as_ref()
    }

    /// The macro, if the code was written only in its argument.
    pub fn argument_of(&self, point: Point) -> Option<Symbol> {
        self.at(point)?.argument_of
    }

    /// Whether the point lies in an `assert`, or in the body or an argument of a macro like it.
    pub fn is_assertion(&self, point: Point) -> bool {
        self.at(point).is_some_and(|facts| facts.is_assertion)
    }

    /// Python: whether this return of `None` is the fall off the end of the function.
    pub fn is_implicit_none(&self, point: Point) -> bool {
        self.at(point).is_some_and(|facts| facts.is_implicit_none)
    }

    /// Python: whether this [`crate::BinaryOp::Other`] is `/`.
    pub fn is_true_division(&self, point: Point) -> bool {
        self.at(point).is_some_and(|facts| facts.is_true_division)
    }

    /// C: what the operation rests on that was not seen.
    pub fn unseen_at(&self, point: Point) -> Option<Unseen> {
        self.at(point)?.unseen
    }

    /// C: the integer type that the value of this assignment is converted to before it is stored,
    /// if that can change it.
    pub fn wraps_at(&self, point: Point) -> Option<Width> {
        self.at(point)?.wraps
    }

    /// C: the innermost preprocessor condition around the point, or around the whole function,
    /// that the sources do not settle: `defined(_WIN32)`, `!defined(HAVE_FOO)`.
    pub fn configuration_at(&self, point: Point) -> Option<Symbol> {
        self.at(point).and_then(|facts| facts.configuration).or(self.function.configuration)
    }

    /// C: every condition that [`Self::configuration_at`] gives for some point.
    pub fn conditions(&self) -> impl Iterator<Item = Symbol> {
        self.facts.iter().filter_map(|facts| facts.configuration).chain(self.function.configuration)
    }

    /// C: how the configuration that it was read in differs from its file's first. There is a line
    /// `NAME=VALUE` for each macro that is set, and a line `NAME` for each that is removed.
    pub fn flags(&self) -> Option<Symbol> {
        self.function.flags
    }

    /// C: whether the whole definition comes from the expansion of a macro.
    pub fn is_generated(&self) -> bool {
        self.function.is_generated
    }

    /// C: whether the function has another body, or is a macro, in another branch of a condition
    /// that the sources do not settle.
    pub fn has_other_definition(&self) -> bool {
        self.function.has_other_definition
    }

    /// C: the first header that the function's file includes, directly or not, and that is neither
    /// in the project nor a known system header.
    pub fn missing_header(&self) -> Option<Symbol> {
        self.function.missing_header
    }

    /// Stands for all that a search can read here. Where a macro is defined is left out, so that
    /// moving a definition does not undo the searches of its users.
    pub fn print(&self) -> Print {
        let placeless = |&(point, index): &(Point, u32)| {
            let mut facts = self.facts[index as usize];
            facts.macro_use.iter_mut().for_each(|macro_use| macro_use.line = None);
            (point, facts)
        };
        let points: Vec<_> = self.points.iter().map(placeless).collect();
        Print::of(&(self.function, points, &self.callees, &self.remarks))
    }
}
