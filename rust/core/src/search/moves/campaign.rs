//! Sends a campaign to another factory or day. A campaign is the jobs of one family that a machine
//! does at about one time.
//!
//! Job by job this would never happen, as the first to go would pay a whole changeover and save
//! none. So all of them must go. A campaign at the other site makes room, and may come back in
//! exchange.

use super::recreate::{Recreator, Room};
use super::ruin::{Closeness, Ruin, Scope, draw_margin};
use super::sites::draw_site;
use super::{GivenUp, Move, Step};

pub struct Campaign<'a> {
    ruin: Ruin,
    recreator: Recreator<'a>,
    /// The jobs that must go.
    leaving: Vec<usize>,
}

impl Campaign<'_> {
    pub fn new() -> Self {
        Self {
            ruin: Ruin::default(),
            recreator: Recreator::new(Room::ThroughGaps),
            leaving: Vec::new(),
        }
    }
}

impl<'a> Move<'a> for Campaign<'a> {
    fn make(&mut self, step: &mut Step<'_, 'a>) -> Result<(), GivenUp> {
        let site = draw_site(step);
        let scope = Scope {
            closeness: Closeness::Campaign,
            margin: draw_margin(step),
        };
        let count = step.rng.usize(1..=step.parameters.longest_campaign);
        self.ruin.begin(step, &scope, site, count);
        self.leaving.clone_from(&self.ruin.jobs);
        let count = step.rng.usize(0..=step.parameters.longest_campaign);
        self.ruin.add_second_site(step, &scope, site, count)?;

        // If the two regions overlap they are one, and all jobs are free within it.
        let last_region = self.ruin.regions.len() - 1;
        let may_enter = |job, region| region == last_region || !self.leaving.contains(&job);
        self.recreator.recreate(step, &mut self.ruin, may_enter)
    }
}
