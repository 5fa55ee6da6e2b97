//! Spells variables, places and values for people.

use everypath_ir::{
    Constant, Field, OpKind, Operand, Place, Projection, Rvalue, SourceFile, Span, Storage, Symbol,
    VarId,
};
use everypath_queries::{Piece, Rule};
use serde::{Deserialize, Serialize};

use crate::link::{Linked, OpId, Routine, RoutineId};

/// Source text longer than this is shortened in a message.
const LONGEST: usize = 60;

/// What to call a value, kept short until it is needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Name {
    pub routine: RoutineId,
    #[serde(with = "crate::link::keys::in_routine")]
    pub spelling: Spelling,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Spelling {
    Var(VarId),
    /// The place that an operation assigns.
    Target(OpId),
    /// The place that an operation loads.
    Loaded(OpId),
    /// A field of a variable, or with `deref` of what it points to.
    Field {
        var: VarId,
        deref: bool,
        field: Field,
    },
    Constant(Constant),
    Source(Span),
}

impl Name {
    /// Whether a variable that gets the value would be a better name.
    pub fn is_weak(self) -> bool {
        matches!(self.spelling, Spelling::Source(_) | Spelling::Constant(_))
    }

    pub fn better(newer: Option<Self>, older: Option<Self>) -> Option<Self> {
        newer.filter(|it| !it.is_weak()).or(older).or(newer)
    }

    /// Whether a pattern's text is how a function's graph spells it.
    pub fn is_spelt(self, linked: &Linked<'_>, text: Symbol) -> bool {
        let routine = linked.routine(self.routine);
        let is_declared = |var| routine.body().var(var).storage != Storage::Temporary;
        let text = text.as_str().strip_prefix('&').unwrap_or(text.as_str());
        match self.spelling {
            Spelling::Var(var) if is_declared(var) => {
                text.split('#').next() == Some(routine.body().var(var).name.as_str())
            }
            Spelling::Constant(Constant::Str(_) | Constant::Int(_)) => false,
            _ => self.text(linked) == text,
        }
    }

    pub fn text(self, linked: &Linked<'_>) -> String {
        let namer = Namer::new(linked, linked.routine(self.routine));
        let op = |(block, index): OpId| &namer.routine.body().block(block).ops[index as usize].kind;
        let text = match self.spelling {
            Spelling::Var(var) => namer.var(var),
            Spelling::Field { var, deref, field } => {
                let path = [Projection::Field(field)].into();
                namer.place(&Place { deref, path, ..Place::var(var, Span::default()) })
            }
            Spelling::Constant(constant) => namer.operand(Operand::Constant(constant)),
            Spelling::Source(span) => excerpt(namer.file, span),
            Spelling::Target(id) | Spelling::Loaded(id) => match (op(id), self.spelling) {
                (OpKind::Assign { value: Rvalue::Load(place), .. }, Spelling::Loaded(_))
                | (OpKind::Assign { target: place, .. }, _) => namer.place(place),
                _ => String::new(),
            },
        };
        text.strip_prefix('&').map_or(text.clone(), str::to_owned)
    }
}

/// Source text on one line, shortened if need be.
pub fn excerpt(file: &SourceFile, span: Span) -> String {
    let text = file.slice(span).split_whitespace().take(LONGEST).collect::<Vec<_>>().join(" ");
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}

/// Spells the variables of one function. A temporary is spelt as what it holds.
pub struct Namer<'a> {
    routine: &'a Routine<'a>,
    file: &'a SourceFile,
    temporaries: Vec<Temporary<'a>>,
    /// Told apart from an earlier variable of the same name by this number.
    ordinals: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
struct Temporary<'a> {
    value: Option<&'a Rvalue>,
    assignments: u32,
    /// The variable that it is copied to.
    copied_to: Option<&'a Place>,
}

impl<'a> Namer<'a> {
    pub fn new(linked: &'a Linked<'a>, routine: &'a Routine<'a>) -> Self {
        let mut temporaries = vec![Temporary::default(); routine.body().vars.len()];
        for op in routine.body().ops() {
            let OpKind::Assign { target, value, .. } = &op.kind else { continue };
            if let Some(var) = target.as_var() {
                let temporary = &mut temporaries[var.index()];
                (temporary.value, temporary.assignments) = (Some(value), temporary.assignments + 1);
            }
            if let Rvalue::Copy(Operand::Var(from, _)) = value
                && routine.body().var(target.var).storage != Storage::Temporary
            {
                temporaries[from.index()].copied_to.get_or_insert(target);
            }
        }
        Self {
            routine,
            file: &linked.sources[routine.unit.file],
            temporaries,
            ordinals: Vec::new(),
        }
    }

    /// Makes a variable that shadows another `name#2`, so that a graph keeps them apart.
    pub fn distinguishing(mut self) -> Self {
        let mut counts = rustc_hash::FxHashMap::default();
        let ordinal = |var: &everypath_ir::Var| {
            *counts.entry(var.name).and_modify(|it| *it += 1).or_insert(1)
        };
        self.ordinals = self.routine.body().vars.iter().map(ordinal).collect();
        self
    }

    pub fn var(&self, var: VarId) -> String {
        self.var_within(var, 8)
    }

    pub fn operand(&self, operand: Operand) -> String {
        self.operand_within(operand, 8)
    }

    pub fn place(&self, place: &Place) -> String {
        self.place_within(place, 8)
    }

    /// The one value that a temporary is given.
    pub fn held_by(&self, var: VarId) -> Option<&'a Rvalue> {
        let temporary = self.temporaries[var.index()];
        temporary.value.filter(|_| temporary.assignments == 1)
    }

    fn var_within(&self, var: VarId, depth: u8) -> String {
        let declared = self.routine.body().var(var);
        if declared.storage != Storage::Temporary {
            return match self.ordinals.get(var.index()) {
                Some(ordinal @ 2..) => format!("{}#{ordinal}", declared.name),
                _ => declared.name.to_string(),
            };
        }
        let temporary = self.temporaries[var.index()];
        match (self.held_by(var), temporary.copied_to) {
            _ if depth == 0 => excerpt(self.file, declared.span),
            (Some(Rvalue::Load(place)), _) => self.place_within(place, depth - 1),
            (Some(Rvalue::AddressOf(place)), _) => {
                format!("&{}", self.place_within(place, depth - 1))
            }
            (Some(Rvalue::Copy(operand)), _) => self.operand_within(*operand, depth - 1),
            (None, Some(place)) if temporary.assignments == 0 => {
                self.place_within(place, depth - 1)
            }
            _ => excerpt(self.file, declared.span),
        }
    }

    fn operand_within(&self, operand: Operand, depth: u8) -> String {
        match operand {
            Operand::Var(var, _) => self.var_within(var, depth),
            Operand::Constant(Constant::Null) if self.is_python() => "None".into(),
            Operand::Constant(Constant::Null) => "NULL".into(),
            Operand::Constant(constant) => constant.to_string(),
        }
    }

    fn place_within(&self, place: &Place, depth: u8) -> String {
        let mut text = self.var_within(place.var, depth);
        let mut is_pointer = place.deref && !self.is_python();
        if is_pointer && text.starts_with('&') {
            (text, is_pointer) = (text[1..].to_owned(), false);
        }
        if is_pointer && place.path.is_empty() {
            return format!("*{text}");
        }
        // An anonymous member of a C struct has a name that no source has.
        let is_anonymous = |step: &Projection| matches!(step, Projection::Field(it) | Projection::Member(it) if it.name.as_str().starts_with('<'));
        for step in place.path.iter().filter(|step| !is_anonymous(step)) {
            if text.starts_with('*') {
                text = format!("({text})");
            }
            text = match step {
                Projection::Field(it) | Projection::Member(it) if is_pointer => {
                    format!("{text}->{}", it.name)
                }
                Projection::Field(it) | Projection::Member(it) => format!("{text}.{}", it.name),
                Projection::Index(index) => {
                    format!("{text}[{}]", self.operand_within(*index, depth.min(2)))
                }
            };
            is_pointer = false;
        }
        text
    }

    fn is_python(&self) -> bool {
        self.routine.unit.language == everypath_ir::Language::Python
    }
}

/// `text`, or else the rule's message, with its holes filled in.
pub fn fill(rule: &Rule, text: Option<Symbol>, name: impl Fn(usize) -> String) -> String {
    let own = text.map(|text| rule.pieces(text.as_str()));
    let piece = |piece: &Piece| match piece {
        Piece::Text(text) => text.clone(),
        Piece::Variable(var) => name(*var),
    };
    own.as_deref().unwrap_or(rule.message()).iter().map(piece).collect()
}
