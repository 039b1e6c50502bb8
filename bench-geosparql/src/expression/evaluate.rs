//! Evaluates an expression for many rows at once, so that geometry can be spread over the cores.

use super::{Builtin, Expression, Meaning, Operator};
use crate::functions::Function;
use crate::parallel;
use crate::storage::{Id, key};
use crate::terms::{Terms, Value};
use crate::view::View;
use spareval::ExpressionTerm::DateLiteral;

const SHAPES_IN_A_PIECE: usize = 64;

/// A value for each row. An error has none.
type Column = Vec<Option<Value>>;

impl Expression {
    pub fn values(&self, rows: &[&[Id]], view: &View<'_>) -> Column {
        let terms = &view.terms;
        let columns =
            || self.operands.iter().map(|operand| operand.values(rows, view)).collect::<Vec<_>>();
        match &self.operator {
            _ if rows.is_empty() || view.is_cancelled() => vec![None; rows.len()],
            Operator::Constant(id) => vec![Value::of_cell(*id); rows.len()],
            Operator::Variable(slot) => rows.iter().map(|row| Value::of_cell(row[*slot])).collect(),
            Operator::Bound => {
                let values = self.operands[0].values(rows, view);
                values.iter().map(|value| Some(value.is_some().into())).collect()
            }
            Operator::And | Operator::Or | Operator::Not => {
                self.truths(rows, view).into_iter().map(|truth| truth.map(Value::from)).collect()
            }
            Operator::If => self.choose(rows, view),
            Operator::Coalesce => self.coalesce(rows, view),
            Operator::Spatial(function) => call_spatial(function, &columns(), rows.len(), view),
            Operator::Builtin(builtin, meaning) => {
                call_builtin(builtin, *meaning, columns(), rows.len(), terms)
            }
            Operator::Exact(function) => {
                let mut columns = columns();
                let call = |row: usize| {
                    let arguments =
                        columns.iter_mut().map(|column| Some(terms.term(column[row].take()?)));
                    function(arguments.collect::<Option<_>>()?).map(Value::Term)
                };
                (0..rows.len()).map(call).collect()
            }
        }
    }

    pub fn truths(&self, rows: &[&[Id]], view: &View<'_>) -> Vec<Option<bool>> {
        match self.operator {
            Operator::And => self.connect(false, rows, view),
            Operator::Or => self.connect(true, rows, view),
            Operator::Not => {
                self.operands[0].truths(rows, view).into_iter().map(|truth| Some(!truth?)).collect()
            }
            _ => {
                self.values(rows, view).into_iter().map(|value| view.terms.truth(value?)).collect()
            }
        }
    }

    /// One operand that is `deciding` settles a row, whatever errors the others have.
    fn connect(&self, deciding: bool, rows: &[&[Id]], view: &View<'_>) -> Vec<Option<bool>> {
        let mut truths = vec![Some(!deciding); rows.len()];
        for operand in &self.operands {
            let (places, open) = rows_where(rows, |place| truths[place] != Some(deciding));
            for (place, truth) in places.into_iter().zip(operand.truths(&open, view)) {
                if truth != Some(!deciding) {
                    truths[place] = truth;
                }
            }
        }
        truths
    }

    fn choose(&self, rows: &[&[Id]], view: &View<'_>) -> Column {
        let truths = self.operands[0].truths(rows, view);
        let mut values = vec![None; rows.len()];
        for (branch, truth) in self.operands[1..].iter().zip([true, false]) {
            let (places, chosen) = rows_where(rows, |place| truths[place] == Some(truth));
            for (place, value) in places.into_iter().zip(branch.values(&chosen, view)) {
                values[place] = value;
            }
        }
        values
    }

    fn coalesce(&self, rows: &[&[Id]], view: &View<'_>) -> Column {
        let mut values: Column = vec![None; rows.len()];
        for operand in &self.operands {
            let (places, open) = rows_where(rows, |place| values[place].is_none());
            for (place, value) in places.into_iter().zip(operand.values(&open, view)) {
                values[place] = value;
            }
        }
        values
    }
}

fn rows_where<'r>(
    rows: &[&'r [Id]],
    is_wanted: impl Fn(usize) -> bool,
) -> (Vec<usize>, Vec<&'r [Id]>) {
    rows.iter().copied().enumerate().filter(|(place, _)| is_wanted(*place)).unzip()
}

fn call_spatial(function: &Function, columns: &[Column], count: usize, view: &View<'_>) -> Column {
    parallel::map(count, SHAPES_IN_A_PIECE, |row| {
        let arguments: Vec<&Value> =
            columns.iter().map(|column| column[row].as_ref()).collect::<Option<_>>()?;
        if view.is_cancelled() { None } else { function.call(&arguments, &view.terms) }
    })
}

fn call_builtin(
    builtin: &Builtin,
    meaning: Meaning,
    mut columns: Vec<Column>,
    count: usize,
    terms: &Terms<'_>,
) -> Column {
    let call = |row: usize| {
        // An IRI or a blank node equals only itself.
        if let (Meaning::Equal, [a, b]) = (meaning, &columns[..])
            && let (Some(Value::Id(a)), Some(Value::Id(b))) = (&a[row], &b[row])
            && terms.with_key(*a, key::is_resource)
        {
            return Some((a == b).into());
        }
        let arguments = columns.iter_mut().map(|column| Some(terms.computed(column[row].take()?)));
        let arguments: Vec<_> = arguments.collect();
        // Dates with and without a zone may be neither equal nor unequal, where spareval says unequal.
        if let (Meaning::Equal, [Some(DateLiteral(a)), Some(DateLiteral(b))]) =
            (meaning, &arguments[..])
        {
            return Some(a.partial_cmp(b)?.is_eq().into());
        }
        if let (Meaning::In, [Some(DateLiteral(date)), list @ ..]) = (meaning, &arguments[..]) {
            let dates = list.iter().flatten().filter_map(|item| match item {
                DateLiteral(other) => Some(date.partial_cmp(other)),
                _ => None,
            });
            let orders: Vec<_> = dates.collect();
            if orders.contains(&None) && !orders.contains(&Some(std::cmp::Ordering::Equal)) {
                return None;
            }
        }
        builtin.call(arguments).map(Value::Computed)
    };
    (0..count).map(call).collect()
}
