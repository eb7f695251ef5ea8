//! The columns of a table of generators.

use crate::sheet::Role;

pub const NAME: Role =
    Role::new("name", "name generator genuid unit plant resource gen genid id kraftwerk");
pub const MAX: Role = Role::quantity(
    "max",
    "max pmax pnom maxp maxpower maxoutput capacity maxcapacity existingcap \
     maximum installedcapacity nennleistung nettonennleistung leistung",
);
pub const MIN: Role = Role::quantity(
    "min",
    "min pmin minp minpower minoutput mincapacity minimum minload minstable minstablelevel \
     minstablegeneration mindestleistung",
);
pub const MAX_PU: Role = Role::quantity("max_pu", "maxpu pmaxpu");
pub const MIN_PU: Role = Role::quantity("min_pu", "minpu pminpu");
pub const LINEAR: Role = Role::quantity(
    "linear",
    "linear marginalcost linearcost costlinear variablecost varcost c1 cost grenzkosten",
);
pub const QUADRATIC: Role =
    Role::quantity("quadratic", "quadratic marginalcostquadratic quadraticcost costquadratic c2");
pub const CONSTANT: Role = Role::quantity("constant", "constant noloadcost constantcost c0");
pub const RAMP: Role = Role::quantity("ramp", "ramp ramprate ramplimit maxramp");
pub const RAMP_UP: Role = Role::quantity("ramp_up", "rampup rampuprate rampuplimit");
pub const RAMP_DOWN: Role =
    Role::quantity("ramp_down", "rampdown rampdn rampdownrate rampdownlimit");
pub const RAMP_UP_PU: Role = Role::quantity("ramp_up_pu", "rampuppu ramplimitup rampuppercentage");
pub const RAMP_DOWN_PU: Role =
    Role::quantity("ramp_down_pu", "rampdownpu ramplimitdown rampdnpercentage");
pub const SIGN: Role = Role::new("sign", "sign");
pub const ACTIVE: Role = Role::new("active", "active inservice");
pub const ROLES: &[Role] = &[
    NAME,
    MAX,
    MIN,
    MAX_PU,
    MIN_PU,
    LINEAR,
    QUADRATIC,
    CONSTANT,
    RAMP,
    RAMP_UP,
    RAMP_DOWN,
    RAMP_UP_PU,
    RAMP_DOWN_PU,
    SIGN,
    ACTIVE,
];
