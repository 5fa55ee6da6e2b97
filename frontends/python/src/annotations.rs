//! Reads the annotations of a file, quoted or not, as unions of names and values.

use everypath_ir::{BinaryOp, Constant, Symbol, sym};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::smallvec;

use crate::declarations::{Member, Members, Outcome, Owner};
use crate::lower::ungrouped;
use crate::scopes::{MODULE, Scope, ScopeId, ScopeKind, Scopes};
use crate::syntax::{self, Kind, Node, Token};
use crate::{limits, signature};

const ANYTHING: Member = Member::Value(Constant::Unknown);
/// The generic classes whose one argument is the class of their items, in lower case.
const COLLECTIONS: [&str; 8] =
    ["collection", "deque", "frozenset", "iterable", "iterator", "list", "sequence", "set"];

/// In source order. A name that is declared in two ways may be anything.
pub type Declared = IndexMap<(Owner, Symbol), Members, FxBuildHasher>;

pub fn read(scopes: &Scopes) -> Declared {
    let mut reader = Reader { scopes, declared: Declared::default() };
    // The signature of an overloaded function is the union of cases that its callers keep apart.
    let is_overload = |scope: &&Scope| {
        let mut decorators = signature::decorators(scopes, scope).into_iter().flatten();
        decorators.any(|name| last_part(name) == "overload")
    };
    let overloaded: FxHashSet<_> =
        scopes.all.iter().filter(is_overload).map(|scope| scope.name).collect();
    for scope in scopes.functions().map(|id| &scopes[id]) {
        if scope.node.is(Kind::Function) && !overloaded.contains(&scope.name) {
            reader.signature(scope);
        }
    }
    for &(scope, statement) in &scopes.declarations {
        reader.statement(scope, statement);
    }
    reader.declared
}

struct Reader<'s, 't> {
    scopes: &'s Scopes<'t>,
    declared: Declared,
}

impl Reader<'_, '_> {
    fn declare(&mut self, owner: Owner, name: Symbol, members: Members) {
        let known = self.declared.entry((owner, name)).or_insert_with(|| members.clone());
        if *known != members {
            *known = smallvec![ANYTHING];
        }
    }

    fn signature(&mut self, function: &Scope) {
        let Some(owner) = function.number.map(Owner::Function) else { return };
        for parameter in function.node.parameters().filter(|node| !node.is_starred()) {
            let Some((name, annotation)) =
                parameter.parameter_name().zip(parameter.find(Kind::Type))
            else {
                continue;
            };
            let members = self.members(function.parent, annotation);
            if let Some((class, field)) = self.field_from(function, name.name()) {
                self.declare(class, field, members.clone());
            }
            self.declare(owner, name.written_name(), members);
        }
        let Some(result) = function.node.find(Kind::Type) else { return };
        let (outcomes, annotation): (&[_], _) = match self.generic(function.parent, result.child(0))
        {
            Some(("TypeGuard", inner)) => (&[Outcome::IfTrue], inner),
            Some(("TypeIs", inner)) => (&[Outcome::IfTrue, Outcome::UnlessFalse], inner),
            _ => (&[Outcome::Returns], result),
        };
        let members = self.members(function.parent, annotation);
        outcomes.iter().for_each(|outcome| self.declare(owner, outcome.name(), members.clone()));
    }

    /// The field that `__init__` stores a parameter in, if that is all it does with it.
    fn field_from(&self, function: &Scope, parameter: Symbol) -> Option<(Owner, Symbol)> {
        function.name.as_str().ends_with(".__init__").then_some(())?;
        let body = function.node.last();
        let statements = body.children().filter(|node| node.is(Kind::Expression));
        let store = statements.map(|node| node.child(0)).find(|node| {
            node.is(Kind::Assignment)
                && node.last().name() == parameter
                && node.find(Kind::Type).is_none()
        })?;
        let is_elsewhere =
            |node: &Node| !(store.index..store.index + store.size() as u32).contains(&node.index);
        let is_used = body.subtree().filter(is_elsewhere).any(|node| node.name() == parameter);
        self.own_field(function, store.child(0)).filter(|_| !is_used)
    }

    /// The class and the name of `self.name` in a method.
    fn own_field(&self, method: &Scope, target: Node) -> Option<(Owner, Symbol)> {
        let class = Some(&self.scopes[method.parent]).filter(|it| it.kind == ScopeKind::Class)?;
        let receiver = method.node.parameters().next()?.parameter_name()?.name();
        (target.is(Kind::Attribute) && target.child(0).name() == receiver)
            .then(|| Some((Owner::Class(class.number?), target.last().name())))?
    }

    /// `None` if it declares nothing.
    fn statement(&mut self, id: ScopeId, statement: Node) -> Option<()> {
        let (scope, target, value) =
            (&self.scopes[id], ungrouped(statement.child(0)), statement.last());
        if statement.is(Kind::TypeAlias) {
            let name = statement.parameter_name()?.name();
            self.declare(Owner::Alias, name, self.members(id, value));
            return Some(());
        }
        let annotation = statement.find(Kind::Type);
        let is_alias = annotation.is_none_or(|node| {
            self.scopes.dotted(id, node.child(0)).is_some_and(|it| last_part(it) == "TypeAlias")
        });
        if target.name() == sym!("__all__") && id == MODULE {
            self.declare(Owner::Alias, target.name(), self.exports(value)?);
        } else if is_alias {
            (id == MODULE && target.is(Kind::Identifier)).then_some(())?;
            (annotation.is_some() || self.is_union(id, value)).then_some(())?;
            self.declare(Owner::Alias, target.name(), self.members(id, value));
        } else {
            let (owner, name) = match scope.kind {
                _ if !target.is(Kind::Identifier) => self.own_field(scope, target)?,
                ScopeKind::Module => (Owner::Module, target.name()),
                ScopeKind::Class => (Owner::Class(scope.number?), target.name()),
                _ => (Owner::Function(scope.number?), target.written_name()),
            };
            self.declare(owner, name, self.members(id, annotation?));
        }
        Some(())
    }

    /// The names in `__all__`, if nothing adds to them.
    fn exports(&self, list: Node) -> Option<Members> {
        let mut mentions =
            self.scopes.tree.root().subtree().filter(|it| it.name() == sym!("__all__"));
        (matches!(list.kind(), Kind::List | Kind::Tuple) && mentions.nth(1).is_none())
            .then_some(())?;
        list.children().map(|name| name.literal().map(Member::Value)).collect()
    }

    /// Whether the value of a plain assignment is surely a type.
    fn is_union(&self, scope: ScopeId, value: Node) -> bool {
        let generic = self.generic(scope, value).map(|it| it.0);
        matches!(generic, Some("Optional" | "Union" | "Literal" | "Annotated"))
            || (value.is(Kind::Binary) && !self.members(scope, value).contains(&ANYTHING))
    }

    /// The bare name and the first argument of `Name[...]`.
    fn generic<'n>(&self, scope: ScopeId, node: Node<'n>) -> Option<(&'static str, Node<'n>)> {
        matches!(node.kind(), Kind::Subscript | Kind::GenericType).then_some(())?;
        Some((last_part(self.scopes.dotted(scope, node.child(0))?), arguments(node).next()?))
    }

    fn members(&self, scope: ScopeId, annotation: Node) -> Members {
        let mut members = Members::new();
        self.add(scope, annotation, &mut members);
        members
    }

    fn add(&self, scope: ScopeId, node: Node, members: &mut Members) {
        let named = |node| self.scopes.dotted(scope, node).map_or(ANYTHING, Member::Named);
        limits::recurse(|| match (node.kind(), node.literal()) {
            (Kind::Binary, _) if node.token() != Token::Operator(BinaryOp::Or) => {
                members.push(ANYTHING)
            }
            (Kind::Type | Kind::UnionType | Kind::Binary, _) => {
                node.children().for_each(|part| self.add(scope, part, members))
            }
            (Kind::Subscript | Kind::GenericType, _) => match self.generic(scope, node) {
                Some((form @ ("Optional" | "Union"), _)) => {
                    arguments(node).for_each(|part| self.add(scope, part, members));
                    members.extend((form == "Optional").then_some(Member::Value(Constant::Null)));
                }
                Some(("Annotated" | "Final" | "ClassVar", inner)) => {
                    self.add(scope, inner, members)
                }
                Some(("Literal", _)) => members.extend(arguments(node).map(|part| {
                    let value = if part.is(Kind::Type) { part.child(0) } else { part };
                    value.literal().map_or(ANYTHING, Member::Value)
                })),
                Some((form, inner)) if COLLECTIONS.contains(&form.to_lowercase().as_str()) => {
                    members.push(named(node.child(0)));
                    if let [Member::Named(class)] = *self.members(scope, inner) {
                        members.push(Member::Items(class));
                    }
                }
                _ => members.push(named(node.child(0))),
            },
            (_, Some(Constant::Null)) => members.push(Member::Value(Constant::Null)),
            (_, Some(Constant::Str(text))) => self.add_quoted(scope, text.as_str().trim(), members),
            _ => members.push(named(node)),
        })
    }

    fn add_quoted(&self, scope: ScopeId, text: &str, members: &mut Members) {
        // Prose would only keep the slower parser busy.
        let is_plausible = !text.contains(' ') || text.contains(['[', '|']);
        let tree = is_plausible.then(|| syntax::parse(&format!("{text}\n")).ok()).flatten();
        let statement = tree
            .iter()
            .filter(|it| it.problems.is_empty())
            .flat_map(|it| it.root().children())
            .next();
        match statement.filter(|node| node.is(Kind::Expression)) {
            Some(statement) => self.add(scope, statement.child(0), members),
            None => members.push(ANYTHING),
        }
    }
}

/// What stands between the brackets of `Name[...]`.
fn arguments(generic: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let list = generic.find(Kind::TypeArguments);
    list.unwrap_or(generic).children().skip(usize::from(list.is_none()))
}

/// The special forms are known by this, since projects import them through modules of their own.
pub fn last_part(name: Symbol) -> &'static str {
    name.as_str().rsplit_once('.').map_or(name.as_str(), |parts| parts.1)
}
