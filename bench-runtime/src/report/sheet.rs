//! A table of words, before it is given a format.

/// Leaves out the columns that are empty.
pub(crate) struct Sheet {
    pub heads: Vec<String>,
    /// How many columns are set to the left. The others hold numbers.
    pub words: usize,
    pub rows: Vec<Vec<String>>,
}

const NONE: &str = "-";

impl Sheet {
    /// None if there are no rows.
    pub fn new<H: ToString, R: Into<Vec<Option<String>>>>(
        heads: impl IntoIterator<Item = H>,
        words: usize,
        rows: impl IntoIterator<Item = R>,
    ) -> Option<Self> {
        let rows: Vec<Vec<Option<String>>> = rows.into_iter().map(Into::into).collect();
        let heads = heads
            .into_iter()
            .enumerate()
            .filter(|(column, _)| rows.iter().any(|row| row[*column].is_some()));
        let (used, heads): (Vec<usize>, Vec<String>) =
            heads.map(|(column, head)| (column, head.to_string())).unzip();
        let cells = |mut row: Vec<Option<String>>| {
            used.iter().map(|it| row[*it].take().unwrap_or_else(|| NONE.to_owned())).collect()
        };
        let words = used.iter().filter(|column| **column < words).count();
        (!rows.is_empty()).then(|| Self {
            heads,
            words,
            rows: rows.into_iter().map(cells).collect(),
        })
    }
}
