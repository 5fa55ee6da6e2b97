//! A plain-text listing of a function, for tests and for debugging a front end.

use std::fmt;

use crate::{
    ArgumentKind, Call, Callee, Constant, Function, OpKind, Operand, Place, Projection, Rvalue,
    Storage, Terminator, VarId,
};

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let params: Vec<_> = self.params.iter().map(|param| self.show_var(param.var)).collect();
        writeln!(f, "fn {}({})", self.name, params.join(", "))?;
        for (index, block) in self.blocks.iter().enumerate() {
            match block.on_raise {
                Some(handler) => writeln!(f, "b{index}: on raise b{}", handler.index())?,
                None => writeln!(f, "b{index}:")?,
            }
            for op in &block.ops {
                writeln!(f, "  {}", self.show_op(&op.kind))?;
            }
            writeln!(f, "  {}", self.show_end(&block.end))?;
        }
        Ok(())
    }
}

impl fmt::Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(value) => write!(f, "{value}"),
            Self::Null => f.write_str("null"),
            Self::Str(text) => write!(f, "{text:?}"),
            Self::Function(function) => write!(f, "{}", function.name),
            Self::Unknown => f.write_str("?"),
        }
    }
}

impl Function {
    fn show_var(&self, var: VarId) -> String {
        match self.var(var).storage {
            Storage::Temporary => format!("%{}", var.index()),
            Storage::Local => self.var(var).name.to_string(),
            Storage::Global(global) => format!("@{}", global.name),
        }
    }

    fn show_operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Var(var, _) => self.show_var(var),
            Operand::Constant(constant) => constant.to_string(),
        }
    }

    fn show_all(&self, operands: &[Operand]) -> String {
        operands.iter().map(|each| self.show_operand(*each)).collect::<Vec<_>>().join(", ")
    }

    fn show_place(&self, place: &Place) -> String {
        let var = self.show_var(place.var);
        let start = if place.deref { format!("(*{var})") } else { var };
        place.path.iter().fold(start, |text, step| match step {
            Projection::Field(field) => format!("{text}.{}", field.name),
            Projection::Member(field) => format!("{text}|{}", field.name),
            Projection::Index(index) => format!("{text}[{}]", self.show_operand(*index)),
        })
    }

    fn show_op(&self, op: &OpKind) -> String {
        match op {
            OpKind::Declare(var) => format!("declare {}", self.show_var(*var)),
            OpKind::Mention(var) => format!("mention {}", self.show_var(*var)),
            OpKind::Assign { target, value, .. } => {
                format!("{} = {}", self.show_place(target), self.show_rvalue(value))
            }
            OpKind::Call(call) => self.show_call(call),
        }
    }

    fn show_call(&self, call: &Call) -> String {
        let callee = match call.callee {
            Callee::Value(value) => self.show_operand(value),
            Callee::Method { receiver, name } => format!("{}.{name}", self.show_operand(receiver)),
            Callee::Super { name, .. } => format!("super.{name}"),
        };
        let args = call.args.iter().map(|argument| {
            let value = self.show_operand(argument.value);
            match argument.kind {
                ArgumentKind::Positional | ArgumentKind::ReadOnly => value,
                ArgumentKind::Keyword(name) => format!("{name}={value}"),
                ArgumentKind::Spread => format!("*{value}"),
            }
        });
        let result = call.result.map(|var| self.show_var(var) + " = ").unwrap_or_default();
        format!("{result}{callee}({})", args.collect::<Vec<_>>().join(", "))
    }

    fn show_rvalue(&self, value: &Rvalue) -> String {
        match value {
            Rvalue::Copy(operand) => self.show_operand(*operand),
            Rvalue::Load(place) => self.show_place(place),
            Rvalue::AddressOf(place) => format!("&{}", self.show_place(place)),
            Rvalue::Unary(op, operand) => format!("{op:?} {}", self.show_operand(*operand)),
            Rvalue::Binary(op, left, right) => {
                let (left, right) = (self.show_operand(*left), self.show_operand(*right));
                format!("{left} {} {right}", op.spelling())
            }
            Rvalue::Zeroed => "zeroed".into(),
            Rvalue::Collection { kind, items, exact } => {
                format!("{kind:?}({}{})", self.show_all(items), if *exact { "" } else { "..." })
            }
            Rvalue::Function(index) => format!("function {index}"),
            Rvalue::Class(index) => format!("class {index}"),
            Rvalue::Import(name) => format!("import {name}"),
            Rvalue::Computed(operands) => format!("computed({})", self.show_all(operands)),
            Rvalue::Opaque(operands) => format!("opaque({})", self.show_all(operands)),
        }
    }

    fn show_end(&self, end: &Terminator) -> String {
        let word = match end {
            Terminator::Jump(_) => "jump".into(),
            Terminator::Branch { .. } => "branch".into(),
            Terminator::Switch { cases, .. } => {
                let cases: Vec<_> = cases.iter().map(|case| case.low..=case.high).collect();
                format!("switch {cases:?}")
            }
            Terminator::Choice(_) => "choice".into(),
            Terminator::Return(_) => "return".into(),
            Terminator::Raise(class) => format!("raise {}", class.map_or("?", |c| c.as_str())),
            Terminator::Resume => "resume".into(),
            Terminator::Catch { classes, .. } => {
                let classes = classes.iter().map(|class| class.map_or("?", |c| c.as_str()));
                format!("catch({})", classes.collect::<Vec<_>>().join(", "))
            }
            Terminator::Unreachable => "unreachable".into(),
        };
        let operand = end.operand().map(|operand| self.show_operand(operand));
        let targets = end.targets().into_iter().map(|target| format!("b{}", target.index()));
        [word].into_iter().chain(operand).chain(targets).collect::<Vec<_>>().join(" ")
    }
}
