//! Tests of `sys.version_info`. The major version is 3, and the minor one is the same in every test.

use everypath_ir::{BinaryOp, Constant, Rvalue, sym};

use super::expression::attribute;
use super::{Lower, int};
use crate::syntax::{Kind, Node, Token};

const MAJOR: i64 = 3;

impl<'t> Lower<'t> {
    /// The value of a comparison, if it is such a test.
    pub(super) fn version_test(&mut self, node: Node<'t>) -> Option<Rvalue> {
        node.is(Kind::Comparison).then_some(())?;
        let (left, right) = (node.child(0), node.child(2));
        let Token::Operator(op) = node.child(1).token() else { return None };
        let is_part = left.is(Kind::Subscript)
            || left.is(Kind::Attribute) && left.last().name() == sym!("major");
        let version = if is_part { left.child(0) } else { left };
        let name = if version.is(Kind::Attribute) { version.last() } else { version };
        if name.name() != sym!("version_info")
            || right.index != node.last().index
            || self.dotted(version) != "sys.version_info"
        {
            return None;
        }
        let settled = |major| Some(Rvalue::Copy(int(holds(op, major)?.into())));
        if is_part && !left.last().is(Kind::Slice) {
            (left.is(Kind::Attribute) || number(left.last()) == Some(0)).then_some(())?;
            return settled(number(right)?);
        }
        // A slice must start at the major version.
        let is_prefix = !is_part || left.last().children().all(|end| number(end) >= Some(2));
        (is_prefix && right.is(Kind::Tuple)).then_some(())?;
        let is_bound = matches!(op, BinaryOp::Lt | BinaryOp::Ge);
        match *right.children().map(number).collect::<Option<Vec<_>>>()? {
            [major, ..] if major != MAJOR => settled(major),
            [_] | [_, 0] | [_, 0, 0] if is_bound => settled(MAJOR),
            [_, minor] | [_, minor, 0] if is_bound => {
                let whole = self.operand(version);
                let place = self.inside(whole, attribute(sym!("minor")), version.span());
                Some(Rvalue::Binary(op, self.compute(Rvalue::Load(place), left.span()), int(minor)))
            }
            _ => None,
        }
    }
}

fn number(node: Node) -> Option<i64> {
    if let Constant::Int(number) = node.literal()? { Some(number) } else { None }
}

fn holds(op: BinaryOp, other: i64) -> Option<bool> {
    Some(match op {
        BinaryOp::Eq => MAJOR == other,
        BinaryOp::Ne => MAJOR != other,
        BinaryOp::Lt => MAJOR < other,
        BinaryOp::Le => MAJOR <= other,
        BinaryOp::Gt => MAJOR > other,
        BinaryOp::Ge => MAJOR >= other,
        _ => return None,
    })
}
