//! The 24 topological relations, by their patterns of the DE-9IM matrix.

use super::topology::{intersects, matches_any};
use super::{Result, Shape, invalid};
use geo::Intersects;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relation {
    pub name: &'static str,
    rule: Rule,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Rule {
    Intersects,
    Disjoint,
    Equals,
    Crosses,
    Overlaps,
    AnyOf(&'static [&'static str]),
    /// RCC8 speaks of regions only.
    Regions(&'static str),
}

const TOUCHES: Rule = Rule::AnyOf(&["FT*******", "F**T*****", "F***T****"]);
const SEPARATE_REGIONS: Rule = Rule::Regions("FFTFFTTTT");

const RULES: [(&str, Rule); 24] = [
    ("sfEquals", Rule::Equals),
    ("sfDisjoint", Rule::Disjoint),
    ("sfIntersects", Rule::Intersects),
    ("sfTouches", TOUCHES),
    ("sfCrosses", Rule::Crosses),
    ("sfWithin", Rule::AnyOf(&["T*F**F***"])),
    ("sfContains", Rule::AnyOf(&["T*****FF*"])),
    ("sfOverlaps", Rule::Overlaps),
    ("ehEquals", Rule::Equals),
    ("ehDisjoint", Rule::Disjoint),
    ("ehMeet", TOUCHES),
    ("ehOverlap", Rule::AnyOf(&["T*T***T**"])),
    ("ehCovers", Rule::AnyOf(&["T*TFT*FF*"])),
    ("ehCoveredBy", Rule::AnyOf(&["TFF*TFT**"])),
    ("ehInside", Rule::AnyOf(&["TFF*FFT**"])),
    ("ehContains", Rule::AnyOf(&["T*TFF*FF*"])),
    ("rcc8eq", Rule::Regions("TFFFTFFFT")),
    ("rcc8dc", SEPARATE_REGIONS),
    ("rcc8ec", Rule::Regions("FFTFTTTTT")),
    ("rcc8po", Rule::Regions("TTTTTTTTT")),
    ("rcc8tppi", Rule::Regions("TTTFTTFFT")),
    ("rcc8tpp", Rule::Regions("TFFTTFTTT")),
    ("rcc8ntpp", Rule::Regions("TFFTFFTTT")),
    ("rcc8ntppi", Rule::Regions("TTTFFTFFT")),
];

impl Relation {
    pub fn all() -> impl Iterator<Item = Self> {
        RULES.into_iter().map(|(name, rule)| Self { name, rule })
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|relation| relation.name == name)
    }

    /// Whether it holds only between shapes that meet, or are both empty, so that an index can find them.
    pub fn needs_contact(self) -> bool {
        !matches!(self.rule, Rule::Disjoint | SEPARATE_REGIONS)
    }

    /// Whether it holds just where shapes do not meet.
    pub fn is_disjointness(self) -> bool {
        self.rule == Rule::Disjoint
    }

    /// Both shapes are in one frame.
    pub fn holds(self, a: &Shape, b: &Shape) -> bool {
        let first = a.dimension();
        let second = b.dimension();
        let any_of = |patterns: &[&str]| matches_any(a, b, patterns);
        match self.rule {
            Rule::Intersects => intersects(a, b),
            Rule::Disjoint => !intersects(a, b),
            Rule::Equals => a.bounds == b.bounds && (a.bounds.is_none() || any_of(&["T*F**FFF*"])),
            _ if self.needs_contact() && !bounds_meet(a, b) => false,
            Rule::Crosses if first < second => any_of(&["T*T******"]),
            Rule::Crosses if first > second => any_of(&["T*****T**"]),
            Rule::Crosses => first == 1 && any_of(&["0********"]),
            Rule::Overlaps => {
                first == second && any_of(&[if first == 1 { "1*T***T**" } else { "T*T***T**" }])
            }
            Rule::AnyOf(patterns) => any_of(patterns),
            Rule::Regions(pattern) => first == 2 && second == 2 && any_of(&[pattern]),
        }
    }
}

pub fn relate(a: &Shape, b: &Shape, pattern: &str) -> Result<bool> {
    let pattern = pattern.to_ascii_uppercase();
    if pattern.len() != 9 || !pattern.bytes().all(|symbol| b"TF*012".contains(&symbol)) {
        return invalid(format!("`{pattern:.20}` is no DE-9IM pattern"));
    }
    Ok(matches_any(a, b, &[&pattern]))
}

pub fn pattern_needs_contact(pattern: &str) -> bool {
    [0, 1, 3, 4]
        .iter()
        .any(|cell| pattern.as_bytes().get(*cell).is_some_and(|symbol| b"Tt012".contains(symbol)))
}

fn bounds_meet(a: &Shape, b: &Shape) -> bool {
    a.bounds.zip(b.bounds).is_some_and(|(a, b)| a.intersects(&b))
}
