//! Follows a query token by token, to tell a subject or an object from a predicate without parsing it.

#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) enum Place {
    /// Outside all patterns, or in the head or the tail of a subquery.
    Clauses,
    Subject,
    Predicate,
    /// After a step of a path, which may go on.
    Object,
    AfterObject,
    /// After FILTER, BIND or VALUES, up to the end of its brackets.
    Keyword,
    /// After GRAPH or SERVICE.
    GraphName,
    Expression,
    Path,
    Collection,
    /// Within the rows of VALUES.
    Data,
}

/// What a constant is to the query.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) enum Use {
    Structure,
    /// A subject or an object, within this many groups. A variable can take its place.
    Term(usize),
    Value,
}

pub(super) struct Position {
    pub place: Place,
    /// Where each open bracket leads back to.
    outer: Vec<Place>,
    is_in_values: bool,
    pub patterns: usize,
    pub has_path: bool,
}

impl Position {
    pub fn new() -> Self {
        Self {
            place: Place::Clauses,
            outer: Vec::new(),
            is_in_values: false,
            patterns: 0,
            has_path: false,
        }
    }

    pub fn depth(&self) -> usize {
        self.outer.len()
    }

    /// For a variable, a blank node, an IRI or a literal.
    pub fn term(&mut self) -> Use {
        let is_visible = !self
            .outer
            .iter()
            .skip(1)
            .any(|place| matches!(place, Place::Clauses | Place::Expression));
        let in_pattern = if is_visible { Use::Term(self.outer.len()) } else { Use::Value };
        let (usage, next) = match self.place {
            Place::Subject | Place::AfterObject => (in_pattern, Place::Predicate),
            Place::Predicate => (Use::Structure, Place::Object),
            Place::Object => (in_pattern, Place::AfterObject),
            Place::Collection => (in_pattern, Place::Collection),
            Place::GraphName => (Use::Structure, Place::Subject),
            Place::Path | Place::Keyword => (Use::Structure, self.place),
            Place::Clauses | Place::Expression | Place::Data => (Use::Value, self.place),
        };
        self.patterns += usize::from(self.place == Place::Object);
        self.place = next;
        usage
    }

    /// `word` is in upper case.
    pub fn keyword(&mut self, word: &str) {
        let is_in_group =
            matches!(self.place, Place::Subject | Place::Predicate | Place::AfterObject);
        self.is_in_values |= word == "VALUES";
        self.place = match word {
            "FILTER" | "BIND" | "VALUES" if is_in_group => Place::Keyword,
            "GRAPH" | "SERVICE" if is_in_group => Place::GraphName,
            "SELECT" => Place::Clauses,
            _ => self.place,
        };
    }

    /// Gives false for a bracket that closes nothing.
    pub fn symbol(&mut self, symbol: &str) -> bool {
        use Place::*;
        let place = self.place;
        let mut open = |back: Place, inner: Place| {
            self.outer.push(back);
            inner
        };
        self.place = match (symbol, place) {
            ("{", Keyword | Clauses) if self.is_in_values => {
                open(if place == Keyword { Subject } else { Clauses }, Data)
            }
            ("{", Clauses | Expression) => open(place, Subject),
            ("{", _) => open(Subject, Subject),
            ("(", Keyword) if self.is_in_values => open(Keyword, Data),
            ("(", Keyword) => open(Subject, Expression),
            ("(", Predicate) => open(Object, Path),
            ("(", Path | Data) => open(place, place),
            ("(", Clauses | Expression | GraphName) => open(place, Expression),
            ("(" | "[", _) => {
                let back = match place {
                    Object => AfterObject,
                    Collection => Collection,
                    _ => Predicate,
                };
                self.patterns += usize::from(place == Object);
                open(back, if symbol == "(" { Collection } else { Predicate })
            }
            (")" | "]" | "}", _) => match self.outer.pop() {
                Some(back) => back,
                None => return false,
            },
            (".", Subject | Predicate | Object | AfterObject) => Subject,
            (";", AfterObject | Predicate) | ("/" | "|", Object) => Predicate,
            (",", AfterObject) => Object,
            _ => place,
        };
        self.is_in_values &= symbol != "{";
        self.has_path |= matches!(place, Predicate | Object | Path)
            && matches!(symbol, "/" | "|" | "*" | "+" | "?" | "^");
        true
    }
}
