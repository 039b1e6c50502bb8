//! A connection as a store file.

use super::worker::Worker;
use crate::Result;
use crate::import::spec::Spec;
use crate::import::{Import, verbatim};
use crate::query_list::DistinctNames;
use crate::text::slug;
use indexmap::IndexSet;
use toml_edit::{DocumentMut, InlineTable, Item, Table, value};

/// In IGUANA each worker says how it sends requests. Here the store does, so it follows its workers.
pub(super) fn add_store_files(
    connections: Vec<Spec>,
    workers: &[&Worker],
    import: &mut Import,
) -> Result<()> {
    let mut names = DistinctNames::default();
    let mut unknown: IndexSet<&String> = workers.iter().flat_map(|it| &it.connection).collect();
    for mut spec in connections {
        let name = spec.scalar("name")?.ok_or_else(|| spec.missing("name"))?;
        unknown.shift_remove(&name);
        let file = names.take(&slug(&name).to_lowercase());
        let own: Vec<&Worker> =
            workers.iter().copied().filter(|it| it.connection.as_ref() == Some(&name)).collect();
        let remarks = &mut import.remarks;
        let mut settings = Table::from_iter([("endpoint", verbatim(&spec.required("endpoint")?))]);
        let habits = [
            ("update_endpoint", spec.text("updateEndpoint")?.into_iter().collect()),
            ("method", own.iter().filter_map(|it| it.method.map(str::to_owned)).collect()),
            ("accept", own.iter().filter_map(|it| it.accept.clone()).collect::<IndexSet<_>>()),
        ];
        for (key, choices) in habits {
            let Some(first) = choices.first() else { continue };
            settings[key] = value(verbatim(first));
            if choices.len() > 1 {
                remarks.push(format!(
                    "the workers of `{name}` differ in their {key}, and a store has one; it is `{first}`"
                ));
            }
        }
        let login = match spec.object("authentication")? {
            None => spec.object("updateAuthentication")?,
            login => login,
        };
        if let Some(login) = login {
            add_login(login, &file, &mut settings, remarks)?;
        }
        spec.finish(&[], remarks);
        let mut document = DocumentMut::new();
        document["adapter"] = value("sparql");
        document["settings"] = Item::Table(settings);
        import.add_file(format!("stores/{file}.toml"), &document);
    }
    let remark = |name| format!("a worker names the connection `{name}`, which the suite lacks");
    import.remarks.extend(unknown.into_iter().map(remark));
    Ok(())
}

/// A password is not copied into a file that may be shared.
fn add_login(
    mut login: Spec,
    store: &str,
    settings: &mut Table,
    remarks: &mut Vec<String>,
) -> Result<()> {
    let user = login.scalar("user")?.ok_or_else(|| login.missing("user"))?;
    settings["user"] = value(verbatim(&user));
    if login.scalar("password")?.is_some() {
        let variable = format!("PASSWORD_{}", store.to_uppercase().replace('-', "_"));
        settings["password"] = value(InlineTable::from_iter([("env", &variable)]));
        remarks.push(format!(
            "the password of `{store}` is not copied; put it into the environment variable {variable}"
        ));
    }
    login.finish(&[], remarks);
    Ok(())
}
