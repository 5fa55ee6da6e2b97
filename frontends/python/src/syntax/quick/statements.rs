//! Copies statements.

use everypath_ir::Span;
use ruff_python_ast::{self as ast, ExceptHandler, Expr, Stmt};

use super::{Copier, span};
use crate::syntax::Kind;

impl Copier<'_> {
    pub(super) fn statements(&mut self, all: &[Stmt]) -> Option<()> {
        all.iter().try_for_each(|each| self.statement(each))
    }

    pub(super) fn block(&mut self, body: &[Stmt]) -> Option<()> {
        let whole = Span { end: span(body.last()?).end, ..span(body.first()?) };
        self.node(Kind::Block, whole, |it| it.statements(body))
    }

    fn statement(&mut self, statement: &Stmt) -> Option<()> {
        let at = span(statement);
        match statement {
            Stmt::FunctionDef(function) => self.function(function),
            Stmt::ClassDef(class) => self.class(class),
            Stmt::Expr(only) => self.node(Kind::Expression, at, |it| it.spread(&only.value)),
            Stmt::Assign(all) => {
                self.node(Kind::Expression, at, |it| it.assignment(&all.targets, &all.value, at))
            }
            Stmt::AugAssign(change) => self.assigning(Kind::Augmented, at, |it| {
                it.target(&change.target)?;
                it.token(change.op.as_str())?;
                it.expression(&change.value)
            }),
            Stmt::AnnAssign(typed) => self.assigning(Kind::Assignment, at, |it| {
                it.target(&typed.target)?;
                it.annotation(&typed.annotation)?;
                it.expressions(typed.value.as_deref())
            }),
            Stmt::Return(end) => {
                self.node(Kind::Return, at, |it| it.expressions(end.value.as_deref()))
            }
            Stmt::Delete(deletion) => self.node(Kind::Delete, at, |it| it.deletion(deletion)),
            Stmt::Raise(raise) => self.node(Kind::Raise, at, |it| {
                it.expressions(raise.exc.as_deref())?;
                raise
                    .cause
                    .iter()
                    .try_for_each(|cause| it.token("from").and_then(|()| it.expression(cause)))
            }),
            Stmt::Assert(claim) => self.node(Kind::Assert, at, |it| {
                it.expressions([&claim.test].into_iter().chain(&claim.msg).map(Box::as_ref))
            }),
            Stmt::If(choice) => self.node(Kind::If, at, |it| it.choice(choice)),
            Stmt::For(walk) => self.node(Kind::For, at, |it| {
                it.mark_async(walk.is_async)?;
                it.target(&walk.target)?;
                it.expression(&walk.iter)?;
                it.block(&walk.body)?;
                it.clause(Kind::Else, span(walk.body.last()?).end, &walk.orelse)
            }),
            Stmt::While(repeat) => self.node(Kind::While, at, |it| {
                it.expression(&repeat.test)?;
                it.block(&repeat.body)?;
                it.clause(Kind::Else, span(repeat.body.last()?).end, &repeat.orelse)
            }),
            Stmt::With(with) => self.node(Kind::With, at, |it| {
                it.mark_async(with.is_async)?;
                with.items.iter().try_for_each(|item| it.managed(item))?;
                it.block(&with.body)
            }),
            Stmt::Try(attempt) => self.node(Kind::Try, at, |it| it.attempt(attempt)),
            Stmt::Import(import) if !import.is_lazy => {
                self.node(Kind::Import, at, |it| it.aliases(&import.names))
            }
            Stmt::ImportFrom(import) if !import.is_lazy => self.import_from(import),
            Stmt::Global(all) => self.node(Kind::Global, at, |it| {
                all.names.iter().try_for_each(|name| it.identifier(name))
            }),
            Stmt::Nonlocal(all) => self.node(Kind::Nonlocal, at, |it| {
                all.names.iter().try_for_each(|name| it.identifier(name))
            }),
            Stmt::Pass(_) => self.leaf(Kind::Pass, at),
            Stmt::Break(_) => self.leaf(Kind::Break, at),
            Stmt::Continue(_) => self.leaf(Kind::Continue, at),
            _ => None,
        }
    }

    pub(super) fn mark_async(&mut self, is_async: bool) -> Option<()> {
        if is_async { self.token("async") } else { Some(()) }
    }

    fn assigning(
        &mut self,
        kind: Kind,
        at: Span,
        children: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        self.node(Kind::Expression, at, |it| it.node(kind, at, children))
    }

    /// `a = b = c` is `a = (b = c)`.
    fn assignment(&mut self, targets: &[Expr], value: &Expr, at: Span) -> Option<()> {
        let Some((first, rest)) = targets.split_first() else { return self.expression(value) };
        self.node(Kind::Assignment, at, |it| {
            it.target(first)?;
            let start = it.marks(span(first).end).skip_while(|mark| mark.1 != b'=').nth(1)?.0;
            it.assignment(rest, value, Span { start, ..at })
        })
    }

    fn deletion(&mut self, deletion: &ast::StmtDelete) -> Option<()> {
        if let [only] = &deletion.targets[..] {
            return self.expression(only);
        }
        let at =
            Span { start: self.marks(span(deletion).start).nth("del".len())?.0, ..span(deletion) };
        self.node(Kind::Tuple, at, |it| it.expressions(&deletion.targets))
    }

    fn choice(&mut self, choice: &ast::StmtIf) -> Option<()> {
        self.expression(&choice.test)?;
        self.block(&choice.body)?;
        choice.elif_else_clauses.iter().try_for_each(|clause| {
            self.node(
                if clause.test.is_some() { Kind::Elif } else { Kind::Else },
                span(clause),
                |it| {
                    it.expressions(&clause.test)?;
                    it.block(&clause.body)
                },
            )
        })
    }

    /// A clause that is a keyword and a block, if it is there. Its keyword is the next after `offset`.
    fn clause(&mut self, kind: Kind, offset: u32, body: &[Stmt]) -> Option<()> {
        let Some(last) = body.last() else { return Some(()) };
        self.node(kind, Span { start: self.next_word(offset)?, ..span(last) }, |it| it.block(body))
    }

    fn managed(&mut self, item: &ast::WithItem) -> Option<()> {
        let Some(target) = &item.optional_vars else { return self.expression(&item.context_expr) };
        self.node(Kind::As, span(item), |it| it.expressions([&item.context_expr, target]))
    }

    fn attempt(&mut self, attempt: &ast::StmtTry) -> Option<()> {
        self.block(&attempt.body)?;
        let mut end = span(attempt.body.last()?).end;
        for ExceptHandler::ExceptHandler(handler) in &attempt.handlers {
            let is_bare_list =
                matches!(handler.type_.as_deref(), Some(Expr::Tuple(list)) if !list.parenthesized);
            (!attempt.is_star && !is_bare_list).then_some(())?;
            self.node(Kind::Except, span(handler), |it| {
                it.expressions(handler.type_.as_deref())?;
                handler
                    .name
                    .iter()
                    .try_for_each(|name| it.token("as").and_then(|()| it.identifier(name)))?;
                it.block(&handler.body)
            })?;
            end = span(handler).end;
        }
        self.clause(Kind::Else, end, &attempt.orelse)?;
        self.clause(
            Kind::Finally,
            attempt.orelse.last().map_or(end, |it| span(it).end),
            &attempt.finalbody,
        )
    }

    fn import_from(&mut self, import: &ast::StmtImportFrom) -> Option<()> {
        let at = span(import);
        if import.level == 0 && import.module.as_ref().is_some_and(|it| it == "__future__") {
            return self.node(Kind::ImportFuture, at, |it| it.aliases(&import.names));
        }
        self.node(Kind::ImportFrom, at, |it| {
            let module = |it: &mut Self| import.module.iter().try_for_each(|name| it.dotted(name));
            if import.level == 0 {
                module(it)?;
            } else {
                let dot = |count| it.marks(at.start).filter(|mark| mark.1 == b'.').nth(count);
                let dots = Span { start: dot(0)?.0, end: dot(import.level as usize - 1)?.0 + 1 };
                let whole = Span { end: import.module.as_ref().map_or(dots, span).end, ..dots };
                it.node(Kind::RelativeName, whole, |it| {
                    it.leaf(Kind::ImportDots, dots).and_then(|()| module(it))
                })?;
            }
            it.aliases(&import.names)
        })
    }

    fn aliases(&mut self, all: &[ast::Alias]) -> Option<()> {
        all.iter().try_for_each(|alias| match &alias.asname {
            None if &alias.name == "*" => self.leaf(Kind::ImportStar, span(alias)),
            None => self.dotted(&alias.name),
            Some(other) => self.node(Kind::ImportAlias, span(alias), |it| {
                it.dotted(&alias.name).and_then(|()| it.identifier(other))
            }),
        })
    }

    fn dotted(&mut self, name: &ast::Identifier) -> Option<()> {
        let at = span(name);
        (self.text[at.range()] == *name.as_str()).then_some(())?;
        self.node(Kind::DottedName, at, |it| {
            let mut start = at.start as usize;
            for part in name.split('.') {
                it.out.identifier(Span::new(start..start + part.len()));
                start += part.len() + 1;
            }
            Some(())
        })
    }
}
