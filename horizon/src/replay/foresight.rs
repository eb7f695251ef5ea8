//! The cost of a replay, and that of perfect foresight.
//!
//! Both come from the agents' own models, with a window as long as the span. Where an update changes
//! an agent's data, or a time of day passes, one stretch of it ends and another begins.

use dpda_control::{Stretch, Values, hindsight};
use dpda_model::{Agent, Changes, ProblemFile};
use dpda_solver::{Cone, Model, Problem, Resource, Simulation, Status};

use super::host::Host;
use super::logbook::{Load, Replayed};

const MOST_ROUNDS: u64 = 50_000;

/// What one agent has done.
#[derive(Default)]
pub struct Track {
    legs: Vec<Leg>,
    has_changed: bool,
    /// What its times of day stood for in the last slot.
    recurring: Vec<i64>,
}

/// A stretch, before it has its model.
struct Leg {
    offset: usize,
    slots: usize,
    /// With the states at its start, and the series as they were last known.
    changes: Changes,
    /// Those of the states.
    readings: Vec<(String, String)>,
    applied: Values,
}

impl Track {
    /// A series has its past in it, and so needs no new stretch.
    pub fn note_change(&mut self, value: &str) {
        self.has_changed |= !value.starts_with('{');
    }

    pub fn record(&mut self, host: &Host, agent: &Agent, slot: usize) {
        let has_recurred =
            std::mem::replace(&mut self.recurring, agent.recurring.clone()) != agent.recurring;
        if std::mem::take(&mut self.has_changed) || has_recurred || self.legs.is_empty() {
            let names = agent.model.variables().iter().map(|it| (it.name.clone(), Vec::new()));
            let (changes, readings) = (Changes::default(), host.rolling.readings.data().collect());
            self.legs.push(Leg {
                offset: slot,
                slots: 0,
                changes,
                readings,
                applied: names.collect(),
            });
        }
        let Some(leg) = self.legs.last_mut() else { return };
        leg.changes = Changes { totals: Default::default(), ..host.changes.clone() };
        let (course, window) = (
            host.course(agent).map(|it| it.values()).unwrap_or_default(),
            host.rolling.window().slots,
        );
        let nothing = agent.model.variables().iter().map(|it| vec![0.0; it.min.len()]);
        for (index, (nothing, (_, applied))) in nothing.zip(&mut leg.applied).enumerate() {
            let entries = course.get(index).map_or(&nothing, |(_, entries)| entries);
            match entries.len().checked_sub(window) {
                Some(edges @ 0..=1) => {
                    applied.truncate(leg.slots);
                    applied.extend(&entries[..=edges]);
                }
                // One that is not about a slot, such as a peak, counts with the most that it was.
                _ if applied.is_empty() => applied.clone_from(entries),
                _ => applied.iter_mut().zip(entries).for_each(|(most, it)| *most = it.max(*most)),
            }
        }
        leg.slots += 1;
    }

    /// The agent's cost, and its model of the whole span.
    fn model(
        self,
        file: &ProblemFile,
        name: &str,
        replayed: &Replayed,
    ) -> Result<(f64, Model), String> {
        let stretch = |Leg { offset, slots, mut changes, readings, applied }| {
            let first = replayed.span.first + offset as i64;
            changes.private_data.extend(readings);
            let file =
                file.changed(Changes { slots: Some(first..first + slots as i64), ..changes });
            let agent = file.and_then(|file| file.agent(name)).map_err(|refusal| {
                format!(
                    "the model of `{name}` cannot be written for {slots} slots: {}",
                    refusal.brief()
                )
            })?;
            Ok(Stretch { offset, model: agent.model, applied })
        };
        let stretches = self.legs.into_iter().map(stretch).collect::<Result<Vec<_>, String>>()?;
        hindsight(name, &stretches, replayed.span.slots).ok_or_else(|| {
            format!("a variable of `{name}` has a size other than `T`, `T + 1` or a number")
        })
    }
}

/// Puts in the two costs, or a note on why there is none.
pub fn assess(file: &ProblemFile, tracks: Vec<Track>, replayed: &mut Replayed) {
    let models = tracks.into_iter().zip(&file.public().agents);
    let models = models.map(|(track, name)| track.model(file, name, replayed));
    match models.collect::<Result<(Vec<_>, Vec<_>), _>>() {
        Ok((costs, models)) => {
            replayed.cost = Some(costs.iter().sum());
            match least_cost(file, &replayed.loads, models) {
                Ok(cost) => replayed.foresight = Some(cost),
                Err(cause) => {
                    replayed.notes.push(format!("perfect foresight has no cost: {cause}"))
                }
            }
        }
        Err(cause) => replayed.notes.push(format!("the span has no cost, since {cause}")),
    }
}

fn least_cost(file: &ProblemFile, loads: &[Load], models: Vec<Model>) -> Result<f64, String> {
    let public = file.public();
    if loads.len() < public.resources.len() {
        return Err("a resource is about a whole window, and not about each slot".to_owned());
    }
    let mut problem = Problem::new(loads.iter().map(as_met).collect(), models);
    problem.settings.tolerance = public.settings.tolerance;
    problem.settings.max_rounds = Some(MOST_ROUNDS);
    let solution = Simulation::new(&problem).map_err(|error| error.to_string())?.solve();
    match solution.status {
        Status::Optimal => Ok(solution.objective),
        status => Err(format!(
            "its solve ended `{}`: {}",
            status.name(),
            solution.reason.unwrap_or_default()
        )),
    }
}

/// The resource, whose totals give way as far as the fleet has missed them.
fn as_met(Load { resource, used, .. }: &Load) -> Resource {
    let total = |(&total, &used): (&f64, &f64)| match resource.cone {
        Cone::AtMost => total.max(used),
        Cone::AtLeast => total.min(used),
        _ => used,
    };
    Resource::new(
        resource.name.clone(),
        resource.cone.clone(),
        resource.total.iter().zip(used).map(total).collect(),
    )
}
