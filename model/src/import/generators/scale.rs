//! From the units that headings state to that of the problem.

use crate::sheet::{Amount, Unit};

/// The problem's unit of power, in watts. It gives the factors that convert other units.
#[derive(Clone, Copy)]
pub(super) struct Scale(pub f64);

impl Scale {
    /// For an hour's cost per power to this degree, such as `$/h`, `ct/kWh` or `€/kW²h`.
    pub fn cost(self, unit: Unit, degree: i32) -> Option<f64> {
        let per_power = match (unit.amount, degree) {
            (None, _) if degree == 0 || unit.hours.is_none() => 1.0,
            (Some(Amount::Power(size) | Amount::Energy(size)), 1..) => (self.0 / size).powi(degree),
            _ => return None,
        };
        let fits = !unit.is_squared || degree == 2;
        fits.then_some(unit.worth() * per_power / unit.hours.unwrap_or(1.0))
    }

    /// For a power or a part of the capacity, which for a ramp is per time. Also whether it is
    /// such a part.
    pub fn amount(self, unit: Unit, is_part: bool, is_ramp: bool) -> Option<(f64, bool)> {
        let (size, is_part) = match unit.amount {
            None => (1.0, is_part),
            Some(Amount::Part(size)) => (size, true),
            Some(Amount::Power(watts)) => (watts / self.0, false),
            // As `ramp_mw_h` reads.
            Some(Amount::Energy(watts)) if is_ramp => (watts / self.0, false),
            Some(Amount::Energy(_)) => return None,
        };
        let fits = unit.money.is_none() && !unit.is_squared && (is_ramp || unit.hours.is_none());
        fits.then_some((size / unit.hours.unwrap_or(1.0), is_part))
    }
}
