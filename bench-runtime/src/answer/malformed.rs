//! Values that are not what their datatype says. GeoRDFBench calls them scan errors.

use crate::content::{NumericType, Term};
use bench_geometry::{geojson, gml, kml, wkt};

pub(super) fn is_malformed(term: &Term) -> bool {
    let Term::Literal { value, datatype: Some(datatype), .. } = term else { return false };
    let text = value.trim();
    // An empty literal is the empty shape.
    let is_a_shape = |is_read: &dyn Fn() -> bool| text.is_empty() || is_read();
    !match datatype.rsplit_once('#').map_or("", |(_, name)| name) {
        "wktLiteral" => is_a_shape(&|| wkt::read(text).is_ok()),
        "gmlLiteral" => is_a_shape(&|| gml::read(text).is_ok()),
        "geoJSONLiteral" => is_a_shape(&|| geojson::read(text).is_ok()),
        "kmlLiteral" => is_a_shape(&|| kml::read(text).is_ok()),
        _ => NumericType::of(datatype).is_none() || text.parse::<f64>().is_ok(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_shapes_and_numbers_that_cannot_be_read_count() {
        let wkt = "http://www.opengis.net/ont/geosparql#wktLiteral";
        let double = "http://www.w3.org/2001/XMLSchema#double";
        for (text, datatype, expected) in [
            ("POLYGON((0 0, 1", wkt, true),
            ("<urn:crs> POINT(1 2)", wkt, false),
            ("", wkt, false),
            ("many", double, true),
            ("-INF", double, false),
            ("many", "urn:other", false),
        ] {
            let term = Term::literal(text, Some(datatype.to_owned()), None);
            assert_eq!(is_malformed(&term), expected, "{text}");
        }
    }
}
