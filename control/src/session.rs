//! What a group does in one view, once its roll call is in: it curtails, solves, and hands over.

use dpda_solver::driver::{Certificate, Memory, Outcome, Progress};
use dpda_solver::{Model, Status};

use crate::board::Board;
use crate::budget::{Budget, Reach};
use crate::curtailment::curtail;
use crate::formula;
use crate::group::Group;
use crate::handover::{Handover, Setting, Turn, step_id};
use crate::keeper::Keeper;
use crate::ledger::Terms;
use crate::note::{Bid, Content, Verdict};
use crate::relaxation::{self, Miss};
use crate::rows::{ROUNDING, Row};
use crate::solve::{Solve, Stage, Start};

/// Limits that are eased by no more than this many tolerances count as met. `optimal` allows ten.
const HAIR: f64 = 5.0;

/// How things stand in an agent's group. Figures are signed, by row.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Report {
    /// The agents of the fleet that the group plans without, in rising order. That may include
    /// this one. Leavers are not among them.
    pub missing: Vec<usize>,
    /// What the planners use together. Empty before the first roll call.
    pub used: Vec<f64>,
    /// How much of each total is not theirs to use.
    pub reserved: Vec<f64>,
    /// The totals that the group plans with.
    pub totals: Vec<f64>,
    /// A resource whose total the group has tighter than this agent's files have it.
    pub overruled: Option<String>,
    /// Those whose clocks show another slot than this agent's, while no slot has most of the fleet.
    pub other_clocks: Vec<usize>,
    /// The limits of its own that this agent's last plan misses.
    pub misses: Vec<Miss>,
    /// Why the group has come to no plan.
    pub failure: Option<String>,
}

#[derive(Debug)]
enum Phase {
    Solving { solve: Box<Solve>, has_bid: bool },
    HandingOver(Handover),
    Over,
}

/// All that a session reads and changes outside itself.
pub struct Surroundings<'a> {
    pub terms: &'a Terms,
    pub board: &'a Board,
    pub keeper: &'a mut Keeper,
    pub memory: &'a mut Option<Memory>,
    pub report: &'a mut Report,
    pub tick: u64,
}

#[derive(Debug)]
pub struct Session {
    pub group: Group,
    budget: Budget,
    phase: Phase,
    is_planner: bool,
    /// Whether its device follows a set-point that this agent knows.
    has_entered: bool,
    /// How the problem as stated ended.
    stated: Option<(Outcome, Certificate)>,
    /// This agent's model with its limits eased, if that was called for, and by how much.
    eased: Option<(Model, f64)>,
    /// The planners' bids for the best plan so far, and this agent's part of it.
    best: Option<(Vec<Bid>, Vec<f64>)>,
}

impl Session {
    pub fn new(group: Group, around: &mut Surroundings<'_>) -> Self {
        let Surroundings { terms, keeper, report, .. } = around;
        let (budget, rank) = (Budget::new(terms, &group), group.seat.index);
        let is_planner = budget.planners.contains(&rank);
        let mut holding = budget.holdings[rank].clone();
        let has_entered = holding.is_some();
        if group.cards[rank].is_able {
            holding.iter_mut().for_each(|holding| holding.books.clone_from(&budget.books));
            keeper.amend(|account| (account.holding, account.pending) = (holding, None));
        }
        let plans = |rank: usize| budget.planners.contains(&rank) && !group.cards[rank].abstains;
        let plans = |agent: &usize| group.rank(*agent).is_some_and(plans);
        report.missing = (0..terms.ledger.members.len()).filter(|it| !plans(it)).collect();
        report.used = curtail(Setting { terms, group: &group, budget: &budget }, keeper);
        report.reserved = terms.rows.iter().map(|(it, row)| row.total - budget.room[it]).collect();
        (report.totals, report.failure) = (terms.rows.totals(), None);
        let others = group.members.iter().zip(&group.cards);
        let others = others.filter(|(_, card)| card.clock != group.cards[rank].clock);
        let is_open = !group.has_the_time(terms.ledger.members.len());
        report.other_clocks = others.filter(|_| is_open).map(|(&agent, _)| agent).collect();
        let is_overruled = |&(index, own): &(usize, &Row)| {
            is_planner && (own.total - terms.rows.total(index)).abs() > ROUNDING * own.scale
        };
        report.overruled =
            keeper.device.rows.iter().find(is_overruled).map(|it| terms.rows.place(it.1));
        let phase = Phase::Over;
        let mut session = Self {
            group,
            budget,
            phase,
            is_planner,
            has_entered,
            stated: None,
            eased: None,
            best: None,
        };
        if !session.budget.planners.is_empty() {
            session.begin(Stage::AsStated, around);
        }
        session
    }

    pub fn solve(&self) -> Option<&Solve> {
        if let Phase::Solving { solve, .. } = &self.phase { Some(solve) } else { None }
    }

    /// The solve under way, and the group that names its agents.
    pub fn solve_mut(&mut self) -> Option<(&mut Solve, &Group)> {
        let Phase::Solving { solve, .. } = &mut self.phase else { return None };
        Some((solve, &self.group))
    }

    pub fn is_over(&self) -> bool {
        matches!(self.phase, Phase::Over)
    }

    /// Whether only a new view can mend its solve.
    pub fn is_broken(&self) -> bool {
        matches!(&self.phase, Phase::Solving { solve, has_bid: false } if solve.is_broken())
    }

    /// How the whole fleet's problem ended, once that has been acted on.
    pub fn outcome(&self) -> Option<&(Outcome, Certificate)> {
        let is_whole =
            self.budget.reach == Reach::Whole && !self.group.cards.iter().any(|it| it.abstains);
        self.stated.as_ref().filter(|_| self.is_over() && is_whole)
    }

    pub fn progress(&self) -> Progress {
        match (&self.stated, self.solve()) {
            (Some((Outcome { rounds, iterations, .. }, _)), None) => {
                Progress { rounds: *rounds, iterations: *iterations, error: None }
            }
            (_, solve) => solve.map(|solve| solve.agent.progress()).unwrap_or_default(),
        }
    }

    /// This agent's cost in the plan that the group has found.
    pub fn planned_cost(&self, keeper: &Keeper) -> Option<f64> {
        let (_, plan) = self.best.as_ref().filter(|_| self.is_planner)?;
        let model = &keeper.device.model;
        Some(formula::value(model.cost(), &formula::entries(model, plan)))
    }

    /// Where the problem with the agents' own costs and limits stands, while that is being solved.
    pub fn memory(&self) -> Option<Memory> {
        let solve = self.solve().filter(|it| self.is_planner && it.stage <= Stage::Eased)?;
        solve.memory(&self.group)
    }

    /// Ends the session with the solver's present outcome, and hands nothing over.
    pub fn abandon(&mut self, keeper: &Keeper) {
        self.note_outcome(keeper);
        self.phase = Phase::Over;
    }

    /// Goes as far as the board allows, or until it has something to put up there.
    pub fn advance(&mut self, around: &mut Surroundings<'_>) -> Option<Content> {
        if let Some(bid) = self.bid(around) {
            return Some(Content::Bid(bid));
        }
        self.conclude_solve(around);
        let Phase::HandingOver(handover) = &mut self.phase else { return None };
        let setting = Setting { terms: around.terms, group: &self.group, budget: &self.budget };
        let tolerance = around.terms.settings.tolerance;
        match handover.advance(setting, around.board, around.keeper) {
            Turn::Waits => return None,
            Turn::Votes(vote) => return Some(Content::Vote(vote)),
            Turn::Complete => {
                let followed = around.keeper.follow(&handover.plan, tolerance);
                let is_relaxed =
                    self.stated.as_ref().is_some_and(|it| it.0.status != Status::Optimal);
                let misses = || relaxation::misses(&around.keeper.device.model, &handover.plan);
                around.report.misses = is_relaxed.then(misses).unwrap_or_default();
                self.finish(around);
                followed.unwrap_or_else(|cause| self.fail(cause, around));
            }
            Turn::Stuck => {
                self.fail("no safe way leads from the old set-points to the new", around)
            }
        }
        None
    }

    fn begin(&mut self, stage: Stage, around: &mut Surroundings<'_>) {
        let Surroundings { terms, keeper, .. } = around;
        let own = &keeper.device.model;
        let wishes = self.eased.as_ref().map_or(own, |(eased, _)| eased);
        let model = match (stage, &self.best) {
            _ if !self.is_planner => &Model::new(own.name()),
            (Stage::AsStated | Stage::Eased, _) => wishes,
            (Stage::Cheapest, Some((_, plan))) => &relaxation::missing_as(own, plan),
            _ => &relaxation::least_miss(wishes),
        };
        let totals = self.totals(terms);
        let memory = around.memory.as_ref().filter(|_| self.is_planner && stage <= Stage::Eased);
        let start = Start { tick: around.tick, memory };
        match Solve::new(stage, model, &totals, (terms, &self.group), start) {
            Ok(solve) => self.phase = Phase::Solving { solve: Box::new(solve), has_bid: false },
            Err(_) => self.fail("the solver cannot take this group's problem", around),
        }
    }

    /// This agent's bid, when it is due.
    fn bid(&mut self, around: &mut Surroundings<'_>) -> Option<Bid> {
        let Phase::Solving { solve, has_bid: has_bid @ false } = &mut self.phase else {
            return None;
        };
        let verdict = solve.verdict().filter(|_| self.is_planner)?;
        let (keeper, group) = (&mut *around.keeper, &self.group);
        if !self.has_entered {
            // The remainder is safe once the others have saved the books that it rests on.
            let remainder = self.budget.remainder(around.terms);
            let mut others =
                group.members.iter().filter(|&&it| group.rank(it) != Some(group.seat.index));
            if remainder.is_some() && others.any(|&it| around.board.bid(it, group.id).is_none()) {
                return None;
            }
            keeper.enter(remainder);
            self.has_entered = true;
        }
        if !keeper.is_backed() {
            return None;
        }
        *has_bid = true;
        keeper.declined = step_id(group, 0);
        let plan = keeper.plan(&solve.agent.outcome()?.last.decision.variables);
        let allowed = HAIR * around.terms.settings.tolerance;
        let is_eased = self.eased.as_ref().is_some_and(|(_, miss)| *miss > allowed);
        Some(Bid {
            group: group.id,
            stage: solve.stage as u32,
            verdict: match verdict {
                Verdict::Optimal if plan.is_none() => Verdict::Undecided,
                Verdict::Optimal if is_eased => Verdict::Eased,
                verdict => verdict,
            },
            used: keeper.used(),
            wanted: keeper.device.usage_of(plan.as_deref()),
        })
    }

    /// Goes on to the next solve or to the handover, once every planner has bid.
    fn conclude_solve(&mut self, around: &mut Surroundings<'_>) -> Option<()> {
        let Phase::Solving { solve, has_bid } = &self.phase else { return None };
        let (stage, group) = (solve.stage, &self.group);
        let bid = |&rank: &usize| {
            around.board.bid(group.members[rank], group.id).filter(|it| it.stage == stage as u32)
        };
        if self.is_planner && !has_bid || !self.budget.planners.iter().all(|it| bid(it).is_some()) {
            return None;
        }
        let bids: Vec<Bid> = self.budget.planners.iter().filter_map(bid).cloned().collect();
        let has = |verdict| bids.iter().any(|bid| bid.verdict == verdict);
        let (is_infeasible, is_contradictory) =
            (has(Verdict::Infeasible), has(Verdict::Contradictory));
        let is_at_fault = solve.verdict() == Some(Verdict::Contradictory);
        let is_overdue = has(Verdict::Undecided) && around.terms.rows.horizon().is_some();
        around.report.used = around.terms.rows.sum(bids.iter().map(|bid| &bid.used));
        let is_optimal =
            bids.iter().all(|bid| matches!(bid.verdict, Verdict::Optimal | Verdict::Eased));
        let is_eased = has(Verdict::Eased);
        let outcome = solve.agent.outcome();
        let reason = outcome.and_then(|outcome| outcome.reason.clone());
        if is_optimal {
            let plan = outcome.and_then(|it| around.keeper.plan(&it.last.decision.variables));
            self.best = Some((bids, plan.unwrap_or_default()));
        }
        if stage <= Stage::Eased && self.is_planner && !is_contradictory {
            // The prices of an infeasible problem run away, and are no place to start from.
            *around.memory = self.memory().filter(|_| !is_infeasible);
        }
        self.note_outcome(around.keeper);
        if is_optimal && is_eased {
            self.overrule(
                Status::Infeasible,
                "an agent's own limits contradict each other".to_owned(),
            );
        }
        match (stage, &self.best) {
            (Stage::AsStated, None) if is_contradictory || is_overdue => {
                let eases = self.is_planner && (is_at_fault || is_overdue);
                self.eased = eases.then(|| around.keeper.device.eased()).flatten();
                self.begin(Stage::Eased, around);
            }
            (Stage::AsStated | Stage::Eased, None) if is_infeasible || is_contradictory => {
                self.begin(Stage::LeastMiss, around);
            }
            (Stage::LeastMiss, Some(_)) => self.begin(Stage::Cheapest, around),
            (_, Some((bids, plan))) if self.is_planner => {
                let setting =
                    Setting { terms: around.terms, group: &self.group, budget: &self.budget };
                let handover = Handover::new(setting, bids, plan.clone(), around.keeper);
                self.phase = Phase::HandingOver(handover);
            }
            (_, Some(_)) => self.finish(around),
            (_, None) => {
                around.report.failure = reason.or(Some("a solve ended undecided".to_owned()));
                self.phase = Phase::Over;
            }
        }
        Some(())
    }

    /// A solve with eased limits speaks for the stated problem, unless that is known to have no plan.
    fn note_outcome(&mut self, keeper: &Keeper) {
        let Some(Solve { agent, stage, .. }) = self.solve() else { return };
        let is_settled = self.stated.as_ref().is_some_and(|it| it.0.status == Status::Infeasible);
        if *stage == Stage::AsStated || *stage == Stage::Eased && !is_settled {
            let mut outcome = agent.outcome().cloned();
            let own = keeper.device.model.variables().len();
            outcome.iter_mut().for_each(|it| it.last.decision.variables.truncate(own));
            self.stated = outcome.map(|outcome| (outcome, agent.certificate()));
        }
    }

    /// The least that the planners can use together.
    fn least(&self, terms: &Terms) -> Vec<f64> {
        terms.rows.sum(self.budget.planners.iter().map(|&rank| &self.group.cards[rank].least))
    }

    /// A total that they cannot meet even at their least is met as nearly as they can.
    fn totals(&self, terms: &Terms) -> Vec<f64> {
        self.budget.aim.iter().zip(self.least(terms)).map(|(aim, least)| aim.max(least)).collect()
    }

    fn finish(&mut self, Surroundings { terms, report, .. }: &mut Surroundings<'_>) {
        let bids = self.best.iter().flat_map(|(bids, _)| bids);
        let (wanted, totals) = (terms.rows.sum(bids.map(|bid| &bid.wanted)), self.totals(terms));
        // What the solver's tolerance leaves above a hard limit is trimmed from the set-points.
        let used = |(it, row): (usize, &Row)| match row.is_hard {
            true => wanted[it].min(totals[it]),
            false => wanted[it],
        };
        report.used = terms.rows.iter().map(used).collect();
        let least = self.least(terms);
        let mut rows = terms.rows.iter().filter(|(_, row)| !row.is_tail);
        let unmet = rows.find(|&(it, row)| least[it] > self.budget.room[it] + ROUNDING * row.scale);
        if let Some((_, row)) = unmet {
            let reason =
                format!("the agents cannot meet `{}` within their bounds", terms.rows.place(row));
            self.overrule(Status::Infeasible, reason);
        }
        self.phase = Phase::Over;
    }

    fn fail(&mut self, cause: &str, around: &mut Surroundings<'_>) {
        self.overrule(Status::Failed, cause.to_owned());
        around.report.failure = Some(cause.to_owned());
        self.phase = Phase::Over;
    }

    /// Takes back an `optimal` that the set-points do not bear out.
    fn overrule(&mut self, status: Status, reason: String) {
        if let Some((outcome, _)) = self.stated.as_mut().filter(|it| it.0.status == Status::Optimal)
        {
            (outcome.status, outcome.reason) = (status, Some(reason));
        }
    }
}
