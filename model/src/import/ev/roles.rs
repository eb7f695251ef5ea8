//! The columns of a charging log, and the headings that public logs and back ends give them.

use crate::sheet::{Heading, Role, Unit};

pub const NAME: Role =
    Role::new("name", "name session sessionid transactionid chargingevent id vehicle car ev");
pub const ARRIVAL: Role = Role::new(
    "arrival",
    "arrival arrivaltime arrivaldatetime connectiontime connectionstartdatetime connected plugin \
     plugintime startplugin sessionstart start startdatetime starttime starttimestamp started \
     startedat transactionstart transactionstarttime chargestarttime \
     chargingstart begin beginhour ankunft beginn startzeit heurededébut début",
);
pub const ARRIVAL_DATE: Role = Role::new(
    "arrival_date",
    "arrivaldate startdate plugindate begindate datededébut datededebut datedemarrage \
     datedémarrage startdatum transactiondate date datum day",
);
pub const DEPARTURE: Role = Role::new(
    "departure",
    "departure departuretime departuredatetime disconnecttime connectionenddatetime disconnected \
     plugout plugouttime endplugout unplug sessionend end enddatetime endtime endtimestamp ended \
     endedat stop stoptime stopped transactionstop transactionendtime \
     chargeendtime chargingend endhour abfahrt ende endzeit heuredefin fin",
);
pub const DEPARTURE_DATE: Role = Role::new(
    "departure_date",
    "departuredate enddate plugoutdate stopdate datedefin datefin enddatum",
);
pub const DURATION: Role = Role::new(
    "duration",
    "stay totalduration totaldurationhhmmss pluginduration parkduration connectedtime \
     sessionduration duration durée dauer chargingtime chargingtimehhmmss",
);
pub const ZONE: Role = Role::new("zone", "timezone starttimezone tz");
pub const DEPARTURE_ZONE: Role = Role::new("departure_zone", "endtimezone");
pub const ENERGY: Role = Role::new(
    "energy",
    "energy energydelivered energyrequested totalenergy kwhdelivered kwhrequested kwh totalkwh \
     kwhtotal elkwh lénergie énergie energie",
)
.or(is_energy_drawn);
pub const POWER: Role = Role::new(
    "power",
    "maxpower pmax powermax power chargingpower maximumpower maxchargingpower chargerpower \
     ratedpower maxkw leistung puissance",
);
/// Columns that would change a schedule, and that no role reads.
pub const UNSUPPORTED: Role = Role::new(
    "",
    "minpower pmin powermin minimumpower minchargingpower efficiency chargingefficiency",
);
pub const ROLES: &[Role] = &[
    NAME,
    ARRIVAL,
    ARRIVAL_DATE,
    DEPARTURE,
    DEPARTURE_DATE,
    DURATION,
    ZONE,
    DEPARTURE_ZONE,
    ENERGY,
    POWER,
];

fn is_energy_drawn(heading: &Heading) -> bool {
    let drawn = [
        "energy",
        "charged",
        "delivered",
        "consumed",
        "consumption",
        "usage",
        "used",
        "verbrauch",
        "lademenge",
        "consommation",
    ];
    heading.unit.and_then(Unit::watt_hours).is_some()
        && heading.has_any(&drawn)
        && !heading.has_any(&["capacity", "battery", "meter", "start", "end"])
}
