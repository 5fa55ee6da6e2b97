//! Puts into a function's graph the labels that it has only on request.

use everypath_ir::OpKind;
use everypath_ir::graph::{Term, TermId};
use everypath_program::link::OpId;

use super::Builder;
use super::texts::Texts;
use crate::on_request::Named;
use crate::{ModelledCall, OnRequest};

impl Builder<'_> {
    pub(super) fn requested_with_entry(&mut self) -> Vec<TermId> {
        let spoken = &self.linked.spoken();
        let labels = OnRequest { linked: self.linked, routine: self.routine, spoken }.with_entry();
        labels.into_iter().map(|label| self.named_label(label)).collect()
    }

    pub(super) fn requested_at(&mut self, id: OpId) -> Vec<TermId> {
        let (spoken, op) =
            (&self.linked.spoken(), &self.routine.body().block(id.0).ops[id.1 as usize].kind);
        let on_request = OnRequest { linked: self.linked, routine: self.routine, spoken };
        let mut labels: Vec<_> =
            on_request.at(id, op).into_iter().map(|label| self.named_label(label)).collect();
        let OpKind::Call(call) = op else { return labels };
        let mut texts = Texts { namer: &self.namer, call };
        let models = on_request.additions(id).into_iter().map(|it| &it.model);
        let added = models.flat_map(|model| {
            ModelledCall { model, call }.added_labels(&mut texts, &model.outcomes[0])
        });
        for (label, texts) in Vec::from_iter(added) {
            let term = |text: &String| {
                text.parse().map_or_else(|_| Term::Text(text.as_str().into()), Term::Int)
            };
            let args: Vec<_> =
                texts.iter().map(|text| self.flow.graph.intern(term(text))).collect();
            labels.push(self.label(label.info().name.into(), &args));
        }
        labels
    }

    fn named_label(&mut self, (label, name): Named) -> TermId {
        let name = name.map(|name| self.flow.graph.intern(Term::Text(name)));
        self.label(label.info().name.into(), name.as_slice())
    }
}
