//! What agents report: outcomes and samples.

use dpda_solver::driver::{Certificate, Outcome, Sample, Standing};
use dpda_solver::{Decision, Status};

use super::{Malformed, decode, encode, require};
use crate::{Sizes, v1};

const STATUSES: &[(Status, v1::Status)] = &[
    (Status::Optimal, v1::Status::Optimal),
    (Status::Infeasible, v1::Status::Infeasible),
    (Status::Unbounded, v1::Status::Unbounded),
    (Status::Limit, v1::Status::Limit),
    (Status::Interrupted, v1::Status::Interrupted),
    (Status::Disconnected, v1::Status::Disconnected),
    (Status::Failed, v1::Status::Failed),
];

impl From<Status> for v1::Status {
    fn from(status: Status) -> Self {
        Self::try_from(encode(STATUSES, status)).unwrap_or_default()
    }
}

impl v1::Status {
    /// How a solve ended. Any other status counts as a failure.
    pub fn verdict(self) -> Status {
        decode(STATUSES, self.into()).unwrap_or(Status::Failed)
    }

    /// The name in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Solving => "solving",
            Self::Waiting => "waiting",
            ended => ended.verdict().name(),
        }
    }
}

impl v1::Variable {
    /// One for each name with its values.
    pub fn list(named: impl IntoIterator<Item = (String, Vec<f64>)>) -> Vec<Self> {
        named.into_iter().map(|(name, values)| Self { name, values }).collect()
    }
}

impl From<Standing> for v1::Standing {
    fn from(Standing { decision, shares, prices, violation }: Standing) -> Self {
        let variables = v1::Variable::list(decision.variables);
        Self { cost: decision.cost, variables, shares, prices, violation }
    }
}

impl v1::Standing {
    fn read(self, sizes: Sizes) -> Result<Standing, Malformed> {
        let Self { cost, variables, shares, prices, violation } = self;
        let fits = shares.len() == sizes.rows && prices.len() == sizes.rows;
        require(fits, "its shares or prices do not have the size of the resources")?;
        let variables = variables.into_iter().map(|entry| (entry.name, entry.values)).collect();
        Ok(Standing { decision: Decision { cost, variables }, shares, prices, violation })
    }

    fn is_finite(&self) -> bool {
        let values = self.variables.iter().flat_map(|variable| &variable.values);
        let mut numbers = values.chain(&self.shares).chain(&self.prices);
        self.cost.is_finite() && self.violation.is_finite() && numbers.all(|x| x.is_finite())
    }
}

impl v1::Outcome {
    /// An outcome with what backs it.
    pub fn new(outcome: Outcome, certificate: Certificate) -> Self {
        Self {
            status: encode(STATUSES, outcome.status),
            reason: outcome.reason,
            contradiction: outcome.contradiction,
            notes: outcome.notes,
            dual_bound: outcome.dual_bound,
            iterations: outcome.iterations,
            rounds: outcome.rounds,
            messages: outcome.messages,
            last: Some(outcome.last.into()),
            average: outcome.average.map(Into::into),
            lower_bound: certificate.lower_bound,
            runaways: certificate.runaways,
            failed_solves: certificate.failed_solves,
        }
    }

    /// Removes what an agent tells only if it publishes.
    pub fn withhold_private(&mut self) {
        self.contradiction = None;
        self.runaways.clear();
        for standing in self.last.iter_mut().chain(&mut self.average) {
            standing.variables.clear();
        }
    }

    /// What backs the outcome.
    pub fn certificate(&self) -> Certificate {
        let mut certificate = Certificate::default();
        certificate.lower_bound = self.lower_bound.filter(|bound| bound.is_finite());
        certificate.runaways.clone_from(&self.runaways);
        certificate.failed_solves = self.failed_solves;
        certificate
    }

    /// The outcome, if it is one of a problem with these sizes.
    pub fn read(self, sizes: Sizes) -> Result<Outcome, Malformed> {
        let status = decode(STATUSES, self.status).ok_or(Malformed("its status is unknown"))?;
        let last = self.last.unwrap_or_default();
        require(status != Status::Optimal || last.is_finite(), "its optimum is not finite")?;
        Ok(Outcome {
            status,
            reason: self.reason,
            contradiction: self.contradiction,
            notes: self.notes,
            dual_bound: self.dual_bound,
            iterations: self.iterations,
            rounds: self.rounds,
            messages: self.messages,
            last: last.read(sizes)?,
            average: self.average.map(|average| average.read(sizes)).transpose()?,
        })
    }
}

impl From<Sample> for v1::Sample {
    fn from(Sample { iteration, round, last, average }: Sample) -> Self {
        Self { iteration, round, last: Some(last.into()), average: average.map(Into::into) }
    }
}

impl v1::Sample {
    /// The sample, if it is one of a problem with these sizes.
    pub fn read(self, sizes: Sizes) -> Result<Sample, Malformed> {
        Ok(Sample {
            iteration: self.iteration,
            round: self.round,
            last: self.last.unwrap_or_default().read(sizes)?,
            average: self.average.map(|average| average.read(sizes)).transpose()?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZES: Sizes = Sizes { rows: 2 };

    fn outcome(status: Status, cost: f64) -> Outcome {
        let decision = Decision { cost, variables: vec![("x".to_owned(), vec![0.1])] };
        let last =
            Standing { decision, shares: vec![1.0, 2.0], prices: vec![3.0, 4.0], violation: 0.5 };
        Outcome {
            status,
            reason: Some("why".to_owned()),
            contradiction: Some("x <= 0".to_owned()),
            notes: vec!["note".to_owned()],
            dual_bound: Some(8.0),
            iterations: 5,
            rounds: 6,
            messages: 7,
            average: Some(last.clone()),
            last,
        }
    }

    fn certificate() -> Certificate {
        let mut certificate = Certificate::default();
        (certificate.lower_bound, certificate.runaways) = (Some(1.25), vec!["x".to_owned()]);
        certificate.failed_solves = 3;
        certificate
    }

    fn wire(outcome: Outcome) -> v1::Outcome {
        v1::Outcome::new(outcome, certificate())
    }

    #[test]
    fn an_outcome_survives_the_wire() {
        for &(status, _) in STATUSES {
            let sent = outcome(status, 1.5);
            assert_eq!(wire(sent.clone()).read(SIZES), Ok(sent));
            assert_eq!(wire(outcome(status, 1.5)).certificate(), certificate());
        }
    }

    #[test]
    fn an_outcome_of_another_size_or_a_false_optimum_is_refused() {
        let read = |status, cost, sizes| wire(outcome(status, cost)).read(sizes);
        assert!(read(Status::Optimal, 1.0, Sizes { rows: 3 }).is_err());
        assert!(read(Status::Optimal, f64::NAN, SIZES).is_err());
        assert!(read(Status::Failed, f64::NAN, SIZES).is_ok());
    }

    #[test]
    fn a_private_outcome_has_no_variables_and_quotes_no_limits() {
        let mut wire = wire(outcome(Status::Infeasible, 1.0));
        wire.withhold_private();
        assert!(wire.runaways.is_empty());
        let read = wire.read(SIZES).unwrap();
        assert_eq!(read.contradiction, None);
        assert_eq!(read.last.decision.variables, []);
        assert_eq!(read.average.unwrap().decision.variables, []);
    }
}
