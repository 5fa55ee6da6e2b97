//! Lowers Python source to operations.
