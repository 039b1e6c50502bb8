//! The mistakes of a recipe that its types do not rule out.

use super::{Recipe, Store};
use crate::{Mistake, Result};
use std::collections::HashSet;
use std::path::{Component, Path};

impl Store {
    pub(super) fn validate(&self, recipe: &Recipe) -> Result<()> {
        let refuse = |key: &str, message: String, hint: &str| {
            Err(self.blame(&[key], Mistake::new(message).hint(hint)))
        };
        let mut services = HashSet::new();
        for service in &recipe.service {
            if !services.insert(service.name.as_str()) {
                return refuse(
                    "service",
                    format!("two services are named `{}`", service.name),
                    "give each a name of its own",
                );
            }
            if service.start.is_empty() {
                return refuse(
                    "service",
                    format!("the service `{}` has an empty `start`", service.name),
                    "list the program and its arguments",
                );
            }
        }
        for (key, step) in recipe.steps_by_key() {
            let actions = [
                step.command.as_ref().is_some_and(|command| !command.is_empty()),
                step.update.is_some(),
                step.request.is_some(),
            ];
            if actions.iter().filter(|given| **given).count() != 1 {
                return refuse(
                    key,
                    format!("a step of `{key}` must do one thing"),
                    "give it one of `command`, `update` and `request`",
                );
            }
            if key == "before_run" && step.update.is_some() {
                let hint =
                    "it also runs on a store that is not ours; use `after_load` or `after_start`";
                return refuse(key, "a step of `before_run` cannot be an update".to_owned(), hint);
            }
            if key != "before_run" && step.warning.is_some() {
                let hint = "only a step of `before_run` may fail";
                return refuse(key, format!("a step of `{key}` has a `warning`"), hint);
            }
            // A file may drop all of its parent's services, to use a server that runs already.
            let is_unknown =
                |name: &&String| !services.is_empty() && !services.contains(name.as_str());
            if let Some(name) = step.services.iter().flatten().find(is_unknown) {
                return refuse(
                    key,
                    format!("there is no service `{name}`"),
                    &crate::text::suggestion(name, &services),
                );
            }
        }
        if let Some(change) = recipe
            .change_data
            .iter()
            .find(|change| !change.datatype.contains("://") && !change.datatype.starts_with("urn:"))
        {
            let message = format!("the datatype `{}` is no whole IRI", change.datatype);
            return refuse("change_data", message, "write it without a prefix");
        }
        let names = recipe.config.iter().map(|file| ("config", &file.name));
        let installed =
            recipe.install.files.iter().map(|file| &file.name).chain(&recipe.install.folder);
        for (key, name) in names.chain(installed.map(|name| ("install", name))) {
            let stays_within =
                Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
            if name.is_empty() || !stays_within {
                return refuse(
                    key,
                    format!("`{name}` is not a name within the store's folder"),
                    "leave out `..` and a leading `/`",
                );
            }
        }
        if !recipe.install.commands.is_empty() && recipe.install.folder.is_none() {
            return refuse(
                "install",
                "`[install]` has commands and no `folder`".to_owned(),
                "add `folder = \"NAME-VERSION\"`",
            );
        }
        Ok(())
    }
}
