//! Copies tree-sitter's tree into a [`Tree`], in one pass and without recursion.

use everypath_ir::Span;

use super::builder::Builder;
use super::kind::{ROLES, Role};
use super::{Kind, Tree};

/// Flattens an error-free parse of `text`. `None` if the grammar took an assignment such as
/// `type(x).a = 1` for a type alias.
pub fn flatten(parsed: &tree_sitter::Tree, text: &str) -> Option<Tree> {
    let mut builder = Builder::new(text);
    let roles = ROLES.as_slice();
    let mut cursor = parsed.walk();
    // For each ancestor of the cursor, whether it opened a node.
    let mut ancestors = Vec::new();
    loop {
        let node = cursor.node();
        let role = roles.get(usize::from(node.kind_id())).copied().unwrap_or(Role::Ignored);
        let opened = visit(&mut builder, node, role);
        if (opened || matches!(role, Role::Transparent)) && cursor.goto_first_child() {
            ancestors.push(opened);
            continue;
        }
        if opened {
            builder.close();
        }
        while !cursor.goto_next_sibling() {
            match ancestors.pop() {
                Some(true) => builder.close(),
                Some(false) => {}
                None => return builder.finish(),
            }
            cursor.goto_parent();
        }
    }
}

/// Adds what `node` stands for, and says whether that was opened to take children.
fn visit(builder: &mut Builder<'_>, node: tree_sitter::Node, role: Role) -> bool {
    let span = || Span::new(node.byte_range());
    match role {
        Role::Ignored | Role::Transparent => {}
        Role::Comma => builder.comma(),
        Role::Token(token) => builder.token(token, span()),
        Role::Constant(value) => builder.literal(span(), value),
        Role::Integer => builder.integer(span()),
        Role::Node(Kind::Identifier) => builder.identifier(span()),
        Role::Node(kind) => return builder.open(kind, span()),
    }
    false
}
