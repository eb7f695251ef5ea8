//! Splits a heading into words, however they are joined: `Price [EUR/MWh]`, `priceEurMWh`.

use super::unit::Atom;

/// Each is a word by itself.
const SYMBOLS: &str = "€$£¢¥₹%/²";
/// These are told from what they are joined to, in any letter case.
const WITHIN_WORDS: [&str; 5] = ["kwh", "mwh", "gwh", "cents", "pence"];
const AT_WORD_ENDS: [&str; 3] = ["kw", "mw", "gw"];

pub(super) struct Word {
    /// In lower case.
    pub text: String,
    /// How many brackets have opened before it.
    pub group: usize,
    pub is_bracketed: bool,
}

pub(super) fn split(heading: &str) -> Vec<Word> {
    let heading = heading.replace("p.u", "pu").replace("P.U", "pu").replace("US$", "$");
    let is_letter = |c: char| c.is_alphanumeric() && !SYMBOLS.contains(c);
    let (mut words, mut group, mut depth) = (Vec::<Word>::new(), 0, 0_usize);
    for piece in heading.split_inclusive(|c| !is_letter(c)) {
        let (run, end) = piece.split_at(piece.trim_end_matches(|c| !is_letter(c)).len());
        let symbol = Some(end).filter(|end| !end.is_empty() && SYMBOLS.contains(end));
        for text in parts(run).into_iter().chain(symbol) {
            words.push(Word { text: text.to_lowercase(), group, is_bracketed: depth > 0 });
        }
        match end {
            "(" | "[" | "{" | "（" => (group, depth) = (group + 1, depth + 1),
            ")" | "]" | "}" | "）" => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    // A prefix may have come apart from its unit, as in `k Wh`.
    words.dedup_by(|unit, prefix| {
        let whole = || Atom::of(&format!("{}{}", prefix.text, unit.text));
        let is_one = unit.text.starts_with('w') && matches!(whole(), Some(Atom::Amount(_)));
        if is_one {
            prefix.text += &unit.text;
        }
        is_one
    });
    words
}

/// The words in a run of letters and digits.
fn parts(run: &str) -> Vec<&str> {
    let is_atom = |word: &str| Atom::of(&word.to_lowercase()).is_some();
    if run.is_empty() || is_atom(run) {
        return Vec::from_iter((!run.is_empty()).then_some(run));
    }
    let lower = run.to_ascii_lowercase();
    let stem = lower.trim_end_matches('2');
    let within = WITHIN_WORDS.iter().find_map(|unit| lower.find(unit).map(|at| (at, unit.len())));
    let at_end = || {
        let unit = AT_WORD_ENDS.iter().find(|&unit| stem.ends_with(unit))?;
        Some((stem.len() - unit.len(), unit.len()))
    };
    let per = || lower.strip_suffix("per").filter(|unit| is_atom(unit)).map(|it| (it.len(), 3));
    match within.or_else(at_end).or_else(per).or_else(|| joined_zone(&lower)) {
        Some((start, length)) => {
            let (before, unit) = run[..start + length].split_at(start);
            [parts(before), vec![unit], parts(&run[start + length..])].concat()
        }
        None => camel_humps(run),
    }
}

/// The start and length of the zone in `UTCTransactionStart` or `datetimeutc`.
fn joined_zone(lower: &str) -> Option<(usize, usize)> {
    let place = |zone: &str| match lower.strip_suffix(zone) {
        Some(rest) => Some(rest.len()).filter(|_| !lower.ends_with("mgmt")),
        None => lower.starts_with(zone).then_some(0),
    };
    ["utc", "gmt"].into_iter().find_map(|zone| Some((place(zone)?, zone.len())))
}

fn camel_humps(run: &str) -> Vec<&str> {
    let pairs = run.chars().zip(run.char_indices().skip(1));
    let humps = pairs.filter(|(before, (_, next))| before.is_lowercase() && next.is_uppercase());
    let mut start = 0;
    let ends = humps.map(|(_, (at, _))| at).chain([run.len()]);
    ends.map(|end| &run[std::mem::replace(&mut start, end)..end]).collect()
}
