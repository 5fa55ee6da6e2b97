//! Seeded programs hold the graphs to their meaning: calls change no answer, and no run contradicts
//! what an analysis states.

mod inlining;
mod statements;
