//! What the digest `v1` takes from a geometry literal. It is frozen, with its blind spots.
//!
//! A literal that it does not take is compared as text.

use super::{Geometry, Position, Shape};
use bench_geometry::xml::{Content, Document, Element};
use bench_geometry::{DEEPEST, Node, System, finite_number, geojson, wkt};

/// Below this, every whole number is a double.
pub(crate) const EXACT_INTEGER_LIMIT: f64 = 9_007_199_254_740_992.0;

/// Rounds to significant digits, and leaves a whole number as it is.
pub(crate) fn round(value: f64, digits: usize) -> f64 {
    let whole = value.fract() == 0.0 && value.abs() < EXACT_INTEGER_LIMIT;
    // Adding zero turns -0 into 0.
    0.0 + if whole {
        value
    } else {
        round_by_scaling(value, digits).unwrap_or_else(|| round_as_text(value, digits))
    }
}

fn round_as_text(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// Gives what `round_as_text` does in a tenth of the time, or nothing where it could be off.
fn round_by_scaling(value: f64, digits: usize) -> Option<f64> {
    let places =
        u32::try_from(digits as i64 - 1 - value.abs().log10().floor().max(-99.0) as i64).ok()?;
    let scale = 10_u64.checked_pow(places)? as f64;
    let scaled = value.abs() * scale;
    let least = 10_u64.pow(digits as u32 - 1) as f64;
    let is_clear =
        (least + 1.0..10.0 * least - 1.0).contains(&scaled) && (scaled.fract() - 0.5).abs() > 1e-3;
    is_clear.then(|| (scaled.round() / scale).copysign(value))
}

/// Near zero, significant digits are all noise.
pub(crate) fn round_coordinate(value: f64) -> f64 {
    if value.abs() < 1e-12 { 0.0 } else { round(value, 10) }
}

impl Geometry {
    pub fn as_in_v1(text: &str, datatype: &str) -> Option<Self> {
        let (system, shape) = if datatype.ends_with("geoJSONLiteral") {
            (String::new(), Shape::from(geojson::read(text).ok()?.root))
        } else if datatype.ends_with("gmlLiteral") {
            from_gml(text)?
        } else {
            from_wkt(text)?
        };
        let reference_system = if system.ends_with("CRS84") { String::new() } else { system };
        Some(Self { reference_system, shape, is_measured: is_measured(text) })
    }
}

fn is_measured(text: &str) -> bool {
    let tag = text.split_once('(').map_or("", |(before, _)| before.trim_end());
    tag.strip_suffix(['M', 'm']).is_some_and(|rest| !rest.ends_with(['Z', 'z']))
}

fn from_wkt(text: &str) -> Option<(String, Shape)> {
    let mut literal = wkt::read(text).ok()?;
    if !keep_known_wkt(&mut literal.root) {
        return None;
    }
    let system = match literal.systems.pop() {
        Some(System::Srid(code)) if code == "4326" => String::new(),
        Some(System::Iri(name) | System::Srid(name) | System::Appended(name)) => name,
        Some(System::JsonMember(_)) | None => String::new(),
    };
    Some((system, literal.root.into()))
}

/// Takes a ring for a line, and tells whether `v1` knows all the rest.
fn keep_known_wkt(node: &mut Node) -> bool {
    match node {
        Node::Position(_) => false,
        Node::Path(_) => true,
        Node::List(parts) => parts.iter_mut().all(keep_known_wkt),
        Node::Typed(typed) => {
            if typed.name == "LINEARRING" {
                typed.name = "LINESTRING".into();
            }
            !matches!(typed.name.as_str(), "TRIANGLE" | "TIN" | "POLYHEDRALSURFACE")
                && keep_known_wkt(&mut typed.content)
        }
    }
}

fn from_gml(text: &str) -> Option<(String, Shape)> {
    let mut latest = LatestAttributes { system: String::new(), dimension: 2 };
    let shape = latest.shapes(Document::read(text).ok()?.root, 0)?.pop()?;
    Some((latest.system, shape))
}

/// In `v1` an attribute of GML holds until the next one, even after its element has ended.
struct LatestAttributes {
    system: String,
    dimension: usize,
}

impl LatestAttributes {
    fn shapes(&mut self, element: Element, depth: usize) -> Option<Vec<Shape>> {
        if depth >= DEEPEST {
            return None;
        }
        if let Some(system) = element.system {
            self.system = system;
        }
        if let Some(Ok(dimension @ 1..)) = element.dimension.map(|text| text.parse()) {
            self.dimension = dimension;
        }
        let mut parts = Vec::new();
        for piece in element.content {
            match piece {
                Content::Child(child) => parts.extend(self.shapes(child, depth + 1)?),
                Content::Text(text) => {
                    parts.push(Shape::Positions(self.positions(&element.name, &text)?))
                }
                Content::Space | Content::CData(_) => {}
            }
        }
        Some(wrap(&element.name, parts))
    }

    fn positions(&self, element: &str, text: &str) -> Option<Vec<Position>> {
        let numbers = |text: &str| {
            text.split_ascii_whitespace().map(finite_number).collect::<Option<Vec<_>>>()
        };
        match element {
            "pos" => Some(vec![numbers(text)?]),
            "posList" => Some(numbers(text)?.chunks(self.dimension).map(<[f64]>::to_vec).collect()),
            "coordinates" => {
                text.split_whitespace().map(|tuple| numbers(&tuple.replace(',', " "))).collect()
            }
            _ => None,
        }
    }
}

/// An element that is no geometry of its own hands on what it holds.
fn wrap(element: &str, parts: Vec<Shape>) -> Vec<Shape> {
    let without_type = |shape: Shape| match shape {
        Shape::Typed(name, content) if name == "LINESTRING" => {
            Shape::Positions(content.into_positions())
        }
        Shape::Typed(_, content) => *content,
        other => other,
    };
    let name = match element {
        "LinearRing" => return vec![Shape::Positions(Shape::Parts(parts).into_positions())],
        "MultiGeometry" => return vec![Shape::typed("GeometryCollection", Shape::Parts(parts))],
        "MultiCurve" => "MultiLineString",
        "MultiSurface" => "MultiPolygon",
        "Point" | "LineString" | "Polygon" | "MultiPoint" | "MultiLineString" | "MultiPolygon" => {
            element
        }
        _ => return parts,
    };
    vec![Shape::typed(name, Shape::Parts(parts.into_iter().map(without_type).collect()))]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_rounding_gives_the_same_bits() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut taken = 0;
        for _ in 0..100_000 {
            let text = format!(
                "{}e{}",
                random.i64(..) / 10_i64.pow(random.u32(0..18)),
                random.i32(-24..4)
            );
            let value: f64 = text.parse().unwrap();
            for digits in [6, 10] {
                let Some(fast) = round_by_scaling(value, digits) else { continue };
                assert_eq!(fast.to_bits(), round_as_text(value, digits).to_bits(), "{text}");
                taken += 1;
            }
        }
        assert!(taken > 50_000, "{taken}");
    }
}
