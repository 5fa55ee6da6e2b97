//! Picks among the models of a function by what is known of a call's arguments.

use everypath_ir::{Constant, Symbol};
use everypath_python::patterns;
use everypath_queries::models::{Library, Variant};

use super::Entity;

/// Whether `argument` is what `variant` is for.
pub(super) fn suits(library: &Library, variant: &Variant, argument: Entity) -> bool {
    let has_texts = || {
        let Entity::Constant(Constant::Str(text)) = argument else { return false };
        let text = text.as_str().to_lowercase();
        variant.contains.iter().all(|part| text.contains(part))
            && !variant.lacks.iter().any(|part| text.contains(part))
    };
    variant.class.is_none_or(|class| is_of_class(library, argument, class))
        && (variant.contains.is_empty() && variant.lacks.is_empty() || has_texts())
}

fn is_of_class(library: &Library, argument: Entity, class: Symbol) -> bool {
    match (argument, class.as_str()) {
        (Entity::Foreign(own), _) => library.lineage(own).any(|it| it == class),
        (Entity::Named(name), _) => name == class,
        (Entity::Constant(Constant::Null), name) => name == "None",
        (Entity::Constant(_), "Literal") | (Entity::Constant(Constant::Int(_)), "builtins.int") => {
            true
        }
        (Entity::Constant(Constant::Str(text)), name) => match name {
            "AlwaysMatches" => patterns::always_matches(text.as_str()),
            "AlwaysFound" => patterns::is_always_found(text.as_str()),
            _ => name == "builtins.str",
        },
        _ => false,
    }
}
