//! GML 2 and 3 with straight edges. A box has the type `ENVELOPE`, and a path of its two corners.

use crate::xml::{Document, Element, bad};
use crate::{Literal, Malformed, Node, Path, System, finite_number};

type Result<T> = std::result::Result<T, Malformed>;

const ANNOTATIONS: [&str; 5] =
    ["name", "description", "descriptionReference", "identifier", "metaDataProperty"];
/// These elements hold only the positions of a line, or further such elements.
const LINEAR: [&str; 11] = [
    "LineString",
    "LinearRing",
    "LineStringSegment",
    "Curve",
    "CompositeCurve",
    "Ring",
    "segments",
    "curveMember",
    "Point",
    "pointProperty",
    "pointRep",
];

/// Reads a whole literal.
pub fn read(text: &str) -> Result<Literal> {
    let root = Document::read(text)?.whole_root()?;
    let mut systems = Vec::new();
    add_systems(&root, &mut systems);
    Ok(Literal { systems, root: Scope::new(&root, 2)?.geometry()? })
}

fn add_systems(element: &Element, systems: &mut Vec<System>) {
    systems.extend(element.system.clone().map(System::Iri));
    for child in without_annotations(element) {
        add_systems(child, systems);
    }
}

fn without_annotations(element: &Element) -> impl Iterator<Item = &Element> {
    element.children().filter(|child| !ANNOTATIONS.contains(&child.name.as_str()))
}

fn unsupported<T>(name: &str) -> Result<T> {
    Err(Malformed(format!("the GML element `{name:.40}` is not supported")))
}

/// An element, with the number of coordinates that a position has within it.
struct Scope<'a> {
    element: &'a Element,
    dimension: usize,
}

impl<'a> Scope<'a> {
    fn new(element: &'a Element, inherited: usize) -> Result<Self> {
        let dimension = match &element.dimension {
            Some(own) => own.trim().parse().map_err(bad)?,
            None => inherited,
        };
        Ok(Self { element, dimension: dimension.max(1) })
    }

    fn children(&self) -> Result<Vec<Self>> {
        without_annotations(self.element).map(|child| Self::new(child, self.dimension)).collect()
    }

    fn geometry(&self) -> Result<Node> {
        let collection = |members| Node::typed("GEOMETRYCOLLECTION", Node::List(members));
        Ok(match self.element.name.as_str() {
            "MultiPoint" => self.multi("POINT")?,
            "MultiCurve" | "MultiLineString" => self.multi("LINESTRING")?,
            "MultiSurface" | "MultiPolygon" => self.multi("POLYGON")?,
            // Patches share edges, which the members of a multi-polygon may not.
            "MultiGeometry" | "GeometryCollection" | "CompositeSurface" => {
                collection(self.members()?)
            }
            "Surface" => match <[Node; 1]>::try_from(self.members()?) {
                Ok([patch]) => patch,
                Err(patches) => collection(patches),
            },
            "Point" => Node::typed("POINT", self.path()?),
            "Polygon" | "PolygonPatch" | "Triangle" | "Rectangle" => {
                let rings = self.children()?.iter().map(Self::path).collect::<Result<_>>()?;
                Node::typed("POLYGON", Node::List(rings))
            }
            "Envelope" | "Box" => Node::typed("ENVELOPE", self.path()?),
            name if LINEAR.contains(&name) => Node::typed("LINESTRING", self.path()?),
            name => return unsupported(name),
        })
    }

    fn members(&self) -> Result<Vec<Node>> {
        let mut members = Vec::new();
        for property in self.children()? {
            for member in property.children()? {
                members.push(member.geometry()?);
            }
        }
        Ok(members)
    }

    fn multi(&self, member_type: &str) -> Result<Node> {
        let mut parts = Vec::new();
        for member in self.members()? {
            add_parts(member, member_type, &mut parts)?;
        }
        Ok(Node::typed(&format!("MULTI{member_type}"), Node::List(parts)))
    }

    /// All positions within the element, in order.
    fn path(&self) -> Result<Node> {
        let mut path = Path::default();
        self.add_positions(&mut path)?;
        Ok(if path.ends.is_empty() { Node::List(Vec::new()) } else { Node::Path(path) })
    }

    fn add_positions(&self, path: &mut Path) -> Result<()> {
        for child in self.children()? {
            let element = child.element;
            match element.name.as_str() {
                "pos" | "lowerCorner" | "upperCorner" => add_position(&element.text(), path)?,
                "posList" => {
                    for position in numbers(&element.text())?.chunks(child.dimension) {
                        path.push(position);
                    }
                }
                "coord" => {
                    let axes: Vec<String> = element.children().map(Element::text).collect();
                    add_position(&axes.join(" "), path)?;
                }
                "coordinates" => add_tuples(element, path)?,
                name if LINEAR.contains(&name) => child.add_positions(path)?,
                name => return unsupported(name),
            }
        }
        Ok(())
    }
}

/// Takes a member of a multi-geometry apart, since it may be a collection itself.
fn add_parts(member: Node, member_type: &str, parts: &mut Vec<Node>) -> Result<()> {
    let Node::Typed(typed) = member else { return Ok(()) };
    match (typed.name.as_str(), *typed.content) {
        (_, Node::List(nothing)) if nothing.is_empty() => {}
        (name, content) if name == member_type => parts.push(content),
        ("ENVELOPE", corners) if member_type == "POLYGON" => {
            parts.push(Node::typed("ENVELOPE", corners))
        }
        ("GEOMETRYCOLLECTION", Node::List(members)) => {
            for member in members {
                add_parts(member, member_type, parts)?;
            }
        }
        (name, Node::List(own)) if name.strip_prefix("MULTI") == Some(member_type) => {
            parts.extend(own)
        }
        _ => return Err(bad("a member is of another kind")),
    }
    Ok(())
}

/// Reads the `coordinates` of GML 2, such as `1,2 3,4`.
fn add_tuples(element: &Element, path: &mut Path) -> Result<()> {
    let within = element.coordinate_separator.as_deref().unwrap_or(",");
    let between = element.position_separator.as_deref().unwrap_or(" ");
    let mut text = element.text().split_whitespace().collect::<Vec<_>>().join(" ");
    if within != " " {
        text = text.replace(&format!("{within} "), within);
    }
    for tuple in text.split(between) {
        add_position(&tuple.replace(within, " "), path)?;
    }
    Ok(())
}

fn add_position(text: &str, path: &mut Path) -> Result<()> {
    let position = numbers(text)?;
    if !position.is_empty() {
        path.push(&position);
    }
    Ok(())
}

fn numbers(text: &str) -> Result<Vec<f64>> {
    let number =
        |word| finite_number(word).ok_or_else(|| bad(format!("`{word:.20}` is no number")));
    text.split_whitespace().map(number).collect()
}
