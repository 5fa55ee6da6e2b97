//! The walk that finds every scope and binding.

use everypath_ir::{Symbol, sym};
use rustc_hash::FxHashMap;

use super::{Binding, MODULE, Scope, ScopeId, ScopeKind, Scopes, Value, join};
use crate::limits;
use crate::syntax::{Kind, Node, Problem, Token, Tree};

impl<'t> Scopes<'t> {
    pub fn collect(tree: &'t Tree, module: &'t str, is_package: bool) -> Self {
        let scopes = Scopes {
            tree,
            module,
            is_package,
            all: Vec::new(),
            by_node: Default::default(),
            star_imports: Vec::new(),
            is_open: false,
            holds_skipped: Vec::new(),
            submodules: Default::default(),
            overtaken_reads: Default::default(),
            declarations: Vec::new(),
            problems: tree.problems.clone(),
        };
        let mut walk = Walk {
            scopes,
            scope: MODULE,
            depth: 0,
            never_runs: false,
            uses: Vec::new(),
            statement_start: 0,
            names: FxHashMap::default(),
            classes: 0,
        };
        let root = tree.root();
        walk.in_scope(ScopeKind::Module, root, sym!("<module>"), |walk| walk.statements(root));
        walk.finish()
    }
}

struct Walk<'t> {
    scopes: Scopes<'t>,
    scope: ScopeId,
    depth: usize,
    never_runs: bool,
    /// Each identifier that is read, or bound through `nonlocal`.
    uses: Vec<(ScopeId, Node<'t>)>,
    /// Where in `uses` the current statement began.
    statement_start: usize,
    /// How many scopes have each name.
    names: FxHashMap<Symbol, usize>,
    classes: usize,
}

impl<'t> Walk<'t> {
    fn finish(mut self) -> Scopes<'t> {
        for (scope, identifier) in self.uses {
            let name = identifier.name();
            let Some(owner) = self.scopes.owner(scope, name) else {
                let sees_module =
                    scope == MODULE && (name == sym!("locals") || name == sym!("vars"));
                self.scopes.is_open |=
                    sees_module || name == sym!("globals") || name == sym!("exec");
                continue;
            };
            if owner != MODULE && self.scopes[owner].function != self.scopes[scope].function {
                let is_nonlocal = self.scopes[scope].declared.contains_key(&name);
                let binding = &mut self.scopes.all[owner.index()].bindings[&name];
                binding.is_captured = true;
                binding.varies |= is_nonlocal;
                binding.bound_elsewhere |= is_nonlocal;
            }
        }
        self.scopes
    }

    fn current(&mut self) -> &mut Scope<'t> {
        &mut self.scopes.all[self.scope.index()]
    }

    /// Opens a scope for `node` and runs `body` in it, unless it is nested too deeply.
    fn in_scope(
        &mut self,
        kind: ScopeKind,
        node: Node<'t>,
        name: Symbol,
        body: impl FnOnce(&mut Self),
    ) -> Option<ScopeId> {
        if self.depth > limits::SCOPE_DEPTH.get() {
            let reason = limits::SCOPE_DEPTH
                .refusal(format_args!("scopes nested more than {} deep", limits::SCOPE_DEPTH));
            self.scopes.problems.push(Problem::new(node.span(), reason));
            return None;
        }
        let (id, parent) = (ScopeId::new(self.scopes.all.len()), self.scope);
        let name = match kind {
            ScopeKind::Module => name,
            ScopeKind::Comprehension => self.scopes[parent].name,
            _ if self.scopes[parent].name == sym!("<module>") => name,
            _ => join(self.scopes[parent].name.as_str(), name.as_str()),
        };
        let is_inline = matches!(kind, ScopeKind::Class | ScopeKind::Comprehension);
        let count = self.names.entry(name).or_default();
        self.scopes.all.push(Scope {
            kind,
            node,
            decorators: Vec::new(),
            parent,
            function: if is_inline { self.scopes[parent].function } else { id },
            name,
            namesakes: *count,
            number: (kind == ScopeKind::Class).then_some(self.classes),
            bindings: Default::default(),
            declared: Default::default(),
            is_generator: false,
            never_runs: self.never_runs,
        });
        *count += 1;
        self.classes += usize::from(kind == ScopeKind::Class);
        self.scopes.by_node.insert(node.index, id);
        (self.scope, self.depth) = (id, self.depth + 1);
        body(self);
        (self.scope, self.depth) = (parent, self.depth - 1);
        Some(id)
    }

    /// Makes `identifier` a variable of the current scope, unless it is declared to be another's.
    fn bind(&mut self, identifier: Node<'t>, value: Option<Value>) -> Option<&mut Binding> {
        let name = identifier.name();
        let owner = match self.current().declared.get(&name) {
            Some(Kind::Global) => MODULE,
            Some(_) => return None,
            None => self.scope,
        };
        let bindings = &mut self.scopes.all[owner.index()].bindings;
        let binding = bindings.entry(name).or_insert_with(|| Binding {
            span: identifier.span(),
            value,
            varies: false,
            runs: false,
            bound_elsewhere: false,
            is_deleted: false,
            is_captured: false,
        });
        if value.is_some() {
            binding.varies |= binding.value.is_some() && binding.value != value;
            binding.value = value;
            binding.runs |= !self.never_runs;
            binding.bound_elsewhere |= owner != self.scope;
        }
        Some(binding)
    }

    fn target(&mut self, node: Node<'t>, value: Value) {
        match node.kind() {
            Kind::Identifier => _ = self.bind(node, Some(value)),
            Kind::Tuple | Kind::TuplePattern | Kind::List | Kind::Star => {
                limits::recurse(|| {
                    node.children().for_each(|item| self.target(item, Value::Other))
                });
            }
            _ => self.visit(node),
        }
    }

    fn delete(&mut self, node: Node<'t>) {
        match node.kind() {
            Kind::Identifier => self.bind(node, None).into_iter().for_each(|b| b.is_deleted = true),
            Kind::Tuple | Kind::List | Kind::Delete => {
                limits::recurse(|| node.children().for_each(|item| self.delete(item)));
            }
            _ => self.visit(node),
        }
    }

    fn statements(&mut self, block: Node<'t>) {
        for statement in block.children() {
            self.statement_start = self.uses.len();
            self.visit(statement);
        }
        self.statement_start = self.uses.len();
    }

    fn visit_all(&mut self, nodes: impl Iterator<Item = Node<'t>>) {
        nodes.for_each(|node| self.visit(node));
    }

    fn visit(&mut self, node: Node<'t>) {
        match node.kind() {
            Kind::Identifier => self.uses.push((self.scope, node)),
            Kind::Literal => {}
            _ => limits::recurse(|| self.visit_inner(node)),
        }
    }

    fn visit_inner(&mut self, node: Node<'t>) {
        match node.kind() {
            Kind::Block => self.statements(node),
            Kind::Attribute => self.visit(node.child(0)),
            Kind::KeywordArgument => self.visit(node.last()),
            Kind::Assignment => self.assignment(node),
            Kind::Augmented | Kind::For => {
                self.target(node.child(0), Value::Other);
                self.visit_all(node.children().skip(1));
            }
            Kind::As => {
                self.visit(node.child(0));
                self.target(node.last(), Value::Other);
            }
            Kind::Walrus => self.walrus(node),
            Kind::Delete => self.delete(node),
            Kind::Global | Kind::Nonlocal if self.scope != MODULE => {
                for name in node.children() {
                    self.current().declared.insert(name.name(), node.kind());
                    self.visit(name);
                }
            }
            Kind::Import | Kind::ImportFrom | Kind::ImportFuture => self.import(node),
            Kind::If | Kind::Elif if node.child(0).is_type_checking() => {
                let outer = std::mem::replace(&mut self.never_runs, true);
                self.visit(node.child(1));
                self.never_runs = outer;
                self.visit_all(node.children().skip(2));
            }
            Kind::Except => self.except(node),
            Kind::Case => node.children().for_each(|part| match part.kind() {
                Kind::IfClause | Kind::Block => self.visit(part),
                _ => self.pattern(part),
            }),
            Kind::TypeAlias => {
                node.parameter_name().into_iter().for_each(|name| self.target(name, Value::Other));
                self.annotation(node);
                if self.scope == MODULE {
                    self.scopes.declarations.push((MODULE, node));
                }
            }
            Kind::Type | Kind::TypeArguments => self.annotation(node),
            Kind::Decorated => {
                self.visit_all(node.children());
                if let Some(scope) = self.scopes.opened_by(node.last()) {
                    let decorators = &mut self.scopes.all[scope.index()].decorators;
                    decorators.extend(node.children());
                    decorators.pop();
                }
            }
            Kind::Function | Kind::Lambda | Kind::Class => self.definition(node),
            Kind::ListComprehension
            | Kind::SetComprehension
            | Kind::DictComprehension
            | Kind::Generator => self.comprehension(node),
            Kind::Yield => {
                let function = self.current().function;
                self.scopes.all[function.index()].is_generator = true;
                self.visit_all(node.children());
            }
            Kind::Subscript => {
                // `sys.modules[__name__]` is the module, whose attributes may then be set.
                self.scopes.is_open |= node.last().name() == sym!("__name__");
                self.visit_all(node.children());
            }
            _ => self.visit_all(node.children()),
        }
    }

    /// An annotation is never evaluated, but a lambda in it is still a function.
    fn annotation(&mut self, node: Node<'t>) {
        let mut next = node.index;
        for part in node.subtree().filter(|part| part.is(Kind::Lambda)) {
            if part.index >= next {
                next = part.index + part.size() as u32;
                self.visit(part);
            }
        }
    }

    fn assignment(&mut self, node: Node<'t>) {
        let (target, right) = (node.child(0), node.last());
        self.visit_all(node.children().skip(1));
        let may_be_alias = matches!(right.kind(), Kind::Subscript | Kind::Binary)
            || target.name() == sym!("__all__");
        if node.child(1).is(Kind::Type) || (self.scope == MODULE && may_be_alias) {
            self.scopes.declarations.push((self.scope, node));
        }
        match right.kind() {
            Kind::Type if target.is(Kind::Identifier) => _ = self.bind(target, None),
            Kind::Identifier => self.target(target, Value::Alias(right.name())),
            _ => self.target(target, right.literal().map_or(Value::Other, Value::Literal)),
        }
    }

    fn walrus(&mut self, node: Node<'t>) {
        let name = node.child(0);
        for (_, read) in self.uses[self.statement_start..].iter().rev().take(limits::WALRUS_REACH) {
            if read.name() == name.name() {
                self.scopes.overtaken_reads.insert(read.index);
            }
        }
        self.visit(node.last());
        let inner = self.scope;
        while self.current().kind == ScopeKind::Comprehension {
            self.scope = self.current().parent;
        }
        self.target(name, Value::Other);
        self.scope = inner;
    }

    fn import(&mut self, node: Node<'t>) {
        for (name, absolute) in self.scopes.imported(node).collect::<Vec<_>>() {
            self.bind(name, Some(Value::Import(absolute)));
        }
        if node.last().is(Kind::ImportStar) {
            self.scopes.star_imports.push(self.scopes.import_source(node));
            self.scopes.is_open = true;
        }
        if self.scopes.is_package {
            self.scopes.note_submodules(node);
        }
    }

    fn except(&mut self, node: Node<'t>) {
        let alias = match node.token() {
            Token::As => Some(node.child(1)),
            _ => node.child(0).alias(),
        };
        if let Some(alias) = alias.filter(|alias| alias.is(Kind::Identifier)) {
            self.target(alias, Value::Other);
            self.delete(alias);
        }
        self.visit_all(node.children());
    }

    fn pattern(&mut self, node: Node<'t>) {
        limits::recurse(|| match node.kind() {
            Kind::Identifier => self.target(node, Value::Other),
            Kind::DottedName if node.size() > 2 => self.visit(node.child(0)),
            Kind::ClassPattern => {
                self.visit(node.child(0).child(0));
                node.children().skip(1).for_each(|part| self.pattern(part));
            }
            Kind::KeywordPattern => self.pattern(node.last()),
            _ => node.children().for_each(|part| self.pattern(part)),
        });
    }

    fn definition(&mut self, node: Node<'t>) {
        let body = node.last();
        let identifier = (!node.is(Kind::Lambda)).then(|| node.child(0));
        for part in node.children().take_while(|part| part.index != body.index) {
            match part.kind() {
                Kind::Identifier => {}
                Kind::Parameters => {
                    self.visit_all(part.children().flat_map(|p| p.children().skip(1)))
                }
                _ => self.visit(part),
            }
        }
        let kind = if node.is(Kind::Class) { ScopeKind::Class } else { ScopeKind::Function };
        let name = identifier.map_or(sym!("<lambda>"), Node::written_name);
        let scope = self.in_scope(kind, node, name, |walk| {
            for name in node.parameters().filter_map(Node::parameter_name) {
                walk.target(name, Value::Other);
            }
            walk.visit(body);
        });
        if let Some(identifier) = identifier {
            self.target(identifier, scope.map_or(Value::Other, Value::Definition));
        }
    }

    fn comprehension(&mut self, node: Node<'t>) {
        let first = node.child(1);
        self.visit_all(first.children().skip(1));
        self.in_scope(ScopeKind::Comprehension, node, sym!(""), |walk| {
            for clause in node.children().skip(1) {
                let is_for = clause.is(Kind::ForClause);
                if is_for {
                    walk.target(clause.child(0), Value::Other);
                }
                if clause.index != first.index {
                    walk.visit_all(clause.children().skip(usize::from(is_for)));
                }
            }
            walk.visit(node.child(0));
        });
    }
}
