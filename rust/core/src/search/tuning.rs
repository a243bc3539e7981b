//! The tuning values of the moves. The Python class `Moves` holds and explains them, under the same names.

/// Of a pair, the first is for when only the makespan counts.
#[derive(Clone, Copy, Debug)]
pub struct Moves {
    pub curvature: [f64; 2],
    pub two_factories: [f64; 2],
    pub most_removed: [usize; 3],
    pub guided: f64,
    pub rivals: usize,
    pub close: f64,
    pub close_ranks: f64,
    pub blink: f64,
    pub overtaking_penalty: f64,
    pub sweep_interval: [f64; 2],
    pub sweep_moves: usize,
    pub sweep_reach: usize,
    pub sweep_kinds: [f64; 3],
    pub haste: [f64; 2],
    pub slack_weight: f64,
    pub idle_weight: f64,
    pub overtaking: f64,
    pub general_moves: usize,
    pub exchange_rivals: usize,
    pub exchange_doubt: f64,
    pub longest_run: [usize; 2],
    pub dispatch_between: f64,
    pub dispatch_swaps: [f64; 2],
}
