//! Refusing tables that make no sense.

use super::Tables;
use crate::Error;

pub fn check_shapes(tables: &Tables, modes: usize) -> Result<(), Error> {
    let (jobs, machines) = (tables.release.len(), tables.machines.len());
    if jobs == 0 || machines == 0 || tables.stages == 0 {
        return Err(Error::new("a shop needs a job, a stage and a machine"));
    }
    for (name, found, columns) in [
        ("visits", tables.visits.len(), tables.stages),
        ("duration", tables.duration.len(), modes),
        ("energy", tables.energy.len(), modes),
    ] {
        if jobs.checked_mul(columns) != Some(found) {
            return Err(Error::new(format!(
                "{name} has {found} entries, not {jobs} × {columns}"
            )));
        }
    }
    match tables
        .machines
        .iter()
        .position(|machine| machine.stage >= tables.stages || machine.factory >= machines)
    {
        Some(index) => Err(Error::new(format!(
            "machine {index}: its stage or factory is out of range"
        ))),
        None => Ok(()),
    }
}

pub fn check_numbers(tables: &Tables) -> Result<(), Error> {
    let usable = |value: f64| value.is_finite() && value >= 0.0;
    let refuse = |place: String| {
        Err(Error::new(format!(
            "{place} must be finite and not negative"
        )))
    };
    if !usable(tables.makespan_floor) {
        return refuse("makespan_floor".into());
    }
    if let Some(job) = tables.release.iter().position(|&release| !usable(release)) {
        return refuse(format!("job {job}: its release"));
    }
    for (index, machine) in tables.machines.iter().enumerate() {
        if ![machine.available, machine.idle_power, machine.idle_from]
            .into_iter()
            .all(usable)
        {
            return refuse(format!("machine {index}: its times and idle power"));
        }
    }
    let machines = tables.duration.len() / tables.release.len();
    for (index, (&duration, &energy)) in tables.duration.iter().zip(&tables.energy).enumerate() {
        if duration != f64::INFINITY && !(usable(duration) && usable(energy)) {
            return refuse(format!(
                "job {} on machine {}: duration and energy",
                index / machines,
                index % machines
            ));
        }
    }
    Ok(())
}
