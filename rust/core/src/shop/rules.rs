//! What a shop can have beyond the paper's model.
//!
//! Each shortcut has a list `HANDLES`, and is taken only if [`Shop::has_only`] those rules. So a
//! new rule turns them all off, until one is taught it.

use super::Shop;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Releases,
    LateMachines,
    Skips,
    Bars,
    IdlePower,
    /// A makespan floor.
    Floor,
    Levels,
    Changeovers,
    ShortestWaits,
    LongestWaits,
    Blocking,
    Closures,
    /// Operations that may not span a closure.
    NoPauses,
    DueDates,
    Prices,
    /// Stands for a rule that is yet to come.
    #[cfg(test)]
    Unlisted,
}

impl Rule {
    /// Those under which an operation starts as soon as its job and its machine are ready. This
    /// list never grows.
    pub const BASIC: &[Self] = &[
        Self::Releases,
        Self::LateMachines,
        Self::Skips,
        Self::Bars,
        Self::IdlePower,
        Self::Floor,
    ];

    pub(super) fn in_use(shop: &Shop) -> Vec<Self> {
        let (tables, plant, machines) = (&shop.tables, &shop.plant, shop.machines());
        let is_barred = |job, machine: usize| {
            shop.visits(job, machines[machine].stage) && !shop.permits(job, machine)
        };
        let rules = [
            (
                Self::Releases,
                tables.release.iter().any(|&release| release > 0.0),
            ),
            (
                Self::LateMachines,
                machines.iter().any(|machine| machine.available > 0.0),
            ),
            (Self::Skips, tables.visits.contains(&false)),
            (
                Self::Bars,
                (0..shop.jobs())
                    .any(|job| (0..machines.len()).any(|machine| is_barred(job, machine))),
            ),
            (
                Self::IdlePower,
                machines.iter().any(|machine| machine.idle_power > 0.0),
            ),
            (Self::Floor, tables.makespan_floor > 0.0),
            (Self::Levels, plant.modes.len() > machines.len()),
            (
                Self::Changeovers,
                plant.machines.iter().any(|machine| machine.table.is_some()),
            ),
            (
                Self::ShortestWaits,
                plant.waits.iter().any(|wait| wait.least > 0.0),
            ),
            (
                Self::LongestWaits,
                plant.waits.iter().any(|wait| wait.most.is_finite()),
            ),
            (Self::Blocking, plant.waits.iter().any(|wait| wait.blocking)),
            (
                Self::Closures,
                plant
                    .machines
                    .iter()
                    .any(|machine| machine.calendar.is_some()),
            ),
            (
                Self::NoPauses,
                plant
                    .machines
                    .iter()
                    .any(|machine| machine.calendar.is_some() && !machine.pauses),
            ),
            (Self::DueDates, shop.has_due_dates()),
            (Self::Prices, shop.has_prices()),
        ];
        rules
            .into_iter()
            .filter_map(|(rule, is_used)| is_used.then_some(rule))
            .collect()
    }
}
