//! Dates as logs and spreadsheets write them.

use std::ops::RangeInclusive;

use jiff::civil::Date;

/// Far enough within jiff's range that no arithmetic here leaves it.
pub(super) const YEARS: RangeInclusive<i16> = 1..=9000;
/// In English, then in German and French where they differ. A name may be cut to three letters.
const MONTHS: [&str; 12] = [
    "january januar janvier",
    "february februar février",
    "march märz mrz mars",
    "april avril",
    "may mai",
    "june juni juin",
    "july juli juillet",
    "august août",
    "september septembre",
    "october oktober octobre",
    "november novembre",
    "december dezember décembre",
];

/// What `03/04/2024` means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DateOrder {
    /// 3 April.
    DayFirst,
    /// 4 March.
    MonthFirst,
}

pub(super) fn parse(text: &str, order: DateOrder) -> Option<Date> {
    let is_word = |part: &str| part.starts_with(char::is_alphabetic);
    let parts = text.split([' ', '/', '-', '.', ',', '年', '月', '日']);
    let parts: Vec<_> = parts.filter(|part| !part.is_empty()).collect();
    let [a, b, c] = match parts[..] {
        [digits] if digits.len() == 8 && digits.is_ascii() => {
            [&digits[..4], &digits[4..6], &digits[6..]]
        }
        [a, b, c] => [a, b, c],
        [weekday, a, b, c] if is_word(weekday) => [a, b, c],
        _ => return None,
    };
    // No country writes the month first between dots.
    let is_day_first = order == DateOrder::DayFirst || text.contains('.') || is_word(b);
    let [year, month, day] = match () {
        () if a.len() == 4 && a.bytes().all(|byte| byte.is_ascii_digit()) => [a, b, c],
        () if is_day_first && !is_word(a) => [c, b, a],
        () => [c, a, b],
    };
    let day = ["st", "nd", "rd", "th"].iter().find_map(|end| day.strip_suffix(end)).unwrap_or(day);
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (2, year @ ..69) => year + 2000,
        (2, year) => year + 1900,
        (4, year) if YEARS.contains(&year) => year,
        _ => return None,
    };
    Date::new(year, month.parse().ok().or_else(|| month_called(month))?, day.parse().ok()?).ok()
}

fn month_called(name: &str) -> Option<i8> {
    let name = name.to_lowercase();
    let is_called = |names: &str| names.split(' ').any(|whole| whole.starts_with(&name));
    let mut months = (1..).zip(MONTHS).filter(|(_, names)| is_called(names));
    let (month, _) = months.next().filter(|_| name.len() >= 3)?;
    months.next().is_none().then_some(month)
}
