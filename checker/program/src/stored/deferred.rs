//! A lowered file in the cache. Most of it is decoded only if some search or finding needs it.

use std::sync::OnceLock;

use everypath_ir::provenance::Provenance;
use everypath_ir::stored::{decode, encode};
use everypath_ir::{Function, Unit};

use super::{Body, Digest, join_blobs, split_blobs};

/// The whole functions of a unit that has only their heads.
pub struct Deferred {
    pub digests: Vec<Digest>,
    blob: Box<[u8]>,
    decoded: OnceLock<(Vec<Function>, Vec<Provenance>)>,
}

impl Deferred {
    pub fn store(unit: &mut Unit, provenance: &[Provenance], bodies: &[Body]) -> Vec<u8> {
        let head = |it: &Function| Function {
            params: Vec::new(),
            vars: Vec::new(),
            blocks: Vec::new(),
            decorators: it.decorators.clone(),
            ..*it
        };
        let digests: Vec<_> = unit.functions.iter().map(Digest::new).collect();
        let heads = unit.functions.iter().map(head).collect();
        let whole = std::mem::replace(&mut unit.functions, heads);
        let blob = join_blobs([
            &encode(0, &(&unit, bodies, digests)).0,
            &encode(0, &(&whole, provenance)).0,
        ]);
        unit.functions = whole;
        blob
    }

    /// The inverse of [`Self::store`].
    pub fn load(blob: &[u8]) -> Option<(Unit, Vec<Body>, Self)> {
        let [heads, whole] = split_blobs(blob)?;
        let (unit, bodies, digests) = decode(0, heads)?;
        Some((unit, bodies, Self { digests, blob: whole.into(), decoded: OnceLock::new() }))
    }

    pub fn functions(&self) -> &[Function] {
        &self.decoded().0
    }

    /// One for each function.
    pub fn provenance(&self) -> &[Provenance] {
        &self.decoded().1
    }

    fn decoded(&self) -> &(Vec<Function>, Vec<Provenance>) {
        self.decoded.get_or_init(|| {
            decode(0, &self.blob).expect("this build wrote it, and its hash is sound")
        })
    }
}
