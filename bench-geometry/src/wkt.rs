//! Well-known text, with the ways in which stores attach a reference system.

use crate::{Axes, DEEPEST, Literal, Node, Path, System, Typed, finite_number};

const TYPES: [&str; 11] = [
    "POINT",
    "LINESTRING",
    "POLYGON",
    "MULTIPOINT",
    "MULTILINESTRING",
    "MULTIPOLYGON",
    "GEOMETRYCOLLECTION",
    "LINEARRING",
    "TRIANGLE",
    "TIN",
    "POLYHEDRALSURFACE",
];

/// Why a text is no WKT. It allocates nothing, since every plain text of an answer is tried.
#[derive(Debug, thiserror::Error)]
#[error("bad WKT: expected {expected} at `{found:.20}`")]
pub struct NoWkt<'a> {
    expected: &'static str,
    found: &'a str,
}

type Result<'a, T> = std::result::Result<T, NoWkt<'a>>;

/// Reads a whole literal.
pub fn read(text: &str) -> Result<'_, Literal> {
    let mut reader = Reader { rest: text.trim() };
    let mut systems = Vec::from_iter(reader.leading_system());
    let root = reader.geometry(0)?;
    if reader.eat(';') {
        systems.push(System::Appended(reader.rest.trim().trim_matches(['<', '>']).into()));
    } else if !reader.rest.is_empty() {
        return reader.expected("the end");
    }
    Ok(Literal { systems, root })
}

struct Reader<'a> {
    rest: &'a str,
}

impl<'a> Reader<'a> {
    fn expected<T>(&self, expected: &'static str) -> Result<'a, T> {
        Err(NoWkt { expected, found: self.rest })
    }

    fn eat(&mut self, symbol: char) -> bool {
        self.rest = self.rest.trim_start();
        let after = self.rest.strip_prefix(symbol);
        self.rest = after.unwrap_or(self.rest);
        after.is_some()
    }

    /// Takes the next word if `meaning` knows it.
    fn eat_word<T>(&mut self, meaning: impl Fn(&str) -> Option<T>) -> Option<T> {
        let text = self.rest.trim_start();
        let (word, after) = text.split_at(text.bytes().take_while(u8::is_ascii_alphabetic).count());
        let meant = meaning(word)?;
        self.rest = after;
        Some(meant)
    }

    fn leading_system(&mut self) -> Option<System> {
        if let Some(inside) = self.rest.strip_prefix('<') {
            let (iri, after) = inside.split_once('>')?;
            self.rest = after;
            return Some(System::Iri(iri.into()));
        }
        let (code, after) = self.rest.strip_prefix("SRID=")?.split_once(';')?;
        self.rest = after;
        Some(System::Srid(code.into()))
    }

    fn geometry(&mut self, depth: usize) -> Result<'a, Node> {
        let Some((name, mut axes)) = self.eat_word(type_and_axes) else {
            return self.expected("a type of geometry");
        };
        if let Some(tag) = self.eat_word(|word| axes_of(word).filter(|_| !word.is_empty())) {
            axes.z |= tag.z;
            axes.m |= tag.m;
        }
        let content = Box::new(self.list(depth)?);
        Ok(Node::Typed(Typed { name: name.into(), axes, content }))
    }

    fn list(&mut self, depth: usize) -> Result<'a, Node> {
        if self.eat_word(|word| word.eq_ignore_ascii_case("EMPTY").then_some(())).is_some() {
            return Ok(Node::List(Vec::new()));
        }
        if depth >= DEEPEST {
            return self.expected("less nesting");
        }
        if !self.eat('(') {
            return self.expected("`(`");
        }
        self.rest = self.rest.trim_start();
        let mut parts = Vec::new();
        // These are the positions since the last item of another kind.
        let mut path = Path::default();
        loop {
            match self.part(depth + 1)? {
                Some(part) => {
                    move_positions(&mut path, &mut parts);
                    parts.push(part);
                }
                None => self.position(&mut path)?,
            }
            if !self.eat(',') {
                break;
            }
        }
        if !self.eat(')') {
            return self.expected("`)`");
        }
        if parts.is_empty() {
            return Ok(Node::Path(path));
        }
        move_positions(&mut path, &mut parts);
        Ok(Node::List(parts))
    }

    /// Reads the next item of a list, unless that is a position.
    fn part(&mut self, depth: usize) -> Result<'a, Option<Node>> {
        match self.rest.trim_start().bytes().next() {
            Some(b'(' | b'E' | b'e') => self.list(depth).map(Some),
            Some(first) if first.is_ascii_alphabetic() => self.geometry(depth).map(Some),
            _ => Ok(None),
        }
    }

    fn position(&mut self, path: &mut Path) -> Result<'a, ()> {
        let end = self.rest.find([',', ')']).unwrap_or(self.rest.len());
        let start = path.numbers.len();
        for word in self.rest[..end].split_ascii_whitespace() {
            path.numbers
                .push(finite_number(word).ok_or(NoWkt { expected: "a number", found: word })?);
        }
        if path.numbers.len() < start + 2 {
            return self.expected("two numbers or more");
        }
        path.ends.push(path.numbers.len());
        self.rest = &self.rest[end..];
        Ok(())
    }
}

fn move_positions(path: &mut Path, parts: &mut Vec<Node>) {
    let path = std::mem::take(path);
    parts.extend(path.positions().map(|position| Node::Position(position.to_vec())));
}

/// Reads a word such as `Point` or `POINTZM`.
fn type_and_axes(word: &str) -> Option<(&'static str, Axes)> {
    // Most texts that are tried are plain words, and their first letter shows that.
    if !word.starts_with(['P', 'L', 'M', 'G', 'T', 'p', 'l', 'm', 'g', 't']) {
        return None;
    }
    TYPES.into_iter().find_map(|name| {
        let (start, tag) = word.split_at_checked(name.len())?;
        if start.eq_ignore_ascii_case(name) { Some((name, axes_of(tag)?)) } else { None }
    })
}

fn axes_of(tag: &str) -> Option<Axes> {
    match tag.as_bytes() {
        [] => Some(Axes::default()),
        [b'Z' | b'z'] => Some(Axes { z: true, m: false }),
        [b'M' | b'm'] => Some(Axes { z: false, m: true }),
        [b'Z' | b'z', b'M' | b'm'] => Some(Axes { z: true, m: true }),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_way_to_name_a_system_is_told_apart() {
        let systems = |text| read(text).unwrap().systems;
        assert_eq!(systems("POINT(1 2)"), []);
        assert_eq!(systems("<x:y> POINT(1 2)"), [System::Iri("x:y".into())]);
        assert_eq!(systems("SRID=7;POINT(1 2)"), [System::Srid("7".into())]);
        assert_eq!(systems("POINT(1 2); <x:y>"), [System::Appended("x:y".into())]);
    }

    #[test]
    fn the_axes_may_be_joined_to_the_type() {
        assert_eq!(read("pointzm(1 2 3 4)").unwrap(), read("POINT ZM (1 2 3 4)").unwrap());
        assert_ne!(read("POINT Z(1 2 3)").unwrap(), read("POINT M(1 2 3)").unwrap());
    }

    #[test]
    fn an_error_shows_the_place() {
        let error = read("LINESTRING(1 2, 3 4x)").unwrap_err();
        assert_eq!(error.to_string(), "bad WKT: expected a number at `4x`");
    }
}
