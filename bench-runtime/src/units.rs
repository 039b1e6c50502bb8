//! Times and sizes for people.

/// Formats a time with three significant digits.
pub fn time(nanos: f64) -> String {
    time_with_spread(nanos, None)
}

/// Formats a time that is a power of ten, for an axis.
pub(crate) fn round_time(nanos: f64) -> String {
    let (unit, size) = [("s", 1e9), ("ms", 1e6), ("µs", 1e3)]
        .into_iter()
        .find(|(_, size)| nanos >= 0.999 * size)
        .unwrap_or(("ns", 1.0));
    format!("{:.0} {unit}", nanos / size)
}

pub(crate) fn time_with_spread(nanos: f64, spread: Option<f64>) -> String {
    let (unit, size) = if nanos < 999.5e6 { ("ms", 1e6) } else { ("s", 1e9) };
    let places = decimals(nanos / size);
    let spread = spread.map(|spread| format!(" ± {:.places$}", spread / size)).unwrap_or_default();
    format!("{:.places$}{spread} {unit}", nanos / size)
}

/// How many decimals give three significant digits.
fn decimals(value: f64) -> usize {
    [99.95, 9.995, 0.9995].iter().filter(|bound| value < **bound).count()
}

/// Formats a number with three significant digits, or all that stand before the point.
pub(crate) fn figure(value: f64) -> String {
    format!("{value:.*}", decimals(value))
}

pub(crate) fn bytes(count: u64) -> String {
    let units = [("TB", 1e12), ("GB", 1e9), ("MB", 1e6)];
    let (unit, size) =
        units.into_iter().find(|(_, size)| count as f64 >= *size).unwrap_or(("kB", 1e3));
    let value = count as f64 / size;
    format!("{value:.*} {unit}", decimals(value).min(2))
}
