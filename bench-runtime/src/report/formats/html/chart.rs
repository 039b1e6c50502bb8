//! Charts as SVG, by plotters.
//!
//! plotters cannot give an element a class. So each is drawn in a colour that codes its store and its
//! kind, and the codes are then replaced by classes, which the page colours and hides.

use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::ops::Range;

/// As wide as a phone.
const WIDTH: u32 = 360;
const ROW: u32 = 32;
const AXIS: u32 = 22;
/// Okabe and Ito's, which the colour blind can tell apart.
pub(super) const COLOURS: [&str; 7] =
    ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#999999"];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn std::error::Error>>;
pub(super) type Spell = fn(f64) -> String;

pub(super) struct Bar {
    /// The store's place among all.
    pub store: usize,
    pub label: String,
    /// What stands at the right: the value, or why there is none.
    pub figure: String,
    pub value: Option<f64>,
    pub interval: Option<[f64; 2]>,
    /// Without a rank, it is drawn as an outline.
    pub is_ranked: bool,
}

pub(super) struct Line {
    pub store: usize,
    pub label: String,
    pub points: Vec<(f64, f64)>,
}

const INK: RGBColor = RGBColor(1, 0, 0);
const GRID: RGBColor = RGBColor(2, 0, 0);

fn paint(store: usize) -> RGBColor {
    RGBColor(3, (store >> 8) as u8, store as u8)
}

fn ink_of(store: usize) -> RGBColor {
    RGBColor(4, (store >> 8) as u8, store as u8)
}

fn font(colour: &RGBColor, side: HPos) -> TextStyle<'static> {
    TextStyle {
        font: ("sans-serif", 15).into(),
        color: colour.to_backend_color(),
        pos: Pos::new(side, VPos::Center),
    }
}

/// From a power of ten below the values to one above them.
pub(super) fn decades(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) = values
        .filter(|it| it.is_finite() && *it > 0.0)
        .fold((f64::MAX, 1e-9_f64), |(low, high), it| (low.min(it), high.max(it)));
    10_f64.powf((low.min(high) / 1.2).log10().floor())..10_f64.powf(high.log10().ceil())
}

fn ticks(range: &Range<f64>) -> Vec<f64> {
    let (low, high) = (range.start.log10().round() as i32, range.end.log10().round() as i32);
    (low..=high).step_by((high - low) as usize / 5 + 1).map(|it| 10_f64.powi(it)).collect()
}

/// On a logarithmic scale, each with its name and its figure above it.
pub(super) fn bars(bars: &[Bar], range: &Range<f64>, spell: Spell) -> String {
    draw(bars.len() as u32 * ROW + AXIS, bars.iter().map(|it| it.store), |area| {
        let rows = bars.len() as f64;
        let mut chart = ChartBuilder::on(area)
            .margin_left(22)
            .margin_right(22)
            .x_label_area_size(AXIS)
            .build_cartesian_2d(
                range.clone().log_scale().with_key_points(ticks(range)),
                rows..0.0,
            )?;
        chart
            .configure_mesh()
            .disable_y_mesh()
            .disable_y_axis()
            .x_max_light_lines(0)
            .bold_line_style(GRID)
            .axis_style(GRID)
            .x_label_style(("sans-serif", 14, &INK))
            .x_label_formatter(&|it| spell(*it))
            .draw()?;
        let plot = chart.plotting_area();
        for (bar, top) in bars.iter().zip((0..).map(f64::from)) {
            let (ink, label) = (ink_of(bar.store), bench_dsl::text::excerpt(&bar.label, 34));
            plot.draw(&Text::new(label, (range.start, top + 0.28), font(&ink, HPos::Left)))?;
            plot.draw(&Text::new(
                bar.figure.clone(),
                (range.end, top + 0.28),
                font(&ink, HPos::Right),
            ))?;
            let style = ShapeStyle {
                color: paint(bar.store).into(),
                filled: bar.is_ranked,
                stroke_width: 1,
            };
            bar.value.iter().try_for_each(|it| {
                plot.draw(&Rectangle::new(
                    [(range.start, top + 0.54), (it.max(range.start), top + 0.9)],
                    style,
                ))
            })?;
            if let Some([low, high]) = bar.interval.map(|ends| ends.map(|it| it.max(range.start))) {
                let whisker =
                    [(low, 0.6), (low, 0.84), (low, 0.72), (high, 0.72), (high, 0.84), (high, 0.6)];
                plot.draw(&PathElement::new(
                    whisker.map(|(x, y)| (x, top + y)),
                    ink.stroke_width(1),
                ))?;
            }
        }
        Ok(())
    })
}

/// On two logarithmic scales. Each store has a marker of its own besides its colour.
pub(super) fn lines(lines: &[Line], x_title: &str, spell: Spell) -> String {
    let points = || lines.iter().flat_map(|it| &it.points);
    let mut xs: Vec<f64> = points().map(|it| it.0.max(1.0)).collect();
    xs.sort_by(f64::total_cmp);
    xs.dedup();
    let (x_range, y_range) = (
        xs.first().unwrap_or(&1.0) / 1.2..xs.last().unwrap_or(&1.0) * 1.2,
        decades(points().map(|it| it.1)),
    );
    xs.dedup_by(|later, kept| (*later / *kept).ln() < (x_range.end / x_range.start).ln() / 5.0);
    draw(200 + 18 * lines.len() as u32, lines.iter().map(|it| it.store), |area| {
        let (upper, legend) = area.split_vertically(200);
        plot_lines(
            &upper,
            lines,
            (
                x_range.log_scale().with_key_points(xs),
                y_range.clone().log_scale().with_key_points(ticks(&y_range)),
            ),
            (x_title, spell),
        )?;
        for (line, y) in lines.iter().zip((9..).step_by(18)) {
            marker(area, line.store, (66, 200 + y))?;
            legend.draw(&Text::new(
                bench_dsl::text::excerpt(&line.label, 40),
                (78, y),
                font(&ink_of(line.store), HPos::Left),
            ))?;
        }
        Ok(())
    })
}

fn plot_lines<A>(
    area: &Area<'_>,
    lines: &[Line],
    (x, y): (A, A),
    (x_title, spell): (&str, Spell),
) -> Drawn
where
    A: AsRangedCoord<Value = f64>,
    A::CoordDescType: ValueFormatter<f64>,
{
    let mut chart = ChartBuilder::on(area)
        .margin_top(10)
        .margin_right(24)
        .x_label_area_size(36)
        .y_label_area_size(60)
        .build_cartesian_2d(x, y)?;
    let (mut mesh, words) = (chart.configure_mesh(), ("sans-serif", 14, &INK));
    mesh.max_light_lines(0)
        .bold_line_style(GRID)
        .axis_style(GRID)
        .label_style(words)
        .axis_desc_style(words)
        .x_desc(x_title);
    mesh.x_label_formatter(&|it| format!("{it:.0}")).y_label_formatter(&|it| spell(*it)).draw()?;
    for line in lines {
        let points = || line.points.iter().map(|(x, y)| (x.max(1.0), y.max(1e-9)));
        chart.plotting_area().draw(&PathElement::new(
            points().collect::<Vec<_>>(),
            paint(line.store).stroke_width(2),
        ))?;
        points().try_for_each(|it| marker(area, line.store, chart.backend_coord(&it)))?;
    }
    Ok(())
}

fn marker(area: &Area<'_>, store: usize, (x, y): (i32, i32)) -> Drawn {
    let style = ShapeStyle { color: paint(store).into(), filled: store % 6 < 3, stroke_width: 2 };
    match store % 6 {
        0 | 3 => area.draw(&Circle::new((x, y), 4, style))?,
        1 | 4 => area.draw(&Rectangle::new([(x - 4, y - 4), (x + 4, y + 4)], style))?,
        2 => area.draw(&TriangleMarker::new((x, y), 6, style))?,
        _ => area.draw(&Cross::new((x, y), 4, style))?,
    }
    Ok(())
}

/// A chart that cannot be drawn is left out. Its numbers are in the tables.
fn draw(
    height: u32,
    stores: impl Iterator<Item = usize>,
    content: impl FnOnce(&Area<'_>) -> Drawn,
) -> String {
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
    let is_drawn = content(&area).is_ok() && area.present().is_ok();
    drop(area);
    let of_stores = stores.collect::<std::collections::BTreeSet<_>>().into_iter().flat_map(|it| {
        [
            (paint(it), COLOURS[it % COLOURS.len()], format!("s{it}")),
            (ink_of(it), "currentColor", format!("s{it}")),
        ]
    });
    for (RGBColor(r, g, b), colour, class) in of_stores
        .chain([(INK, "currentColor", "ink".to_owned()), (GRID, "#88888855", "grid".to_owned())])
    {
        for attribute in ["fill", "stroke"] {
            svg = svg.replace(
                &format!("{attribute}=\"#{r:02X}{g:02X}{b:02X}\""),
                &format!("class=\"{class}\" {attribute}=\"{colour}\""),
            );
        }
    }
    if is_drawn { svg } else { String::new() }
}
