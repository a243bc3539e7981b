use std::cell::Cell;
use std::sync::Arc;

use fastrand::Rng;

use super::{Campaign, Exchange, Move, Reinsert, Room, Shift, Step, SwapJobs, Typical};
use crate::schedule::cost::{Charge, Charges, Term};
use crate::schedule::tests::{assert_sound, poor_timetable, starts};
use crate::schedule::{Slack, Timetable};
use crate::search::tests::PARAMETERS;
use crate::shop::samples::{flow_shop, plant};
use crate::shop::{MachineRules, Plant};
use crate::timing::Tariff;
use crate::{Machine, Shop, Tables};

/// Tries one move many times, and keeps it where it costs nothing. `look` sees each timetable that
/// the move makes. It returns the last cost.
fn descend<'a>(
    timetable: &mut Timetable<'a>,
    mut mover: impl Move<'a>,
    look: impl Fn(&Timetable),
) -> f64 {
    let mut charges = Charges::default();
    charges[Term::Consumption].rate = 1.0;
    charges[Term::Tardiness] = Charge::above(0.0, 10.0);
    let typical = Typical::of(timetable);
    let mut slack = Slack::new(timetable);
    let mut rng = Rng::with_seed(1);
    for _ in 0..400 {
        let before = timetable.checkpoint();
        let old_starts = starts(timetable);
        let most_cost = charges.cost(&before.score().totals);
        let mut step = Step {
            timetable,
            before: &before,
            charges: &charges,
            most_cost,
            temperature: 0.0,
            time_cost: 10.0,
            typical: &typical,
            parameters: &PARAMETERS,
            rng: &mut rng,
            slack: &mut slack,
        };
        if mover.make(&mut step).is_ok() {
            let cost = step.cost();
            look(timetable);
            if cost <= most_cost {
                timetable.commit();
                continue;
            }
        }
        timetable.roll_back(&before);
        assert_eq!(starts(timetable), old_starts);
    }
    charges.cost(&timetable.score().totals)
}

/// A move must be made often in a timetable with every rule, and never break one.
macro_rules! keeps_every_rule {
    ($name:ident, $mover:expr) => {
        #[test]
        fn $name() {
            let mut all_made = 0;
            for seed in 0..6 {
                let shop = plant(12, seed, seed % 3 > 0);
                let mut timetable = poor_timetable(&shop);
                // The small moves need work on more than the first machines.
                descend(&mut timetable, Reinsert::new(Room::InOrder), |_| ());
                let made = Cell::new(0);
                descend(&mut timetable, $mover, |timetable| {
                    assert_sound(timetable);
                    made.set(made.get() + 1);
                });
                all_made += made.get();
            }
            assert!(all_made > 10, "{all_made}");
        }
    };
}

keeps_every_rule!(
    reinserting_through_gaps_keeps_every_rule,
    Reinsert::new(Room::ThroughGaps)
);
keeps_every_rule!(
    reinserting_with_slack_keeps_every_rule,
    Reinsert::new(Room::GivingWay)
);
keeps_every_rule!(
    reinserting_at_ranks_keeps_every_rule,
    Reinsert::new(Room::InOrder)
);
keeps_every_rule!(sending_campaigns_keeps_every_rule, Campaign::new());
keeps_every_rule!(shifting_keeps_every_rule, Shift);
keeps_every_rule!(exchanging_keeps_every_rule, Exchange::default());
keeps_every_rule!(swapping_jobs_keeps_every_rule, SwapJobs);

#[test]
fn shifting_takes_an_operation_into_the_cheap_hours() {
    let shop = flow_shop(&[[4.0]], |_, plant| {
        let tariff = Tariff::new(&[0.0, 3.0, 7.0], &[5.0, 1.0, 5.0], f64::INFINITY).unwrap();
        plant.machines[0].tariff = Some(Arc::new(tariff));
    });
    assert_eq!(descend(&mut poor_timetable(&shop), Shift, |_| ()), 4.0);
}

/// The second job is late unless it goes first, for which the first has slack.
fn urgent_second_job() -> Shop {
    flow_shop(&[[4.0, 4.0], [2.0, 2.0]], |_, plant| {
        plant.due = vec![10.0, 4.0];
        plant.weight = vec![1.0; 2];
    })
}

#[test]
fn swapping_jobs_puts_an_urgent_one_first() {
    let shop = urgent_second_job();
    let mut timetable = poor_timetable(&shop);
    descend(&mut timetable, SwapJobs, |_| ());
    for machine in 0..2 {
        let first = timetable.sequences.ends(machine).first.unwrap();
        assert_eq!(timetable.sequences[first].job, 1);
    }
}

#[test]
fn reinserting_makes_others_give_way_to_an_urgent_job() {
    let shop = urgent_second_job();
    for room in [Room::GivingWay, Room::InOrder] {
        assert_eq!(
            descend(&mut poor_timetable(&shop), Reinsert::new(room), |_| ()),
            12.0
        );
    }
}

/// Six jobs of one family and one stage, and two factories. Each job saves 1 in the second factory,
/// but the first to go there pays a changeover.
fn two_factories(changeover: f64) -> Shop {
    let machine = |factory| Machine {
        factory,
        ..Machine::default()
    };
    let tables = Tables {
        stages: 1,
        machines: vec![machine(0), machine(1)],
        release: vec![0.0; 6],
        visits: vec![true; 6],
        duration: vec![2.0; 12],
        energy: [5.0, 4.0].repeat(6),
        makespan_floor: 0.0,
    };
    let set_up_for = |family| MachineRules {
        table: Some(0),
        family,
        changeover_power: 1.0,
        ..MachineRules::default()
    };
    let plant = Plant {
        machines: vec![set_up_for(1), set_up_for(2)],
        family: vec![1; 6],
        families: 3,
        changeovers: vec![0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, changeover, 0.0],
        ..Plant::plain(&tables)
    };
    Shop::with_plant(tables, plant).unwrap()
}

#[test]
fn a_campaign_changes_its_factory_where_no_few_jobs_would() {
    let shop = two_factories(5.0);
    let few = Reinsert::new(Room::ThroughGaps);
    assert_eq!(descend(&mut poor_timetable(&shop), few, |_| ()), 30.0);
    assert_eq!(
        descend(&mut poor_timetable(&shop), Campaign::new(), |_| ()),
        29.0
    );
}

#[test]
fn exchanging_takes_work_to_a_cheaper_machine_beside_work_that_is_there() {
    let shop = two_factories(0.0);
    let mut timetable = poor_timetable(&shop);
    let first = timetable.sequences.route(0).first();
    timetable.sequences.remove(first);
    timetable.sequences.append(first, 1);
    timetable.score_by(*timetable.meter());
    assert_eq!(descend(&mut timetable, Exchange::default(), |_| ()), 24.0);
}
