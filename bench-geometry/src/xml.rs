//! The elements of a GML or KML literal. Namespaces are dropped: data has many, or forgets to declare them.

use crate::{DEEPEST, Malformed};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

/// The first element of a text.
pub struct Document {
    /// That element.
    pub root: Element,
    /// Whether only space and comments stand around it.
    pub is_whole: bool,
}

/// An element, with the attributes that bear on a geometry.
pub struct Element {
    /// Its name without the prefix.
    pub name: String,
    /// Its `srsName`.
    pub system: Option<String>,
    /// Its `srsDimension`.
    pub dimension: Option<String>,
    /// Its `cs`, which stands between two coordinates in GML 2.
    pub coordinate_separator: Option<String>,
    /// Its `ts`, which stands between two positions in GML 2.
    pub position_separator: Option<String>,
    /// What it holds, in order.
    pub content: Vec<Content>,
}

/// A piece of what an element holds.
pub enum Content {
    /// White space between two tags.
    Space,
    /// Other text, with its entities replaced.
    Text(String),
    /// The text of a CDATA section.
    CData(String),
    /// An element.
    Child(Element),
}

pub(crate) fn bad(reason: impl std::fmt::Display) -> Malformed {
    Malformed(format!("bad GML: {reason}"))
}

fn not_whole() -> Malformed {
    bad("it is not one whole element")
}

impl Document {
    /// Reads up to the end of the first element, and looks whether more follows.
    pub fn read(text: &str) -> Result<Self, Malformed> {
        let mut reader = Reader::from_str(text);
        reader.config_mut().expand_empty_elements = true;
        let mut is_whole = true;
        let root = loop {
            match next_content(&mut reader, 0)? {
                Some(Content::Child(root)) => break root,
                Some(Content::Space) => {}
                Some(Content::CData(_)) => is_whole = false,
                Some(Content::Text(_)) | None => return Err(not_whole()),
            }
        };
        loop {
            match next_content(&mut reader, 0) {
                Ok(Some(Content::Space)) => {}
                Ok(None) => return Ok(Self { root, is_whole }),
                _ => return Ok(Self { root, is_whole: false }),
            }
        }
    }

    pub(crate) fn whole_root(self) -> Result<Element, Malformed> {
        if self.is_whole { Ok(self.root) } else { Err(not_whole()) }
    }
}

/// Returns nothing at the end of the open element, or of the text if `depth` is zero.
fn next_content(reader: &mut Reader<&[u8]>, depth: usize) -> Result<Option<Content>, Malformed> {
    loop {
        let content = match reader.read_event().map_err(bad)? {
            // Each level of a geometry takes two elements: a property and its value.
            Event::Start(_) if depth >= 2 * DEEPEST => return Err(bad("it is nested too deeply")),
            Event::Start(tag) => Content::Child(Element::read(&tag, reader, depth + 1)?),
            Event::Text(text) if text.iter().all(|byte| b" \t\r\n".contains(byte)) => {
                Content::Space
            }
            Event::Text(text) => Content::Text(text.unescape().map_err(bad)?.into_owned()),
            Event::CData(text) => Content::CData(String::from_utf8_lossy(&text).into_owned()),
            Event::Eof if depth > 0 => return Err(not_whole()),
            Event::End(_) | Event::Eof => return Ok(None),
            _ => continue,
        };
        return Ok(Some(content));
    }
}

impl Element {
    fn read(tag: &BytesStart, reader: &mut Reader<&[u8]>, depth: usize) -> Result<Self, Malformed> {
        let attribute = |name: &str| {
            Some(tag.try_get_attribute(name).ok()??.unescape_value().ok()?.into_owned())
        };
        let mut content = Vec::new();
        while let Some(piece) = next_content(reader, depth)? {
            content.push(piece);
        }
        Ok(Self {
            name: String::from_utf8_lossy(tag.local_name().as_ref()).into_owned(),
            system: attribute("srsName"),
            dimension: attribute("srsDimension"),
            coordinate_separator: attribute("cs"),
            position_separator: attribute("ts"),
            content,
        })
    }

    pub(crate) fn children(&self) -> impl Iterator<Item = &Self> {
        self.content.iter().filter_map(|piece| match piece {
            Content::Child(child) => Some(child),
            _ => None,
        })
    }

    pub(crate) fn text(&self) -> String {
        let pieces = self.content.iter().map(|piece| match piece {
            Content::Space => " ",
            Content::Text(text) | Content::CData(text) => text,
            Content::Child(_) => "",
        });
        pieces.collect()
    }
}
