//! RDFS entailment: subclasses, subproperties, domains and ranges, with the vocabularies of GeoSPARQL built in.
//!
//! The schema is taken from all graphs, and a conclusion goes into the graph of the triple that it is about.
//! Conclusions are kept apart from the data, so that deleting a triple takes them back.

use crate::geometry::relation::Relation;
use crate::view::Quads;
use crate::vocabulary::{GEO, GML, SF, iri};
use oxigraph::model::vocab::{rdf, rdfs};
use oxigraph::model::{GraphName, NamedNode, NamedNodeRef, NamedOrBlankNode, Quad, Term};
use oxigraph::store::{StorageError, Store};
use std::collections::HashMap;

const SCHEMA: [NamedNodeRef<'static>; 4] =
    [rdfs::SUB_CLASS_OF, rdfs::SUB_PROPERTY_OF, rdfs::DOMAIN, rdfs::RANGE];

/// Each class, and those directly under it.
const CLASSES: [(&str, &str); 22] = [
    ("geo:SpatialObject", "geo:Feature geo:Geometry"),
    ("geo:SpatialObjectCollection", "geo:FeatureCollection geo:GeometryCollection"),
    ("geo:Geometry", "sf:Geometry gml:AbstractGeometry"),
    ("sf:Geometry", "sf:Point sf:Curve sf:Surface sf:GeometryCollection"),
    ("sf:Curve", "sf:LineString"),
    ("sf:LineString", "sf:Line sf:LinearRing"),
    ("sf:Surface", "sf:Polygon sf:PolyhedralSurface"),
    ("sf:Polygon", "sf:Triangle sf:Envelope"),
    ("sf:PolyhedralSurface", "sf:TIN"),
    ("sf:GeometryCollection", "sf:MultiPoint sf:MultiCurve sf:MultiSurface"),
    ("sf:MultiCurve", "sf:MultiLineString"),
    ("sf:MultiSurface", "sf:MultiPolygon"),
    (
        "gml:AbstractGeometry",
        "gml:AbstractGeometricPrimitive gml:AbstractGeometricAggregate gml:GeometricComplex",
    ),
    (
        "gml:AbstractGeometricPrimitive",
        "gml:Point gml:AbstractCurve gml:AbstractSurface gml:AbstractSolid",
    ),
    ("gml:AbstractCurve", "gml:Curve gml:OrientableCurve gml:CompositeCurve gml:Ring"),
    ("gml:Curve", "gml:LineString"),
    ("gml:Ring", "gml:LinearRing"),
    ("gml:AbstractSurface", "gml:Surface gml:OrientableSurface gml:CompositeSurface"),
    ("gml:Surface", "gml:Polygon gml:PolyhedralSurface gml:TriangulatedSurface gml:Tin"),
    ("gml:AbstractSolid", "gml:Solid gml:CompositeSolid"),
    ("gml:AbstractGeometricAggregate", "gml:MultiGeometry"),
    ("gml:MultiGeometry", "gml:MultiPoint gml:MultiCurve gml:MultiSurface gml:MultiSolid"),
];

const PROPERTIES: [(&str, &str); 3] = [
    ("geo:hasGeometry", "geo:hasDefaultGeometry geo:hasBoundingBox geo:hasCentroid"),
    ("geo:hasDefaultGeometry", "geo:defaultGeometry"),
    ("geo:hasSerialization", "geo:asWKT geo:asGML geo:asGeoJSON geo:asKML geo:asDGGS"),
];

const DOMAINS: [(&str, &str); 2] = [
    ("geo:Feature", "geo:hasGeometry"),
    (
        "geo:Geometry",
        "geo:hasSerialization geo:dimension geo:coordinateDimension geo:spatialDimension geo:isEmpty geo:isSimple",
    ),
];

const RANGES: [(&str, &str); 1] = [("geo:Geometry", "geo:hasGeometry")];

fn built_in() -> Vec<Quad> {
    let name = |name: &str| match name.split_once(':').unwrap_or_default() {
        ("sf", local) => iri(SF, local),
        ("gml", local) => iri(GML, local),
        (_, local) => iri(GEO, local),
    };
    let quad = |subject: NamedNode, predicate: NamedNodeRef<'_>, object: &str| {
        Quad::new(subject, predicate, name(object), GraphName::DefaultGraph)
    };
    let tables: [&[(&str, &str)]; 4] = [&CLASSES, &PROPERTIES, &DOMAINS, &RANGES];
    let rows = SCHEMA
        .into_iter()
        .zip(tables)
        .flat_map(|(predicate, table)| table.iter().map(move |row| (predicate, row)));
    let listed = rows.flat_map(|(predicate, (object, subjects))| {
        subjects.split(' ').map(move |subject| quad(name(subject), predicate, object))
    });
    let relations = Relation::all().flat_map(|relation| {
        [rdfs::DOMAIN, rdfs::RANGE]
            .map(|predicate| quad(iri(GEO, relation.name), predicate, "geo:SpatialObject"))
    });
    listed.chain(relations).collect()
}

/// For each of `SCHEMA`, the objects by their subject.
#[derive(Default)]
struct Schema([HashMap<Term, Vec<Term>>; 4]);

/// What follows from `asserted` and is not in it.
pub fn entail(asserted: &dyn Quads) -> Result<Store, StorageError> {
    let entailed = Store::new()?;
    let mut transaction = entailed.start_transaction()?;
    let mut pending = built_in();
    let mut schema = Schema::default();
    // A conclusion can itself be part of the schema, and then all is gone through again.
    loop {
        let known = SCHEMA.iter().flat_map(|predicate| {
            asserted.matching(None, Some(*predicate), None, None).chain(transaction.matching(
                None,
                Some(*predicate),
                None,
                None,
            ))
        });
        let known = known.chain(pending.iter().cloned().map(Ok)).collect::<Result<Vec<_>, _>>()?;
        if !schema.learn(known) {
            break;
        }
        let earlier = transaction.iter().collect::<Vec<_>>();
        for quad in asserted.matching(None, None, None, None).chain(earlier) {
            schema.conclude(&quad?, &mut pending);
            drain(&mut pending, &schema, asserted, &mut transaction)?;
        }
        drain(&mut pending, &schema, asserted, &mut transaction)?;
    }
    transaction.commit()?;
    Ok(entailed)
}

fn drain(
    pending: &mut Vec<Quad>,
    schema: &Schema,
    asserted: &dyn Quads,
    entailed: &mut oxigraph::store::Transaction<'_>,
) -> Result<(), StorageError> {
    while let Some(quad) = pending.pop() {
        let conclusion = quad.as_ref();
        let is_asserted = || {
            let mut found = asserted.matching(
                Some(conclusion.subject),
                Some(conclusion.predicate),
                Some(conclusion.object),
                Some(conclusion.graph_name),
            );
            found.next().is_some()
        };
        if !entailed.contains(conclusion)? && !is_asserted() {
            entailed.insert(conclusion);
            schema.conclude(&quad, pending);
        }
    }
    Ok(())
}

impl Schema {
    /// Whether any of these was new, and no mere shortcut through a hierarchy that is known.
    fn learn(&mut self, quads: Vec<Quad>) -> bool {
        let mut learnt = false;
        for quad in quads {
            let Some(table) = SCHEMA.iter().position(|predicate| *predicate == quad.predicate)
            else {
                continue;
            };
            let subject = Term::from(quad.subject);
            let known = if table < 2 {
                self.reaches(table, &subject, &quad.object)
            } else {
                self.of(table, &subject).contains(&quad.object)
            };
            if !known {
                self.0[table].entry(subject).or_default().push(quad.object);
                learnt = true;
            }
        }
        learnt
    }

    fn reaches(&self, table: usize, from: &Term, to: &Term) -> bool {
        let mut open = vec![from];
        let mut seen = std::collections::HashSet::new();
        while let Some(term) = open.pop() {
            if term == to {
                return true;
            }
            open.extend(self.of(table, term).iter().filter(|wider| seen.insert(*wider)));
        }
        false
    }

    fn of(&self, table: usize, subject: &Term) -> &[Term] {
        self.0[table].get(subject).map_or(&[], Vec::as_slice)
    }

    /// Applies each rule once.
    fn conclude(&self, quad: &Quad, conclusions: &mut Vec<Quad>) {
        let mut add = |subject: &NamedOrBlankNode, predicate: NamedNodeRef<'_>, object: &Term| {
            conclusions.push(Quad::new(
                subject.clone(),
                predicate,
                object.clone(),
                quad.graph_name.clone(),
            ));
        };
        let predicate = Term::from(quad.predicate.clone());
        let object = NamedOrBlankNode::try_from(quad.object.clone()).ok();
        for wider in self.of(1, &predicate) {
            if let Term::NamedNode(wider) = wider {
                add(&quad.subject, wider.as_ref(), &quad.object);
            }
        }
        for class in self.of(2, &predicate) {
            add(&quad.subject, rdf::TYPE, class);
        }
        if let Some(object) = &object {
            for class in self.of(3, &predicate) {
                add(object, rdf::TYPE, class);
            }
        }
        let hierarchy = [(rdf::TYPE, 0), (rdfs::SUB_CLASS_OF, 0), (rdfs::SUB_PROPERTY_OF, 1)]
            .into_iter()
            .find(|(link, _)| *link == quad.predicate);
        let Some((link, table)) = hierarchy else { return };
        for wider in self.of(table, &quad.object) {
            add(&quad.subject, link, wider);
        }
        for member in [&quad.subject].into_iter().chain(&object).filter(|_| link != rdf::TYPE) {
            add(member, link, &member.clone().into());
        }
    }
}
