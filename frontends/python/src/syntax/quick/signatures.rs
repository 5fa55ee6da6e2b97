//! Copies definitions, with their decorators and parameters.

use everypath_ir::Span;
use ruff_python_ast::{self as ast, Expr};

use super::{Copier, span};
use crate::syntax::Kind;

impl Copier<'_> {
    pub(super) fn function(&mut self, function: &ast::StmtFunctionDef) -> Option<()> {
        function.type_params.is_none().then_some(())?;
        self.definition(Kind::Function, span(function), &function.decorator_list, |it| {
            it.mark_async(function.is_async)?;
            it.identifier(&function.name)?;
            it.parameters(&function.parameters)?;
            function.returns.iter().try_for_each(|result| it.annotation(result))?;
            it.block(&function.body)
        })
    }

    pub(super) fn class(&mut self, class: &ast::StmtClassDef) -> Option<()> {
        class.type_params.is_none().then_some(())?;
        self.definition(Kind::Class, span(class), &class.decorator_list, |it| {
            it.identifier(&class.name)?;
            class.arguments.iter().try_for_each(|bases| it.arguments(bases))?;
            it.block(&class.body)
        })
    }

    fn definition(
        &mut self,
        kind: Kind,
        at: Span,
        decorators: &[ast::Decorator],
        children: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        let Some(last) = decorators.last() else { return self.node(kind, at, children) };
        self.node(Kind::Decorated, at, |it| {
            it.expressions(decorators.iter().map(|each| &each.expression))?;
            it.node(kind, Span { start: it.next_word(span(last).end)?, ..at }, children)
        })
    }

    pub(super) fn annotation(&mut self, annotation: &Expr) -> Option<()> {
        self.node(Kind::Type, span(annotation), |it| it.expression(annotation))
    }

    pub(super) fn parameters(&mut self, all: &ast::Parameters) -> Option<()> {
        self.node(Kind::Parameters, span(all), |it| {
            all.posonlyargs.iter().chain(&all.args).try_for_each(|each| it.parameter(each))?;
            match (&all.vararg, all.kwonlyargs.first()) {
                (Some(rest), _) => it.rest(Kind::Star, rest)?,
                (None, Some(first)) => {
                    it.leaf(Kind::KeywordsFollow, Span { end: span(first).start, ..span(first) })?
                }
                (None, None) => {}
            }
            all.kwonlyargs.iter().try_for_each(|each| it.parameter(each))?;
            all.kwarg.iter().try_for_each(|rest| it.rest(Kind::DoubleStar, rest))
        })
    }

    fn parameter(&mut self, whole: &ast::ParameterWithDefault) -> Option<()> {
        let ast::Parameter { name, annotation, .. } = &whole.parameter;
        let kind = match (&whole.default, annotation) {
            (None, None) => return self.identifier(name),
            (None, Some(_)) => Kind::Other,
            (Some(_), _) => Kind::DefaultParameter,
        };
        self.node(kind, span(whole), |it| {
            it.identifier(name)?;
            annotation.iter().try_for_each(|each| it.annotation(each))?;
            it.expressions(whole.default.as_deref())
        })
    }

    fn rest(&mut self, kind: Kind, rest: &ast::Parameter) -> Option<()> {
        let starred = Span { end: span(&rest.name).end, ..span(rest) };
        let name = |it: &mut Self| it.node(kind, starred, |it| it.identifier(&rest.name));
        match &rest.annotation {
            Some(annotation) => self.node(Kind::Other, span(rest), |it| {
                name(it).and_then(|()| it.annotation(annotation))
            }),
            None => name(self),
        }
    }
}
