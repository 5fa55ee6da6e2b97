//! The values of the search, as a model speaks of them.

use everypath_ir::{Constant, Field, Symbol};
use everypath_program::link::{Target, attribute_class};
use everypath_queries::models::{Expr, Model, Outcome};
use everypath_semantics::{Label, ModelledCall, Part};
use smallvec::SmallVec;

use crate::domain::terms::{Birth, Term, Val};
use crate::execute::calls::Invocation;
use crate::frame::Frame;
use crate::matching::Arg;
use crate::state::State;

/// What a model's expressions refer to, in one outcome.
pub(crate) struct Scope<'s, 'a> {
    pub target: &'s Target<'a>,
    pub model: &'a Model,
    pub invocation: &'s Invocation<'a>,
    pub receiver_class: Option<Symbol>,
    pub result: Val,
    /// How many values the outcome has made.
    pub made: usize,
}

impl<'a> Scope<'_, 'a> {
    pub fn value(&mut self, frame: &mut Frame<'a>, state: &mut State, expr: &Expr) -> Arg {
        let call = self.modelled();
        call.value(&mut PathValues { scope: self, frame, state }, expr)
            .expect("a path can name every value")
    }

    pub fn location(&mut self, frame: &mut Frame<'a>, state: &mut State, place: &Expr) -> Arg {
        let call = self.modelled();
        call.location(&mut PathValues { scope: self, frame, state }, place)
            .expect("a path can name every location")
    }

    pub fn all(
        &mut self,
        frame: &mut Frame<'a>,
        state: &mut State,
        exprs: &[Expr],
    ) -> SmallVec<[Arg; 2]> {
        let call = self.modelled();
        call.all(&mut PathValues { scope: self, frame, state }, exprs)
    }

    pub fn labels(
        &mut self,
        frame: &mut Frame<'a>,
        state: &mut State,
        outcome: &Outcome,
    ) -> Vec<Label<Arg>> {
        let call = self.modelled();
        call.labels(&mut PathValues { scope: self, frame, state }, outcome)
    }

    pub fn added_labels(&mut self, frame: &mut Frame<'a>, state: &mut State) -> Vec<Label<Arg>> {
        let call = self.modelled();
        call.added_labels(&mut PathValues { scope: self, frame, state }, &call.model.outcomes[0])
    }

    fn modelled(&self) -> ModelledCall<'a> {
        ModelledCall { model: self.model, call: self.invocation.call }
    }
}

struct PathValues<'v, 's, 'a> {
    scope: &'v mut Scope<'s, 'a>,
    frame: &'v mut Frame<'a>,
    state: &'v mut State,
}

impl PathValues<'_, '_, '_> {
    fn fresh(&mut self, birth: Birth) -> Val {
        self.scope.made += 1;
        self.frame.domain.atom(self.scope.made, birth)
    }

    /// The modelled class of an attribute of an object.
    fn class_of(&self, owner: Arg, attribute: impl std::fmt::Display) -> Option<Symbol> {
        attribute_class(self.frame.domain.library, owner.class?, &attribute.to_string())
    }
}

impl everypath_semantics::Values for PathValues<'_, '_, '_> {
    type Value = Arg;

    fn argument(&mut self, position: usize) -> Option<Arg> {
        Some(self.scope.invocation.args[position])
    }

    fn constant(&mut self, constant: Constant, param: Option<usize>) -> Option<Arg> {
        /// Tags from here on name unknown defaults, which are the same wherever they are read.
        const DEFAULT_TAGS: usize = 64;
        let value = self.frame.domain.constant(constant, 0).unwrap_or_else(|| match param {
            Some(index) => self.frame.domain.atom(DEFAULT_TAGS + index, Birth::Unknown),
            None => self.fresh(Birth::Unknown),
        });
        Some(Arg::new(value, None))
    }

    fn receiver(&mut self) -> Option<Arg> {
        Some(match self.scope.invocation.receiver {
            Some(receiver) => Arg { class: self.scope.receiver_class, ..receiver },
            None => Arg::new(self.fresh(Birth::Unknown), None),
        })
    }

    fn result(&mut self) -> Option<Arg> {
        Some(Arg {
            class: self.scope.model.class,
            ..Arg::new(self.scope.result, self.frame.result_name())
        })
    }

    fn new_object(&mut self) -> Option<Arg> {
        let made = self.fresh(Birth::New);
        self.frame.domain.assume_truth(&mut self.state.memory, made, true);
        Some(Arg::new(made, None))
    }

    fn moved(&mut self, base: Arg, by: Option<i64>) -> Option<Arg> {
        let value = match by {
            Some(by) => self.frame.domain.offset(base.value, by),
            None => {
                let somewhere = self.fresh(Birth::Unknown);
                self.frame.domain.index(base.value, somewhere)
            }
        };
        Some(Arg::new(value, None))
    }

    fn location(&mut self, pointer: Arg, part: Part) -> Option<Arg> {
        let (domain, base) = (&mut self.frame.domain, pointer.value);
        let (value, class) = match part {
            Part::Pointee => (base, None),
            Part::Field(name) => {
                (domain.field(base, Field { name, owner: None }), self.class_of(pointer, name))
            }
            Part::Item(index) => {
                let position = domain.int(index);
                (domain.index(base, position), self.class_of(pointer, index))
            }
            Part::Key(key) => {
                let text = domain.terms.intern(Term::Text(key));
                (domain.index(base, text), self.class_of(pointer, format_args!("[{key}]")))
            }
            Part::Start if matches!(domain.terms.get(base), Term::Index(..)) => {
                (base, pointer.class)
            }
            Part::Start => {
                let zero = domain.int(0);
                (domain.terms.intern(Term::Index(base, zero)), pointer.class)
            }
            Part::Extent => (domain.extent(base), pointer.class),
        };
        Some(Arg { value, class, ..pointer })
    }

    fn is_positive(&self, number: &Arg) -> bool {
        self.frame.domain.range(&self.state.memory, number.value).low() > 0
    }

    fn load(&mut self, location: Arg) -> Option<Arg> {
        Some(Arg { value: self.frame.load(self.state, location.value), ..location })
    }
}
