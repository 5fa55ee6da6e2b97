//! Vertices that stand for one place. A graph splits a place to keep its paths apart, so a claim
//! about some path is true if it is true at one twin, and one about all paths must be at each.

use everypath_ir::graph::{Graph, VertexId};
use everypath_queries::internal::VarSet;

use crate::space::Space;
use crate::table::{Groups, RowSet, Table};

pub struct Twins {
    originals: Vec<VertexId>,
    /// By original, which is among them.
    members: Groups<VertexId>,
}

impl Twins {
    /// `None` if no vertex has a twin.
    pub fn of(graph: &Graph) -> Option<Self> {
        graph.copies().first()?;
        let mut originals: Vec<_> = (0..graph.vertex_count()).map(VertexId::new).collect();
        graph.copies().iter().for_each(|&(copy, original)| originals[copy.index()] = original);
        let members =
            originals.iter().enumerate().map(|(own, it)| (it.index() as u32, VertexId::new(own)));
        Some(Self { members: Groups::new(originals.len(), members), originals })
    }

    /// A vertex and its twins.
    pub fn around(&self, vertex: VertexId) -> &[VertexId] {
        self.members.get(self.originals[vertex.index()].index())
    }

    /// The rows, and all that have twins for the vertices of `vars`.
    pub fn spread(&self, space: &Space, mut rows: Table, vars: VarSet) -> Table {
        for var in vars.iter() {
            let (mut spread, mut twin) = (RowSet::new(rows.width()), Vec::new());
            for row in rows.rows() {
                // The twins of a row that is there already are there too.
                if spread.find(row).is_none() {
                    spread.insert(row);
                    row.clone_into(&mut twin);
                    for &vertex in space.as_vertex(row[var]).map_or(&[][..], |it| self.around(it)) {
                        twin[var] = space.vertex_cell(vertex);
                        spread.insert(&twin);
                    }
                }
            }
            rows = spread.table;
        }
        rows
    }
}
