//! What can be proven about a shop.

pub mod exact;
pub mod lagrangian;
