//! Finds the other side of a join: steps that belong together, and that are better run as a whole.

use super::Executor;
use super::agenda::Agenda;
use super::cost::{Choice, Sample};
use crate::error::Result;
use crate::expression::Slots;
use crate::plan::{Action, Operand, Route, Step};
use crate::storage::{Id, OBJECT, UNBOUND};

/// A step that makes fewer rows of one is simply run.
const LARGE_FAN_OUT: f64 = 4.0;

pub(super) struct Split<'a> {
    pub part: Agenda<'a>,
    /// How an index narrows the pairs. None for a cross product.
    pub route: Option<&'a Route>,
    /// How many rows the part's cheapest first step makes of one.
    pub fan_out: f64,
}

impl<'a> Split<'a> {
    pub fn steps(&self) -> impl Iterator<Item = &'a Step> {
        self.part.left.iter().map(|index| self.part.step(*index))
    }

    /// The variables by which a row can bear on the part.
    pub fn shared(&self) -> Slots {
        self.steps().flat_map(Step::mentions).collect()
    }

    /// A route from the part to a shape that `row` has.
    pub fn route_back(&self, row: &[Id]) -> Option<&'a Route> {
        let target = self.route?.target;
        let shared = self.shared();
        let leads_back = |back: &&Route| {
            back.inputs.contains(&target)
                && back.inputs.is_subset(&shared)
                && row[back.target] != UNBOUND
        };
        self.part.group.routes.iter().find(leads_back)
    }

    /// The route, if the store's index has every value of its target and the part may start from one.
    pub fn route_by_store(&self) -> Option<&'a Route> {
        let target = self.route?.target;
        let is_object = |step: &Step| matches!(step.action, Action::Triple(pattern) if pattern[OBJECT] == Operand::Variable(target));
        let is_free = self.steps().all(|step| !step.guarded.contains(&target));
        self.route.filter(|_| is_free && self.steps().any(is_object))
    }
}

impl<'a> Executor<'a> {
    /// What to do in place of a step that would multiply the rows.
    pub(super) fn split(
        &self,
        agenda: &Agenda<'a>,
        choice: &Choice,
        sample: &Sample,
    ) -> Result<Option<Split<'a>>> {
        let step = agenda.step(choice.index);
        let is_cross_product = !sample.is_connected_to(step);
        let Some(fan_out) = choice.fan_out.filter(|fan_out| *fan_out >= LARGE_FAN_OUT) else {
            return Ok(None);
        };
        let is_open = |route: &&Route| {
            !sample.binds(route.target) && route.inputs.iter().all(|slot| sample.binds(*slot))
        };
        let is_join = |route: &Route| route.probes.iter().any(|probe| probe.shape.slot().is_some());
        let mut routes: Vec<&Route> = agenda.group.routes.iter().filter(is_open).collect();
        // A selection can still be served within the side of a join.
        routes.sort_by_key(|route| !is_join(route));
        for route in routes {
            let part = connected_part(agenda, [route.target].into(), sample);
            let binds_target =
                part.left.iter().any(|index| agenda.step(*index).binds.contains(&route.target));
            if binds_target && (is_join(route) || part.left.contains(&choice.index)) {
                let fan_out = self.least_fan_out(&part, sample)?;
                return Ok(Some(Split { part, route: Some(route), fan_out }));
            }
        }
        let part = is_cross_product.then(|| connected_part(agenda, step.binds.clone(), sample));
        Ok(part.filter(|part| part.left.contains(&choice.index)).map(|part| Split {
            part,
            route: None,
            fan_out,
        }))
    }
}

/// The steps that are tied to the `open` variables by others that the rows do not bind yet.
fn connected_part<'a>(agenda: &Agenda<'a>, mut open: Slots, sample: &Sample) -> Agenda<'a> {
    let mut members = Vec::new();
    let mut certain = Slots::new();
    loop {
        let others = || {
            agenda
                .upcoming()
                .filter(|index| !members.contains(index))
                .map(|index| (index, agenda.step(index)))
        };
        let joins = |step: &Step| step.is_join() && !step.binds.is_disjoint(&open);
        let is_needed = |step: &Step| {
            step.binds.iter().any(|slot| open.contains(slot) && !certain.contains(slot))
        };
        let is_own_filter = |step: &Step| step.binds.is_empty() && step.needs.is_subset(&open);
        let next = others().find(|(_, step)| joins(step));
        let next =
            next.or_else(|| others().find(|(_, step)| is_needed(step) || is_own_filter(step)));
        let Some((index, step)) = next else { return agenda.part(&members) };
        members.push(index);
        certain.extend(&step.certain);
        open.extend(step.mentions().filter(|slot| !sample.binds(*slot)));
    }
}
