//! What the patterns that run on a program's graphs speak of. A graph has some labels only then.

use std::sync::{Arc, PoisonError, RwLock};

use everypath_ir::Symbol;
use everypath_ir::labels::LABELS;
use everypath_queries::internal::Form;

use super::Linked;
use crate::sets::{LabelId, LabelSet};

#[derive(Default)]
pub struct Spoken {
    pub labels: LabelSet,
    /// What they ask of `call`, `function` and `decorator`.
    pub names: Vec<Symbol>,
}

pub(super) type Current = RwLock<Arc<Spoken>>;

impl Linked<'_> {
    /// Graphs are made for these patterns from now on.
    pub fn speak_of<'f>(&self, forms: impl IntoIterator<Item = &'f Form>) {
        let mut spoken = Spoken::default();
        for form in forms {
            let named = form.label_names();
            let labels = LABELS.iter().chain(self.models.labels());
            spoken.labels |=
                LabelSet::of(labels.filter(|it| named.contains(&it.name.into())).map(LabelId::of));
            spoken.names.extend(form.names().into_iter().map(|it| it.1));
        }
        *self.spoken.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(spoken);
    }

    pub fn spoken(&self) -> Arc<Spoken> {
        Arc::clone(&self.spoken.read().unwrap_or_else(PoisonError::into_inner))
    }
}
