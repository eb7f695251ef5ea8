//! The DC model of the branches: their susceptances and limits, and the islands that they form.

use std::collections::BTreeMap;

use super::Susceptance;
use super::case::{Case, required, table};
use super::row::Row;
use super::script::Script;
use crate::diagnostic::{Fault, Span};
use crate::notes::note_some;

/// The columns of a generator from version 2 on.
const GENERATOR_COLUMNS: usize = 21;
/// The columns of a branch up to its limits on the angle.
const BRANCH_COLUMNS: usize = 13;

/// All branches between two buses. They share one difference of angles, in radians.
pub(super) struct Corridor {
    pub from: usize,
    pub to: usize,
    /// In MW per radian.
    pub susceptance: f64,
    /// The flow at equal angles, which phase shifters cause.
    pub offset: f64,
    pub lowest: f64,
    pub highest: f64,
    /// The row of the branch with the most susceptance.
    pub span: Span,
}

/// The buses that branches connect.
pub(super) struct Islands {
    /// The island of each bus.
    pub of: Vec<usize>,
    /// The bus of each island whose angle is 0.
    pub references: Vec<usize>,
}

pub(super) fn corridors(
    script: &Script<'_>,
    case: &Case,
    model: Susceptance,
    notes: &mut Vec<String>,
) -> Result<Vec<Corridor>, Fault> {
    let base_row = &required(script, "baseMVA")?[0];
    let base = base_row.finite(1, "baseMVA")?;
    if base <= 0.0 || base_row.numbers.len() > 1 {
        return Err(base_row.refuse("baseMVA is not one positive number", "correct it"));
    }
    if case.buses.len() > 1 && script.fields().all(|(name, _)| name != "branch") {
        notes.push(
            "the case has no branches; `--no-lines` puts all buses in one balance".to_owned(),
        );
    }
    let branches = table(script, "branch")?;
    let has_angles = has_angle_limits(script, &branches)?;
    let (mut corridors, mut off) = (BTreeMap::<_, Corridor>::new(), Vec::new());
    for (row, number) in branches.iter().zip(1..) {
        let is_on = row.finite(11, "BR_STATUS")? != 0.0;
        let (Some(from), Some(to), true) = (case.bus(row, 1)?, case.bus(row, 2)?, is_on) else {
            off.push(number);
            continue;
        };
        let branch = Corridor::of_branch(row, [from, to], base, model, has_angles)?.ascending();
        (corridors.entry((branch.from, branch.to)))
            .and_modify(|corridor| corridor.merge(&branch))
            .or_insert(branch);
    }
    note_some(notes, "left out the branches that are out of service or isolated, by row", &off);
    Ok(corridors.into_values().collect())
}

/// In version 1, what follows a branch's status is results. A case that states no version is
/// known by its short generators, as in MATPOWER, unless its branches end with the limits.
fn has_angle_limits(script: &Script<'_>, branches: &[Row]) -> Result<bool, Fault> {
    let width = |rows: &[Row]| rows.first().map_or(0, |row| row.numbers.len());
    let is_first_version = match script.word("version") {
        Some(version) => version == "1",
        None => {
            width(&table(script, "gen")?) < GENERATOR_COLUMNS && width(branches) > BRANCH_COLUMNS
        }
    };
    Ok(!is_first_version && width(branches) >= BRANCH_COLUMNS)
}

/// Holds each further reference bus of an island at its angle to the first, as if by a branch that
/// carries nothing. PGLib's model holds them all at 0.
pub(super) fn ties(
    case: &Case,
    islands: &Islands,
    model: Susceptance,
    notes: &mut Vec<String>,
) -> Vec<Corridor> {
    let tie = |(from, &island): (usize, &usize)| {
        let to = Some(islands.references[island]).filter(|&first| first != from)?;
        let difference = case.buses[from].reference? - case.buses[to].reference?;
        let angle = if matches!(model, Susceptance::Series) { 0.0 } else { difference };
        Some(Corridor {
            from,
            to,
            susceptance: 0.0,
            offset: 0.0,
            lowest: angle,
            highest: angle,
            span: 0..0,
        })
    };
    let ties: Vec<_> = islands.of.iter().enumerate().filter_map(tie).collect();
    let buses: Vec<_> = ties.iter().map(|tie| case.buses[tie.from].number).collect();
    note_some(notes, "held the angles of the further reference buses too", &buses);
    ties
}

impl Corridor {
    fn of_branch(
        row: &Row,
        [from, to]: [usize; 2],
        base: f64,
        model: Susceptance,
        has_angles: bool,
    ) -> Result<Self, Fault> {
        let reactance = row.finite(4, "BR_X")?;
        let (per_unit, shift) = match model {
            Susceptance::Reactance => {
                let tap = Some(row.finite(9, "TAP")?).filter(|&tap| tap != 0.0).unwrap_or(1.0);
                (1.0 / (reactance * tap), row.finite(10, "SHIFT")?.to_radians())
            }
            Susceptance::Series => {
                (reactance / (row.finite(3, "BR_R")?.powi(2) + reactance.powi(2)), 0.0)
            }
        };
        let susceptance = base * per_unit;
        if !susceptance.is_finite() {
            let help = "give it a small one, or use `--no-lines`";
            return Err(row.refuse("this branch has no reactance, so its flow is undefined", help));
        }
        let rating = Some(row.number(6, "RATE_A")?).filter(|&rating| rating != 0.0);
        let reach = rating.map_or(f64::INFINITY, |rating| rating / susceptance.abs());
        // Two zeros mean no limit, and so does a full turn.
        let (min, max) = match has_angles {
            true => (row.number(12, "ANGMIN")?, row.number(13, "ANGMAX")?),
            false => (0.0, 0.0),
        };
        if reach < 0.0 || min > max {
            return Err(
                row.refuse("no flow meets this branch's limits", "check RATE_A, ANGMIN and ANGMAX")
            );
        }
        let angle =
            |degrees: f64, none: f64| match degrees.abs() >= 360.0 || (min, max) == (0.0, 0.0) {
                true => none,
                false => degrees.to_radians(),
            };
        Ok(Self {
            from,
            to,
            susceptance,
            offset: -susceptance * shift,
            lowest: angle(min, f64::NEG_INFINITY).max(shift - reach),
            highest: angle(max, f64::INFINITY).min(shift + reach),
            span: row.span.clone(),
        })
    }

    fn ascending(self) -> Self {
        let Self { from, to, susceptance, offset, lowest, highest, .. } = self;
        if from <= to {
            return self;
        }
        Self {
            from: to,
            to: from,
            susceptance,
            offset: -offset,
            lowest: -highest,
            highest: -lowest,
            span: self.span,
        }
    }

    fn merge(&mut self, parallel: &Self) {
        if parallel.susceptance.abs() > self.susceptance.abs() {
            self.span = parallel.span.clone();
        }
        self.susceptance += parallel.susceptance;
        self.offset += parallel.offset;
        self.lowest = self.lowest.max(parallel.lowest);
        self.highest = self.highest.min(parallel.highest);
    }
}

impl Islands {
    /// All buses together, as if no line had a limit.
    pub fn one(case: &Case) -> Self {
        Self { of: vec![0; case.buses.len()], references: vec![0] }
    }

    /// The load of each.
    pub fn loads(&self, case: &Case) -> Vec<f64> {
        let mut loads = vec![0.0; self.references.len()];
        case.buses.iter().zip(&self.of).for_each(|(bus, &island)| loads[island] += bus.load);
        loads
    }

    pub fn find(case: &Case, corridors: &[Corridor]) -> Self {
        let buses = &case.buses;
        let mut neighbours = vec![Vec::new(); buses.len()];
        for corridor in corridors.iter().filter(|corridor| corridor.susceptance != 0.0) {
            neighbours[corridor.from].push(corridor.to);
            neighbours[corridor.to].push(corridor.from);
        }
        let (mut of, mut references) = (vec![None; buses.len()], Vec::new());
        let (declared, others): (Vec<_>, Vec<_>) =
            (0..buses.len()).partition(|&bus| buses[bus].reference.is_some());
        for start in declared.into_iter().chain(others) {
            if of[start].is_some() {
                continue;
            }
            let mut reached = vec![start];
            while let Some(bus) = reached.pop() {
                if of[bus].replace(references.len()).is_none() {
                    reached.extend(&neighbours[bus]);
                }
            }
            references.push(start);
        }
        Self { of: of.into_iter().flatten().collect(), references }
    }
}
