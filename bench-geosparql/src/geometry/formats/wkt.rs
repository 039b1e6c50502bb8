//! Writes well-known text, after the IRI of its reference system unless that is the default.

use super::{Tree, spaced};
use crate::geometry::Shape;

pub(super) fn write(shape: &Shape) -> String {
    let mut text =
        if shape.crs.is_default() { String::new() } else { format!("<{}> ", shape.crs.iri) };
    let tag =
        [["", " M"], [" Z", " ZM"]][usize::from(shape.extra.has_z)][usize::from(shape.extra.has_m)];
    write_tree(&Tree::of(shape), tag, &mut text);
    text
}

fn write_tree(tree: &Tree, tag: &str, text: &mut String) {
    match tree {
        Tree::Position(numbers) => text.push_str(&spaced(numbers)),
        Tree::List(children) if children.is_empty() => text.push_str(" EMPTY"),
        Tree::List(children) => {
            for (index, child) in children.iter().enumerate() {
                text.push_str(if index == 0 { "(" } else { ", " });
                write_tree(child, tag, text);
            }
            text.push(')');
        }
        Tree::Typed(kind, content) => {
            text.push_str(&(format!("{kind:?}").to_uppercase() + tag));
            write_tree(content, tag, text);
        }
    }
}
