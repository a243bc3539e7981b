//! Between the shop's time and the search's whole ticks.

use crate::Shop;

/// No schedule is longer, which leaves room in 32 bits to add a head, a tail and a cost.
pub const HORIZON: i32 = 1 << 28;
/// A frugal schedule with a huge time in it must leave a typical operation this many ticks.
const FINEST: f64 = 100.0;

#[derive(Debug)]
pub struct Clock {
    /// Tick 0: the first release, unless all work fits between a later moment and the last one that
    /// a job waits for.
    origin: f64,
    /// No schedule worth having is longer, so a longer time (a huge number that stands for "never")
    /// is cut to it.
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
            longest: in_turn(shop, |[_, duration, _]| [duration, 0.0]).length,
            ticks_per_unit: 1.0,
            grain: 0,
            blur: 0,
            is_whole: shop.has_whole_times(),
        }
    }

    pub fn new(shop: &Shop) -> Self {
        let ((origin, longest), is_whole) = (window(shop), shop.has_whole_times());
        let (mut horizon, mut unit) = (longest, Some(0));
        let mut note = |time: f64| {
            unit = unit
                .filter(|_| time.fract() == 0.0)
                .map(|unit| gcd(unit, time as u64))
        };
        let moments = shop
            .machines()
            .iter()
            .map(|machine| machine.available)
            .chain([shop.makespan_floor()]);
        moments
            .chain((0..shop.jobs()).map(|job| shop.release(job)))
            .for_each(|time| note((time - origin).max(0.0)));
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
        let fitting = if horizon > 0.0 {
            (room / horizon).min(f64::MAX)
        } else {
            1.0
        };
        match unit
            .map(|unit| unit.max(1) as f64)
            .filter(|unit| (1.0..=room).contains(&(fitting * unit)))
        {
            Some(unit) => {
                let grain = 1 << ((fitting * unit) as u32).ilog2();
                Self {
                    origin,
                    longest,
                    ticks_per_unit: f64::from(grain) / unit,
                    grain,
                    blur: 0,
                    is_whole,
                }
            }
            None => {
                let blur = 2 + 2 * (shop.jobs() + shop.stages()).isqrt() as i32;
                Self {
                    origin,
                    longest,
                    ticks_per_unit: fitting,
                    grain: 1,
                    blur,
                    is_whole,
                }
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
        if self.grain == 0 {
            time
        } else {
            self.moment(time).into()
        }
    }

    /// With whole times a deadline is whole too. Otherwise each fraction of a later end could give
    /// a point of its own.
    pub fn on_the_grid(&self, deadline: f64) -> f64 {
        if self.is_whole {
            (deadline + 1e-6).floor()
        } else {
            deadline
        }
    }

    /// A small length, in ticks.
    pub fn unit(&self) -> f64 {
        if self.grain == 0 {
            (self.longest / f64::from(HORIZON)).max(f64::MIN_POSITIVE)
        } else {
            1.0
        }
    }

    pub fn unrounded(&self, time: f64) -> f64 {
        (time - self.origin) * self.ticks_per_unit
    }

    /// The last makespan that is on time.
    pub fn deadline(&self, time: f64) -> f64 {
        let grains = ((self.unrounded(time) + 1e-3).clamp(0.0, HORIZON.into()) as i32)
            .checked_div(self.grain);
        grains.map_or(self.on_the_grid(time), |grains| {
            (grains * self.grain + self.blur).into()
        })
    }

    /// The time that `deadline` turns into these ticks, or one just before it.
    pub fn time_of_deadline(&self, ticks: f64) -> f64 {
        let length = (ticks - f64::from(self.blur) - if self.blur == 0 { 0.0 } else { 0.5 })
            / self.ticks_per_unit;
        self.on_the_grid(
            self.origin
                + if self.blur == 0 && self.grain > 0 {
                    length.round()
                } else {
                    length
                },
        )
    }

    pub fn ticks_per_unit(&self) -> f64 {
        self.ticks_per_unit
    }
}

/// The origin and the longest time of a clock in ticks.
fn window(shop: &Shop) -> (f64, f64) {
    let quick = in_turn(shop, |[_, duration, available]| {
        [available + duration, duration]
    });
    let frugal = in_turn(shop, |[energy, duration, _]| [energy, duration]);
    let operations = (shop.jobs() * shop.stages()) as f64;
    // Each operation may count for this much, and all must fit the horizon.
    let affordable = quick.length / operations * f64::from(HORIZON) / FINEST / operations;
    let most = affordable.max(4.0 * quick.length);
    let origin = shop
        .first_release()
        .max(quick.begins - (4.0 * frugal.length).min(most));
    let waiting = quick.begins - origin;
    (
        origin,
        (4.0 * (frugal.begins - origin + frugal.length))
            .min(waiting + most)
            .max(waiting + quick.length),
    )
}

/// A schedule in which one job runs after the other, once all its jobs and machines are there.
struct Serial {
    begins: f64,
    length: f64,
}

/// Each job on the route that is least by a `key` of each mode's energy, its duration, and when the
/// job can have it.
fn in_turn(shop: &Shop, key: impl Fn([f64; 3]) -> [f64; 2]) -> Serial {
    let mut serial = Serial {
        begins: shop.makespan_floor(),
        length: 0.0,
    };
    for job in (0..shop.jobs()).filter(|&job| shop.route(job).next().is_some()) {
        let option = |mode| {
            let ready = shop.machines()[shop.machine_of(mode)]
                .available
                .max(shop.release(job));
            let [first, second] = key([shop.energy(job, mode), shop.duration(job, mode), ready]);
            [first, second, shop.duration(job, mode), ready]
        };
        let route = |factory| {
            let steps = shop
                .route(job)
                .map(|stage| least(shop.permitted(job, factory, stage).map(option)));
            steps.fold([0.0; 4], |sum, it| {
                [
                    sum[0] + it[0],
                    sum[1] + it[1],
                    sum[2] + it[2],
                    sum[3].max(it[3]),
                ]
            })
        };
        let [_, _, length, ready] = least((0..shop.factories()).map(route));
        serial = Serial {
            begins: serial.begins.max(ready),
            length: serial.length + length,
        };
    }
    serial
}

/// The least, comparing entry by entry; infinite if there are none.
fn least(options: impl Iterator<Item = [f64; 4]>) -> [f64; 4] {
    options.fold([f64::INFINITY; 4], |best, option| {
        if option < best { option } else { best }
    })
}

fn gcd(mut one: u64, mut other: u64) -> u64 {
    while other != 0 && one != 1 {
        (one, other) = (other, one % other);
    }
    one
}
