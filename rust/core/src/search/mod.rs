//! Local search on machine sequences.
