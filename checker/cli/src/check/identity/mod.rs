//! Knowing a bug again after the code has changed. Baselines and `--since` both rest on this.
//!
//! No one hash can survive a renaming and also tell two like bugs apart. So a bug is described by
//! its code and what surrounds it, and the bugs of two runs are paired off, the most alike first.

mod body;
mod likeness;
mod pairing;
mod words;

use std::collections::HashMap;
use std::rc::Rc;

use body::Body;
use everypath_analysis::{Project, Tree};
use everypath_ir::{FileId, Function, Span, Unit};
pub use pairing::{Partner, pair};
use serde::{Deserialize, Serialize};

use crate::finding::{Finding, Place};
use crate::lexical;

/// How many statements on each side of a place help to tell it from its like.
const NEIGHBOURS: usize = 3;

/// A finding as a later run needs it. Its serialised form is an entry of a baseline.
#[derive(Clone, Deserialize, Serialize, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bug {
    /// From the root of the project.
    pub path: String,
    pub function: String,
    pub rule: String,
    pub fingerprint: String,
    pub message: String,
    /// An entry from version 1 has none, and is matched by its fingerprint.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    identity: Option<Identity>,
    /// It was left out for its confidence, so it excuses no finding that is shown.
    #[serde(skip)]
    is_hidden: bool,
}

#[derive(Clone, Deserialize, Serialize, PartialEq, Eq, PartialOrd, Ord)]
struct Identity {
    /// Where it is reported.
    at: Spot,
    /// Each way in which its path can end. If there is none, it ends where it is reported.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    ends: Vec<Spot>,
    /// The first other function on its path.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    via: String,
    /// Of its function's code, to know that under another name.
    sketch: String,
}

/// A place in a function, without a line number.
#[derive(Clone, Default, Deserialize, Serialize, PartialEq, Eq, PartialOrd, Ord)]
struct Spot {
    /// Of an end, if that is not the function in which the bug is reported.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    function: String,
    /// The statement there.
    code: String,
    /// How many of the statement's words come before the place.
    word: usize,
    /// The header that the statement runs under, if any.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    under: String,
    /// Four hexadecimal digits for each neighbour: those before, then those after, nearest first.
    near: String,
    /// A hash that holds as long as nothing in the function changes but names and layout.
    place: String,
}

/// A bug of this run, with the code around it.
pub struct Present<'a> {
    pub bug: Bug,
    /// Of the reported place, then of each end.
    bodies: Vec<Rc<Body<'a>>>,
}

/// The code of a run.
pub struct Code<'a> {
    tree: &'a Tree,
    project: &'a Project,
    units: HashMap<FileId, &'a Unit>,
    bodies: HashMap<(FileId, Span), Rc<Body<'a>>>,
    paths: HashMap<FileId, String>,
}

impl Bug {
    fn may_excuse(&self, new: &Self) -> bool {
        !self.is_hidden || new.is_hidden
    }
}

impl Identity {
    fn ends(&self) -> &[Spot] {
        if self.ends.is_empty() { std::slice::from_ref(&self.at) } else { &self.ends }
    }
}

impl<'a> Code<'a> {
    pub fn new(tree: &'a Tree, project: &'a Project) -> Self {
        let units = tree.units.iter().map(|unit| (unit.file, unit)).collect();
        Self { tree, project, units, bodies: HashMap::new(), paths: HashMap::new() }
    }

    pub fn describe(&mut self, finding: &Finding, is_hidden: bool) -> Present<'a> {
        let Finding { rule, at, fingerprint, .. } = finding;
        let ends = match &finding.ends[..] {
            [only] if (only.file, only.span) == (at.file, at.span) => &[],
            ends => ends,
        };
        let places = || std::iter::once(at).chain(ends);
        let bodies = Vec::from_iter(places().map(|place| self.body_around(place)));
        let mut spots = places().zip(&bodies).map(|(place, body)| Spot {
            function: if place.function == at.function { "" } else { place.function }.into(),
            ..body.spot(place.span)
        });
        let via = finding.trace.iter().find(|step| step.function != at.function);
        let identity = Identity {
            at: spots.next().expect("the reported place is the first"),
            ends: spots.collect(),
            via: via.map_or("", |step| step.function).into(),
            sketch: bodies[0].sketch.clone(),
        };
        let bug = Bug {
            path: self.path(at.file).into(),
            function: at.function.into(),
            rule: rule.clone(),
            fingerprint: fingerprint.clone(),
            message: at.message.clone(),
            identity: Some(identity),
            is_hidden,
        };
        Present { bug, bodies }
    }

    /// The path of a file from the root of the project.
    pub fn path(&mut self, file: FileId) -> &str {
        self.paths
            .entry(file)
            .or_insert_with(|| self.project.relative(&self.tree.sources[file].path))
    }

    fn functions_named(&self, file: FileId, name: &str) -> Vec<&'a Function> {
        let all = self.units.get(&file).into_iter().flat_map(|unit| &unit.functions);
        all.filter(|function| function.name.as_str() == name).collect()
    }

    fn body_around(&mut self, place: &Place) -> Rc<Body<'a>> {
        let holds = |it: &&Function| (it.extent.start..=it.extent.end).contains(&place.span.start);
        let function = self.functions_named(place.file, place.function).into_iter().find(holds);
        self.body(place.file, function)
    }

    /// Of a function, or else of the whole file.
    fn body(&mut self, file: FileId, function: Option<&Function>) -> Rc<Body<'a>> {
        let source = &self.tree.sources[file];
        let extent = function.map_or(Span::new(0..source.text.len()), |it| it.extent);
        let name = function.filter(|it| source.slice(it.span) == short_name(it)).map(|it| it.span);
        let read = || Rc::new(Body::new(&source.text, lexical::language(source), extent, name));
        Rc::clone(self.bodies.entry((file, extent)).or_insert_with(read))
    }
}

/// Its name as its definition has it. Module code and lambdas have a name that is not written.
fn short_name(function: &Function) -> &str {
    function.name.as_str().rsplit('.').next().unwrap_or_default()
}

impl<'a> Present<'a> {
    /// Each with the code around it.
    fn ends(&self) -> impl Iterator<Item = (&Spot, &Body<'a>)> {
        let ends = self.bug.identity.as_ref().map_or(&[][..], Identity::ends);
        ends.iter().zip(self.bodies[self.bodies.len() - ends.len()..].iter().map(Rc::as_ref))
    }

    /// Whether `entry` describes it well enough that a baseline need not change.
    pub fn is_described_by(&self, entry: &Bug) -> bool {
        let (own, Some(old), Some(new)) = (&self.bug, &entry.identity, &self.bug.identity) else {
            return false;
        };
        let language = self.bodies[0].language;
        let texts = |identity: &Identity| {
            let spots = identity.ends.iter().chain([&identity.at]);
            Vec::from_iter(
                spots.map(|it| [&it.code, &it.under].map(|code| words::words(code, language))),
            )
        };
        (&entry.fingerprint, &entry.message) == (&own.fingerprint, &own.message)
            && texts(old) == texts(new)
            && body::similarity(&old.sketch, &new.sketch) >= likeness::LITTLE_CHANGED
    }
}
