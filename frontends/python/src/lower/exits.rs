//! Leaving loops and functions through the clean-ups on the way.
//!
//! An exit stops at the nearest clean-up and waits there. When the guarded code has been lowered,
//! the clean-up is lowered in front of each waiting exit, which then goes on outwards.

use everypath_ir::{BlockId, Operand, Rvalue, Span, Terminator, VarId};

use super::Lower;
use crate::limits;

/// Something that an exit may have to pass.
pub enum Frame {
    Loop { head: BlockId, after: BlockId },
    CleanUp(Vec<Way>),
}

/// A way out of guarded code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    /// Falling off its end, to this block.
    Normal(BlockId),
    Raise,
    Break,
    Continue,
    /// With the temporary that holds the value.
    Return(VarId),
}

/// An exit that waits in `block` for its clean-up.
#[derive(Clone, Copy)]
pub struct Way {
    pub exit: Exit,
    pub block: BlockId,
    pub span: Span,
}

impl<'t> Lower<'t> {
    /// Lowers `body`, and returns the ways out of it: the normal one goes on to `after`.
    /// Exceptions are among them if `intercepts`.
    pub(super) fn ways_out(
        &mut self,
        after: BlockId,
        intercepts: bool,
        span: Span,
        body: impl FnOnce(&mut Self),
    ) -> Vec<Way> {
        let outer = self.guard;
        let raised = intercepts.then(|| self.out.new_block());
        self.guard.handler = raised.or(outer.handler);
        self.out.set_handler(self.guard.handler);
        self.frames.push(Frame::CleanUp(Vec::new()));
        body(self);
        self.wait(self.frames.len() - 1, Exit::Normal(after), span);
        self.guard = outer;
        self.out.set_handler(outer.handler);
        let Some(Frame::CleanUp(mut ways)) = self.frames.pop() else {
            unreachable!("frames are pushed and popped in pairs");
        };
        ways.extend(raised.map(|block| Way { exit: Exit::Raise, block, span }));
        ways
    }

    pub(super) fn return_value(&mut self, value: Operand, span: Span) {
        if self.frames.iter().all(|frame| matches!(frame, Frame::Loop { .. })) {
            return self.out.end(Terminator::Return(Some(value)), span);
        }
        let held = self.temporary(if let Operand::Var(_, name) = value { name } else { span });
        self.set(held, Rvalue::Copy(value), span);
        self.leave(Exit::Return(held), span);
    }

    /// Ends the current block by taking `exit` as far as the next clean-up.
    pub(super) fn leave(&mut self, exit: Exit, span: Span) {
        let stops =
            |frame: &Frame| matches!(frame, Frame::CleanUp(_)) || !matches!(exit, Exit::Return(_));
        let nearest = self.frames.iter().rposition(stops);
        let end = match (exit, nearest.map(|index| (index, &self.frames[index]))) {
            (Exit::Normal(after), _) => Terminator::Jump(after),
            (Exit::Raise, _) => Terminator::Resume,
            (_, Some((index, Frame::CleanUp(_)))) => return self.wait(index, exit, span),
            (Exit::Break, Some((_, Frame::Loop { after, .. }))) => Terminator::Jump(*after),
            (Exit::Continue, Some((_, Frame::Loop { head, .. }))) => Terminator::Jump(*head),
            (Exit::Return(held), _) => Terminator::Return(Some(Operand::Var(held, span))),
            (Exit::Break | Exit::Continue, None) => Terminator::Unreachable,
        };
        self.out.end(end, span);
    }

    fn wait(&mut self, frame: usize, exit: Exit, span: Span) {
        let Frame::CleanUp(ways) = &mut self.frames[frame] else { return };
        if !self.out.is_open() {
            return;
        }
        let mut returns = ways.iter().filter(|way| matches!(way.exit, Exit::Return(_)));
        let shared = match exit {
            Exit::Return(_) => returns.nth(limits::SEPARATE_RETURNS - 1),
            _ => ways.iter().find(|way| way.exit == exit),
        };
        let way = match shared {
            Some(way) => *way,
            None => *ways.push_mut(Way { exit, block: self.out.new_block(), span }),
        };
        if let (Exit::Return(own), Exit::Return(held)) = (exit, way.exit)
            && own != held
        {
            self.set(held, Rvalue::Copy(Operand::Var(own, span)), span);
        }
        self.out.jump(way.block, span);
    }
}
