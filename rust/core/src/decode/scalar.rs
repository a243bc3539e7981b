//! Decoding one run after another: by the plain decoder where it can, and else by the general one.

use super::objectives::{Figures, Needs};
use super::run::Run;
use super::{Request, general, plain};
use crate::encoding::check_placements;
use crate::shop::Rule;
use crate::{Batch, Error, Shop};

/// One thread's working memory. Each decoder is made when it is first needed.
pub(super) struct Scalar<'a> {
    shop: &'a Shop,
    plain: Option<plain::Decoder<'a>>,
    general: Option<general::Decoder<'a>>,
    /// By factory.
    piles: Vec<Vec<i32>>,
    by_factory: Vec<Figures>,
}

impl<'a> Scalar<'a> {
    pub fn new(shop: &'a Shop) -> Self {
        Self {
            shop,
            plain: None,
            general: None,
            piles: Vec::new(),
            by_factory: Vec::new(),
        }
    }

    /// Decodes a batch of one solution.
    pub fn decode(
        &mut self,
        solution: Batch,
        request: &mut Request,
        needs: Needs,
    ) -> Result<(), Error> {
        let shop = self.shop;
        let mut piles = std::mem::take(&mut self.piles);
        let usual_share = 2 * shop.jobs() / shop.factories();
        piles.resize_with(shop.factories(), || Vec::with_capacity(usual_share));
        piles.iter_mut().for_each(Vec::clear);
        let pile_up = |_, job, factory: usize| piles[factory].push(job as i32);
        check_placements(shop, solution.order, solution.factory, pile_up)?;
        request.clear_operations();
        self.by_factory.clear();
        for (factory, jobs) in piles.iter().enumerate() {
            let run = Run {
                factory,
                jobs,
                genes: solution.machine,
            };
            let figures = self.decode_run(run, needs, request)?;
            self.by_factory.push(figures);
        }
        request.record_figures(shop, 0, &mut self.by_factory);
        self.piles = piles;
        Ok(())
    }

    /// Decodes a run, and records its operations in the request.
    pub fn decode_run(
        &mut self,
        run: Run,
        needs: Needs,
        request: &mut Request,
    ) -> Result<Figures, Error> {
        let shop = self.shop;
        if self.plain.is_none() && shop.has_only(plain::HANDLES) {
            self.plain = Some(plain::Decoder::new(shop));
        }
        if let Some(plain) = &mut self.plain
            && let Some(figures) = plain.decode(run, needs, request)
        {
            debug_assert!(
                self.general_agrees(run, figures),
                "the plain decoder differs from the general one"
            );
            return Ok(figures);
        }
        self.general().decode(run, needs, request)
    }

    fn general(&mut self) -> &mut general::Decoder<'a> {
        self.general
            .get_or_insert_with(|| general::Decoder::new(self.shop))
    }

    /// The two are compared where rounding cannot tell them apart, and where they have more to do
    /// than to start each operation when its job and its machine are ready.
    fn general_agrees(&mut self, run: Run, figures: Figures) -> bool {
        if !self.shop.has_whole_times() || self.shop.has_only(Rule::BASIC) {
            return true;
        }
        let general = self.general();
        let expected = general.decode(run, Needs::default(), &mut Request::default());
        expected.is_ok_and(|expected| expected.makespan == figures.makespan)
    }
}

#[cfg(test)]
mod tests {
    use super::{Needs, Request, Run, general, plain};
    use crate::shop::samples;
    use crate::{AUTO, Objective, sample};

    #[test]
    fn the_plain_and_the_general_decoder_give_the_same_machines_starts_and_objectives() {
        let objectives: Vec<_> = Objective::ALL.iter().map(|&(_, it)| it).collect();
        for seed in 0..20 {
            let shop = samples::plant(30, seed, true);
            let solution = sample::random(&shop, 1, 0.5, seed).unwrap();
            let mut jobs = solution.order;
            jobs.retain(|&job| solution.factory[job as usize] == 0);
            let run = Run {
                factory: 0,
                jobs: &jobs,
                genes: Some(&solution.machine),
            };
            let needs = Needs::of(&shop, &objectives);
            let [(ours, our_values), (expected, expected_values)] = [true, false].map(|is_plain| {
                let mut used = vec![AUTO; solution.machine.len()];
                let mut start = vec![0.0; solution.machine.len()];
                let request = &mut Request {
                    used: Some(&mut used),
                    start: Some(&mut start),
                    ..Request::default()
                };
                let figures = if is_plain {
                    plain::Decoder::new(&shop).decode(run, needs, request)
                } else {
                    general::Decoder::new(&shop)
                        .decode(run, needs, request)
                        .ok()
                };
                let mut values = vec![0.0; objectives.len()];
                figures.unwrap().write(&objectives, &mut values);
                ((used, start), values)
            });
            assert_eq!(ours, expected, "seed {seed}");
            for (ours, expected) in our_values.into_iter().zip(expected_values) {
                assert!((ours - expected).abs() <= 1e-9 * expected.abs());
            }
        }
    }
}
