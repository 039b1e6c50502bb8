//! One step of a group: what it does to each row, and which variables that involves.

use super::Group;
use crate::expression::{Expression, Operator, Slot, Slots};
use crate::functions;
use crate::storage::Id;
use crate::view::Rule;
use crate::view::path::Path;
use oxrdf::Variable;
use spargebra::algebra::AggregateFunction;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    Constant(Id),
    Variable(Slot),
}

impl Operand {
    pub fn slot(self) -> Option<Slot> {
        if let Self::Variable(slot) = self { Some(slot) } else { None }
    }

    pub fn value(self, row: &[Id]) -> Id {
        match self {
            Self::Constant(id) => id,
            Self::Variable(slot) => row[slot],
        }
    }
}

pub enum Action {
    Triple([Operand; 4]),
    /// A triple pattern whose predicate also follows from the shapes.
    Derived(Rule, [Operand; 4]),
    Path(Box<PathPattern>),
    /// Both are the same named graph.
    GraphName([Operand; 2]),
    /// Takes a triple term apart.
    Unpack(Slot, [Operand; 3]),
    Table(Source),
    Union(Vec<Group>),
    /// `tag` numbers the rows that go into the group.
    Optional {
        group: Group,
        tag: Slot,
    },
    Exists {
        group: Group,
        tag: Slot,
        result: Slot,
    },
    Minus(Source),
    Bind(Slot, Expression),
    Filter(Expression),
}

pub struct PathPattern {
    pub ends: [Operand; 2],
    pub graph: Operand,
    pub forward: Path,
    pub backward: Path,
}

/// Rows that are computed by themselves, once for each value of the parameters.
pub struct Source {
    pub input: Input,
    pub columns: Vec<Slot>,
    /// The columns that every row binds.
    pub certain: Slots,
    /// The active graph, and what EXISTS and LATERAL hand in.
    pub parameters: Slots,
}

pub enum Input {
    /// Each row has a cell for each column.
    Values(Vec<Vec<Id>>),
    Service {
        url: Operand,
        query: String,
        variables: Vec<Variable>,
        is_silent: bool,
    },
    Query(Group, Modifier),
}

pub enum Modifier {
    None,
    Distinct,
    Slice {
        start: usize,
        length: Option<usize>,
    },
    /// Each key says whether it is descending.
    Order(Vec<(Slot, bool)>),
    /// The columns are the keys, and then one for each aggregate.
    Group {
        keys: Vec<Slot>,
        aggregates: Vec<Aggregate>,
    },
}

pub struct Aggregate {
    pub function: AggregateFunction,
    pub spatial: Option<functions::Aggregate>,
    /// `COUNT(*)` has none.
    pub arguments: Vec<Expression>,
    pub is_distinct: bool,
    /// What tells two rows apart for `COUNT(DISTINCT *)`.
    pub visible: Vec<Slot>,
}

pub struct Step {
    pub action: Action,
    /// What it may bind, and what it always binds.
    pub binds: Slots,
    pub certain: Slots,
    /// It must see these as all earlier steps leave them.
    pub needs: Slots,
    /// Those of `needs` that may be unbound at its place. No later step may bind one before it has run.
    pub guarded: Slots,
    /// It makes new values, so it must run once for each row of its own place.
    pub is_barrier: bool,
}

fn slots_of(operands: &[Operand]) -> Slots {
    operands.iter().filter_map(|operand| operand.slot()).collect()
}

impl Action {
    /// What it always binds, given what is `certain` before it.
    fn certain(&self, certain: &Slots) -> Slots {
        match self {
            Self::Triple(pattern) | Self::Derived(_, pattern) => slots_of(pattern),
            Self::Path(path) => slots_of(&path.ends),
            Self::GraphName(names) => slots_of(names),
            Self::Unpack(_, parts) => slots_of(parts),
            Self::Table(source) => source.certain.clone(),
            Self::Union(branches) => {
                let each = branches.iter().map(|branch| branch.certain.clone());
                each.reduce(|a, b| &a & &b).unwrap_or_default()
            }
            Self::Exists { result, .. } => [*result].into(),
            Self::Bind(slot, expression) => match expression.operator {
                Operator::Constant(1..) => [*slot].into(),
                Operator::Variable(other) if certain.contains(&other) => [*slot].into(),
                _ => Slots::new(),
            },
            Self::Optional { .. } | Self::Minus(_) | Self::Filter(_) => Slots::new(),
        }
    }

    /// What it may bind beyond that.
    fn possible(&self) -> Slots {
        match self {
            Self::Table(source) => source.columns.iter().copied().collect(),
            Self::Union(branches) => {
                branches.iter().flat_map(|branch| &branch.possible).copied().collect()
            }
            Self::Optional { group, .. } => group.possible.clone(),
            Self::Bind(slot, _) => [*slot].into(),
            _ => Slots::new(),
        }
    }

    fn needs(&self) -> Slots {
        match self {
            Self::Triple(_) | Self::GraphName(_) => Slots::new(),
            Self::Derived(_, [.., graph]) => slots_of(&[*graph]),
            Self::Path(path) => slots_of(&[path.graph]),
            Self::Unpack(triple, _) => [*triple].into(),
            Self::Table(source) => source.parameters.clone(),
            Self::Union(branches) => {
                branches.iter().flat_map(|branch| &branch.guarded).copied().collect()
            }
            Self::Optional { group, .. } | Self::Exists { group, .. } => group.mentions(),
            Self::Minus(source) => {
                source.columns.iter().chain(&source.parameters).copied().collect()
            }
            Self::Bind(slot, expression) => {
                expression.variables().into_iter().chain([*slot]).collect()
            }
            Self::Filter(expression) => expression.variables(),
        }
    }

    /// The groups in which a filter on these variables means the same as after this step.
    pub(super) fn groups_to_filter(&mut self, variables: &Slots) -> Vec<&mut Group> {
        match self {
            Self::Union(branches) => branches.iter_mut().collect(),
            Self::Table(Source { input: Input::Query(group, modifier), .. }) => match modifier {
                Modifier::Slice { .. } => Vec::new(),
                Modifier::Group { keys, .. }
                    if !variables.iter().all(|slot| keys.contains(slot)) =>
                {
                    Vec::new()
                }
                _ => vec![group],
            },
            _ => Vec::new(),
        }
    }

    fn is_volatile(&self) -> bool {
        match self {
            Self::Union(branches) => branches.iter().any(|branch| branch.is_volatile),
            Self::Optional { group, .. } | Self::Exists { group, .. } => group.is_volatile,
            Self::Bind(_, expression) | Self::Filter(expression) => expression.is_volatile(),
            _ => false,
        }
    }
}

impl Step {
    /// `before` is what the earlier steps always bind.
    pub(super) fn new(action: Action, before: &Slots) -> Self {
        let certain = action.certain(before);
        let needs = action.needs();
        Self {
            binds: &certain | &action.possible(),
            guarded: &needs - before,
            is_barrier: action.is_volatile(),
            certain,
            needs,
            action,
        }
    }

    pub fn mentions(&self) -> impl Iterator<Item = Slot> {
        self.binds.iter().chain(&self.needs).copied()
    }

    /// Whether it joins rows with something, and does not test or extend them.
    pub fn is_join(&self) -> bool {
        use Action::{Bind, Exists, Filter, Minus, Optional};
        !matches!(self.action, Optional { .. } | Exists { .. } | Minus(_) | Bind(..) | Filter(_))
    }
}
