//! A flat list of steps. Nested groups and plain subqueries are merged into it where that means the same.

use super::route::{Route, implied_routes};
use super::{Action, Step};
use crate::expression::{Expression, Operator, Slot, Slots};
use crate::view::View;

#[derive(Default)]
pub struct Group {
    /// In their own order they give the right answer. `Step` says which other orders do.
    pub steps: Vec<Step>,
    /// What its filters imply of every row of the answer.
    pub routes: Vec<Route>,
    pub(super) certain: Slots,
    pub(super) possible: Slots,
    /// A row that comes in must not bind these, or the steps would see what is out of their scope.
    pub(super) guarded: Slots,
    pub(super) is_volatile: bool,
}

impl Group {
    pub(super) fn mentions(&self) -> Slots {
        &self.possible | &self.guarded
    }

    pub(super) fn push(&mut self, action: Action) {
        self.push_step(Step::new(action, &self.certain));
    }

    fn push_step(&mut self, step: Step) {
        self.certain.extend(&step.certain);
        self.possible.extend(&step.binds);
        self.guarded.extend(&step.guarded);
        self.is_volatile |= step.is_barrier;
        self.steps.push(step);
    }

    /// Adds steps that see all variables of the earlier ones.
    pub(super) fn append(&mut self, other: Self) {
        self.routes.extend(other.routes);
        for mut step in other.steps {
            step.guarded.retain(|slot| !self.certain.contains(slot));
            self.push_step(step);
        }
    }

    /// Whether running `other` on the rows of this group is the same as joining the two.
    pub(super) fn can_feed(&self, other: &Self) -> bool {
        self.steps.is_empty() || !other.is_volatile && self.possible.is_disjoint(&other.guarded)
    }

    /// `outer` are the variables that EXISTS or LATERAL hand in.
    pub(super) fn filter(&mut self, condition: Expression, outer: &Slots, view: &View<'_>) {
        if let (Operator::Bound, [Expression { operator: Operator::Variable(slot), .. }]) =
            (&condition.operator, &condition.operands[..])
        {
            return self.require(*slot, outer);
        }
        if self.filter_within(&condition, outer, view) {
            return;
        }
        for route in implied_routes(&condition, self, &view.terms) {
            for slot in route.required() {
                self.require(slot, outer);
            }
            if view.features.index {
                self.routes.push(route);
            }
        }
        self.push(Action::Filter(condition));
    }

    /// Puts a condition into a UNION or a subquery that alone decides it, to be planned there.
    /// Returns whether that is enough. It is not if a variable may come out unbound.
    fn filter_within(&mut self, condition: &Expression, outer: &Slots, view: &View<'_>) -> bool {
        let variables = condition.variables();
        let decides = |index: &usize| {
            let is_its_own =
                |slot: &Slot| !outer.contains(slot) && self.sole_binder(*slot) == Some(*index);
            let step = &self.steps[*index];
            matches!(step.action, Action::Union(_) | Action::Table(_))
                && variables.iter().all(|slot| step.certain.contains(slot) || is_its_own(slot))
        };
        let may_move = !variables.is_empty() && !condition.is_volatile();
        let Some(index) = (0..self.steps.len()).find(decides).filter(|_| may_move) else {
            return false;
        };
        let step = &mut self.steps[index];
        let groups = step.action.groups_to_filter(&variables);
        let is_enough = !groups.is_empty() && step.certain.is_superset(&variables);
        for group in groups {
            group.filter(condition.clone(), outer, view);
        }
        is_enough
    }

    /// Drops rows without the variable as early as can be. An OPTIONAL that alone binds it is no longer one.
    fn require(&mut self, slot: Slot, outer: &Slots) {
        if self.certain.contains(&slot) {
            return;
        }
        if let Some(index) = self.sole_binder(slot).filter(|_| !outer.contains(&slot))
            && let Action::Optional { group, .. } = &mut self.steps[index].action
            && group.certain.contains(&slot)
        {
            let group = std::mem::take(group);
            self.certain.extend(group.certain);
            self.routes.extend(group.routes);
            self.steps.splice(index..=index, group.steps);
            return;
        }
        let operands = vec![Operator::Variable(slot).into()];
        self.push(Action::Filter(Expression { operator: Operator::Bound, operands }));
    }

    fn sole_binder(&self, slot: Slot) -> Option<usize> {
        let mut binders =
            (0..self.steps.len()).filter(|index| self.steps[*index].binds.contains(&slot));
        binders.next().filter(|_| binders.next().is_none())
    }

    /// The expression that gives a variable its value in every row that has one.
    pub(super) fn definition(&self, slot: Slot) -> Option<&Expression> {
        let index = self.sole_binder(slot)?;
        let step = &self.steps[index];
        // One that reads its own variable would define it in a circle.
        let sees_later = |later: &Step| !later.binds.is_disjoint(&step.guarded);
        match &step.action {
            Action::Bind(_, expression)
                if !step.is_barrier && !expression.variables().contains(&slot) =>
            {
                (!self.steps[index + 1..].iter().any(sees_later)).then_some(expression)
            }
            _ => None,
        }
    }
}
