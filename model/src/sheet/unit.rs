//! Units of power, energy, money and time, and the words that spell them.

use std::fmt::{self, Display};

/// Each group with an amount that is far above the usual price of a kWh, and below that of a MWh.
const CURRENCIES: [(&[&str], f64); 4] = [
    (&["EUR", "$", "GBP", "CHF", "BGN"], 5.0),
    (&["SEK", "NOK", "DKK", "kr", "PLN", "zł", "RON", "CNY", "BRL", "ZAR"], 30.0),
    (&["CZK", "Kč", "INR"], 100.0),
    (&["HUF", "JPY", "¥"], 1000.0),
];

/// One word of a unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Atom {
    Money(Money),
    Amount(Amount),
    /// In hours.
    Time(f64),
    Per,
    Squared,
    /// A unit or a multiple that nothing here converts.
    Foreign,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Money {
    /// None for cents of whichever currency.
    pub currency: Option<&'static str>,
    /// In the currency's main unit.
    pub size: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Amount {
    /// In watts.
    Power(f64),
    /// In watt-hours.
    Energy(f64),
    /// A part of some whole.
    Part(f64),
}

/// Money per amount per time, of which any may be missing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Unit {
    pub money: Option<Money>,
    pub amount: Option<Amount>,
    pub is_squared: bool,
    /// The time that the rest is per. Alone, it is a length of time.
    pub hours: Option<f64>,
}

impl Atom {
    /// What a word in lower case means as a part of a unit.
    pub fn of(word: &str) -> Option<Self> {
        let cents = |currency| Self::Money(Money { currency, size: 0.01 });
        Some(match word {
            "/" | "per" | "pro" | "par" => Self::Per,
            "²" | "2" => Self::Squared,
            "%" | "percent" | "pct" => Self::Amount(Amount::Part(0.01)),
            "pu" => Self::Amount(Amount::Part(1.0)),
            "h" | "hr" | "hrs" | "hour" | "hours" => Self::Time(1.0),
            "min" | "mins" | "minute" | "minutes" => Self::Time(1.0 / 60.0),
            "s" | "sec" | "secs" | "second" | "seconds" => Self::Time(1.0 / 3600.0),
            "p" | "pence" | "gbx" => cents(Some("GBP")),
            "eurocent" | "eurocents" | "eurct" => cents(Some("EUR")),
            "c" | "ct" | "cts" | "cent" | "cents" | "centimes" | "¢" | "snt" | "öre" | "øre"
            | "ore" | "rp" | "rappen" | "paise" => cents(None),
            "btu" | "mmbtu" | "therm" | "therms" | "kj" | "mj" | "gj" | "tj" | "kcal" | "hp"
            | "va" | "kva" | "mva" | "kvar" | "mvar" | "keur" | "meur" | "kusd" | "musd"
            | "mills" | "thousand" | "thousands" | "million" | "millions" | "1000" | "x1000" => {
                Self::Foreign
            }
            _ => return Self::of_watts(word).or_else(|| Self::of_currency(word)),
        })
    }

    fn of_watts(word: &str) -> Option<Self> {
        let (prefix, rest) = word.split_once('w')?;
        let size = match prefix {
            "" => 1.0,
            "k" | "kilo" => 1e3,
            "m" | "mega" => 1e6,
            "g" | "giga" => 1e9,
            "t" | "tera" => 1e12,
            _ => return None,
        };
        match rest {
            "" | "att" | "atts" => Some(Self::Amount(Amount::Power(size))),
            "e" | "el" | "p" if !prefix.is_empty() => Some(Self::Amount(Amount::Power(size))),
            "h" | "hr" | "hs" | "atthour" | "atthours" => Some(Self::Amount(Amount::Energy(size))),
            "he" | "hel" if !prefix.is_empty() => Some(Self::Amount(Amount::Energy(size))),
            _ => None,
        }
    }

    fn of_currency(word: &str) -> Option<Self> {
        let currency = match word {
            "€" | "euro" | "euros" => "EUR",
            "usd" | "cad" | "aud" | "nzd" | "dollar" | "dollars" => "$",
            "£" | "pound" | "pounds" => "GBP",
            "₹" => "INR",
            _ => {
                let mut codes = CURRENCIES.iter().flat_map(|(codes, _)| codes.iter().copied());
                codes.find(|code| code.eq_ignore_ascii_case(word))?
            }
        };
        Some(Self::Money(Money { currency: Some(currency), size: 1.0 }))
    }
}

impl Unit {
    /// The unit that these words spell in this order, if they spell one.
    pub(super) fn of(atoms: &[Atom]) -> Option<Self> {
        let mut unit = Self::default();
        let mut is_divisor = false;
        for &atom in atoms {
            match (atom, unit.amount) {
                (Atom::Money(money), _) if !is_divisor => {
                    unit.money = Some(unit.money.map_or(Some(money), |other| other.and(money))?);
                }
                (Atom::Amount(amount), earlier) if earlier.is_none_or(|it| it == amount) => {
                    unit.amount = Some(amount);
                }
                (Atom::Time(1.0), Some(Amount::Power(watts))) if !is_divisor => {
                    unit.amount = Some(Amount::Energy(watts));
                }
                (Atom::Time(hours), _) if unit.hours.is_none() => unit.hours = Some(hours),
                (Atom::Squared, Some(_)) => unit.is_squared = true,
                (Atom::Per, _) => {}
                _ => return None,
            }
            is_divisor = atom == Atom::Per;
        }
        (!is_divisor).then_some(unit)
    }

    /// With the other's money and amount where it has none.
    pub fn or(self, other: Self) -> Self {
        Self { money: self.money.or(other.money), amount: self.amount.or(other.amount), ..self }
    }

    /// What two statements of one unit say together, unless they are at odds.
    pub fn and(self, other: Self) -> Option<Self> {
        fn differ<T: PartialEq>(one: Option<T>, other: Option<T>) -> bool {
            one.zip(other).is_some_and(|(one, other)| one != other)
        }
        let money = match self.money.zip(other.money) {
            Some((own, others)) => Some(own.and(others).filter(|_| own.size == others.size)?),
            None => self.money.or(other.money),
        };
        (!differ(self.amount, other.amount) && !differ(self.hours, other.hours)).then_some(Self {
            money,
            amount: self.amount.or(other.amount),
            is_squared: self.is_squared || other.is_squared,
            hours: self.hours.or(other.hours),
        })
    }

    /// Its currency, in cents if the other's money is in cents.
    pub(super) fn in_coins_of(self, other: Self) -> Self {
        let size = self.worth().min(other.worth());
        Self { money: self.money.map(|money| Money { size, ..money }), ..self }
    }

    /// How many of another unit this is, if both measure the same thing in one currency.
    pub(super) fn size_in(self, other: Self) -> Option<f64> {
        let kind = |unit: Self| {
            let amount = unit.amount.as_ref().map(std::mem::discriminant);
            (unit.money.is_some(), amount, unit.is_squared, unit.hours.is_some())
        };
        let size = |unit: Self| {
            let amount = match unit.amount {
                Some(Amount::Power(size) | Amount::Energy(size) | Amount::Part(size)) => size,
                None => 1.0,
            };
            let (amount, hours) =
                (amount.powi(1 + i32::from(unit.is_squared)), unit.hours.unwrap_or(1.0));
            match (unit.money, unit.amount) {
                (Some(money), _) => money.size / amount / hours,
                (None, Some(_)) => amount / hours,
                (None, None) => hours,
            }
        };
        let agree =
            self.money.zip(other.money).is_none_or(|(own, others)| own.and(others).is_some());
        (agree && kind(self) == kind(other)).then(|| size(self) / size(other))
    }

    /// The most that a kWh is likely to cost in this money, if its currency is known.
    pub fn dearest_kwh(self) -> Option<f64> {
        let currency = self.money?.currency?;
        let (_, most) = CURRENCIES.iter().find(|(codes, _)| codes.contains(&currency))?;
        Some(most / self.worth())
    }

    pub fn is_empty(self) -> bool {
        self == Self::default()
    }

    /// The amount, if the unit is nothing else.
    pub fn plain(self) -> Option<Amount> {
        self.amount.filter(|_| self == Self { amount: self.amount, ..Self::default() })
    }

    /// The size in watts, if this is a power.
    pub fn watts(self) -> Option<f64> {
        if let Some(Amount::Power(watts)) = self.plain() { Some(watts) } else { None }
    }

    /// The size in watt-hours, if this is an energy.
    pub fn watt_hours(self) -> Option<f64> {
        if let Some(Amount::Energy(size)) = self.plain() { Some(size) } else { None }
    }

    /// The size in hours, if this is a length of time.
    pub fn duration(self) -> Option<f64> {
        self.hours.filter(|_| self == Self { hours: self.hours, ..Self::default() })
    }

    pub fn is_price(self) -> bool {
        self.money.is_some() && matches!(self.amount, Some(Amount::Energy(_)))
    }

    /// What its money is in the currency's main unit.
    pub fn worth(self) -> f64 {
        self.money.map_or(1.0, |money| money.size)
    }
}

impl Money {
    /// Two words for one kind of money, such as `€ ct`.
    fn and(self, other: Self) -> Option<Self> {
        let agree = self.currency.zip(other.currency).is_none_or(|(own, others)| own == others);
        let (currency, size) = (self.currency.or(other.currency), self.size.min(other.size));
        agree.then_some(Self { currency, size })
    }
}

impl Display for Money {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match (self.currency, self.size < 1.0) {
            (Some("GBP"), true) => "pence",
            (Some(currency), false) => currency,
            _ => "cents",
        })
    }
}

impl Display for Amount {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let prefix = |size: f64| {
            let prefixes = [(1e3, "k"), (1e6, "M"), (1e9, "G"), (1e12, "T")];
            prefixes.into_iter().find(|prefix| prefix.0 == size).map_or("", |prefix| prefix.1)
        };
        match *self {
            Self::Power(size) => write!(out, "{}W", prefix(size)),
            Self::Energy(size) => write!(out, "{}Wh", prefix(size)),
            Self::Part(size) => out.write_str(if size < 1.0 { "%" } else { "pu" }),
        }
    }
}

impl Display for Unit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let square = if self.is_squared { "²" } else { "" };
        let time = |hours: f64| match hours {
            1.0.. => "h",
            0.01.. => "min",
            _ => "s",
        };
        let parts = [
            self.money.map(|money| money.to_string()),
            self.amount.map(|amount| format!("{amount}{square}")),
            self.hours.map(|hours| time(hours).to_owned()),
        ];
        out.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join("/"))
    }
}
