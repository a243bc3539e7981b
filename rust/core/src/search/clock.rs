//! Between the shop's time and the search's whole ticks.

use crate::Shop;

/// No schedule is longer, which leaves room in 32 bits to add a head, a tail and a cost.
pub const HORIZON: i32 = 1 << 28;

#[derive(Debug)]
pub struct Clock {
    /// The first release, which is tick 0.
    origin: f64,
    /// No schedule worth having is longer, so a longer time (a huge number that stands for "never") is cut to it.
    longest: f64,
    ticks_per_unit: f64,
    /// Every makespan is a multiple of this many ticks. 0 if nothing is rounded.
    grain: i32,
    /// How many ticks rounding may have moved a makespan. 0 for whole numbers.
    pub blur: i32,
    pub is_whole: bool,
}

impl Clock {
    /// The shop's own time, for lines that do not count in whole ticks.
    pub fn unrounded_for(shop: &Shop) -> Self {
        Self {
            origin: 0.0,
            longest: frugal_end(shop),
            ticks_per_unit: 1.0,
            grain: 0,
            blur: 0,
            is_whole: shop.has_whole_times(),
        }
    }

    pub fn new(shop: &Shop) -> Self {
        let (origin, is_whole) = (shop.first_release(), shop.has_whole_times());
        let longest = 4.0 * (frugal_end(shop) - origin);
        let (mut horizon, mut unit) = (longest, Some(0));
        let mut note = |time: f64| unit = unit.filter(|_| time.fract() == 0.0).map(|unit| gcd(unit, time as u64));
        let moments = shop.machines().iter().map(|machine| machine.available).chain([shop.makespan_floor()]);
        moments.chain((0..shop.jobs()).map(|job| shop.release(job))).for_each(|time| note((time - origin).max(0.0)));
        for job in 0..shop.jobs() {
            let mut slowest = vec![0.0f64; shop.stages()];
            for (machine, described) in shop.machines().iter().enumerate() {
                if shop.permits(job, machine) {
                    let duration = shop.duration(job, machine).min(longest);
                    slowest[described.stage] = slowest[described.stage].max(duration);
                    note(duration);
                }
            }
            horizon += slowest.iter().sum::<f64>();
        }
        // Each operation may be rounded up by half a tick.
        let room = (f64::from(HORIZON) - (shop.jobs() * shop.stages()) as f64).max(1.0);
        let fitting = if horizon > 0.0 { (room / horizon).min(f64::MAX) } else { 1.0 };
        match unit.map(|unit| unit.max(1) as f64).filter(|unit| (1.0..=room).contains(&(fitting * unit))) {
            Some(unit) => {
                let grain = 1 << ((fitting * unit) as u32).ilog2();
                Self { origin, longest, ticks_per_unit: f64::from(grain) / unit, grain, blur: 0, is_whole }
            }
            None => {
                let blur = 2 + 2 * (shop.jobs() + shop.stages()).isqrt() as i32;
                Self { origin, longest, ticks_per_unit: fitting, grain: 1, blur, is_whole }
            }
        }
    }

    pub fn length(&self, duration: f64) -> i32 {
        (duration.min(self.longest) * self.ticks_per_unit).round() as i32
    }

    pub fn moment(&self, time: f64) -> i32 {
        self.length((time - self.origin).max(0.0))
    }

    /// A moment, rounded if this clock does that.
    pub fn ticks(&self, time: f64) -> f64 {
        if self.grain == 0 { time } else { self.moment(time).into() }
    }

    /// With whole times a deadline is whole too. Otherwise each fraction of a later end could give a point of its own.
    pub fn on_the_grid(&self, deadline: f64) -> f64 {
        if self.is_whole { (deadline + 1e-6).floor() } else { deadline }
    }

    /// A small length, in ticks.
    pub fn unit(&self) -> f64 {
        if self.grain == 0 { (self.longest / f64::from(HORIZON)).max(f64::MIN_POSITIVE) } else { 1.0 }
    }

    pub fn unrounded(&self, time: f64) -> f64 {
        (time - self.origin) * self.ticks_per_unit
    }

    /// The last makespan that is on time.
    pub fn deadline(&self, time: f64) -> f64 {
        let grains = ((self.unrounded(time) + 1e-3).clamp(0.0, HORIZON.into()) as i32).checked_div(self.grain);
        grains.map_or(self.on_the_grid(time), |grains| (grains * self.grain + self.blur).into())
    }

    /// The time that `deadline` turns into these ticks, or one just before it.
    pub fn time_of_deadline(&self, ticks: f64) -> f64 {
        let length = (ticks - f64::from(self.blur) - if self.blur == 0 { 0.0 } else { 0.5 }) / self.ticks_per_unit;
        self.on_the_grid(self.origin + if self.blur == 0 && self.grain > 0 { length.round() } else { length })
    }

    pub fn ticks_per_unit(&self) -> f64 {
        self.ticks_per_unit
    }
}

/// When all ends if one job runs after the other, each on the machines where it takes the least energy.
fn frugal_end(shop: &Shop) -> f64 {
    let (mut serial, mut wait) = (0.0, shop.makespan_floor());
    for job in 0..shop.jobs() {
        let route = |factory| {
            shop.route(job).fold([0.0; 3], |[energy, length, wait], stage| {
                let best = least(shop.permitted(job, factory, stage).map(|machine| {
                    [
                        shop.energy(job, machine),
                        shop.duration(job, machine),
                        shop.machines()[shop.machine_of(machine)].available,
                    ]
                }));
                [energy + best[0], length + best[1], wait.max(best[2])]
            })
        };
        let [_, length, ready] = least((0..shop.factories()).map(route));
        (serial, wait) = (serial + length, wait.max(ready).max(shop.release(job)));
    }
    serial + wait
}

/// The least, comparing entry by entry; infinite if there are none.
fn least(options: impl Iterator<Item = [f64; 3]>) -> [f64; 3] {
    options.fold([f64::INFINITY; 3], |best, option| if option < best { option } else { best })
}

fn gcd(mut one: u64, mut other: u64) -> u64 {
    while other != 0 && one != 1 {
        (one, other) = (other, one % other);
    }
    one
}
