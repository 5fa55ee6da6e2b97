//! `every` as rules: some path matches, and none ends in a rejecting state of the determinised
//! automaton. A deterministic move is a choice of which tests hold and which do not.

use std::collections::BTreeSet;

use everypath_queries::internal::{Move, Nfa, Place, Test, VarSet};
use indexmap::IndexSet;

use super::{Body, Emitter, Subject};
use crate::SolveError;
use crate::plan::Search;

const MOST_TESTS: usize = 10;
const MOST_STATES: usize = 256;

type Subset = BTreeSet<usize>;

/// The moves of `nfa` out of `subset` for which `wanted` holds.
fn moves(nfa: &Nfa, subset: &Subset, wanted: impl Fn(&Move) -> bool) -> Vec<usize> {
    let all = subset.iter().flat_map(|&state| &nfa.states[state].transitions);
    let distinct: BTreeSet<_> =
        all.map(|&(on, _)| on).filter(|&on| wanted(&nfa.moves[on])).collect();
    distinct.into_iter().collect()
}

fn after(nfa: &Nfa, subset: &Subset, taken: &[usize]) -> Subset {
    let all = subset.iter().flat_map(|&state| &nfa.states[state].transitions);
    all.filter(|(on, _)| taken.contains(on)).map(|&(_, target)| target).collect()
}

impl Emitter<'_> {
    pub(super) fn every(&mut self, search: &Search, rows: Body) -> Result<Vec<Body>, SolveError> {
        let (nfa, direction) = (search.automata.get(self.has_blanks), search.direction());
        if nfa.moves.iter().any(|on| matches!(on, Move::Forget(_))) {
            return Err(SolveError::NotDatalog("it has a `local` that spans several edges"));
        }
        let (segment, everything) = (&search.segment, search.params | search.segment.ends());
        let some = self.fresh("some");
        let matching = self.search(search, everything, rows);
        let bound = matching.bound;
        self.rule(&some, &[], bound, matching);
        let rows = self.given(&some, &[], bound);
        let vars =
            search.params | segment.from.and_then(Place::variable).into_iter().collect::<VarSet>();

        let (stem, failing) = (self.fresh("every"), self.fresh("failing"));
        self.declare(&failing, 1, vars);
        // A subset, and whether the moves that stay at the vertex have been made.
        let is_settled = nfa.moves.iter().all(|on| on.direction().is_some());
        let mut states = IndexSet::from([(Subset::from([0]), is_settled)]);
        let seed = self.at(segment.from, "V", rows.clone());
        self.rule(&format!("{stem}_0"), &["V"], vars, seed);
        let mut next = 0;
        while let Some((subset, settled)) = states.get_index(next).cloned() {
            let here = self.given(&format!("{stem}_{next}"), &["U"], vars);
            next += 1;
            let mut successors = Vec::new();
            if settled {
                if !subset.iter().any(|&state| nfa.states[state].accepting) {
                    self.rule(&failing, &["U"], vars, here.clone());
                }
                let ways = |is_blank| {
                    moves(nfa, &subset, |on| {
                        on.direction() == Some(direction)
                            && matches!(on, Move::Blank(_)) == is_blank
                    })
                };
                if self.has_blanks {
                    let body = self.edge(direction, true, here.clone());
                    successors.push((after(nfa, &subset, &ways(true)), is_settled, "V", body));
                }
                let body = self.edge(direction, false, here);
                for (taken, body) in self.outcomes(nfa, &ways(false), body)? {
                    successors.push((after(nfa, &subset, &taken), is_settled, "V", body));
                }
            } else {
                let staying =
                    moves(nfa, &(0..nfa.states.len()).collect(), |on| on.direction().is_none());
                for (taken, body) in self.outcomes(nfa, &staying, here)? {
                    let grow = |mut all: Subset, _| {
                        all.extend(after(nfa, &all, &taken));
                        all
                    };
                    successors.push((
                        nfa.states.iter().fold(subset.clone(), grow),
                        true,
                        "U",
                        body,
                    ));
                }
            }
            for (subset, settled, vertex, body) in successors {
                let (number, _) = states.insert_full((subset, settled));
                self.rule(&format!("{stem}_{number}"), &[vertex], vars, body);
            }
            if states.len() > MOST_STATES {
                return Err(SolveError::NotDatalog("its deterministic automaton is too large"));
            }
        }
        let body = self.at(segment.to, "U", rows);
        Ok(vec![body.and(format!("not {}", self.atom(&failing, &["U"], vars)))])
    }

    /// For each way that `moves` can turn out: those that hold, and the body that says so.
    fn outcomes(
        &mut self,
        nfa: &Nfa,
        moves: &[usize],
        body: Body,
    ) -> Result<Vec<(Vec<usize>, Body)>, SolveError> {
        if moves.len() > MOST_TESTS {
            return Err(SolveError::NotDatalog("too many of its tests apply to the same edge"));
        }
        let mut outcomes = vec![(Vec::new(), body)];
        for &on in moves {
            let is_certain = matches!(&nfa.moves[on], Move::Step(step) if step.test == Test::Any);
            for (taken, body) in std::mem::take(&mut outcomes) {
                let with_it = taken.iter().copied().chain([on]).collect();
                if is_certain {
                    outcomes.push((with_it, body));
                    continue;
                }
                outcomes.push((with_it, self.outcome(&nfa.moves[on], true, body.clone())));
                outcomes.push((taken, self.outcome(&nfa.moves[on], false, body)));
            }
        }
        Ok(outcomes)
    }

    fn outcome(&mut self, on: &Move, holds: bool, body: Body) -> Body {
        let not = if holds { "" } else { "not " };
        match on {
            Move::Step(step) => self.looked_up(&step.test, Subject::Edge("E"), holds, body),
            Move::Check(test) => self.looked_up(test, Subject::Vertex("U"), holds, body),
            Move::At(Place::Variable(var)) => body.and(format!("{not}{} = U", self.variable(*var))),
            Move::At(Place::Start) => body.and(format!("{not}{}", self.fact("start", ["U"]))),
            Move::At(Place::End) => body.and(format!("{not}{}", self.fact("end", ["U"]))),
            _ => unreachable!("`every` has no calls, and its blanks and locals are seen to"),
        }
    }
}
