//! The states of a search that nothing known dominates.

use super::line::Line;
use super::model::Model;
use super::plan::Plan;

/// Energies this close, relatively, differ only by the order of adding.
const SAME_ENERGY: f64 = 1e-11;

struct Entry {
    makespan: i32,
    energy: f64,
    /// With the deadline that it was timed for. None for a point that the caller already has.
    plan: Option<(Plan, i32)>,
}

/// By rising makespan and falling energy.
pub struct Record<'a> {
    model: &'a Model,
    entries: Vec<Entry>,
    /// How many more plans there is memory for.
    room: usize,
}

impl<'a> Record<'a> {
    pub fn new(model: &'a Model, known: &[[f64; 2]], room: usize) -> Self {
        let entry =
            |&[makespan, energy]: &[f64; 2]| Entry { makespan: model.clock.moment(makespan), energy, plan: None };
        Self { model, entries: known.iter().map(entry).collect(), room }
    }

    /// Whether nothing known dominates a state. Its energy is that of its lines, without the machines on standby.
    #[inline(always)]
    pub fn wants(&self, makespan: i32, energy: f64) -> bool {
        let (makespan, energy) = self.model.whole(makespan, energy);
        let on_time = self.entries.partition_point(|entry| entry.makespan <= makespan + self.model.clock.blur);
        on_time == 0 || energy < self.entries[on_time - 1].energy * (1.0 - SAME_ENERGY)
    }

    /// Adds a state if it is wanted, and drops those that it dominates.
    pub fn offer<'b>(&mut self, lines: impl Iterator<Item = &'b Line<'b>> + Clone, deadline: i32) {
        let (makespan, energy) = Line::totals(lines.clone());
        if self.wants(makespan, energy) {
            let (makespan, energy) = self.model.whole(makespan, energy);
            self.add(Entry { makespan, energy, plan: Some((Plan::of(self.model, lines), makespan.min(deadline))) });
        }
    }

    fn add(&mut self, entry: Entry) {
        let Entry { makespan, energy, .. } = entry;
        let first = self.entries.partition_point(|entry| entry.makespan < makespan);
        let beaten = self.entries[first..].partition_point(|entry| entry.energy >= energy);
        self.room += self.entries.splice(first..first + beaten, [entry]).filter(|entry| entry.plan.is_some()).count();
        match self.room.checked_sub(1) {
            Some(room) => self.room = room,
            None => self.drop_least_missed(),
        }
    }

    fn drop_least_missed(&mut self) {
        let loss = |index: usize| match (index.checked_sub(1), self.entries.get(index + 1)) {
            (Some(before), Some(after)) => {
                let entry = &self.entries[index];
                f64::from(after.makespan - entry.makespan) * (self.entries[before].energy - entry.energy)
            }
            _ => f64::INFINITY,
        };
        let held = (0..self.entries.len()).filter(|&index| self.entries[index].plan.is_some());
        if let Some(index) = held.min_by(|&one, &other| loss(one).total_cmp(&loss(other))) {
            self.entries.remove(index);
        }
    }

    pub fn into_plans(self) -> impl Iterator<Item = (Plan, i32)> {
        self.entries.into_iter().filter_map(|entry| entry.plan)
    }
}
