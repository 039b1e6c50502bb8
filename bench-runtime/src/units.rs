//! Times and sizes for people.

/// Formats a time with three significant digits.
#[doc(hidden)]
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

fn unit_of(nanos: f64) -> (&'static str, f64) {
    if nanos < 999.5e6 { ("ms", 1e6) } else { ("s", 1e9) }
}

/// The interval of a time, in the unit of that time. Its ends are rounded outwards to two digits.
pub(crate) fn interval(nanos: f64, [low, high]: [f64; 2]) -> String {
    let (_, size) = unit_of(nanos);
    let end = |nanos: f64, round: fn(f64) -> f64| {
        let value = nanos / size;
        let places = [10.0, 1.0, 0.1].iter().filter(|bound| value < **bound).count();
        let scale = 10_f64.powi(places as i32);
        format!("{:.places$}", round(value * scale) / scale)
    };
    format!("{}–{}", end(low, f64::floor), end(high, f64::ceil))
}

pub(crate) fn time_with_spread(nanos: f64, spread: Option<f64>) -> String {
    let (unit, size) = unit_of(nanos);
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

#[doc(hidden)]
pub fn bytes(count: u64) -> String {
    let units = [("TB", 1e12), ("GB", 1e9), ("MB", 1e6)];
    let (unit, size) =
        units.into_iter().find(|(_, size)| count as f64 >= *size).unwrap_or(("kB", 1e3));
    let value = count as f64 / size;
    format!("{value:.*} {unit}", decimals(value).min(2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_interval_is_never_shown_narrower_than_it_is() {
        assert_eq!(interval(0.249e6, [0.129e6, 0.511e6]), "0.12–0.52");
        assert_eq!(interval(900e6, [640.9e6, 1264.1e6]), "640–1265");
        assert_eq!(interval(1.2e9, [0.96e9, 1.51e9]), "0.96–1.6");
    }
}
