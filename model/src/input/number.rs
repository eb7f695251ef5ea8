//! Numbers as spreadsheets write them: `1234.5`, `1234,5`, `1.234,5`, `1 234,5`.

/// The mark between a number's whole part and its fraction. The other one may group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Decimal {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// These group thousands under either mark.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '’'];
/// As East Asian keyboards type them.
const WIDE_DIGITS: [char; 10] = ['０', '１', '２', '３', '４', '５', '６', '７', '８', '９'];

/// The ASCII character of which this is the full-width form, or else itself.
fn narrow(character: char) -> char {
    match character {
        '！'..='～' => char::from_u32(u32::from(character) - 0xfee0).unwrap_or(character),
        _ => character,
    }
}

impl Decimal {
    /// The mark under which alone `text` is a number, if that is so.
    pub(super) fn shown_by(text: &str) -> Option<Self> {
        match (Self::Point.parse(text), Self::Comma.parse(text)) {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        }
    }

    pub(crate) fn is_number(text: &str) -> bool {
        Self::Point.parse(text).or_else(|| Self::Comma.parse(text)).is_some()
    }

    /// The number that `text` is. It is never NaN, and infinite only where `text` says so.
    pub(super) fn parse(self, text: &str) -> Option<f64> {
        let (mark, grouping) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        if !text.is_ascii() && text.contains(WIDE_DIGITS) {
            return self.parse(&text.chars().map(narrow).collect::<String>());
        }
        // Accountants put the sign last, or the number in brackets. `(1)` may number a column.
        let last =
            || text.strip_suffix('-').filter(|it| it.ends_with(|c: char| c.is_ascii_digit()));
        let bracketed = || text.strip_prefix('(')?.strip_suffix(')').filter(|it| it.contains(mark));
        let (sign, unsigned) = match text.strip_prefix(['-', '−']).or_else(last).or_else(bracketed)
        {
            Some(unsigned) => (-1.0, unsigned),
            None => (1.0, text.strip_prefix('+').unwrap_or(text)),
        };
        if ["inf", "infinity"].iter().any(|word| unsigned.eq_ignore_ascii_case(word)) {
            return Some(sign * f64::INFINITY);
        }
        let (whole, rest) =
            unsigned.split_at(unsigned.find([mark, 'e', 'E']).unwrap_or(unsigned.len()));
        let groups: Vec<_> = whole.split(|c| c == grouping || SPACERS.contains(&c)).collect();
        let grouped_well = match groups[..] {
            [first, ref others @ ..] if !others.is_empty() => {
                (1..=3).contains(&first.len())
                    && !first.starts_with('0')
                    && others.iter().all(|group| group.len() == 3)
            }
            _ => true,
        };
        let digits = groups.concat();
        if !grouped_well
            || !digits.bytes().all(|byte| byte.is_ascii_digit())
            || rest.contains(grouping)
        {
            return None;
        }
        let value: f64 = (digits + &rest.replacen(mark, ".", 1)).parse().ok()?;
        value.is_finite().then_some(sign * value)
    }
}
