//! Leaving out the findings that are known, from a baseline or from a revision.

use everypath_analysis::Project;

use super::Analysis;
use super::identity::{Bug, Code, Partner, Present, pair};
use crate::finding::{Finding, Place};

/// For each of [`Analysis::all_findings`], the known bug that it is.
pub struct Verdicts(pub Vec<Option<Partner>>);

/// How many reportable findings each list of known bugs has left out.
pub struct LeftOut {
    pub baselined: usize,
    pub unchanged: usize,
}

/// Describes [`Analysis::all_findings`].
pub fn describe<'a>(analysis: &Analysis, code: &mut Code<'a>) -> Vec<Present<'a>> {
    analysis.all_findings().map(|finding| code.describe(finding, finding.is_hidden)).collect()
}

impl Verdicts {
    pub fn against(known: &[Bug], analysis: &Analysis, project: &Project) -> Self {
        if known.is_empty() {
            return Self::all_new(analysis);
        }
        let mut code = Code::new(&analysis.tree, project);
        let present = describe(analysis, &mut code);
        Self(pair(known, &present, &mut code))
    }

    pub fn all_new(analysis: &Analysis) -> Self {
        Self(vec![None; analysis.all_findings().count()])
    }

    pub fn all_known(analysis: &Analysis) -> Self {
        let itself = |old| Some(Partner { old, new_ends: Vec::new() });
        Self((0..analysis.all_findings().count()).map(itself).collect())
    }

    fn is_known(&self, index: usize) -> bool {
        self.0[index].as_ref().is_some_and(|partner| partner.new_ends.is_empty())
    }

    /// Whether it knows every finding that the run reports or counts.
    pub fn knows_all(&self, analysis: &Analysis) -> bool {
        (0..analysis.findings.len() + analysis.doubtful.len()).all(|index| self.is_known(index))
    }
}

/// Removes what either knows. A known finding stays if it has a new end, which its trace then names.
pub fn leave_out_known(
    analysis: &mut Analysis,
    baseline: &Verdicts,
    revision: &Verdicts,
) -> LeftOut {
    let shown = 0..analysis.findings.len();
    let baselined = shown.clone().filter(|&index| baseline.is_known(index)).count();
    let mut indices = 0..;
    let mut is_new = |finding: &mut Finding| {
        let index = indices.next().expect("the range has no end");
        let partner = revision.0[index].as_ref().or(baseline.0[index].as_ref());
        for &end in partner.iter().flat_map(|partner| &partner.new_ends) {
            let message = "the bug is known, but this way to it is new".into();
            finding.trace.push(Place { message, ..finding.ends[end].clone() });
        }
        !baseline.is_known(index) && !revision.is_known(index)
    };
    analysis.findings.retain_mut(&mut is_new);
    analysis.doubtful.retain_mut(&mut is_new);
    LeftOut { baselined, unchanged: shown.len() - analysis.findings.len() - baselined }
}
