//! The tuning values of the moves. `dhfs.solver.parameters` holds and explains them, under the same
//! names.

/// How often each move of the timetable is made, for each move of the budget.
#[derive(Clone, Copy, Debug, Default)]
pub struct Frequencies {
    pub through_gaps: f64,
    pub giving_way: f64,
    pub in_order: f64,
    pub campaign: f64,
    pub shift: f64,
    pub exchange: f64,
    pub swap_jobs: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Parameters {
    pub frequencies: Frequencies,
    pub most_removed: usize,
    pub longest_campaign: usize,
    pub second_site_share: f64,
    pub widest_margin: f64,
    pub capacity_bias: f64,
    pub timing_bias: f64,
    pub most_price_changes: usize,
    pub most_giving_way: usize,
    pub exchange_draws: usize,
    pub lateness_heat: f64,
    pub least_penalty: f64,
    pub site_rivals: usize,
    pub overrun_curvature: f64,
    pub related_share: f64,
    pub close_ranks: usize,
    pub blink: f64,
    pub overtaking_cost: f64,
    pub vector_sweep_interval: f64,
    pub permutation_sweep_interval: f64,
    pub sweep_tries: usize,
    pub cut_rivals: usize,
    pub tardiness_reach: usize,
    pub tabu_steps: usize,
}
