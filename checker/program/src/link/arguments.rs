//! Which argument of a call goes to a parameter of a model.

use everypath_ir::{ArgumentKind, Call, Constant};
use everypath_queries::models::Model;

/// The position among the call's arguments of the model's parameter `index`, or else its default.
pub fn argument_for(model: &Model, call: &Call, index: usize) -> Result<usize, Constant> {
    let param = model.params.get(index);
    let is_positional = model.keywords_from.is_none_or(|first| index < first);
    for (position, argument) in call.args.iter().enumerate() {
        match argument.kind {
            ArgumentKind::Keyword(key) if param.is_some_and(|it| it.0 == key) => {
                return Ok(position);
            }
            ArgumentKind::Keyword(_) => {}
            ArgumentKind::Spread => return Err(Constant::Unknown),
            _ if position == index && is_positional => return Ok(position),
            _ => {}
        }
    }
    Err(param.map_or(Constant::Null, |it| it.1))
}
