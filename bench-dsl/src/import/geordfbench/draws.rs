//! What the Java classes of the macro scenarios draw, as `[draw.NAME]`.

use crate::Result;
use crate::import::spec::Spec;
use toml_edit::{Array, Item, Table, value};

const POINT: &str =
    r#""POINT({{ x }} {{ y }})"^^<http://www.opengis.net/ont/geosparql#wktLiteral>"#;
const BOX: &str = "{% set x, y = (found.wkt | coordinates)[:2] %}{% set w, s, e, n = x - 0.03, y - 0.02, x + 0.03, y + 0.02 %}\
    POLYGON(({{ w }} {{ s }}, {{ w }} {{ n }}, {{ e }} {{ n }}, {{ e }} {{ s }}, {{ w }} {{ s }}))";

/// The field that names a token, and what the token becomes.
type Slot = (&'static str, &'static str);

/// The draws of a macro scenario, and the tokens of its queries that they fill.
#[derive(Default)]
pub(super) struct Scenario {
    /// Each token and its template.
    pub tokens: Vec<(String, String)>,
    pub draws: Table,
    /// The file of values. Only the Java class names it, not the spec.
    pub file: Option<&'static str>,
    /// Whether a row of the first query gives the place for the others.
    pub follows_first_query: bool,
}

/// A spec without a class is known by its fields.
pub(super) fn read(spec: &mut Spec) -> Result<Scenario> {
    let mut scenario = Scenario::default();
    let slots: &[Slot] = if spec.has("templateParamName") {
        for (name, range) in
            [("x", [20.786_132_812_5, 22.983_398_437_5]), ("y", [37.705_078_125, 39.990_234_375])]
        {
            scenario.draws[name] =
                Item::Table(Table::from_iter([("uniform", Array::from_iter(range))]));
        }
        &[("templateParamName", POINT)]
    } else if spec.has("toponymTemplateName") {
        scenario.draw_from("place", "geonames.txt", &["name"]);
        scenario.follows_first_query = true;
        &[("toponymTemplateName", "{{ place.name }}"), ("rectangleTemplateName", BOX)]
    } else if spec.has("timestampTemplateName") {
        scenario.draw_from("fire", "timestamps.txt", &["time", "area"]);
        &[("timestampTemplateName", "{{ fire.time }}"), ("polygonTemplateName", "{{ fire.area }}")]
    } else if spec.has("municipalityWKTTemplateName") {
        scenario.draw_from("municipality", "municipalities.txt", &["name", "area"]);
        &[("municipalityWKTTemplateName", "{{ municipality.area }}")]
    } else if spec.has("streetNameTemplateName") {
        scenario.draw_from(
            "address",
            "new-york-addresses.txt",
            &["street", "number", "zip", "parity"],
        );
        // The street and the parity are RDF terms as they stand, quotes and all.
        scenario.draws["address"]["quoted"] = value(false);
        &[
            ("streetNameTemplateName", "{{ address.street | term }}"),
            ("houseNoTemplateName", "{{ address.number | int }}"),
            ("zipTemplateName", "{{ address.zip }}"),
            ("parityTemplateName", "{{ address.parity | term }}"),
        ]
    } else {
        &[]
    };
    for (field, template) in slots {
        scenario.tokens.push((spec.required(field)?, (*template).to_owned()));
    }
    Ok(scenario)
}

impl Scenario {
    fn draw_from(&mut self, name: &str, file: &'static str, columns: &[&str]) {
        let mut draw = Table::from_iter([("file", file), ("delimiter", "\t")]);
        draw["columns"] = value(Array::from_iter(columns.iter().copied()));
        self.draws[name] = Item::Table(draw);
        self.file = Some(file);
    }
}
