//! From files to one linked program: walk, load, link.
//!
//! [`load`] and [`link`] do not know each other. What a load keeps for later runs reaches the
//! linker as [`stored::Stored`].

pub mod components;
pub mod link;
pub mod load;
pub mod names;
pub mod sets;
mod step;
pub mod stored;

pub use step::Step;
