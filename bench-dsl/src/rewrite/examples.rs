//! Runs the `examples` of rules.

use super::pattern::{Meaning, meaning};
use super::rule::Example;
use super::{Rewriter, Rule};
use crate::Result;
use crate::sparql::{Names, Tokens};
use crate::text::excerpt;

impl Rewriter<'_> {
    pub fn check_examples(&self, rules: &[Rule]) -> Result<usize> {
        let mut count = 0;
        for rule in rules {
            for example in &rule.examples {
                self.check_example(rule, example)?;
                count += 1;
            }
        }
        Ok(count)
    }

    /// The rule runs alone, and the texts are compared as a rule would match them: by their tokens.
    fn check_example(&self, rule: &Rule, Example { from, to }: &Example) -> Result<()> {
        let got = self.apply_all(
            std::slice::from_ref(rule),
            &from.get_ref().as_str().into(),
            &self.prefixes,
        )?;
        let holds = match to {
            Some(to) => {
                got.unsupported.is_none() && self.meanings(&got.text) == self.meanings(to.get_ref())
            }
            None => got.unsupported.is_some(),
        };
        if holds {
            return Ok(());
        }
        let hint = match (got.unsupported, to) {
            (Some(_), _) => "the rule refuses it as unsupported".to_owned(),
            (None, Some(_)) => format!("the rule gives: {}", excerpt(&got.text, 400)),
            (None, None) => {
                "an example without `to` must be refused as unsupported, and this one is not"
                    .to_owned()
            }
        };
        let message = format!("an example of the rule `{}` does not hold", rule.name);
        self.templates.sources.refuse(&to.as_ref().unwrap_or(from).span(), message, hint)
    }

    fn meanings(&self, text: &str) -> Vec<Meaning> {
        let tokens = Tokens::of(text);
        let names = Names::of(&tokens, &self.prefixes);
        (0..tokens.len()).map(|index| meaning(&tokens, &names, index)).collect()
    }
}
