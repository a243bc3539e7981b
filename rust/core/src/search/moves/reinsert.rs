//! Ruin and recreate: takes out a few jobs that are close to each other, and puts each back by its
//! cheapest path.

use super::recreate::{Recreator, Room};
use super::ruin::{Closeness, Ruin, Scope, draw_margin};
use super::sites::draw_site;
use super::{GivenUp, Move, Step};

pub struct Reinsert<'a> {
    ruin: Ruin,
    recreator: Recreator<'a>,
}

impl Reinsert<'_> {
    pub fn new(room: Room) -> Self {
        Self {
            ruin: Ruin::default(),
            recreator: Recreator::new(room),
        }
    }
}

impl<'a> Move<'a> for Reinsert<'a> {
    fn make(&mut self, step: &mut Step<'_, 'a>) -> Result<(), GivenUp> {
        let site = draw_site(step);
        let closeness = step.one_of(&[Closeness::Machine, Closeness::Stage, Closeness::Family]);
        let margin = if self.recreator.room() == Room::InOrder {
            // A rank takes little time to try, so many are.
            let widest = step.parameters.widest_margin * step.typical.duration;
            step.typical.on_the_grid(widest)
        } else {
            draw_margin(step)
        };
        let scope = Scope { closeness, margin };

        let has_second_site = step.rng.f64() < step.parameters.second_site_share;
        let sites = if has_second_site { 2 } else { 1 };
        let most_at_a_site = step.parameters.most_removed.div_ceil(sites);
        let count = step.rng.usize(1..=most_at_a_site);
        self.ruin.begin(step, &scope, site, count);
        if has_second_site {
            let count = step.rng.usize(0..=most_at_a_site);
            self.ruin.add_second_site(step, &scope, site, count)?;
        }
        self.recreator.recreate(step, &mut self.ruin, |_, _| true)
    }
}
