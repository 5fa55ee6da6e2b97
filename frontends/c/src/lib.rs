//! Lowers C source to operations.
