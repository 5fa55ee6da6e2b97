//! Gathers what many roots and configurations find in one file into its one unit.

use everypath_ir::provenance::{FileProvenance, Provenance};
use everypath_ir::{
    Constant, FileId, Function, Gap, GapKind, Global, GlobalName, Initial, Language, Origin,
    Sources, Span, Symbol, Unit,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::left_out::LeftOut;
use crate::lower::LoweredFunction;
use crate::syntax::SyntaxError;

#[derive(Default)]
pub struct Units(FxHashMap<FileId, Gathered>);

pub struct Gathered {
    pub unit: Unit,
    /// They go into the unit at the end, when their order is known.
    functions: Vec<(Function, Provenance)>,
    /// The functions that the file's first reader could not reach, and those that any has read.
    pub left_out: Vec<LeftOut>,
    pub read: Vec<Span>,
    /// The definitions that have been taken on, by name and place.
    claimed: FxHashSet<(Symbol, Span)>,
    names: FxHashSet<Symbol>,
    globals: FxHashMap<GlobalName, usize>,
}

/// The right to lower a definition.
#[derive(Clone, Copy)]
pub struct Claim {
    origin: Origin,
    /// It has not been read before, so failing to lower it leaves a gap.
    pub is_first: bool,
}

impl Units {
    pub fn of(&mut self, file: FileId) -> &mut Gathered {
        self.0.entry(file).or_insert_with(|| Gathered {
            unit: Unit::new(file, Language::C),
            functions: Vec::new(),
            left_out: Vec::new(),
            read: Vec::new(),
            claimed: FxHashSet::default(),
            names: FxHashSet::default(),
            globals: FxHashMap::default(),
        })
    }

    /// In path order. Their provenance is attached to their files.
    pub fn finish(self, sources: &Sources) -> Vec<Unit> {
        let mut units: Vec<_> = self.0.into_values().map(|each| each.finish(sources)).collect();
        units.sort_by_key(|unit| &sources[unit.file].path);
        let ranks: FxHashMap<_, _> =
            units.iter().enumerate().map(|(rank, unit)| (unit.file, rank)).collect();
        for unit in &mut units {
            unit.includes.sort_by_cached_key(|file| ranks.get(file).copied());
            unit.gaps.sort_by(|a, b| (a.span, &a.reason).cmp(&(b.span, &b.reason)));
            unit.gaps.dedup_by(|a, b| (a.span, a.kind) == (b.span, b.kind));
        }
        units
    }
}

impl Gathered {
    fn finish(mut self, sources: &Sources) -> Unit {
        self.functions.sort_by_key(|(function, _)| function.extent.start);
        mark_rivals(&mut self.functions);
        let tables;
        (self.unit.functions, tables) = self.functions.into_iter().unzip();
        sources[self.unit.file]
            .attach_provenance(FileProvenance::new(&self.unit.functions, tables));

        // With the ends made to rise, the last span to start before an offset tells if any holds it.
        self.read.sort_unstable();
        let mut end = 0;
        for span in &mut self.read {
            end = end.max(span.end);
            span.end = end;
        }
        for LeftOut { name, span, body, is_excluded } in self.left_out {
            let before = &self.read[..self.read.partition_point(|read| read.start <= body)];
            if before.last().is_some_and(|read| body < read.end) {
                continue;
            }
            if is_excluded {
                self.unit.functions_excluded += 1;
            } else {
                let reason = "no flags were found that take its `#if` branch; give them with `-D`, \
                              or raise the limit `configurations`";
                self.unit.gaps.push(Gap {
                    span,
                    kind: GapKind::Function(name),
                    reason: reason.into(),
                });
            }
        }
        self.unit
    }

    /// How to lower a definition, if at all. A variant is only asked about if it holds new text.
    pub fn claim(&mut self, name: Symbol, span: Span, is_variant: bool) -> Option<Claim> {
        let (is_new_place, is_new_name) =
            (self.claimed.insert((name, span)), self.names.insert(name));
        let origin = if is_variant && !is_new_name { Origin::Variant } else { Origin::Source };
        (is_variant || is_new_place).then_some(Claim { origin, is_first: is_new_place })
    }

    pub fn add_function(
        &mut self,
        name: Symbol,
        Claim { origin, is_first }: Claim,
        lowered: Result<LoweredFunction, SyntaxError>,
    ) {
        match lowered {
            // A configuration in which it does not parse is no real one.
            Ok(LoweredFunction { errors, .. }) if !is_first && !errors.is_empty() => {}
            Ok(LoweredFunction { function, provenance, statics, errors }) => {
                for SyntaxError { span, reason } in errors {
                    let reason = format!("{reason}; the rest of `{name}` is checked");
                    self.add_error(GapKind::Text, SyntaxError { span, reason });
                }
                self.functions.push((Function { origin, ..function }, provenance));
                statics.into_iter().for_each(|global| self.add_global(global, true));
            }
            Err(error) if is_first => self.add_error(GapKind::Function(Some(name)), error),
            Err(_) => {}
        }
    }

    pub fn add_error(&mut self, kind: GapKind, SyntaxError { span, reason }: SyntaxError) {
        self.unit.gaps.push(Gap { span, kind, reason });
    }

    /// Of several definitions, the first with an initialiser counts. If configurations disagree,
    /// the value is unknown.
    pub fn add_global(&mut self, global: Global, is_variant: bool) {
        let globals = &mut self.unit.globals;
        let index = *self.globals.entry(global.name).or_insert(globals.len());
        match globals.get_mut(index) {
            None => globals.push(global),
            Some(known)
                if is_variant
                    && (&known.initial, known.rest_is_zero)
                        != (&global.initial, global.rest_is_zero) =>
            {
                let is_address = |value| {
                    matches!(
                        value,
                        Initial::AddressOf(_) | Initial::Constant(Constant::Function(_))
                    )
                };
                known.initial.retain(|part| is_address(part.1) || global.initial.contains(part));
                known.rest_is_zero = false;
            }
            Some(known) if known.initial.is_empty() && known.rest_is_zero => *known = global,
            Some(_) => {}
        }
    }
}

/// Finds the other definitions that no one reading can see: those in another group of branches.
fn mark_rivals(functions: &mut [(Function, Provenance)]) {
    let mut ends = FxHashMap::<Symbol, FxHashSet<u32>>::default();
    for (function, provenance) in &mut *functions {
        if provenance.function_facts_mut().configuration.is_some() {
            ends.entry(function.name).or_default().insert(function.extent.end);
        }
    }
    for (function, provenance) in functions {
        if ends.get(&function.name).is_some_and(|ends| ends.len() > 1) {
            provenance.function_facts_mut().has_other_definition = true;
        }
    }
}
