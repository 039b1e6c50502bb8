//! What the terminal shows by default: the verdicts, a grid for each phase, and a few notes.

use super::grid::{self, Grid, Mark, Row};
use super::sections::{AnswerState, beside_grids};
use super::table::{bullets, page};
use crate::analysis::{Note, Report, Standing};
use crate::terminal::{Entry, Screen, Table, Tone, display_width};
use crate::units::{figure, time};
use bench_dsl::workload::Layout;

/// How the parts of a mark are laid out.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    OneLine,
    /// The interval stands below the time, so that more stores fit side by side.
    TwoLines,
    /// The same, without the column of rows.
    WithoutRows,
}

impl Report {
    pub fn summary(&self, screen: Screen) -> String {
        let label = self.label.iter().map(|label| screen.paragraph("", label, Tone::Plain));
        let mut blocks: Vec<String> = label.collect();
        blocks.extend(self.workloads().iter().map(|name| self.verdict_lines(name, screen)));
        for workload in self.workloads() {
            for grid in self.grids(workload) {
                if grid.stores[0].layout != Layout::Support {
                    blocks.push(titled_grid(workload, &grid, screen));
                }
                blocks.extend(self.splits_times.then(|| split_times(&grid, screen)));
            }
            let sheets = beside_grids(self, workload);
            blocks.extend(sheets.iter().map(|sheet| screen.table(&sheet.to_table())));
        }
        let (mut notes, left_out) = Note::foremost(&self.notes);
        if left_out > 0 {
            notes
                .push(format!("`bench report RUN --format table` has all notes: {left_out} more."));
        }
        blocks.push(bullets(screen, &notes));
        page(blocks)
    }

    fn verdict_lines(&self, workload: &str, screen: Screen) -> String {
        let verdict = self.verdict(workload);
        let headline = format!("{workload}: {}", verdict.headline);
        let mut lines = vec![screen.paragraph("", &headline, Tone::Strong)];
        for line in &verdict.lines {
            let tone = if line.is_fault { Tone::Bad } else { Tone::Plain };
            lines.push(screen.paragraph("  ", &line.text, tone));
        }
        lines.join("\n")
    }
}

fn titled_grid(workload: &str, grid: &Grid<'_>, screen: Screen) -> String {
    let marks = || grid.rows.iter().flat_map(|row| &row.marks);
    let legend = [
        (marks().any(|mark| mark.interval.is_some()), " (95% interval)"),
        (grid.stores.len() > 1, ", ratio to the best"),
        (marks().any(|mark| mark.state == Some(AnswerState::Unchecked)), "; ? is unchecked"),
    ];
    let legend: String = legend.iter().filter(|(applies, _)| *applies).map(|it| it.1).collect();
    let title = format!("{workload}: {}{legend}", grid.title());
    let shapes = [Shape::OneLine, Shape::TwoLines, Shape::WithoutRows];
    let fits = |table: &Table| screen.width.is_none_or(|width| table.natural_width() <= width);
    let fitting = shapes.into_iter().map(|shape| table(grid, shape)).find(fits);
    let fallback = if grid.stores.len() > 1 { Shape::WithoutRows } else { Shape::OneLine };
    let shown = fitting.unwrap_or_else(|| table(grid, fallback));
    format!("{}\n\n{}", screen.paragraph("", &title, Tone::Plain), screen.table(&shown))
}

fn table(grid: &Grid<'_>, shape: Shape) -> Table {
    let mut headers = vec!["query"];
    let mut rows = Vec::from_iter(grid.rows.iter().map(|row| vec![Entry::from(row.name.clone())]));
    if shape != Shape::WithoutRows && grid.rows.iter().any(|row| row.size.is_some()) {
        headers.push("rows");
        for (entries, row) in rows.iter_mut().zip(&grid.rows) {
            entries.push(row.size.clone().unwrap_or_default().into());
        }
    }
    if grid.standings.iter().any(Option::is_some) {
        let mut scores = vec![Entry::new("score", Tone::Strong)];
        scores.resize_with(headers.len(), Entry::default);
        scores.extend(grid.standings.iter().map(|it| it.map(score).unwrap_or_default()));
        rows.push(scores);
    }
    for (index, store) in grid.stores.iter().enumerate() {
        headers.push(&store.store);
        for (entries, entry) in rows.iter_mut().zip(column(grid, index, shape)) {
            entries.push(entry);
        }
    }
    Table::new(headers, 1, rows)
}

/// The marks of one store, with their parts below each other.
fn column(grid: &Grid<'_>, store: usize, shape: Shape) -> Vec<Entry> {
    let has_rivals = grid.stores.len() > 1;
    let marks = || grid.rows.iter().map(|row| &row.marks[store]);
    let parts: Vec<[String; 3]> = marks().map(|mark| parts(mark, has_rivals)).collect();
    let with_figures = || parts.iter().filter(|[figure, ..]| !figure.is_empty());
    let widest = |part: usize| with_figures().map(|it| display_width(&it[part])).max().unwrap_or(0);
    let [of_figure, of_interval, of_ratio] = [0, 1, 2].map(widest);
    let after = |text: &str, width: usize| match width {
        0 => String::new(),
        _ => format!(" {text:>width$}"),
    };
    let entry = |(mark, [figure, interval, ratio]): (&Mark<'_>, &[String; 3])| {
        let ratio_part = after(ratio, of_ratio);
        let lines = match shape {
            _ if figure.is_empty() => vec![ratio.clone()],
            Shape::OneLine => vec![format!("{figure}{}{ratio_part}", after(interval, of_interval))],
            _ if interval.is_empty() => vec![format!("{figure}{ratio_part}")],
            _ => {
                let overhang = of_interval.saturating_sub(of_figure);
                let padding = " ".repeat(display_width(&ratio_part).saturating_sub(overhang));
                vec![format!("{figure}{ratio_part}"), format!("{interval}{padding}")]
            }
        };
        Entry::of_lines(lines, tone(mark, has_rivals))
    };
    marks().zip(&parts).map(entry).collect()
}

/// The figure, its interval, and the ratio or what stands in its place.
fn parts(mark: &Mark<'_>, has_rivals: bool) -> [String; 3] {
    let is_unchecked = mark.state == Some(AnswerState::Unchecked);
    let figure =
        mark.figure.as_ref().map(|it| if is_unchecked { format!("?{it}") } else { it.clone() });
    let interval = mark.interval.as_ref().map(|interval| format!("({interval})"));
    let ratio = mark.reservation(has_rivals).or(mark.ratio.filter(|_| has_rivals).map(grid::ratio));
    let words = mark.is_cached.then(|| "cached".to_owned()).into_iter().chain(ratio);
    [figure.unwrap_or_default(), interval.unwrap_or_default(), Vec::from_iter(words).join(" ")]
}

fn tone(mark: &Mark<'_>, has_rivals: bool) -> Tone {
    match (mark.state, mark.place) {
        (Some(state), _) if state.is_doubtful() => Tone::Bad,
        (_, None) => Tone::Faint,
        _ if !has_rivals => Tone::Plain,
        (_, Some(1)) => Tone::Good,
        (_, Some(_)) => Tone::Warning,
    }
}

/// The score of a store that was wrong would still read as praise.
fn score(standing: &Standing) -> Entry {
    match standing {
        Standing { wrong: wrong @ 1.., .. } => Entry::new(&format!("{wrong} wrong"), Tone::Bad),
        Standing { failed: 0, score, .. } => Entry::new(&grid::ratio(*score), Tone::Strong),
        Standing { failed, score, .. } => {
            Entry::new(&format!("{failed} unranked {}x", figure(*score)), Tone::Plain)
        }
    }
}

fn split_times(grid: &Grid<'_>, screen: Screen) -> String {
    let split = |mark: &Mark<'_>| {
        let statistics = mark.timing?.statistics.as_ref()?;
        Some(format!("{} + {}", time(statistics.first_row_ns?), time(statistics.scan_ns?)))
    };
    let row = |row: &Row<'_>| {
        let splits = row.marks.iter().map(|mark| split(mark).unwrap_or_else(|| "-".to_owned()));
        Vec::from_iter([row.name.clone()].into_iter().chain(splits))
    };
    let header = format!("{}: first row + scan", grid.phase);
    let headers = [&header].into_iter().chain(grid.stores.iter().map(|store| &store.store));
    let queries = grid.rows.iter().filter(|row| row.marks.iter().any(|mark| mark.cell.is_some()));
    screen.table(&Table::new(headers, 1, queries.map(row)))
}
