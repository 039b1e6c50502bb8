//! The prefixes that endpoints predefine, and that logged queries therefore leave out.

use std::collections::HashMap;

const USUAL: &str = "\
rdf http://www.w3.org/1999/02/22-rdf-syntax-ns#
rdfs http://www.w3.org/2000/01/rdf-schema#
owl http://www.w3.org/2002/07/owl#
xsd http://www.w3.org/2001/XMLSchema#
skos http://www.w3.org/2004/02/skos/core#
prov http://www.w3.org/ns/prov#
dcat http://www.w3.org/ns/dcat#
fn http://www.w3.org/2005/xpath-functions#
ontolex http://www.w3.org/ns/lemon/ontolex#
foaf http://xmlns.com/foaf/0.1/
dc http://purl.org/dc/elements/1.1/
dct http://purl.org/dc/terms/
dcterms http://purl.org/dc/terms/
schema http://schema.org/
void http://rdfs.org/ns/void#
sioc http://rdfs.org/sioc/ns#
geo http://www.w3.org/2003/01/geo/wgs84_pos#
georss http://www.georss.org/georss/
geonames http://www.geonames.org/ontology#
geof http://www.opengis.net/def/function/geosparql/
sf http://www.opengis.net/ont/sf#
uom http://www.opengis.net/def/uom/OGC/1.0/
bif bif:
dbo http://dbpedia.org/ontology/
dbpedia-owl http://dbpedia.org/ontology/
dbp http://dbpedia.org/property/
dbpprop http://dbpedia.org/property/
dbpedia2 http://dbpedia.org/property/
dbr http://dbpedia.org/resource/
dbpedia http://dbpedia.org/resource/
dbc http://dbpedia.org/resource/Category:
category http://dbpedia.org/resource/Category:
yago http://dbpedia.org/class/yago/
wd http://www.wikidata.org/entity/
wds http://www.wikidata.org/entity/statement/
wdt http://www.wikidata.org/prop/direct/
p http://www.wikidata.org/prop/
ps http://www.wikidata.org/prop/statement/
psv http://www.wikidata.org/prop/statement/value/
pq http://www.wikidata.org/prop/qualifier/
pqv http://www.wikidata.org/prop/qualifier/value/
pr http://www.wikidata.org/prop/reference/
wikibase http://wikiba.se/ontology#
bd http://www.bigdata.com/rdf#
hint http://www.bigdata.com/queryHints#";

const GEOSPARQL: &str = "http://www.opengis.net/ont/geosparql#";
/// Beginnings of local names that GeoSPARQL has and WGS84 has not.
const GEOSPARQL_NAMES: [&str; 10] =
    ["as", "has", "sf", "eh", "rcc8", "wkt", "gml", "Feature", "Geometry", "default"];

pub(super) struct Known {
    bindings: HashMap<String, String>,
    is_geo_given: bool,
}

impl Known {
    pub fn with(given: &[(String, String)]) -> Self {
        let usual = USUAL
            .lines()
            .filter_map(|line| line.split_once(' '))
            .map(|(name, iri)| (name.to_owned(), iri.to_owned()));
        Self {
            bindings: usual.chain(given.iter().cloned()).collect(),
            is_geo_given: given.iter().any(|(name, _)| name == "geo"),
        }
    }

    /// `geo:` is WGS84, as on DBpedia, unless the name shows it to be GeoSPARQL.
    pub fn namespace(&self, prefix: &str, local: &str) -> Option<&str> {
        if prefix == "geo"
            && !self.is_geo_given
            && GEOSPARQL_NAMES.iter().any(|start| local.starts_with(start))
        {
            return Some(GEOSPARQL);
        }
        self.bindings.get(prefix).map(String::as_str)
    }

    /// An IRI without its namespace, if that is a known one.
    pub fn strip<'a>(&self, iri: &'a str) -> &'a str {
        let namespaces = self.bindings.values().map(String::as_str).chain([GEOSPARQL]);
        namespaces
            .filter_map(|namespace| iri.strip_prefix(namespace))
            .min_by_key(|local| local.len())
            .unwrap_or(iri)
    }
}
