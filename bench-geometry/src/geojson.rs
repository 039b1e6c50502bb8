//! The geometries of GeoJSON. serde_json bounds their depth.

use crate::{Literal, Malformed, Node, Path, System};
use serde_json::Value;

/// Reads a whole literal.
pub fn read(text: &str) -> Result<Literal, Malformed> {
    let object = serde_json::from_str(text).map_err(bad)?;
    let mut systems = Vec::new();
    let root = geometry(&object, &mut systems)?;
    Ok(Literal { systems, root })
}

fn bad(reason: impl std::fmt::Display) -> Malformed {
    Malformed(format!("bad GeoJSON: {reason}"))
}

fn geometry(object: &Value, systems: &mut Vec<System>) -> Result<Node, Malformed> {
    systems.extend(object.get("crs").map(|system| System::JsonMember(system.to_string())));
    let name = object["type"].as_str().ok_or_else(|| bad("the type is missing"))?;
    let content = match object.get("geometries") {
        Some(members) => {
            let members = items(members)?.iter().map(|member| geometry(member, systems));
            Node::List(members.collect::<Result<_, _>>()?)
        }
        None => coordinates(&object["coordinates"])?,
    };
    Ok(Node::typed(name, content))
}

fn items(list: &Value) -> Result<&Vec<Value>, Malformed> {
    list.as_array().ok_or_else(|| bad("a list is missing"))
}

fn coordinates(list: &Value) -> Result<Node, Malformed> {
    let items = items(list)?;
    if items.first().is_some_and(|first| !first.is_array()) {
        let numbers = items.iter().map(Value::as_f64).collect::<Option<_>>();
        return numbers.map(Node::Position).ok_or_else(|| bad("a coordinate is no number"));
    }
    let parts = items.iter().map(coordinates).collect::<Result<Vec<_>, _>>()?;
    Ok(as_path(&parts).map_or(Node::List(parts), Node::Path))
}

fn as_path(parts: &[Node]) -> Option<Path> {
    let mut path = Path::default();
    for part in parts {
        let Node::Position(position) = part else { return None };
        path.push(position);
    }
    (!parts.is_empty()).then_some(path)
}
