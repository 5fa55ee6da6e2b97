//! What one run leaves to the next.
#![allow(dead_code, reason = "the engine does not use it yet")]

pub(crate) mod keys;
pub(crate) mod reads;
