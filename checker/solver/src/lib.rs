//! Graph and query in, answers and paths out. Knows no source language, label or rule.
