//! Copies expressions.

use everypath_ir::{Constant, Span};
use ruff_python_ast::{self as ast, ArgOrKeyword, Expr, Number, UnaryOp};

use super::{Copier, span};
use crate::syntax::Kind;

impl Copier<'_> {
    pub(super) fn expressions<'e>(
        &mut self,
        all: impl IntoIterator<Item = &'e Expr>,
    ) -> Option<()> {
        all.into_iter().try_for_each(|each| self.expression(each))
    }

    pub(super) fn expression(&mut self, expression: &Expr) -> Option<()> {
        let at = span(expression);
        match expression {
            Expr::Name(name) => self.identifier(name),
            Expr::Attribute(load) => self.node(Kind::Attribute, at, |it| {
                it.expression(&load.value).and_then(|()| it.identifier(&load.attr))
            }),
            Expr::Call(call) => self.node(Kind::Call, at, |it| {
                it.expression(&call.func).and_then(|()| it.arguments(&call.arguments))
            }),
            Expr::Subscript(load) => self.node(Kind::Subscript, at, |it| {
                it.expression(&load.value).and_then(|()| it.spread(&load.slice))
            }),
            Expr::Slice(slice) => self.node(Kind::Slice, at, |it| {
                it.expressions(
                    [&slice.lower, &slice.upper, &slice.step]
                        .into_iter()
                        .filter_map(Option::as_deref),
                )
            }),
            Expr::NumberLiteral(ast::ExprNumberLiteral { value: Number::Int(_), .. }) => {
                self.out.integer(at);
                Some(())
            }
            Expr::NumberLiteral(_) | Expr::EllipsisLiteral(_) => {
                self.literal(at, Constant::Unknown)
            }
            Expr::BooleanLiteral(truth) => self.literal(at, Constant::Int(truth.value.into())),
            Expr::NoneLiteral(_) => self.literal(at, Constant::Null),
            Expr::StringLiteral(text) => {
                self.strings(at, text.value.iter().map(|part| (span(part), None)))
            }
            Expr::BytesLiteral(text) => {
                self.strings(at, text.value.iter().map(|part| (span(part), None)))
            }
            Expr::FString(text) => self.strings(
                at,
                text.value
                    .iter()
                    .map(|part| (span(part), part.as_f_string().map(|it| &it.elements))),
            ),
            Expr::UnaryOp(unary) if unary.op == UnaryOp::Not => {
                self.node(Kind::Not, at, |it| it.expression(&unary.operand))
            }
            Expr::UnaryOp(unary) => self.node(Kind::Unary, at, |it| {
                it.token(unary.op.as_str()).and_then(|()| it.expression(&unary.operand))
            }),
            Expr::BinOp(binary) => self.node(Kind::Binary, at, |it| {
                // `print >>file, x` is Python 2.
                binary.left.as_name_expr().is_none_or(|name| name.id != "print").then_some(())?;
                it.expression(&binary.left)?;
                it.token(binary.op.as_str())?;
                it.expression(&binary.right)
            }),
            Expr::BoolOp(chain) => self.boolean(chain.op, &chain.values, at),
            Expr::Compare(chain) => self.node(Kind::Comparison, at, |it| {
                it.expression(&chain.left)?;
                chain.ops.iter().zip(&chain.comparators).try_for_each(|(op, right)| {
                    it.token(op.as_str()).and_then(|()| it.expression(right))
                })
            }),
            Expr::If(choice) => self.node(Kind::Conditional, at, |it| {
                it.expressions([&*choice.body, &choice.test, &choice.orelse])
            }),
            Expr::Named(named) => {
                self.node(Kind::Walrus, at, |it| it.expressions([&*named.target, &named.value]))
            }
            Expr::Lambda(lambda) => self.node(Kind::Lambda, at, |it| {
                lambda.parameters.iter().try_for_each(|all| it.parameters(all))?;
                it.expression(&lambda.body)
            }),
            Expr::Await(wait) => self.node(Kind::Await, at, |it| it.expression(&wait.value)),
            Expr::Yield(give) => {
                self.node(Kind::Yield, at, |it| it.expressions(give.value.as_deref()))
            }
            Expr::YieldFrom(give) => self.node(Kind::Yield, at, |it| {
                it.token("from").and_then(|()| it.expression(&give.value))
            }),
            Expr::Starred(spread) => self.node(Kind::Star, at, |it| it.expression(&spread.value)),
            Expr::Tuple(tuple) => self.node(Kind::Tuple, at, |it| it.expressions(&tuple.elts)),
            Expr::List(list) => self.node(Kind::List, at, |it| it.expressions(&list.elts)),
            Expr::Set(set) => self.node(Kind::Set, at, |it| it.expressions(&set.elts)),
            Expr::Dict(dict) => self.node(Kind::Dict, at, |it| {
                dict.items.iter().try_for_each(|item| it.pair(item.key.as_ref(), &item.value))
            }),
            Expr::ListComp(all) => {
                self.comprehension(Kind::ListComprehension, at, None, &all.elt, &all.generators)
            }
            Expr::SetComp(all) => {
                self.comprehension(Kind::SetComprehension, at, None, &all.elt, &all.generators)
            }
            Expr::Generator(all) => {
                self.comprehension(Kind::Generator, at, None, &all.elt, &all.generators)
            }
            Expr::DictComp(all) => self.comprehension(
                Kind::DictComprehension,
                at,
                Some(all.key.as_ref()?),
                &all.value,
                &all.generators,
            ),
            Expr::TString(_) | Expr::IpyEscapeCommand(_) => None,
        }
    }

    /// What is assigned to. Parentheses make a pattern of a tuple.
    pub(super) fn target(&mut self, target: &Expr) -> Option<()> {
        let (kind, parts) = match target {
            Expr::Tuple(tuple) if tuple.parenthesized => (Kind::TuplePattern, &tuple.elts),
            Expr::Tuple(tuple) => (Kind::Tuple, &tuple.elts),
            Expr::List(list) => (Kind::List, &list.elts),
            _ => return self.expression(target),
        };
        self.node(kind, span(target), |it| {
            it.out.comma();
            parts.iter().try_for_each(|part| it.target(part))
        })
    }

    /// The items of a tuple without parentheses become children of the open node.
    pub(super) fn spread(&mut self, value: &Expr) -> Option<()> {
        match value {
            Expr::Tuple(tuple) if !tuple.parenthesized => {
                self.out.comma();
                self.expressions(&tuple.elts)
            }
            _ => self.expression(value),
        }
    }

    fn literal(&mut self, at: Span, value: Constant) -> Option<()> {
        self.out.literal(at, value);
        Some(())
    }

    /// Strings side by side, each with its replacement fields.
    fn strings<'e>(
        &mut self,
        at: Span,
        parts: impl ExactSizeIterator<Item = (Span, Option<&'e ast::InterpolatedStringElements>)>,
    ) -> Option<()> {
        let is_single = parts.len() == 1;
        let each = |it: &mut Self| {
            parts
                .into_iter()
                .try_for_each(|(at, fields)| it.node(Kind::Formatted, at, |it| it.fields(fields?)))
        };
        if is_single { each(self) } else { self.node(Kind::Concatenation, at, each) }
    }

    fn fields(&mut self, all: &ast::InterpolatedStringElements) -> Option<()> {
        all.interpolations().try_for_each(|field| {
            self.expression(&field.expression)?;
            field.format_spec.iter().try_for_each(|format| self.fields(&format.elements))
        })
    }

    /// `a or b or c` is `(a or b) or c`.
    fn boolean(&mut self, op: ast::BoolOp, operands: &[Expr], at: Span) -> Option<()> {
        let (last, earlier) = operands.split_last()?;
        let Some(previous) = earlier.last() else { return self.expression(last) };
        self.node(Kind::Boolean, at, |it| {
            it.boolean(op, earlier, Span { end: it.end_with_parentheses(previous), ..at })?;
            it.token(op.as_str())?;
            it.expression(last)
        })
    }

    pub(super) fn arguments(&mut self, all: &ast::Arguments) -> Option<()> {
        if let [Expr::Generator(only)] = &*all.args
            && !only.parenthesized
        {
            return self.comprehension(
                Kind::Generator,
                span(all),
                None,
                &only.elt,
                &only.generators,
            );
        }
        self.node(Kind::Arguments, span(all), |it| {
            all.iter_source_order().try_for_each(|argument| match argument {
                ArgOrKeyword::Arg(value) => it.expression(value),
                ArgOrKeyword::Keyword(named) => {
                    let kind =
                        if named.arg.is_some() { Kind::KeywordArgument } else { Kind::DoubleStar };
                    it.node(kind, span(named), |it| {
                        named.arg.iter().try_for_each(|name| it.identifier(name))?;
                        it.expression(&named.value)
                    })
                }
            })
        })
    }

    /// Without a key, it is `**value`.
    fn pair(&mut self, key: Option<&Expr>, value: &Expr) -> Option<()> {
        let (kind, start) = match key {
            Some(key) => (Kind::Pair, span(key).start),
            None => (Kind::DoubleStar, self.text[..span(value).start as usize].rfind("**")? as u32),
        };
        self.node(kind, Span { start, end: self.end_with_parentheses(value) }, |it| {
            it.expressions(key.into_iter().chain([value]))
        })
    }

    fn comprehension(
        &mut self,
        kind: Kind,
        at: Span,
        key: Option<&Expr>,
        item: &Expr,
        clauses: &[ast::Comprehension],
    ) -> Option<()> {
        self.node(kind, at, |it| {
            if key.is_some() { it.pair(key, item) } else { it.expression(item) }?;
            clauses.iter().try_for_each(|clause| it.clauses(clause))
        })
    }

    /// A `for` and the tests that follow it.
    fn clauses(&mut self, clause: &ast::Comprehension) -> Option<()> {
        let parts = [&clause.iter].into_iter().chain(&clause.ifs);
        let mut start = span(clause).start;
        for (position, part) in parts.enumerate() {
            let is_last = position == clause.ifs.len();
            let end = if is_last { span(clause).end } else { self.end_with_parentheses(part) };
            self.node(
                if position == 0 { Kind::ForClause } else { Kind::IfClause },
                Span { start, end },
                |it| {
                    if position == 0 {
                        it.mark_async(clause.is_async)?;
                        it.target(&clause.target)?;
                    }
                    it.expression(part)
                },
            )?;
            if !is_last {
                start = self.next_word(end)?;
            }
        }
        Some(())
    }
}
