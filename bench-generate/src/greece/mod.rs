//! Invented data with the graphs, the vocabulary and the kinds of shapes of Geographica's data on Greece.

mod shapes;

use crate::triples::{self, RDF_TYPE, iri, text, typed, wkt, write_feature};
use bench_dsl::generator::{Arguments, GeneratedFile, Generator};
use serde_json::{Value, json};
use shapes::{Shapes, bounds, line, point, polygon, rectangle};
use std::io::{self, Write};

const CLC: &str = "http://geo.linkedopendata.gr/corine/ontology#";
const GAG: &str = "http://geo.linkedopendata.gr/gag/ontology/";
const GEONAMES: &str = "http://www.geonames.org/ontology#";
const LGD: &str = "http://linkedgeodata.org/ontology/";
const NOA: &str = "http://teleios.di.uoa.gr/ontologies/noaOntology.owl#";
const LABEL: &str = "http://www.w3.org/2000/01/rdf-schema#label";
/// The namespace of the features, which must not pass for real ones.
const INVENTED: &str = "http://example.org/greece/";

const FIRES: u64 = 12;
/// Lines in a file of values.
const LISTED: u64 = 1000;

type Writer = fn(&Greece, u64, &mut dyn Write) -> io::Result<()>;

#[derive(Debug)]
pub(crate) struct Greece(Shapes);

impl Greece {
    pub fn new(arguments: &mut Arguments) -> Result<Self, String> {
        let scale = arguments.number("scale", 1, 1..=100_000)?;
        Ok(Self(Shapes { scale, seed: arguments.number("seed", 0, 0..=u64::MAX)? }))
    }

    /// The name of each file and of its graph, its number of features, and what writes one.
    fn parts(&self) -> [(&'static str, &'static str, u64, Writer); 6] {
        let shapes = &self.0;
        [
            ("corine", "clc", shapes.land_cover().count(), Self::area),
            ("gag", "gag", shapes.municipalities().count(), Self::municipality),
            ("geonames", "geonames", 400 * shapes.scale, Self::place),
            ("linkedgeodata", "lgd", 200 * shapes.scale, Self::road),
            ("dbpedia", "dbpedia", 100 * shapes.scale, Self::article),
            ("hotspots", "hotspots", FIRES * 15 * shapes.scale, Self::hotspot),
        ]
    }

    fn area(&self, index: u64, out: &mut dyn Write) -> io::Result<()> {
        let uses = [
            ("coniferousForest", 3),
            ("continuousUrbanFabric", 2),
            ("oliveGroves", 2),
            ("pastures", 2),
            ("vineyards", 1),
        ];
        let description = vec![
            (RDF_TYPE.to_owned(), iri(format!("{CLC}Area"))),
            (format!("{CLC}hasID"), text(format!("area-{index}"))),
            (
                format!("{CLC}hasLandUse"),
                iri(CLC.to_owned() + self.0.random("use", index).by_weight(uses)),
            ),
        ];
        let shape = polygon(&self.0.tile(self.0.land_cover(), index));
        write_feature(out, &format!("{INVENTED}area/{index}"), CLC, description, shape)
    }

    fn municipality(&self, index: u64, out: &mut dyn Write) -> io::Result<()> {
        let description = vec![
            (RDF_TYPE.to_owned(), iri(format!("{GAG}Municipality"))),
            (LABEL.to_owned(), text(municipality_name(index))),
        ];
        let shape = polygon(&self.0.tile(self.0.municipalities(), index));
        write_feature(out, &format!("{INVENTED}municipality/{index}"), GAG, description, shape)
    }

    fn place(&self, index: u64, out: &mut dyn Write) -> io::Result<()> {
        let codes = [("P.PPL", 5), ("S.HTL", 2), ("S.CH", 1), ("T.MT", 1), ("H.SPNG", 1)];
        let code = self.0.random("code", index).by_weight(codes);
        let description = vec![
            (RDF_TYPE.to_owned(), iri(format!("{GEONAMES}Feature"))),
            (format!("{GEONAMES}name"), text(place_name(index))),
            (format!("{GEONAMES}featureClass"), iri(GEONAMES.to_owned() + &code[..1])),
            (format!("{GEONAMES}featureCode"), iri(GEONAMES.to_owned() + code)),
            (format!("{GEONAMES}parentFeature"), iri(format!("{INVENTED}region/{}", index % 13))),
        ];
        write_feature(
            out,
            &format!("{INVENTED}place/{index}"),
            GEONAMES,
            description,
            point(self.0.place(index)),
        )
    }

    fn road(&self, index: u64, out: &mut dyn Write) -> io::Result<()> {
        let class = ["Motorway", "Primary", "Secondary", "Tertiary"][index as usize % 4];
        let mut description = [class, "HighwayThing"]
            .map(|name| (RDF_TYPE.to_owned(), iri(LGD.to_owned() + name)))
            .to_vec();
        if index % 7 < 6 {
            description.push((LABEL.to_owned(), text(format!("Road {index}"))));
        }
        write_feature(
            out,
            &format!("{INVENTED}road/{index}"),
            LGD,
            description,
            line(&self.0.road(index)),
        )
    }

    /// Every fourth is about a place that the gazetteer has too.
    fn article(&self, index: u64, out: &mut dyn Write) -> io::Result<()> {
        let place = self.0.place(if index.is_multiple_of(4) { index } else { index + (1 << 40) });
        let description = vec![("http://dbpedia.org/property/asWKT".to_owned(), wkt(point(place)))];
        triples::write(out, &iri(format!("{INVENTED}article/{index}")), &description)
    }

    fn hotspot(&self, index: u64, out: &mut dyn Write) -> io::Result<()> {
        let fire = index % FIRES;
        let number = index / FIRES;
        let noa = |name: &str| format!("{NOA}{name}");
        let mut description = vec![
            (RDF_TYPE.to_owned(), iri(noa("Hotspot"))),
            (noa("hasAcquisitionTime"), typed(time_of(fire), "dateTime")),
            (noa("isDerivedFromSensor"), text("sensor 1")),
            (noa("isDerivedFromSatellite"), text("satellite 1")),
            (
                noa("hasConfidence"),
                typed(self.0.random("confidence", index).one_of(["0.5", "1.0"]), "double"),
            ),
            (noa("isProducedBy"), iri(format!("{INVENTED}observatory"))),
            (noa("producedFromProcessingChain"), text("thresholds")),
            (noa("hasConfirmation"), iri(noa("unknown"))),
        ];
        if number % 5 == 4 {
            description.push((noa("refinedBy"), iri(format!("{INVENTED}hotspot/{fire}"))));
        }
        write_feature(
            out,
            &format!("{INVENTED}hotspot/{index}"),
            NOA,
            description,
            polygon(&self.0.hotspot(fire, number)),
        )
    }
}

fn place_name(index: u64) -> String {
    format!("Τόπος {index}")
}

fn municipality_name(index: u64) -> String {
    format!("Δήμος {index}")
}

fn time_of(fire: u64) -> String {
    format!("2007-08-{:02}T12:15:00", fire + 1)
}

impl Generator for Greece {
    fn identity(&self) -> String {
        format!("greece, scale {}, seed {}", self.0.scale, self.0.seed)
    }

    fn files(&self) -> Vec<GeneratedFile> {
        let file = |(name, graph, ..): (&str, &str, u64, Writer)| GeneratedFile {
            name: format!("{name}.nt"),
            graph: Some(format!("http://geographica.di.uoa.gr/dataset/{graph}")),
        };
        self.parts().map(file).into()
    }

    fn write(&self, file: usize, out: &mut dyn Write) -> io::Result<()> {
        let Some((.., count, write)) = self.parts().into_iter().nth(file) else { return Ok(()) };
        for index in 0..count {
            write(self, index, out)?;
        }
        Ok(())
    }

    fn facts(&self) -> Value {
        json!({ "counts": self.parts().into_iter().map(|(_, graph, count, _)| (graph, count)).collect::<Value>() })
    }

    fn text(&self, name: &str) -> Option<String> {
        let shapes = &self.0;
        let municipalities = shapes.municipalities();
        let lines: Vec<String> = match name {
            "givenPolygon.txt" => {
                vec![polygon(&shapes.tile(municipalities, municipalities.middle()))]
            }
            "givenLine.txt" => [shapes.road(1), shapes.transect(0, 212), shapes.transect(1, 32)]
                .map(|vertices| line(&vertices))
                .into(),
            // These have a road beside them.
            "geonames.txt" => (0..LISTED.min(200 * shapes.scale)).map(place_name).collect(),
            "timestamps.txt" => (0..FIRES)
                .map(|fire| {
                    let area = polygon(&rectangle(shapes.fire(fire), [0.5, 0.4]));
                    format!("\"{}\"\t\"{area}\"", time_of(fire))
                })
                .collect(),
            "municipalities.txt" => (0..LISTED.min(municipalities.count()))
                .map(|index| {
                    let area = polygon(&bounds(&shapes.tile(municipalities, index)));
                    format!("\"{}\"\t\"{area}\"", municipality_name(index))
                })
                .collect(),
            _ => return None,
        };
        Some(lines.join("\n") + "\n")
    }
}
