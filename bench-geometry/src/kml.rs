//! The geometries of KML. A `MultiGeometry` whose members have one type is the multi-geometry of that type.

use crate::xml::{Document, Element};
use crate::{Literal, Malformed, Node, Path, finite_number};

type Result<T> = std::result::Result<T, Malformed>;

/// These say how a geometry is drawn.
const HINTS: [&str; 5] = ["extrude", "tessellate", "altitudeMode", "altitudeOffset", "drawOrder"];

/// Reads a whole literal.
pub fn read(text: &str) -> Result<Literal> {
    let root = Document::read(text).and_then(Document::whole_root);
    let root = root.map_err(|Malformed(reason)| Malformed(reason.replacen("GML", "KML", 1)))?;
    let reader = Reader { width: if has_altitude(&root) { 3 } else { 2 } };
    Ok(Literal { systems: Vec::new(), root: reader.geometry(&root)? })
}

fn bad<T>(reason: impl std::fmt::Display) -> Result<T> {
    Err(Malformed(format!("bad KML: {reason}")))
}

fn parts(element: &Element) -> impl Iterator<Item = &Element> {
    element.children().filter(|child| !HINTS.contains(&child.name.as_str()))
}

/// The text of `coordinates`, without the spaces that people put beside commas.
fn tuples(element: &Element) -> String {
    element.text().split(',').map(str::trim).collect::<Vec<_>>().join(",")
}

fn has_altitude(element: &Element) -> bool {
    if element.name != "coordinates" {
        return element.children().any(has_altitude);
    }
    tuples(element).split_whitespace().any(|tuple| tuple.matches(',').count() > 1)
}

struct Reader {
    /// Each position may leave its altitude out, which is then 0.
    width: usize,
}

impl Reader {
    fn geometry(&self, element: &Element) -> Result<Node> {
        Ok(match element.name.as_str() {
            "Point" => Node::typed("POINT", self.path(element)?),
            "LineString" | "LinearRing" => Node::typed("LINESTRING", self.path(element)?),
            "Polygon" => Node::typed("POLYGON", Node::List(self.rings(element)?)),
            "MultiGeometry" => {
                let members = parts(element).map(|member| self.geometry(member));
                collection(members.collect::<Result<_>>()?)
            }
            name => return bad(format!("`{name:.40}` is no geometry")),
        })
    }

    fn rings(&self, polygon: &Element) -> Result<Vec<Node>> {
        let mut exterior = Vec::new();
        let mut holes = Vec::new();
        for boundary in parts(polygon) {
            let rings = match boundary.name.as_str() {
                "outerBoundaryIs" => &mut exterior,
                "innerBoundaryIs" => &mut holes,
                name => return bad(format!("`{name:.40}` is no boundary")),
            };
            for ring in parts(boundary) {
                rings.push(self.path(ring)?);
            }
        }
        if exterior.len() > 1 || exterior.is_empty() && !holes.is_empty() {
            return bad("a polygon has one outer boundary");
        }
        exterior.append(&mut holes);
        Ok(exterior)
    }

    fn path(&self, element: &Element) -> Result<Node> {
        let mut path = Path::default();
        for child in parts(element) {
            if child.name != "coordinates" {
                return bad(format!("`{:.40}` stands in the place of `coordinates`", child.name));
            }
            for tuple in tuples(child).split_whitespace() {
                let numbers: Option<Vec<f64>> = tuple.split(',').map(finite_number).collect();
                let Some(mut numbers) = numbers.filter(|all| (2..=3).contains(&all.len())) else {
                    return bad(format!("`{tuple:.40}` is no position"));
                };
                numbers.resize(self.width, 0.0);
                path.push(&numbers);
            }
        }
        Ok(if path.ends.is_empty() { Node::List(Vec::new()) } else { Node::Path(path) })
    }
}

fn collection(members: Vec<Node>) -> Node {
    let all_are = |name: &&str| {
        let is_one = |member: &Node| matches!(member, Node::Typed(typed) if typed.name == *name);
        !members.is_empty() && members.iter().all(is_one)
    };
    let Some(name) = ["POINT", "LINESTRING", "POLYGON"].into_iter().find(all_are) else {
        return Node::typed("GEOMETRYCOLLECTION", Node::List(members));
    };
    let content = |member| if let Node::Typed(typed) = member { *typed.content } else { member };
    Node::typed(&format!("MULTI{name}"), Node::List(members.into_iter().map(content).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hints_spaces_and_missing_altitudes_are_taken() {
        let line = "<k:LineString><k:tessellate>1</k:tessellate><k:coordinates>\n 1, 2\t3,4,5 </k:coordinates></k:LineString>";
        assert_eq!(read(line).unwrap(), crate::wkt::read("LINESTRING(1 2 0, 3 4 5)").unwrap());
    }

    #[test]
    fn what_is_broken_is_named_as_kml() {
        for text in ["<Point>", "<Model/>", "<Point><coordinates>1 2</coordinates></Point>"] {
            assert!(read(text).unwrap_err().0.starts_with("bad KML"), "{text}");
        }
    }
}
