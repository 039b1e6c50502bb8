//! Charts as SVG, by plotters.
//!
//! plotters cannot give an element a class. So each is drawn in a colour that codes its store and its
//! kind, and the codes are then replaced by classes, which the page colours and hides.

use bench_dsl::text::excerpt;
use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::collections::BTreeSet;
use std::ops::Range;

/// A chart fits the screen of a phone.
const WIDTH: u32 = 360;
const ROW_HEIGHT: u32 = 32;
const AXIS_HEIGHT: u32 = 22;
/// This is Okabe and Ito's palette, which colour-blind readers can tell apart.
pub(crate) const COLOURS: [&str; 7] =
    ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#999999"];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type DrawResult = Result<(), Box<dyn std::error::Error>>;
pub(crate) type FormatValue = fn(f64) -> String;

/// One store's value in a bar chart.
pub(super) struct Bar {
    /// The store's index among all stores.
    pub store: usize,
    pub label: String,
    /// This stands at the right, and gives the value or why there is none.
    pub value_text: String,
    pub value: Option<f64>,
    pub interval: Option<[f64; 2]>,
    /// Without a rank, it is drawn as an outline.
    pub is_ranked: bool,
}

/// One store's points in a line chart.
pub(crate) struct Line {
    pub store: usize,
    pub label: String,
    pub points: Vec<(f64, f64)>,
}

// The red part of a code is the kind of element. Green and blue hold the index of the store.
const INK_CODE: RGBColor = RGBColor(1, 0, 0);
const GRID_CODE: RGBColor = RGBColor(2, 0, 0);

fn shape_code(store: usize) -> RGBColor {
    RGBColor(3, (store >> 8) as u8, store as u8)
}

fn ink_code(store: usize) -> RGBColor {
    RGBColor(4, (store >> 8) as u8, store as u8)
}

fn font(colour: &RGBColor, side: HPos) -> TextStyle<'static> {
    TextStyle {
        font: ("sans-serif", 15).into(),
        color: colour.to_backend_color(),
        pos: Pos::new(side, VPos::Center),
    }
}

/// The range runs from a power of ten below the values to one above them.
pub(super) fn decades(values: impl Iterator<Item = f64>) -> Range<f64> {
    let mut low = f64::MAX;
    let mut high = 1e-9_f64;
    for value in values.filter(|value| value.is_finite() && *value > 0.0) {
        low = low.min(value);
        high = high.max(value);
    }
    let start = 10_f64.powf((low.min(high) / 1.2).log10().floor());
    let end = 10_f64.powf(high.log10().ceil());
    start..end
}

fn ticks(range: &Range<f64>) -> Vec<f64> {
    let low = range.start.log10().round() as i32;
    let high = range.end.log10().round() as i32;
    let step = (high - low) as usize / 5 + 1;
    (low..=high).step_by(step).map(|exponent| 10_f64.powi(exponent)).collect()
}

/// Draws bars on a logarithmic scale, each with its label and its value above it.
pub(super) fn bars(bars: &[Bar], range: &Range<f64>, format_tick: FormatValue) -> String {
    let height = bars.len() as u32 * ROW_HEIGHT + AXIS_HEIGHT;
    draw(height, bars.iter().map(|bar| bar.store), |area| {
        let rows = bars.len() as f64;
        let mut chart = ChartBuilder::on(area)
            .margin_left(22)
            .margin_right(22)
            .x_label_area_size(AXIS_HEIGHT)
            .build_cartesian_2d(
                range.clone().log_scale().with_key_points(ticks(range)),
                rows..0.0,
            )?;
        chart
            .configure_mesh()
            .disable_y_mesh()
            .disable_y_axis()
            .x_max_light_lines(0)
            .bold_line_style(GRID_CODE)
            .axis_style(GRID_CODE)
            .x_label_style(("sans-serif", 14, &INK_CODE))
            .x_label_formatter(&|tick| format_tick(*tick))
            .draw()?;
        let plot = chart.plotting_area();
        for (bar, top) in bars.iter().zip((0..).map(f64::from)) {
            let ink = ink_code(bar.store);
            let label = excerpt(&bar.label, 34);
            let text_y = top + 0.28;
            plot.draw(&Text::new(label, (range.start, text_y), font(&ink, HPos::Left)))?;
            let value_text = bar.value_text.clone();
            plot.draw(&Text::new(value_text, (range.end, text_y), font(&ink, HPos::Right)))?;
            let style = ShapeStyle {
                color: shape_code(bar.store).into(),
                filled: bar.is_ranked,
                stroke_width: 1,
            };
            if let Some(value) = bar.value {
                let corners = [(range.start, top + 0.54), (value.max(range.start), top + 0.9)];
                plot.draw(&Rectangle::new(corners, style))?;
            }
            if let Some(interval) = bar.interval {
                let [low, high] = interval.map(|end| end.max(range.start));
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

/// Draws lines on two logarithmic scales. Each store has a marker of its own besides its colour.
pub(super) fn lines(lines: &[Line], x_title: &str, format_tick: FormatValue) -> String {
    let points = || lines.iter().flat_map(|line| &line.points);
    let mut x_ticks: Vec<f64> = points().map(|point| point.0.max(1.0)).collect();
    x_ticks.sort_by(f64::total_cmp);
    x_ticks.dedup();
    let x_range = x_ticks.first().unwrap_or(&1.0) / 1.2..x_ticks.last().unwrap_or(&1.0) * 1.2;
    let y_range = decades(points().map(|point| point.1));
    // Ticks stay a fifth of the axis apart, so that their labels do not overlap.
    x_ticks
        .dedup_by(|later, kept| (*later / *kept).ln() < (x_range.end / x_range.start).ln() / 5.0);
    draw(200 + 18 * lines.len() as u32, lines.iter().map(|line| line.store), |area| {
        let (upper, legend) = area.split_vertically(200);
        let x_axis = x_range.log_scale().with_key_points(x_ticks);
        let y_axis = y_range.clone().log_scale().with_key_points(ticks(&y_range));
        plot_lines(&upper, lines, x_axis, y_axis, x_title, format_tick)?;
        draw_legend(area, &legend, lines)
    })
}

/// Draws lines over runs that are numbered from 1, on a scale from 0. `rings` are points to mark.
pub(crate) fn over_runs(
    lines: &[Line],
    rings: &[(f64, f64)],
    runs: usize,
    format_tick: FormatValue,
) -> String {
    let points = lines.iter().flat_map(|line| &line.points);
    let top = 1.1 * points.map(|point| point.1).fold(1e-9, f64::max);
    draw(200 + 18 * lines.len() as u32, lines.iter().map(|line| line.store), |area| {
        let (upper, legend) = area.split_vertically(200);
        let mut chart = ChartBuilder::on(&upper)
            .margin_top(10)
            .margin_right(16)
            .x_label_area_size(36)
            .y_label_area_size(68)
            .build_cartesian_2d(0.6..runs as f64 + 0.4, 0.0..top)?;
        let text_style = ("sans-serif", 14, &INK_CODE);
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0)
            .bold_line_style(GRID_CODE)
            .axis_style(GRID_CODE)
            .y_labels(5)
            .x_labels(runs.min(8));
        mesh.label_style(text_style).axis_desc_style(text_style).x_desc("run");
        mesh.x_label_formatter(&|tick| {
            if tick.fract() == 0.0 { tick.to_string() } else { String::new() }
        })
        .y_label_formatter(&|tick| format_tick(*tick))
        .draw()?;
        for line in lines {
            let style = shape_code(line.store).stroke_width(2);
            chart.plotting_area().draw(&PathElement::new(line.points.clone(), style))?;
            for point in &line.points {
                marker(area, line.store, chart.backend_coord(point))?;
            }
        }
        for point in rings {
            area.draw(&Circle::new(chart.backend_coord(point), 9, INK_CODE.stroke_width(2)))?;
        }
        draw_legend(area, &legend, lines)
    })
}

fn draw_legend(area: &Area<'_>, legend: &Area<'_>, lines: &[Line]) -> DrawResult {
    for (line, y) in lines.iter().zip((9..).step_by(18)) {
        marker(area, line.store, (66, 200 + y))?;
        let font = font(&ink_code(line.store), HPos::Left);
        legend.draw(&Text::new(excerpt(&line.label, 40), (78, y), font))?;
    }
    Ok(())
}

fn plot_lines<A>(
    area: &Area<'_>,
    lines: &[Line],
    x_axis: A,
    y_axis: A,
    x_title: &str,
    format_tick: FormatValue,
) -> DrawResult
where
    A: AsRangedCoord<Value = f64>,
    A::CoordDescType: ValueFormatter<f64>,
{
    let mut chart = ChartBuilder::on(area)
        .margin_top(10)
        .margin_right(24)
        .x_label_area_size(36)
        .y_label_area_size(60)
        .build_cartesian_2d(x_axis, y_axis)?;
    let text_style = ("sans-serif", 14, &INK_CODE);
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0)
        .bold_line_style(GRID_CODE)
        .axis_style(GRID_CODE)
        .label_style(text_style)
        .axis_desc_style(text_style)
        .x_desc(x_title);
    mesh.x_label_formatter(&|tick| format!("{tick:.0}"))
        .y_label_formatter(&|tick| format_tick(*tick))
        .draw()?;
    for line in lines {
        let points = || line.points.iter().map(|(x, y)| (x.max(1.0), y.max(1e-9)));
        chart.plotting_area().draw(&PathElement::new(
            points().collect::<Vec<_>>(),
            shape_code(line.store).stroke_width(2),
        ))?;
        for point in points() {
            marker(area, line.store, chart.backend_coord(&point))?;
        }
    }
    Ok(())
}

fn marker(area: &Area<'_>, store: usize, (x, y): (i32, i32)) -> DrawResult {
    let style =
        ShapeStyle { color: shape_code(store).into(), filled: store % 6 < 3, stroke_width: 2 };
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
    content: impl FnOnce(&Area<'_>) -> DrawResult,
) -> String {
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
    let is_drawn = content(&area).is_ok() && area.present().is_ok();
    drop(area);
    if !is_drawn {
        return String::new();
    }
    for store in stores.collect::<BTreeSet<_>>() {
        let class = format!("s{store}");
        replace_code(&mut svg, shape_code(store), COLOURS[store % COLOURS.len()], &class);
        replace_code(&mut svg, ink_code(store), "currentColor", &class);
    }
    replace_code(&mut svg, INK_CODE, "currentColor", "ink");
    replace_code(&mut svg, GRID_CODE, "#88888855", "grid");
    svg
}

/// Gives each element that was drawn in `code` its real colour and its class.
fn replace_code(svg: &mut String, code: RGBColor, colour: &str, class: &str) {
    let RGBColor(red, green, blue) = code;
    for attribute in ["fill", "stroke"] {
        *svg = svg.replace(
            &format!("{attribute}=\"#{red:02X}{green:02X}{blue:02X}\""),
            &format!("class=\"{class}\" {attribute}=\"{colour}\""),
        );
    }
}
