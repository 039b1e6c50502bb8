//! The namespaces of GeoSPARQL.

pub const GEO: &str = "http://www.opengis.net/ont/geosparql#";
pub const GEOF: &str = "http://www.opengis.net/def/function/geosparql/";
pub const SF: &str = "http://www.opengis.net/ont/sf#";
pub const GML: &str = "http://www.opengis.net/ont/gml#";
/// For what the store puts into a query. No answer shows it.
pub const INTERNAL: &str = "urn:x-bench:internal:";

pub fn iri(namespace: &str, name: &str) -> oxrdf::NamedNode {
    oxrdf::NamedNode::new_unchecked(format!("{namespace}{name}"))
}
