//! The text of a query as a file has it.

use crate::Result;
use crate::document::Text;
use crate::source::Span;
use crate::template::{Scope, Templates};
use std::sync::{Arc, OnceLock};

/// An update may be very large. So a text that is no template is shared, from its file to the request.
pub(super) struct Written {
    pub text: Arc<str>,
    pub span: Span,
    template: OnceLock<Text>,
}

impl Written {
    pub fn new(span: Span, text: Arc<str>) -> Self {
        Self { text, span, template: OnceLock::new() }
    }

    pub fn as_template(&self) -> &Text {
        self.template.get_or_init(|| Text::new(self.span.clone(), self.text.to_string()))
    }

    pub fn render(&self, templates: &Templates, scope: &Scope) -> Result<Arc<str>> {
        templates.render_query(self.as_template(), scope).map(Arc::from)
    }
}
