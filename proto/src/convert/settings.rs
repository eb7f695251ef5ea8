//! What is the same for all agents: resources, settings, and the order to halt.

use dpda_solver::driver::Halt;
use dpda_solver::{Cone, DualBound, Method, Mixing, Resource, Sampling, Settings};

use super::{Malformed, decode, encode, require};
use crate::v1;
use crate::v1::settings::{DualBound as WireBound, Mixing as WireMixing};

const METHODS: &[(Method, v1::Method)] = &[
    (Method::Auto, v1::Method::Auto),
    (Method::DpdaD, v1::Method::DpdaD),
    (Method::DpdaS, v1::Method::DpdaS),
];
const SAMPLINGS: &[(Sampling, v1::Sampling)] = &[
    (Sampling::Off, v1::Sampling::Off),
    (Sampling::Logarithmic, v1::Sampling::Logarithmic),
    (Sampling::Every, v1::Sampling::Every),
];
const HALTS: &[(Halt, v1::halt::Cause)] = &[
    (Halt::TimeLimit, v1::halt::Cause::TimeLimit),
    (Halt::Interrupted, v1::halt::Cause::Interrupted),
];

impl v1::Resource {
    /// One for each of these resources, each of which has its flag in `hard`.
    pub fn list(resources: &[Resource], hard: &[bool]) -> Vec<Self> {
        resources.iter().zip(hard).map(|(resource, &hard)| Self::new(resource, hard)).collect()
    }

    fn new(resource: &Resource, hard: bool) -> Self {
        let (cone, alpha) = match resource.cone {
            Cone::Equal => (v1::Cone::Equal, 0.0),
            Cone::AtMost => (v1::Cone::AtMost, 0.0),
            Cone::AtLeast => (v1::Cone::AtLeast, 0.0),
            Cone::SecondOrder => (v1::Cone::SecondOrder, 0.0),
            Cone::Semidefinite => (v1::Cone::Semidefinite, 0.0),
            Cone::Exponential => (v1::Cone::Exponential, 0.0),
            Cone::Power(alpha) => (v1::Cone::Power, alpha),
            _ => (v1::Cone::Unspecified, 0.0),
        };
        Self {
            name: resource.name.clone(),
            cone: cone.into(),
            alpha,
            total: resource.total.clone(),
            hard,
        }
    }
}

impl v1::Clock {
    /// With slots of so many milliseconds.
    pub fn new(zone: String, millis: i64, slots: usize) -> Self {
        Self { zone, slot_millis: millis.unsigned_abs(), slots: slots as u32 }
    }
}

impl From<&Settings> for v1::Settings {
    fn from(settings: &Settings) -> Self {
        Self {
            method: encode(METHODS, settings.method),
            tolerance: settings.tolerance,
            max_iterations: settings.max_iterations,
            max_rounds: settings.max_rounds,
            gamma: settings.gamma,
            dual_bound: match settings.dual_bound {
                DualBound::Known(bound) => Some(WireBound::KnownBound(bound)),
                DualBound::Auto => Some(WireBound::AutomaticBound(v1::Automatic {})),
                _ => None,
            },
            mixing: match settings.mixing {
                Mixing::Log(c) => Some(WireMixing::LogMixing(c)),
                Mixing::Root(p) => Some(WireMixing::RootMixing(p)),
                Mixing::Measured => Some(WireMixing::MeasuredMixing(v1::Automatic {})),
                _ => None,
            },
            trace: encode(SAMPLINGS, settings.trace),
        }
    }
}

impl TryFrom<v1::Settings> for Settings {
    type Error = Malformed;

    fn try_from(wire: v1::Settings) -> Result<Self, Malformed> {
        let mut settings = Self::default();
        settings.method = decode(METHODS, wire.method).ok_or(Malformed("the method is unknown"))?;
        settings.tolerance = wire.tolerance;
        settings.max_iterations = wire.max_iterations;
        settings.max_rounds = wire.max_rounds;
        settings.gamma = wire.gamma;
        settings.dual_bound = match wire.dual_bound {
            Some(WireBound::KnownBound(bound)) => DualBound::Known(bound),
            Some(WireBound::AutomaticBound(_)) => DualBound::Auto,
            None => DualBound::Unknown,
        };
        settings.mixing = match wire.mixing.ok_or(Malformed("the mixing is unknown"))? {
            WireMixing::LogMixing(c) => Mixing::Log(c),
            WireMixing::RootMixing(p) => Mixing::Root(p),
            WireMixing::MeasuredMixing(_) => Mixing::Measured,
        };
        settings.trace =
            decode(SAMPLINGS, wire.trace).ok_or(Malformed("the sampling is unknown"))?;
        require(settings.validate().is_ok(), "a setting is out of range")?;
        Ok(settings)
    }
}

impl From<Halt> for v1::Halt {
    fn from(halt: Halt) -> Self {
        Self { cause: encode(HALTS, halt) }
    }
}

impl From<v1::Halt> for Halt {
    /// A cause that is not known here halts the solve all the same.
    fn from(halt: v1::Halt) -> Self {
        decode(HALTS, halt.cause).unwrap_or(Self::Interrupted)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settings_survive_the_wire() {
        let bounds = [DualBound::Unknown, DualBound::Known(3.5), DualBound::Auto];
        let mixings = [Mixing::Log(2.0), Mixing::Root(3.0), Mixing::Measured];
        for (case, &method) in Method::ALL.iter().enumerate() {
            let mut settings = Settings::default();
            settings.method = method;
            settings.tolerance = 1e-3;
            settings.max_iterations = Some(7);
            settings.max_rounds = Some(9);
            settings.gamma = 0.25;
            settings.dual_bound = bounds[case];
            settings.mixing = mixings[case];
            settings.trace = SAMPLINGS[case].0;
            assert_eq!(v1::Settings::from(&settings).try_into(), Ok(settings));
        }
    }

    #[test]
    fn unknown_or_impossible_settings_are_refused() {
        let good = v1::Settings::from(&Settings::default());
        for wire in [
            v1::Settings { method: 9, ..good },
            v1::Settings { tolerance: f64::NAN, ..good },
            v1::Settings { mixing: None, ..good },
        ] {
            assert!(Settings::try_from(wire).is_err());
        }
    }
}
