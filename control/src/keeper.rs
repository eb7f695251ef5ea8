//! Keeps an agent's set-point within its grant, and knows how much of both has been written.

use crate::account::{Account, Holding, Parting, Pending};
use crate::device::Device;
use crate::note::Card;
use crate::rows::VAST;
use crate::safeguard::Safeguard;
use crate::set_point::SetPoint;

/// How much of an agent's account and set-point its disk and its outputs have.
#[derive(Debug, Default)]
pub struct Writes {
    /// Rises with each change of either.
    pub version: u64,
    pub written: u64,
    pub are_failing: bool,
}

#[derive(Debug)]
pub struct Keeper {
    pub device: Device,
    pub writes: Writes,
    /// Counts the set-points, even those that equal the one before, but not their rolls.
    pub told: u64,
    /// Whether it has been cut off for so long that the fallback stands in for any plan.
    pub has_fallen_back: bool,
    /// The number of the slot that its own clock shows.
    pub clock: i64,
    /// A handover that it has not agreed to.
    pub declined: u64,
    account: Account,
    set_point: Option<SetPoint>,
}

impl Keeper {
    /// What was saved counts as not yet written: a crash may have kept it from the outputs.
    pub fn new(device: Device, account: Account, set_point: Option<SetPoint>) -> Self {
        let writes = Writes { version: 1, ..Writes::default() };
        let mut keeper = Self {
            clock: device.rows.slot(),
            device,
            writes,
            told: 0,
            has_fallen_back: false,
            declined: 0,
            account,
            set_point,
        };
        keeper.comply();
        keeper
    }

    pub fn account(&self) -> &Account {
        &self.account
    }

    pub fn set_point(&self) -> Option<&SetPoint> {
        self.set_point.as_ref()
    }

    /// Whether its disk and its outputs have caught up, so that it may speak.
    pub fn is_backed(&self) -> bool {
        self.writes.written == self.writes.version || Safeguard::AwaitWrites.is_off()
    }

    pub fn used(&self) -> Vec<f64> {
        self.device.usage_of(self.point().as_deref())
    }

    /// What it may use. Without a grant, that is what it has last been brought down to.
    pub fn allowance(&self) -> Vec<f64> {
        let mut allowance =
            self.account.holding.as_ref().map_or_else(|| self.used(), |it| it.allowance.clone());
        if let Some(Pending { next, .. }) = &self.account.pending {
            allowance.iter_mut().zip(&next.allowance).for_each(|(it, next)| *it = next.min(*it));
        }
        allowance
    }

    /// Whether a device that follows this set-point, or none, keeps to the allowance.
    pub fn covers(&self, set_point: Option<SetPoint>) -> bool {
        let device = &self.device;
        let point = set_point.map(|it| device.point(&it.rolled_to(device.rows.slot())));
        let usage = point.map_or(Some(device.usage_of(None)), |it| Some(device.usage(&it?)));
        usage.is_some_and(|usage| device.is_within(&usage, &self.allowance()))
    }

    pub fn card(&self, senders: Vec<usize>) -> Card {
        let Device { abstains, fallback, rows, .. } = &self.device;
        // Without a fallback it keeps its values, unless the fleet's first plan would wait for it.
        let keeps_still = *abstains && fallback.is_none() && self.account.holding.is_some();
        Card {
            senders,
            is_able: !self.writes.are_failing && !keeps_still,
            abstains: *abstains,
            slot: rows.slot(),
            clock: self.clock,
            totals: rows.totals(),
            holding: self.account.holding.clone(),
            pending: self.account.pending.clone(),
            declined: self.declined,
            used: self.used(),
            least: self.device.least.clone(),
            fallback: self.device.fallback_usage(),
            touches: self.device.touches(),
        }
    }

    /// Changes the account, and has that written if it is a change.
    pub fn amend(&mut self, change: impl FnOnce(&mut Account)) {
        let before = self.account.clone();
        change(&mut self.account);
        self.writes.version += u64::from(self.account != before);
    }

    /// Brings the grant and the set-point into the model's window, and the set-point back within the
    /// grant. If either is of another shape than the model, or of a later window, the grant is void.
    pub fn comply(&mut self) {
        let (rows, slot) = (self.device.rows.clone(), self.device.rows.slot());
        let is_foreign = self.set_point.is_some() && self.point().is_none();
        if is_foreign || !self.account.fits(&rows) || self.account.slot > slot {
            return self.forget();
        }
        self.amend(|account| account.roll(&rows));
        self.set_point = self.set_point.take().map(|set_point| set_point.rolled_to(slot));
        if self.account.holding.is_some() {
            self.cut_to(&self.allowance());
        }
    }

    /// The point of a solution. Under a `between`, what holds beyond the window moves only within
    /// its grant, which is too narrow to be handed over in steps.
    pub fn plan(&self, values: &[(String, Vec<f64>)]) -> Option<Vec<f64>> {
        let (device, plan) = (&self.device, self.device.plan(values)?);
        if device.rows.horizon().is_none() || self.account.holding.is_none() {
            return Some(plan);
        }
        let limits = device.rows.iter().zip(device.attainable(&self.allowance()));
        let limits = limits
            .map(|((_, row), it)| if row.is_tail && row.opposite.is_some() { it } else { VAST });
        device.nearest(&plan, &limits.collect::<Vec<_>>()).or(Some(plan))
    }

    /// Voids the grant, as if the state were lost.
    pub fn forget(&mut self) {
        let (layout, slot) = (self.device.rows.layout(), self.device.rows.slot());
        self.amend(|account| *account = Account { layout, slot, ..Account::default() });
        self.set_point = None;
    }

    /// Starts with a grant of nothing, as an agent whose device is known to use nothing.
    pub fn begin_anew(&mut self, revision: u64) {
        self.forget();
        let (grant, allowance) = (self.used(), self.used());
        let holding = Holding { since: revision, grant, allowance, ..Holding::default() };
        self.amend(|account| account.holding = Some(holding));
    }

    /// Gets within these limits, or as near as its bounds allow. If it has to move, it moves towards
    /// `goal`. Returns false if it finds no way.
    pub fn step_down(&mut self, limits: &[f64], goal: &[f64]) -> bool {
        let limits = self.device.attainable(limits);
        let is_fallback = self.has_fallen_back || self.device.abstains;
        self.device.is_within(&self.used(), &limits)
            || self.device.nearest(goal, &limits).map(|it| self.tell(&it, is_fallback)).is_some()
    }

    /// Gets within these limits by the least move, if it has been told anything.
    pub fn cut_to(&mut self, limits: &[f64]) -> bool {
        self.point().is_some_and(|point| self.step_down(limits, &point))
    }

    /// Publishes a plan that it has been granted, and which a solve has found to this tolerance. Or
    /// says why it keeps its set-point.
    pub fn follow(&mut self, plan: &[f64], tolerance: f64) -> Result<(), &'static str> {
        if (self.has_fallen_back || self.device.abstains) && self.fall_back() {
            return Ok(());
        }
        let (device, allowance) = (&self.device, self.allowance());
        if !device.is_within(&device.least, &allowance)
            && device.is_within(&self.used(), &allowance)
        {
            return Err("its bounds ask for more than a hard limit has left");
        }
        let limits = device.attainable(&allowance);
        let is_near = || device.is_near(&device.usage(plan), &limits, tolerance);
        let point = device.nearest(plan, &limits).or_else(|| is_near().then(|| plan.to_vec()));
        self.tell(&point.ok_or("its part does not fit its grant")?, false);
        Ok(())
    }

    /// Publishes the fallback, cut to the grant. Returns whether it could.
    pub fn fall_back(&mut self) -> bool {
        let Some(fallback) = self.device.fallback.as_ref() else { return false };
        if self.account.holding.is_none() && self.device.rows.has_hard() {
            return false;
        }
        // Not raised to what is attainable: a fallback is no reason to exceed a grant.
        let limits = match Safeguard::CutFallback.is_off() {
            true => vec![VAST; self.device.rows.count()],
            false => self.allowance(),
        };
        let Some(point) = self.device.nearest(fallback, &limits) else { return false };
        if self.set_point != Some(self.device.set_point(&point, true)) {
            self.tell(&point, true);
        }
        true
    }

    /// Whether its grant has it offset others by more than its fallback does.
    pub fn is_obliged(&self) -> bool {
        let idle: Vec<_> = self.device.fallback_usage().iter().map(|it| it.min(0.0)).collect();
        self.account.holding.is_some() && !self.device.is_within(&idle, &self.allowance())
    }

    /// Whether it has published a fallback, and its grant does not cover the declared one.
    pub fn has_cut_fallback(&self) -> bool {
        self.set_point.as_ref().is_some_and(|it| it.is_fallback)
            && !self.device.is_within(&self.device.fallback_usage(), &self.allowance())
    }

    /// Replaces whatever its device followed before the state was lost. Its least is safe beside
    /// any grants. A `between` has no least, but there the `remainder` of the others' grants is safe.
    pub fn enter(&mut self, remainder: Option<Vec<f64>>) {
        let device = &self.device;
        let Some(fallback) = device.fallback.as_ref().filter(|_| device.rows.has_hard()) else {
            return;
        };
        let loose = device.attainable(&remainder.unwrap_or_else(|| vec![VAST; device.least.len()]));
        let tight = device.rows.iter().map(|(index, row)| match device.least[index] {
            least if least > -VAST && row.opposite.is_none() => least,
            _ => loose[index],
        });
        let point = device.nearest(fallback, &tight.collect::<Vec<_>>());
        let point = point.or_else(|| device.nearest(fallback, &loose));
        self.tell(&point.unwrap_or_else(|| fallback.clone()), false);
    }

    /// Leaves the fleet from this revision on: takes its fallback, and keeps only what that uses.
    pub fn part(&mut self, revision: u64) {
        let Account { holding: Some(holding), pending, .. } = self.account.clone() else { return };
        let rows = self.device.rows.clone();
        let mut holding = pending.map_or(holding.clone(), |it| holding.in_doubt(&it.next, &rows));
        self.fall_back();
        let used = self.used();
        let used: Vec<_> =
            rows.iter().map(|(it, row)| if row.is_hard { used[it] } else { 0.0 }).collect();
        let kept = rows.envelope(used.clone());
        let owed = kept.iter().zip(&holding.grant).map(|(kept, grant)| kept - grant);
        let returned = rows.envelope(owed.collect()).iter().map(|owed| -owed).collect();
        (holding.grant, holding.allowance) = (used.clone(), used);
        self.amend(|account| {
            (account.revision, account.holding, account.pending) = (revision, Some(holding), None);
            account.parting = Some(Parting { revision, kept, returned });
        });
    }

    /// Tells a device that was declared off to use nothing, and voids its grant.
    pub fn switch_off(&mut self) {
        self.has_fallen_back = false;
        self.cut_to(&vec![0.0; self.device.rows.count()]);
        let set_point = self.set_point.take();
        self.forget();
        self.set_point = set_point;
    }

    fn point(&self) -> Option<Vec<f64>> {
        self.device.point(self.set_point.as_ref()?)
    }

    fn tell(&mut self, point: &[f64], is_fallback: bool) {
        self.set_point = Some(self.device.set_point(point, is_fallback));
        self.told += 1;
        self.writes.version += 1;
    }
}
