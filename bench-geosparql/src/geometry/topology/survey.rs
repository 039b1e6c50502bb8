//! What can be known of one shape before it meets another.

use super::matrix::Place;
use super::nearby::{Bounds, Nearby};
use super::node::Node;
use super::outline::{Outline, Role, Segment, any_contact};
use super::star::Star;
use rstar::RTreeObject;

/// For the interior and the boundary, how many landmarks have 0, 1 and 2 as its highest dimension.
pub(super) type Tally = [[u32; 3]; 2];

/// A node of one shape: where a part starts, a line ends, or a ring meets the outline.
pub(super) struct Landmark {
    pub node: Node,
    /// The highest dimension of the interior and of the boundary around it; -1 for nothing.
    dimensions: [i8; 2],
}

pub struct Survey {
    pub(super) landmarks: Nearby<Landmark>,
    pub(super) tally: Tally,
    /// Whether its polygons are valid, and do not overlap or share an edge.
    pub is_sound: bool,
}

impl RTreeObject for Landmark {
    type Envelope = Bounds;

    fn envelope(&self) -> Bounds {
        self.node.bounds()
    }
}

impl Landmark {
    pub fn count_in(&self, tally: &mut Tally) {
        for (counts, dimension) in tally.iter_mut().zip(self.dimensions) {
            if let Ok(dimension) = usize::try_from(dimension) {
                counts[dimension] += 1;
            }
        }
    }
}

impl Survey {
    pub fn of(outline: &Outline) -> Self {
        let mut nodes = Vec::new();
        let mut is_sound = true;
        for segment in outline.segments() {
            if segment.index == 0 {
                nodes.push(Node::vertex(segment.line.start));
            }
            if segment.is_last && segment.role == Role::Line {
                nodes.push(Node::vertex(segment.line.end));
            }
            if segment.is_ring() {
                is_sound &= add_contacts(segment, outline, &mut nodes);
            }
        }
        let mut star = Star::new([outline]);
        let mut tally = Tally::default();
        let mut landmarks = Vec::with_capacity(nodes.len());
        for node in nodes {
            let mut dimensions = [-1; 2];
            star.visit(&node, |[place], dimension| {
                if place != Place::Exterior {
                    dimensions[place as usize] = dimension.max(dimensions[place as usize]);
                }
            });
            let landmark = Landmark { node, dimensions };
            landmark.count_in(&mut tally);
            landmarks.push(landmark);
        }
        Self {
            landmarks: Nearby::new(landmarks),
            tally,
            is_sound: is_sound && star.has_sound_rings,
        }
    }
}

/// Adds where an edge of a ring meets other segments. Returns whether a valid polygon may meet them so.
fn add_contacts(edge: &Segment, outline: &Outline, nodes: &mut Vec<Node>) -> bool {
    let mut is_sound = true;
    outline.segments.each_near(edge.envelope(), |other| {
        if let (Role::Ring(own), Role::Ring(ring)) = (edge.role, other.role)
            && (ring, other.index) <= (own, edge.index)
        {
            return;
        }
        let is_own_ring = edge.role == other.role;
        let joints = [
            (is_own_ring && other.index == edge.index + 1).then_some(edge.line.end),
            (is_own_ring && other.is_last && edge.index == 0).then_some(edge.line.start),
        ];
        any_contact(edge.line, other.line, |node| {
            let vertex = node.as_vertex();
            if vertex.is_none() || !joints.contains(&vertex) {
                is_sound &= !other.is_ring() || vertex.is_some() && !is_own_ring;
                nodes.push(node);
            }
            false
        });
    });
    is_sound
}

#[cfg(test)]
mod tests {
    use crate::geometry::formats::Format;

    #[test]
    fn polygons_are_sound_if_they_are_valid_and_apart() {
        let is_sound = |text: &str| Format::Wkt.read(text).unwrap().survey().is_sound;
        for text in [
            "POLYGON((0 0, 4 0, 4 0, 4 4, 0 0))",
            "POLYGON((0 0, 4 0, 4 4, 0 4, 0 0), (0 2, 2 1, 2 3, 0 2))",
            "MULTIPOLYGON(((0 0, 1 0, 1 1, 0 0)), ((1 1, 2 1, 2 2, 1 1)))",
            "GEOMETRYCOLLECTION(POLYGON((0 0, 4 0, 4 4, 0 0)), LINESTRING(0 1, 9 1))",
        ] {
            assert!(is_sound(text), "{text}");
        }
        for text in [
            "POLYGON((0 0, 2 2, 2 0, 0 2, 0 0))",
            "POLYGON((0 0, 1 1, 2 2, 2 0, 1 1, 0 2, 0 0))",
            "POLYGON((0 0, 2 0, 2 2, 2 5, 2 2, 0 0))",
            "POLYGON((0 0, 1 0, 1 1, 0 0), (5 5, 6 5, 6 6, 5 5))",
            "MULTIPOLYGON(((0 0, 9 0, 9 9, 0 0)), ((5 1, 6 1, 6 2, 5 1)))",
            "MULTIPOLYGON(((0 0, 1 0, 1 1, 0 0)), ((0 0, 1 1, 0 1, 0 0)))",
        ] {
            assert!(!is_sound(text), "{text}");
        }
    }
}
