//! What import statements bind.

use everypath_ir::{DottedName, Symbol, sym};

use super::{Scopes, join};
use crate::syntax::{Kind, Node};

impl<'t> Scopes<'t> {
    /// Each identifier that an import statement binds, with the absolute name of what it gets.
    pub fn imported(&self, statement: Node<'t>) -> impl Iterator<Item = (Node<'t>, DottedName)> {
        let source = self.import_source(statement);
        let items = statement.children().skip(usize::from(statement.is(Kind::ImportFrom)));
        items.filter(|item| !item.is(Kind::ImportStar)).map(move |item| {
            let (name, path) = match item.kind() {
                Kind::ImportAlias => (item.last(), spelling(item.child(0))),
                _ => (item.child(0), item.child(0).written_name().to_string()),
            };
            (name, join(source.as_str(), &path))
        })
    }

    /// The absolute name of the module after `from`; empty for a plain `import`.
    pub(super) fn import_source(&self, statement: Node) -> Symbol {
        let source = statement.child(0);
        match statement.kind() {
            Kind::Import => sym!(""),
            Kind::ImportFuture => sym!("__future__"),
            _ if !source.is(Kind::RelativeName) => Symbol::new(&spelling(source)),
            _ => {
                let dots = match source.child(0).literal() {
                    Some(everypath_ir::Constant::Int(dots)) => dots as usize,
                    _ => 1,
                };
                let parent = |name: &'t str, _| name.rsplit_once('.').map_or("", |split| split.0);
                let package = (usize::from(self.is_package)..dots).fold(self.module, parent);
                join(package, &source.find(Kind::DottedName).map(spelling).unwrap_or_default())
            }
        }
    }

    /// Notes the submodules of this package that `statement` loads, which binds their names here.
    pub(super) fn note_submodules(&mut self, statement: Node) {
        let modules: Vec<_> = match statement.kind() {
            Kind::Import => {
                statement.subtree().filter(|part| part.is(Kind::DottedName)).map(spelling).collect()
            }
            _ => vec![self.import_source(statement).to_string()],
        };
        let inside = modules.iter().filter_map(|name| {
            name.strip_prefix(self.module)?.strip_prefix('.')?.split('.').next()
        });
        self.submodules.extend(inside.map(Symbol::new));
    }
}

fn spelling(dotted: Node) -> String {
    dotted.children().map(|part| part.written_name().as_str()).collect::<Vec<_>>().join(".")
}
