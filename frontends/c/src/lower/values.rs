//! The result of an expression, and the conversions between its forms.

use everypath_ir::layout::Element;
use everypath_ir::provenance::Unseen;
use everypath_ir::{BinaryOp, Constant, Operand, Place, Projection, Rvalue, Span, Storage, Symbol};
use rustc_hash::FxHashSet;

use super::Lowerer;
use super::sites::Site;
use super::views::View;
use crate::integer::{Int, is_comparison};
use crate::token::{Kind, Token};
use crate::types::Ty;

pub struct Value {
    pub form: Form,
    /// Resolved.
    pub ty: Ty,
    pub span: Span,
    /// The construct whose step `form` holds back. For a place, that is its dereference if it has one.
    pub site: Option<Site>,
    pub view: Option<Box<View>>,
}

/// The last step of an expression is held back, so that its user can do without a temporary.
pub enum Form {
    /// Not read yet.
    Place(Place),
    Operand(Operand),
    /// Not computed yet.
    Pending(Rvalue),
}

pub const ZERO: Operand = Operand::Constant(Constant::Int(0));

impl Value {
    pub fn new(form: Form, ty: Ty, span: Span) -> Self {
        Self { form, ty, span, site: None, view: None }
    }

    pub fn constant(constant: Constant, ty: Ty, span: Span) -> Self {
        Self::new(Form::Operand(Operand::Constant(constant)), ty, span)
    }

    pub fn int(value: i64, int: Int, span: Span) -> Self {
        Self::constant(Constant::Int(value), Ty::Int(int), span)
    }

    /// A `size_t`.
    pub fn size(bytes: Option<i64>, span: Span) -> Self {
        Self::constant(bytes.map_or(Constant::Unknown, Constant::Int), Ty::Int(Int::SIZE), span)
    }

    pub fn truth(value: bool, span: Span) -> Self {
        Self::int(value.into(), Int::INT, span)
    }

    pub fn unknown(ty: Ty, span: Span) -> Self {
        Self::constant(Constant::Unknown, ty, span)
    }

    pub fn pending(rvalue: Rvalue, ty: Ty, span: Span) -> Self {
        Self::new(Form::Pending(rvalue), ty, span)
    }

    pub fn as_constant(&self) -> Option<Constant> {
        match self.form {
            Form::Operand(Operand::Constant(constant)) => Some(constant),
            _ => None,
        }
    }

    pub fn as_int(&self) -> Option<i64> {
        match self.as_constant()? {
            Constant::Int(value) => Some(value),
            Constant::Null => Some(0),
            _ => None,
        }
    }

    pub fn as_truth(&self) -> Option<bool> {
        let is_string = matches!(self.as_constant()?, Constant::Str(_));
        self.as_int().map(|value| value != 0).or(is_string.then_some(true))
    }

    /// The zero that it would be compared with.
    pub fn zero(&self) -> Operand {
        if self.ty.is_pointer() { Operand::Constant(Constant::Null) } else { ZERO }
    }

    pub fn into_rvalue(self) -> Rvalue {
        match self.form {
            Form::Place(place) => match place.as_var() {
                Some(var) => Rvalue::Copy(Operand::Var(var, place.span)),
                None => Rvalue::Load(place),
            },
            Form::Operand(operand) => Rvalue::Copy(operand),
            Form::Pending(rvalue) => rvalue,
        }
    }

    /// An array as a pointer to its start, and a function as a pointer to it.
    pub fn decayed(self) -> Self {
        let (form, ty) = match (self.form, self.ty) {
            (Form::Place(place), Ty::Array(array)) => {
                (Form::Pending(Rvalue::AddressOf(place)), array.element.clone().pointer())
            }
            (form, Ty::Array(array)) => (form, array.element.clone().pointer()),
            (form, ty @ Ty::Function(_)) => (form, ty.pointer()),
            same => same,
        };
        Self { form, ty, view: self.view.filter(|view| view.is_of_target), ..self }
    }

    fn is_through_pointer(&self) -> bool {
        matches!(self.form, Form::Place(Place { deref: true, .. }))
    }
}

pub fn extended(place: Place, steps: &[Projection]) -> Place {
    Place { path: [&place.path, steps].concat().into(), ..place }
}

impl Lowerer<'_> {
    /// The value at hand. A variable is not copied: it is read when the operand is used.
    pub(super) fn operand(&mut self, value: Value) -> Operand {
        let value = value.decayed();
        let (ty, span, site) = (value.ty.clone(), value.span, self.site_of(&value));
        match value.into_rvalue() {
            Rvalue::Copy(operand) if site.wraps.is_none() => operand,
            rvalue => self.at_site(site, |this| this.compute(rvalue, &ty, span)),
        }
    }

    /// Where the last step of `value` comes from.
    pub(super) fn site_of(&self, value: &Value) -> Site {
        value.site.unwrap_or(self.sites.current)
    }

    /// The site of the one operation that does the last step of `value` and stores the result.
    /// `target` is the site of the dereference that the store goes through, if there is one.
    pub(super) fn site_of_store(&self, target: Option<Site>, value: &Value) -> Site {
        let (assignment, step) = (self.sites.current, self.site_of(value));
        let site = match (target, value.is_through_pointer()) {
            (Some(target), true) => target.joined(step).resting_on(assignment),
            (Some(target), false) => target.resting_on(step).resting_on(assignment),
            (None, true) => step.resting_on(assignment),
            (None, false) => assignment.joined(step),
        };
        Site { wraps: step.wraps, ..site }
    }

    pub(super) fn compute(&mut self, rvalue: Rvalue, ty: &Ty, span: Span) -> Operand {
        let var = self.temporary(ty, span);
        self.set(var, rvalue, span);
        Operand::Var(var, span)
    }

    /// The same value, with its last step done.
    pub(super) fn settled(&mut self, value: Value) -> Value {
        let mut value = value.decayed();
        let (ty, span, view) = (value.ty.clone(), value.span, value.view.take());
        Value { view, ..Value::new(Form::Operand(self.operand(value)), ty, span) }
    }

    /// The same value, safe from whatever is assigned next.
    pub(super) fn snapshot(&mut self, value: Value) -> Value {
        let value = value.decayed();
        let (ty, span, site) = (value.ty.clone(), value.span, self.site_of(&value));
        let operand = match value.into_rvalue() {
            Rvalue::Copy(constant @ Operand::Constant(_)) => constant,
            rvalue => self.at_site(site, |this| this.compute(rvalue, &ty, span)),
        };
        Value::new(Form::Operand(operand), ty, span)
    }

    /// Where the value is, after giving it a place if it has none.
    pub(super) fn place(&mut self, value: Value) -> Place {
        match value.form {
            Form::Place(place) => place,
            Form::Operand(Operand::Var(var, span)) => Place::var(var, span),
            _ => {
                let (var, span) = (self.temporary(&value.ty, value.span), value.span);
                self.at_site(self.site_of(&value), |this| this.set(var, value.into_rvalue(), span));
                Place::var(var, span)
            }
        }
    }

    /// What `pointer` points to, or the element `index` places on from there.
    pub(super) fn pointee(
        &mut self,
        mut pointer: Value,
        index: Option<Operand>,
        span: Span,
    ) -> Value {
        let is_array = matches!(pointer.ty, Ty::Array(_))
            || self.may_be_array(&pointer)
            || index.is_some() && self.may_be_array_member(&pointer);
        let ty = match &pointer.ty {
            Ty::Pointer(pointee) => self.resolve(&pointee.ty),
            Ty::Array(array) => self.resolve(&array.element),
            Ty::Function(_) => pointer.ty.clone(),
            _ => Ty::Unknown,
        };
        let (mut site, view) =
            (pointer.site, pointer.view.take().filter(|it| it.is_of_target != is_array));
        let place = match pointer.form {
            form if matches!(ty, Ty::Function(_)) => {
                return Value { site, ..Value::new(form, ty, span) };
            }
            Form::Place(array) if is_array => {
                extended(array, &[Projection::Index(index.unwrap_or(ZERO))])
            }
            Form::Pending(Rvalue::AddressOf(place)) if index.is_none() => place,
            _ => {
                let holder = self.settled(pointer);
                site = Some(self.sites.current);
                let path = index.map(Projection::Index).into_iter().collect();
                Place { deref: true, path, ..self.place(holder) }
            }
        };
        self.note_element(&place, &ty);
        let view = view.and_then(|view| self.view_of_pointee(*view, &place, index, &ty));
        Value { form: Form::Place(place), ty, span, site, view }
    }

    /// Records the size of `place`, which is a `ty`, unless a field's layout is there to give it.
    pub(super) fn note_element(&mut self, place: &Place, ty: &Ty) {
        let has_field = place.path.iter().any(|step| !matches!(step, Projection::Index(_)));
        if has_field || !self.is_live() || !place.deref && place.path.is_empty() {
            return;
        }
        let Ok(depth) = u8::try_from(place.path.len().saturating_sub(1)) else { return };
        let size = self.layout(ty).size.and_then(|it| it.try_into().ok());
        let element = Element { var: place.var, deref: place.deref, depth };
        self.elements.entry(element).or_insert(size).take_if(|known| Some(*known) != size);
    }

    /// `value` as it is stored in, passed as or returned as a `target`.
    pub(super) fn convert(&mut self, value: Value, target: &Ty) -> Value {
        let takes_address = matches!(target, Ty::Pointer(_)) && self.may_be_array(&value);
        let value = if takes_address { self.address_of(value) } else { value.decayed() };
        let span = value.span;
        let constant = match (target, value.as_int()) {
            (Ty::Unknown | Ty::Auto, _) => return value,
            (Ty::Bool, _) => return Value { ty: Ty::Bool, ..self.boolean(value) },
            (_, Some(0)) if target.is_pointer() || target.is_transparent() => Constant::Null,
            (Ty::Int(int), Some(number)) => Constant::Int(int.wrap(number)),
            (Ty::Float(_), Some(number)) if number != 0 => Constant::Unknown,
            (Ty::Int(int), None) => return self.narrowed(value, *int),
            _ => return Value { ty: target.clone(), ..self.retyped(value, target) },
        };
        Value::constant(constant, target.clone(), span)
    }

    /// A value that is known only at run time, as an `int`. If it may not fit, its site says so.
    fn narrowed(&mut self, value: Value, int: Int) -> Value {
        let may_change = match &value.ty {
            Ty::Int(own) => !int.holds(*own),
            Ty::Enum(_) => int.bits < Int::INT.bits,
            other => other.is_pointer(),
        };
        let is_truth =
            matches!(value.form, Form::Pending(Rvalue::Binary(op, ..)) if is_comparison(op));
        let is_kept = !may_change || value.as_constant().is_some() || is_truth && int.wrap(1) == 1;
        let (ty, width) = (Ty::Int(int), int.width().filter(|_| !is_kept));
        let value = self.retyped(value, &ty);
        let Some(width) = width else { return Value { ty, ..value } };
        // Wrapping to fewer bits undoes any wrapping before it, and to more does not.
        let wraps_first = self.site_of(&value).wraps.is_some_and(|first| first.bits < width.bits);
        let value = if wraps_first { self.settled(value) } else { value };
        let (site, span) = (Site { wraps: Some(width), ..self.site_of(&value) }, value.span);
        let form = if value.is_through_pointer() {
            value.form
        } else {
            Form::Pending(value.into_rvalue())
        };
        Value { site: Some(site), ..Value::new(form, ty, span) }
    }

    /// Does the last step first if it would be misread under the new type.
    fn retyped(&mut self, value: Value, target: &Ty) -> Value {
        // Loaded as a pointer, a part that is all zeroes would be null, but it may be an array.
        let is_unseen_part =
            target.is_pointer() && matches!(&value.form, Form::Place(it) if !it.path.is_empty());
        let keeps_meaning = value.ty.class() == target.class()
            || matches!(value.ty, Ty::Unknown) && !is_unseen_part;
        if keeps_meaning { value } else { self.settled(value) }
    }

    /// 1 if the value is not zero, and otherwise 0.
    fn boolean(&mut self, value: Value) -> Value {
        let (zero, span) = (value.zero(), value.span);
        match (&value.form, value.as_truth()) {
            (_, Some(truth)) => Value::truth(truth, span),
            (Form::Pending(Rvalue::Binary(op, ..)), _) if is_comparison(*op) => value,
            _ if matches!(value.ty, Ty::Bool) => value,
            _ => Value::pending(
                Rvalue::Binary(BinaryOp::Ne, self.operand(value), zero),
                Ty::Bool,
                span,
            ),
        }
    }

    pub(super) fn address_of(&mut self, mut value: Value) -> Value {
        let (ty, span) = (value.ty.clone().pointer(), value.span);
        let site = value.site.map(|site| Site { wraps: None, ..site });
        let view = value.view.take().filter(|view| !view.is_of_target);
        let view = view.map(|view| Box::new(View { is_of_target: true, ..*view }));
        if matches!(value.ty, Ty::Function(_))
            || matches!(value.as_constant(), Some(Constant::Str(_)))
        {
            return Value { ty, ..value };
        }
        match self.place(value) {
            Place { var, span: name, deref: true, path } if path.is_empty() => {
                Value::new(Form::Operand(Operand::Var(var, name)), ty, span)
            }
            place => Value { site, view, ..Value::pending(Rvalue::AddressOf(place), ty, span) },
        }
    }

    /// Whether the value is a local variable, or lies inside one.
    pub(super) fn is_in_local(&self, value: &Value) -> bool {
        let Form::Place(Place { var, deref: false, .. }) = value.form else { return false };
        self.builder.function.vars.get(var.index()).is_some_and(|var| var.storage == Storage::Local)
    }

    /// Whether this is part of a local whose type we cannot see, and could be an array for all
    /// that the function does with it. Naming an array reads nothing.
    pub(super) fn may_be_array(&self, value: &Value) -> bool {
        let (Ty::Unknown, Form::Place(place), true) =
            (&value.ty, &value.form, self.is_in_local(value))
        else {
            return false;
        };
        let function = &self.builder.function;
        let name = match place.path.last() {
            _ if place.var.index() < function.params.len() => return false,
            None => function.var(place.var).name,
            Some(Projection::Field(field) | Projection::Member(field)) => field.name,
            Some(Projection::Index(_)) => return false,
        };
        !self.is_scalar_name(name)
    }

    /// The same for a member of a struct that we cannot see, wherever that lies.
    fn may_be_array_member(&self, value: &Value) -> bool {
        let (Ty::Unknown, Form::Place(place)) = (&value.ty, &value.form) else { return false };
        let is_of_unseen = matches!(self.site_of(value).unseen, Some(Unseen::Type(_)));
        is_of_unseen
            && matches!(place.path.last(), Some(Projection::Field(it)) if !self.is_scalar_name(it.name))
    }

    fn is_scalar_name(&self, name: Symbol) -> bool {
        self.scalar_names.get_or_init(|| scalar_names(self.body)).contains(&name)
    }
}

fn scalar_names(body: &[Token]) -> FxHashSet<Symbol> {
    let computes = |token: Token| matches!(token.kind, Kind::Operator | Kind::Step | Kind::Amp);
    let is_scalar = |window: &&[Token]| {
        window[1].kind == Kind::Name
            && (computes(window[0]) && !matches!(window[2].kind, Kind::LBracket)
                || computes(window[2])
                || matches!(
                    window[2].kind,
                    Kind::Assign | Kind::Update | Kind::Star | Kind::Question
                ))
    };
    // A pointer would have to be given its value before it is indexed.
    let before = |kind| -> FxHashSet<Symbol> {
        body.windows(2)
            .filter(|it| it[0].kind == Kind::Name && it[1].kind == kind)
            .map(|it| it[0].text)
            .collect()
    };
    let (indexed, assigned) = (before(Kind::LBracket), before(Kind::Assign));
    let names = body.windows(3).filter(is_scalar).map(|window| window[1].text);
    names.filter(|name| !indexed.contains(name) || assigned.contains(name)).collect()
}
