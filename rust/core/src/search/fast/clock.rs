//! Conversion between the shop's time and the search's whole ticks.

use crate::Shop;

/// No schedule has more ticks, which leaves room in 32 bits to add a head, a tail and a cost.
pub const HORIZON: i32 = 1 << 28;
/// A frugal schedule with a huge time in it must leave a typical operation this many ticks.
const LEAST_TICKS_PER_OPERATION: f64 = 100.0;
/// No schedule worth having is this many times as long as one that runs the jobs one by one.
const SERIAL_MARGIN: f64 = 4.0;
/// A time that is this little below a whole number is taken to have been rounded down from it.
const TIME_TOLERANCE: f64 = 1e-6;
/// This is the same tolerance for a number of ticks.
const TICK_TOLERANCE: f64 = 1e-3;

#[derive(Debug)]
pub struct Clock {
    window: Window,
    ticks_per_unit: f64,
    scale: Scale,
    has_whole_times: bool,
}

/// How the shop's times map to ticks.
#[derive(Clone, Copy, Debug)]
enum Scale {
    /// A tick is the shop's own unit of time.
    Own,
    /// Nothing is rounded, and every makespan is a multiple of `grain` ticks.
    Exact { grain: i32 },
    /// Rounding may have moved a makespan by `blur` ticks.
    Rounded { blur: i32 },
}

/// The stretch of the shop's time that a clock covers.
#[derive(Clone, Copy, Debug)]
struct Window {
    /// The moment of tick 0. It is the first release, unless all work fits between a later moment
    /// and the last one that a job waits for.
    origin: f64,
    /// No schedule worth having is longer, so a longer time (a huge number that stands for "never")
    /// is cut to it.
    length: f64,
}

impl Clock {
    /// A clock in the shop's own time, for the permutation line, whose times are whole already.
    pub fn unrounded_for(shop: &Shop) -> Self {
        let length = SerialSchedule::new(shop, Preference::ShortestDuration).length;
        Self {
            window: Window {
                origin: 0.0,
                length,
            },
            ticks_per_unit: 1.0,
            scale: Scale::Own,
            has_whole_times: shop.has_whole_times(),
        }
    }

    /// A clock with about as many ticks as fit the horizon. It is exact if the times allow that.
    pub fn new(shop: &Shop) -> Self {
        let window = Window::of(shop);
        let Survey {
            worst_makespan,
            common_divisor,
        } = Survey::of(shop, window);
        // Each operation may be rounded up by half a tick.
        let operations = (shop.jobs() * shop.stages()) as f64;
        let most_ticks = (f64::from(HORIZON) - operations).max(1.0);
        let mut ticks_per_unit = 1.0;
        if worst_makespan > 0.0 {
            ticks_per_unit = (most_ticks / worst_makespan).min(f64::MAX);
        }
        // Rounding errors mostly cancel, so they grow with the root of the operations on a path.
        let blur = 2 + 2 * (shop.jobs() + shop.stages()).isqrt() as i32;
        let mut scale = Scale::Rounded { blur };
        if let Some(divisor) = common_divisor {
            let divisor = divisor.max(1) as f64;
            let ticks_per_divisor = ticks_per_unit * divisor;
            if (1.0..=most_ticks).contains(&ticks_per_divisor) {
                let grain = 1 << (ticks_per_divisor as u32).ilog2();
                ticks_per_unit = f64::from(grain) / divisor;
                scale = Scale::Exact { grain };
            }
        }
        Self {
            window,
            ticks_per_unit,
            scale,
            has_whole_times: shop.has_whole_times(),
        }
    }

    pub fn ticks_per_unit(&self) -> f64 {
        self.ticks_per_unit
    }

    /// How many ticks rounding may have moved a makespan.
    pub fn blur(&self) -> f64 {
        match self.scale {
            Scale::Rounded { blur } => blur.into(),
            Scale::Own | Scale::Exact { .. } => 0.0,
        }
    }

    /// A duration in whole ticks.
    pub fn length(&self, duration: f64) -> i32 {
        (duration.min(self.window.length) * self.ticks_per_unit).round() as i32
    }

    /// A moment in whole ticks.
    pub fn moment(&self, time: f64) -> i32 {
        self.length((time - self.window.origin).max(0.0))
    }

    /// A moment in ticks, rounded if this clock does that.
    pub fn ticks(&self, time: f64) -> f64 {
        match self.scale {
            Scale::Own => time,
            Scale::Exact { .. } | Scale::Rounded { .. } => self.moment(time).into(),
        }
    }

    /// A moment in ticks, neither rounded nor cut to the window.
    pub fn unrounded(&self, time: f64) -> f64 {
        (time - self.window.origin) * self.ticks_per_unit
    }

    /// With whole times a deadline is whole too. Otherwise each fraction of a later end could give
    /// a point of its own.
    pub fn on_the_grid(&self, deadline: f64) -> f64 {
        if self.has_whole_times {
            (deadline + TIME_TOLERANCE).floor()
        } else {
            deadline
        }
    }

    /// A length in ticks that is too small to matter, and yet not 0.
    pub fn tiny_length(&self) -> f64 {
        match self.scale {
            Scale::Own => (self.window.length / f64::from(HORIZON)).max(f64::MIN_POSITIVE),
            Scale::Exact { .. } | Scale::Rounded { .. } => 1.0,
        }
    }

    /// The last makespan that meets a deadline, in ticks.
    pub fn deadline(&self, time: f64) -> f64 {
        let ticks = (self.unrounded(time) + TICK_TOLERANCE).clamp(0.0, HORIZON.into()) as i32;
        match self.scale {
            Scale::Own => self.on_the_grid(time),
            Scale::Exact { grain } => (ticks / grain * grain).into(),
            Scale::Rounded { blur } => (ticks + blur).into(),
        }
    }

    /// The time that `deadline` turns into these ticks, or one just before it.
    pub fn time_of_deadline(&self, ticks: f64) -> f64 {
        let length = match self.scale {
            Scale::Own => ticks,
            Scale::Exact { .. } => (ticks / self.ticks_per_unit).round(),
            Scale::Rounded { blur } => (ticks - f64::from(blur) - 0.5) / self.ticks_per_unit,
        };
        self.on_the_grid(self.window.origin + length)
    }
}

impl Window {
    /// It always holds a quick schedule, and a frugal one too unless ticks would get too coarse.
    fn of(shop: &Shop) -> Self {
        let quick = SerialSchedule::new(shop, Preference::EarliestEnd);
        let frugal = SerialSchedule::new(shop, Preference::LeastEnergy);
        let operations = (shop.jobs() * shop.stages()) as f64;
        let typical_duration = quick.length / operations;
        // Each operation may count for this much, and all must fit the horizon.
        let affordable =
            typical_duration * f64::from(HORIZON) / LEAST_TICKS_PER_OPERATION / operations;
        let most_work = affordable.max(SERIAL_MARGIN * quick.length);
        let head_start = (SERIAL_MARGIN * frugal.length).min(most_work);
        let origin = shop.first_release().max(quick.start - head_start);
        let waiting = quick.start - origin;
        let wanted = SERIAL_MARGIN * (frugal.start - origin + frugal.length);
        let length = wanted.min(waiting + most_work).max(waiting + quick.length);
        Self { origin, length }
    }
}

/// What the choice of a scale needs to know about all times of a shop.
struct Survey {
    /// No plan is longer, even if each operation takes its slowest machine.
    worst_makespan: f64,
    /// The greatest common divisor of the times, if all are whole.
    common_divisor: Option<u64>,
}

impl Survey {
    fn of(shop: &Shop, window: Window) -> Self {
        let mut survey = Self {
            worst_makespan: window.length,
            common_divisor: Some(0),
        };
        let since_origin = |moment: f64| (moment - window.origin).max(0.0);
        for machine in shop.machines() {
            survey.note(since_origin(machine.available));
        }
        survey.note(since_origin(shop.makespan_floor()));
        for job in 0..shop.jobs() {
            survey.note(since_origin(shop.release(job)));
            let mut slowest = vec![0.0_f64; shop.stages()];
            for (number, machine) in shop.machines().iter().enumerate() {
                if shop.permits(job, number) {
                    let duration = shop.duration(job, number).min(window.length);
                    slowest[machine.stage] = slowest[machine.stage].max(duration);
                    survey.note(duration);
                }
            }
            survey.worst_makespan += slowest.iter().sum::<f64>();
        }
        survey
    }

    fn note(&mut self, time: f64) {
        self.common_divisor = match self.common_divisor {
            Some(divisor) if time.fract() == 0.0 => Some(gcd(divisor, time as u64)),
            _ => None,
        };
    }
}

/// A schedule in which one job runs after the other, once all its jobs and machines are there.
struct SerialSchedule {
    start: f64,
    length: f64,
}

/// What the routes of a serial schedule are chosen for.
#[derive(Clone, Copy)]
enum Preference {
    ShortestDuration,
    EarliestEnd,
    LeastEnergy,
}

impl SerialSchedule {
    fn new(shop: &Shop, preference: Preference) -> Self {
        let mut schedule = Self {
            start: shop.makespan_floor(),
            length: 0.0,
        };
        for job in 0..shop.jobs() {
            if shop.route(job).next().is_none() {
                continue;
            }
            let route_in = |factory| Work::of_route(shop, job, factory, preference);
            let route = Work::least((0..shop.factories()).map(route_in));
            schedule.start = schedule.start.max(route.ready);
            schedule.length += route.duration;
        }
        schedule
    }
}

/// One way to do an operation or a whole job. Ways are compared field after field.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
struct Work {
    /// The preference says what counts as the cost.
    cost: f64,
    duration: f64,
    /// When the job and all its machines are there.
    ready: f64,
}

impl Work {
    const IMPOSSIBLE: Self = Self {
        cost: f64::INFINITY,
        duration: f64::INFINITY,
        ready: f64::INFINITY,
    };

    fn of_operation(shop: &Shop, job: usize, machine: usize, preference: Preference) -> Self {
        let duration = shop.duration(job, machine);
        let ready = shop.machines()[machine].available.max(shop.release(job));
        let cost = match preference {
            Preference::ShortestDuration => duration,
            Preference::EarliestEnd => ready + duration,
            Preference::LeastEnergy => shop.energy(job, machine),
        };
        Self {
            cost,
            duration,
            ready,
        }
    }

    /// The job's preferred route through a factory.
    fn of_route(shop: &Shop, job: usize, factory: usize, preference: Preference) -> Self {
        let work_on = |machine| Self::of_operation(shop, job, machine, preference);
        let mut route = Self::default();
        for stage in shop.route(job) {
            let operation = Self::least(shop.permitted(job, factory, stage).map(work_on));
            route.cost += operation.cost;
            route.duration += operation.duration;
            route.ready = route.ready.max(operation.ready);
        }
        route
    }

    fn least(ways: impl Iterator<Item = Self>) -> Self {
        let mut least = Self::IMPOSSIBLE;
        for way in ways {
            if way < least {
                least = way;
            }
        }
        least
    }
}

fn gcd(mut one: u64, mut other: u64) -> u64 {
    while other != 0 && one != 1 {
        let remainder = one % other;
        one = other;
        other = remainder;
    }
    one
}
