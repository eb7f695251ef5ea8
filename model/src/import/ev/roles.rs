//! The columns of a charging log, and the headings that public logs and back ends give them.

use crate::sheet::{Heading, Role, Unit};

pub const NAME: Role =
    Role::new("name", "name session sessionid transactionid chargingevent id vehicle car ev");
pub const ARRIVAL: Role = Role::new(
    "arrival",
    "arrival arrivaltime arrivaldatetime connectiontime connectionstartdatetime connected plugin \
     connectedat connectionstart pluggedin pluggedinat plugintime startplugin sessionstart sessionstarttime \
     start startdatetime starttime starttimestamp started \
     startedat transactionstart transactionstarttime chargestarttime \
     chargingstart chargingstarttime chargestart begin beginhour ladebeginn ankunft beginn startzeit heurededébut début \
     arrivée",
);
pub const ARRIVAL_DATE: Role = Role::new(
    "arrival_date",
    "arrivaldate startdate plugindate begindate datededébut datededebut datedemarrage \
     datedémarrage startdatum transactiondate sessiondate chargedate chargingdate date datum day",
);
pub const DEPARTURE: Role = Role::new(
    "departure",
    "departure departuretime departuredatetime disconnecttime connectionenddatetime disconnected \
     disconnectedat connectionend unplugged unpluggedat plugout plugouttime endplugout unplug sessionend \
     sessionendtime end enddatetime endtime endtimestamp ended \
     endedat stop stoptime stopped transactionstop transactionendtime \
     chargeendtime chargingend chargingendtime chargeend endhour ladeende abfahrt ende endzeit heuredefin fin \
     départ",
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
pub const ENERGY: Role = Role::quantity(
    "energy",
    "energy energydelivered energyrequested totalenergy kwhdelivered kwhrequested kwh totalkwh \
     kwhtotal elkwh lénergie énergie energie",
)
.or(is_energy_drawn);
pub const POWER: Role = Role::quantity(
    "power",
    "maxpower pmax powermax power chargingpower maximumpower maxchargingpower chargerpower \
     ratedpower maxkw ladeleistung leistung puissance puissancemax",
)
.or(is_power_limit);
/// Where such a column holds no units, it names a charger.
pub const UNIT: Role = Role::new("", "unit units uom einheit");
pub const ENERGY_UNIT: Role = Role::new("energy_unit", "energyunit unit units uom einheit");
pub const POWER_UNIT: Role = Role::new("power_unit", "powerunit unit units uom einheit");
/// Columns that would change a schedule, and that no role reads.
pub const UNSUPPORTED: Role = Role::new(
    "",
    "minpower pmin powermin minimumpower minchargingpower efficiency chargingefficiency",
)
.or(is_loss);
/// Where it is not 1, a row stands for several sessions.
pub const COUNT: Role = Role::new(
    "",
    "count quantity qty anzahl nombre vehicles cars evs sessions fleetsize vehiclecount evcount \
     numvehicles nvehicles",
)
.or(|heading| {
    heading.has_any(&["number", "no", "num", "count", "anzahl"])
        && heading.has_any(&["vehicles", "cars", "evs", "buses", "vans", "trucks", "fahrzeuge"])
});
/// A heading with one of these is about the stay, and not just about the charging within it.
pub const STAY_WORDS: &str = "arrival arrive arrived departure depart departed leave left plug \
    plugged plugin plugout unplug unplugged connect connected connection disconnect disconnected \
    disconnection park parked parking ankunft abfahrt eingesteckt ausgesteckt";
/// A time with one of these is when a vehicle must be charged, which may be before it leaves.
pub const DEADLINE_WORDS: &str = "ready deadline due needed required";
/// A number with one of these may cap the power, whatever its unit.
pub const LIMIT_WORDS: &str = "limit rating rated obc amps amperes ampere amperage";
/// With one of these, it is about something else. A heading's `SoC` comes apart after `so`.
pub const OTHER_LIMITS: &str = "soc so battery energy time price cost user";
/// These cap nothing. What a vehicle has asked for does not limit what it has drawn.
pub const MEASURED_POWERS: &str = "avg average mean preq";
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
    ENERGY_UNIT,
    POWER_UNIT,
];

fn is_power_limit(heading: &Heading) -> bool {
    heading.unit.and_then(Unit::watts).is_some()
        && heading.has_any(&["max", "maximum", "rated", "rating", "nominal", "limit"])
        && !heading.has_any(&["site", "grid", "discharge"])
}

fn is_loss(heading: &Heading) -> bool {
    heading.has_any(&["efficiency", "eff", "eta", "wirkungsgrad", "rendement"])
}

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
