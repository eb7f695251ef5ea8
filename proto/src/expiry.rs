//! How long a certificate holds, and what a user is told about that.

use std::time::Duration;

use rustls::pki_types::CertificateDer;
use time::OffsetDateTime;
use yasna::tags::TAG_UTCTIME;
use yasna::{ASN1Result, BERReader, Tag};

use crate::Identity;

const DAY: i64 = 24 * 60 * 60;
/// How long before an expiry the warnings begin.
const NOTICE: i64 = 30 * DAY;
/// A timer cannot tell when the wall clock is set, or how long the machine was suspended.
const LOOK_AT_THE_CLOCK: Duration = Duration::from_secs(5);

/// When a party's certificate expires, or its authority's if that is sooner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Expiry {
    last_second: i64,
    is_authoritys: bool,
}

impl Expiry {
    /// The last second in which it holds, in Unix time.
    pub fn unix_seconds(self) -> i64 {
        self.last_second
    }

    /// Whose certificate expires when, and the remedy. None until 30 days before.
    pub fn warning(self, holder: &Identity) -> Option<String> {
        self.warning_at(holder, now())
    }

    /// The first to expire of a party's certificate and of those that vouch for it.
    pub(crate) fn of_chain(chain: &[CertificateDer]) -> Option<Self> {
        let expiry = |(position, certificate): (usize, &CertificateDer)| {
            Some(Self { last_second: last_second(certificate).ok()?, is_authoritys: position > 0 })
        };
        chain.iter().enumerate().filter_map(expiry).min()
    }

    /// That of a party's own certificate.
    pub(crate) fn at(last_second: i64) -> Self {
        Self { last_second, is_authoritys: false }
    }

    pub(crate) fn has_passed(self) -> bool {
        self.last_second < now()
    }

    /// Logs the date, and from the first warning on logs that daily, and at the expiry itself.
    pub(crate) async fn remind(self, holder: &Identity) {
        tracing::info!("{}", self.words(holder, now()));
        let mut warned = None;
        loop {
            let now = now();
            let days_left = (self.last_second - now).div_euclid(DAY);
            if let Some(warning) = self.warning_at(holder, now)
                && warned.replace(days_left) != Some(days_left)
            {
                tracing::warn!("{warning}");
            }
            tokio::time::sleep(LOOK_AT_THE_CLOCK).await;
        }
    }

    fn warning_at(self, holder: &Identity, now: i64) -> Option<String> {
        (self.last_second - now <= NOTICE).then(|| self.with_remedy(holder, now))
    }

    pub(crate) fn with_remedy(self, holder: &Identity, now: i64) -> String {
        let remedy = match self.is_authoritys {
            true => "run `dpda certs` with a new --out, and restart every party with its new keys",
            false => {
                "run `dpda certs PROBLEM --out KEYS --renew`, and restart that party with its new cert.pem"
            }
        };
        let doubt = match self.last_second < now {
            true => format!(", and this machine's clock says {}", date(now)),
            false => String::new(),
        };
        format!("{}{doubt}; {remedy}", self.words(holder, now))
    }

    fn words(self, holder: &Identity, now: i64) -> String {
        let whose = if self.is_authoritys { "the authority of " } else { "" };
        let verb = if self.last_second < now { "expired" } else { "expires" };
        format!("the certificate of {whose}{holder} {verb} on {}", date(self.last_second))
    }
}

/// Why a certificate that holds from this second on is of no use now.
pub(crate) fn too_early(holder: &Identity, first_second: i64) -> String {
    format!(
        "the certificate of {holder} is not valid until {}, and this machine's clock says {}; \
         set the clock, or wait",
        date(first_second),
        date(now())
    )
}

pub(crate) fn now() -> i64 {
    OffsetDateTime::now_utc().unix_timestamp()
}

pub(crate) fn date(unix_seconds: i64) -> String {
    OffsetDateTime::from_unix_timestamp(unix_seconds).map_or_else(
        |_| "a day beyond the calendar".to_owned(),
        |time| format!("{} at {:02}:{:02} UTC", time.date(), time.hour(), time.minute()),
    )
}

/// A certificate's `notAfter`. RFC 5280 has the layout in section 4.1.
fn last_second(certificate: &[u8]) -> ASN1Result<i64> {
    let fields = |der: &[u8]| {
        yasna::parse_der(der, |reader| reader.collect_sequence_of(|field| field.read_der()))
    };
    let time = |reader: BERReader| match reader.lookahead_tag()? {
        TAG_UTCTIME => Ok(reader.read_utctime()?.datetime().unix_timestamp()),
        _ => Ok(reader.read_generalized_time()?.datetime().unix_timestamp()),
    };
    let missing = || yasna::ASN1Error::new(yasna::ASN1ErrorKind::Eof);
    let signed = fields(fields(certificate)?.first().ok_or_else(missing)?)?;
    let first = yasna::parse_der(signed.first().ok_or_else(missing)?, |it| it.read_tagged_der())?;
    // Before the validity stand a serial number, an algorithm, the issuer, and perhaps a version.
    let validity = signed.get(3 + usize::from(first.tag() == Tag::context(0)));
    yasna::parse_der(validity.ok_or_else(missing)?, |reader| {
        reader.read_sequence(|times| time(times.next()).and_then(|_| time(times.next())))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn until(year: i32) -> CertificateDer<'static> {
        let mut terms = rcgen::CertificateParams::default();
        terms.not_after = rcgen::date_time_ymd(year, 3, 1);
        terms.self_signed(&rcgen::KeyPair::generate().unwrap()).unwrap().der().clone()
    }

    #[test]
    fn a_chain_ends_with_its_first_certificate_to_expire_in_either_form_of_date() {
        let words = |chain: [i32; 2]| {
            Expiry::of_chain(&chain.map(until)).unwrap().words(&Identity::agent("a"), 0)
        };
        assert_eq!(
            words([2049, 2050]),
            "the certificate of agent `a` expires on 2049-03-01 at 00:00 UTC"
        );
        assert_eq!(
            words([4096, 2050]),
            "the certificate of the authority of agent `a` expires on 2050-03-01 at 00:00 UTC"
        );
        let whole = until(2030);
        assert!((0..whole.len()).all(|length| last_second(&whole[..length]).is_err()));
    }

    #[test]
    fn warnings_begin_thirty_days_ahead_and_the_last_second_still_holds() {
        let warning = |now| Expiry::at(40 * DAY).warning_at(&Identity::operator(), now);
        assert_eq!(warning(10 * DAY - 1), None);
        for (now, verb) in [(10 * DAY, "expires"), (40 * DAY, "expires"), (40 * DAY + 1, "expired")]
        {
            assert!(warning(now).unwrap().contains(&format!("{verb} on 1970-02-10")));
        }
    }
}
