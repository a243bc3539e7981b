//! Holds a line against the definition, one operation at a time. Only checked builds do this.

use super::lists::{Gaps, VectorLine};
use crate::simd::{Lanes, WIDTH};
use crate::timing::Span;

/// The running total of the energy may be off by this share of the largest energy.
const ENERGY_TOLERANCE: f64 = 1e-9;

impl<L: Lanes> VectorLine<'_, L> {
    pub fn verify(&self) {
        self.verify_heads();
        self.verify_tails();
        self.verify_energy();
    }

    fn verify_heads(&self) {
        let mut job_heads = self.model.release.clone();
        let mut machine_heads = self.factory.available.clone();
        let mut makespan = 0;
        for stage in 0..self.stages {
            for rank in 0..self.jobs {
                let job = self.job(stage, rank);
                let (operations, lane) = self.locate(stage, rank);
                assert_eq!(operations.ready.0[lane], job_heads[job]);
                for machine in self.factory.machines_at(stage) {
                    let head = self.gaps_around(rank, machine).head.0[lane];
                    assert_eq!(head, machine_heads[machine]);
                }
                if let Some(machine) = self.machine(stage, rank) {
                    let ready = job_heads[job].into();
                    let free = machine_heads[machine].into();
                    let duration = self.factory.durations(job)[machine].into();
                    let end = Span::earliest(ready, free, duration).end as i32;
                    job_heads[job] = end;
                    machine_heads[machine] = end;
                }
                makespan = makespan.max(job_heads[job]);
            }
        }
        assert_eq!(self.makespan, makespan);
    }

    fn verify_tails(&self) {
        let mut job_tails = vec![0; self.model.shop.jobs()];
        let mut machine_tails = vec![0; self.machines()];
        for stage in (0..self.stages).rev() {
            for rank in (0..self.jobs).rev() {
                let job = self.job(stage, rank);
                let (operations, lane) = self.locate(stage, rank);
                assert_eq!(operations.tail.0[lane], job_tails[job]);
                if let Some(machine) = self.machine(stage, rank) {
                    // A tail is a latest start, counted back from 0.
                    let due = -f64::from(job_tails[job]);
                    let needed = -f64::from(machine_tails[machine]);
                    let duration = self.factory.durations(job)[machine].into();
                    let tail = -Span::latest(due, needed, duration).start as i32;
                    job_tails[job] = tail;
                    machine_tails[machine] = tail;
                }
                for machine in self.factory.machines_at(stage) {
                    let tail = self.gaps_around(rank, machine).tail.0[lane];
                    assert_eq!(tail, machine_tails[machine]);
                }
            }
        }
    }

    fn verify_energy(&self) {
        let mut energy = 0.0;
        for stage in 0..self.stages {
            for rank in 0..self.jobs {
                if let Some(machine) = self.machine(stage, rank) {
                    energy += self.factory.energies(self.job(stage, rank))[machine];
                }
            }
        }
        let error = (self.energy - energy).abs();
        let tolerance = ENERGY_TOLERANCE * self.factory.largest_energy;
        assert!(error <= tolerance, "{} is not {energy}", self.energy);
    }

    /// A machine's gaps in the block that holds a rank.
    fn gaps_around(&self, rank: usize, machine: usize) -> &Gaps {
        &self.gaps[rank / WIDTH * self.machines() + machine]
    }
}
