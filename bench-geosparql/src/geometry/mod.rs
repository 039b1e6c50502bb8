//! Geometry, without any RDF but the literal that it is read from.

pub mod buffer;
pub mod construct;
pub mod crs;
mod ellipsoid;
pub mod formats;
mod geodesic;
mod guard;
pub mod hull;
pub mod measure;
pub mod members;
mod noding;
pub mod overlay;
pub mod relation;
mod topology;
pub mod units;

pub use guard::guarded;

use crs::Crs;
use formats::Format;
use geo::dimensions::Dimensions;
use geo::{Coord, CoordsIter, Geometry, HasDimensions, LineString, MapCoords, Polygon, Rect};
use std::sync::{Arc, OnceLock};
use topology::{Outline, Survey};

/// Why an expression has no value.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Invalid(pub String);

pub type Result<T> = std::result::Result<T, Invalid>;

pub fn invalid<T>(reason: impl Into<String>) -> Result<T> {
    Err(Invalid(reason.into()))
}

/// A geometry with east as x and north as y, whatever order its reference system writes them in.
pub struct Shape {
    pub geometry: Geometry,
    /// Kept apart, since geo has no empty point.
    pub kind: Kind,
    pub crs: Arc<Crs>,
    pub format: Format,
    pub extra: ZmCoordinates,
    /// None if it is empty.
    pub bounds: Option<Rect>,
    outline: OnceLock<Outline>,
    survey: OnceLock<Box<Survey>>,
}

/// Z and M, which are carried along and take no part in any computation.
#[derive(Clone, Default)]
pub struct ZmCoordinates {
    pub has_z: bool,
    pub has_m: bool,
    /// Those of each position in turn.
    pub values: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Point,
    LineString,
    Polygon,
    MultiPoint,
    MultiLineString,
    MultiPolygon,
    GeometryCollection,
}

/// A geometry taken apart, with no empty part.
#[derive(Clone, Default)]
pub struct Parts {
    pub points: Vec<Coord>,
    pub lines: Vec<LineString>,
    pub polygons: Vec<Polygon>,
}

impl Kind {
    pub fn of(geometry: &Geometry) -> Self {
        match geometry {
            Geometry::Point(_) => Self::Point,
            Geometry::Line(_) | Geometry::LineString(_) => Self::LineString,
            Geometry::Polygon(_) | Geometry::Rect(_) | Geometry::Triangle(_) => Self::Polygon,
            Geometry::MultiPoint(_) => Self::MultiPoint,
            Geometry::MultiLineString(_) => Self::MultiLineString,
            Geometry::MultiPolygon(_) => Self::MultiPolygon,
            Geometry::GeometryCollection(_) => Self::GeometryCollection,
        }
    }
}

pub fn nothing() -> Geometry {
    Geometry::GeometryCollection(geo::GeometryCollection(Vec::new()))
}

/// Holes count too, since an invalid polygon may have one outside.
fn bounds_of(geometry: &Geometry) -> Option<Rect> {
    let mut positions = geometry.coords_iter();
    let mut low = positions.next()?;
    let mut high = low;
    for at in positions {
        low = Coord { x: low.x.min(at.x), y: low.y.min(at.y) };
        high = Coord { x: high.x.max(at.x), y: high.y.max(at.y) };
    }
    Some(Rect::new(low, high))
}

impl Shape {
    pub fn new(geometry: Geometry, crs: Arc<Crs>, format: Format) -> Self {
        let kind = Kind::of(&geometry);
        let bounds = bounds_of(&geometry);
        Self {
            geometry,
            kind,
            crs,
            format,
            extra: ZmCoordinates::default(),
            bounds,
            outline: OnceLock::new(),
            survey: OnceLock::new(),
        }
    }

    /// A result that is computed from this shape, and so has its reference system and format.
    pub fn derive(&self, geometry: Geometry) -> Self {
        Self::new(geometry, Arc::clone(&self.crs), self.format)
    }

    pub fn transformed(&self, to: &Arc<Crs>) -> Result<Self> {
        let geometry = self.geometry.try_map_coords(|position| self.crs.transform(position, to))?;
        Ok(Self {
            kind: self.kind,
            extra: self.extra.clone(),
            ..Self::new(geometry, Arc::clone(to), self.format)
        })
    }

    /// This shape with coordinates that can be compared with those of `other`.
    pub fn beside(self: &Arc<Self>, other: &Self) -> Result<Arc<Self>> {
        if self.crs.frame == other.crs.frame {
            Ok(Arc::clone(self))
        } else {
            self.transformed(&other.crs).map(Arc::new)
        }
    }

    fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| Outline::of(&self.geometry))
    }

    fn survey(&self) -> &Survey {
        self.survey.get_or_init(|| Survey::of(self.outline()).into())
    }

    /// Its parts, where valid polygons that do not overlap stand for any others.
    fn sound_parts(&self) -> Parts {
        let mut parts = Parts::of(&self.geometry);
        if !parts.polygons.is_empty() && !self.survey().is_sound {
            parts.polygons = overlay::merge(&parts.polygons);
        }
        parts
    }

    /// 0, 1 or 2, by its type if it is empty; -1 for an empty collection.
    pub fn dimension(&self) -> i64 {
        match self.kind {
            Kind::Point | Kind::MultiPoint => 0,
            Kind::LineString | Kind::MultiLineString => 1,
            Kind::Polygon | Kind::MultiPolygon => 2,
            Kind::GeometryCollection => match self.geometry.dimensions() {
                Dimensions::Empty => -1,
                Dimensions::ZeroDimensional => 0,
                Dimensions::OneDimensional => 1,
                Dimensions::TwoDimensional => 2,
            },
        }
    }

    /// Roughly, with its outline.
    pub fn bytes(&self) -> u64 {
        400 + 100 * self.geometry.coords_count() as u64
    }
}

impl Parts {
    pub fn of(geometry: &Geometry) -> Self {
        let mut parts = Self::default();
        parts.add(geometry);
        parts.lines.retain(|line| !line.0.is_empty());
        parts.polygons.retain(|polygon| !polygon.exterior().0.is_empty());
        parts
    }

    fn add(&mut self, geometry: &Geometry) {
        match geometry {
            Geometry::Point(_) | Geometry::MultiPoint(_) => {
                self.points.extend(geometry.coords_iter())
            }
            Geometry::Line(line) => self.lines.push((*line).into()),
            Geometry::LineString(line) => self.lines.push(line.clone()),
            Geometry::MultiLineString(lines) => self.lines.extend_from_slice(&lines.0),
            Geometry::Polygon(polygon) => self.polygons.push(polygon.clone()),
            Geometry::Rect(rectangle) => self.polygons.push(rectangle.to_polygon()),
            Geometry::Triangle(triangle) => self.polygons.push(triangle.to_polygon()),
            Geometry::MultiPolygon(polygons) => self.polygons.extend_from_slice(&polygons.0),
            Geometry::GeometryCollection(members) => {
                for member in members {
                    self.add(member);
                }
            }
        }
    }

    pub fn rings(&self) -> impl Iterator<Item = &LineString> {
        self.polygons
            .iter()
            .flat_map(|polygon| [polygon.exterior()].into_iter().chain(polygon.interiors()))
    }

    fn counts(&self) -> [usize; 3] {
        [self.points.len(), self.lines.len(), self.polygons.len()]
    }

    /// The simplest geometry that holds them.
    pub fn assemble(self) -> Geometry {
        match self.counts() {
            [(2..), 0, 0] => geo::MultiPoint::from(self.points).into(),
            [0, (2..), 0] => geo::MultiLineString(self.lines).into(),
            [0, 0, (2..)] => geo::MultiPolygon(self.polygons).into(),
            _ => {
                let points = self.points.into_iter().map(|at| Geometry::Point(at.into()));
                let mut members: Vec<Geometry> = self
                    .polygons
                    .into_iter()
                    .map(Into::into)
                    .chain(self.lines.into_iter().map(Into::into))
                    .chain(points)
                    .collect();
                if members.len() == 1 {
                    members.remove(0)
                } else {
                    Geometry::GeometryCollection(geo::GeometryCollection(members))
                }
            }
        }
    }
}

/// A position as a key: by its bits, with -0 as 0.
fn key(position: Coord) -> [u64; 2] {
    [(position.x + 0.0).to_bits(), (position.y + 0.0).to_bits()]
}
