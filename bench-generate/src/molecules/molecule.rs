//! One molecule with its three properties, by the distributions of the paper's appendix A.

use crate::random::Random;
use crate::triples::{Description, RDF_TYPE, iri, text, typed};
use oxrdf::{BlankNode, Term};

const CH: &str = "http://someuri.somewhere/rdf/chemschema.rdfs#";
const UNIT: &str = "http://someuri.somewhere/rdf/units.rdfs#";
const DC: &str = "http://purl.org/dc/elements/1.1/";
const DCTERMS: &str = "http://purl.org/dc/terms/";
const RESOLVER: &str = "http://someuri.somewhere/resolver/";

pub(super) struct Molecule {
    pub iri: String,
    pub inchi: String,
    pub mass: f64,
    pub has_good_structure: bool,
    /// The file that holds its structure.
    pub file_iri: String,
    pub file: Description,
    /// All its triples, those of the molecule itself last.
    pub nodes: Vec<(Term, Description)>,
    number: u64,
    random: Random,
}

fn ch(name: &str) -> String {
    format!("{CH}{name}")
}

fn is_a(class: &str) -> (String, Term) {
    (RDF_TYPE.to_owned(), iri(ch(class)))
}

impl Molecule {
    pub fn new(seed: u64, number: u64) -> Self {
        let mut random = Random::of(seed, "molecule", number);
        let mut molecule = Self {
            iri: format!("file:///molecules/{number}.rdf"),
            inchi: String::new(),
            mass: (1_000_000 + random.below(6_000_000)) as f64 / 1e4,
            has_good_structure: false,
            file_iri: String::new(),
            file: Vec::new(),
            nodes: Vec::new(),
            number,
            random,
        };
        molecule.describe();
        molecule
    }

    pub fn mass_term(mass: f64) -> Term {
        typed(format!("{mass:.4}"), "decimal")
    }

    fn describe(&mut self) {
        // It is so long that no two molecules have the same.
        self.inchi = self.string(102.0, 43.0, 16);
        let many = 3 + self.random.below(15);
        let stereocentres = self.random.by_weight([(0, 86), (1, 8), (2, 3), (many, 3)]);
        let mut own = vec![
            is_a(self.random.one_of([
                "OrganicMolecule",
                "InorganicMolecule",
                "OrganometallicMolecule",
                "OrganicSalt",
            ])),
            (ch("has-inchi"), text(&self.inchi)),
            (ch("has-empirical-formula"), text(self.string(9.0, 2.0, 1))),
            (ch("has-stereocentres"), typed(stereocentres, "integer")),
            (ch("has-rmm"), Self::mass_term(self.mass)),
        ];
        if self.random.below(4) > 0 {
            own.push((ch("has-cas"), text(self.string(9.0, 1.0, 1))));
        }
        if self.random.below(200) == 0 {
            own.push((ch("has-name"), text(self.string(15.0, 9.0, 1))));
        }
        for (class, offset) in ["Structure", "MeltingPoint", "Solubility"].into_iter().zip(0..) {
            own.push((ch("has-property"), self.property(class, 1000 + 3 * self.number + offset)));
        }
        self.nodes.push((iri(&self.iri), own));
    }

    fn property(&mut self, class: &str, number: u64) -> Term {
        let origin = vec![is_a(self.random.by_weight([("Laboratory", 3), ("Calculated", 50)]))];
        let grade = self.random.by_weight([("Good", 3800), ("Bad", 800), ("Suspect", 1)]);
        let creator = text(format!("Contributor {:02}", 1 + self.random.below(20)));
        let quality = vec![is_a(grade), (format!("{DC}creator"), creator), self.created()];
        let source = self.random.one_of(["NCI", "PhysProp", "Detherm", "MerckIndex", "CCDC"]);
        let description = vec![
            is_a(class),
            (ch("has-source"), iri(ch(source))),
            self.created(),
            (format!("{DCTERMS}provenance"), self.blank(origin)),
            (ch("of-quality"), self.blank(quality)),
            match class {
                "Structure" => self.structure_file(number, grade),
                "MeltingPoint" => self.melting_point(),
                _ => self.quantity(0, 1_000_000, vec![is_a("Gram")]),
            },
        ];
        self.node(iri(format!("{RESOLVER}property/{number:05}")), description)
    }

    fn structure_file(&mut self, number: u64, grade: &str) -> (String, Term) {
        self.has_good_structure = grade == "Good";
        let name = text(self.string(74.0, 0.0, 1));
        self.file =
            vec![self.created(), (ch("filename"), name), (format!("{DC}type"), iri(ch("Mol")))];
        self.file_iri = format!("{RESOLVER}file/{number:05}");
        (ch("has-file"), self.node(iri(&self.file_iri), self.file.clone()))
    }

    fn melting_point(&mut self) -> (String, Term) {
        let (unit, lowest) = self.random.one_of([("Kelvin", 0), ("Celsius", -300)]);
        self.quantity(lowest, 1400, vec![is_a(unit), (format!("{UNIT}power-of"), text("1"))])
    }

    fn quantity(&mut self, lowest: i64, span: u64, unit: Description) -> (String, Term) {
        let value = typed(lowest + self.random.below(span + 1) as i64, "integer");
        let quantity =
            vec![(ch("has-value"), value), (format!("{UNIT}has-unit"), self.blank(unit))];
        (ch("has-quantity"), self.blank(quantity))
    }

    fn created(&mut self) -> (String, Term) {
        let [year, month, day, hour, minute, second] =
            [(1995, 10), (1, 12), (1, 28), (0, 24), (0, 60), (0, 60)]
                .map(|(first, count)| first + self.random.below(count));
        let time = format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}Z");
        (format!("{DCTERMS}created"), typed(time, "dateTime"))
    }

    fn string(&mut self, mean: f64, deviation: f64, shortest: usize) -> String {
        const ALPHABET: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
        let length = (self.random.around(mean, deviation).round() as usize).max(shortest);
        (0..length).map(|_| char::from(ALPHABET[self.random.below(36) as usize])).collect()
    }

    fn blank(&mut self, description: Description) -> Term {
        self.node(
            BlankNode::new_unchecked(format!("m{}n{}", self.number, self.nodes.len())).into(),
            description,
        )
    }

    fn node(&mut self, subject: Term, description: Description) -> Term {
        self.nodes.push((subject.clone(), description));
        subject
    }
}
