//! Finds the Java that a store's file asks for.

use crate::error::{Error, Result};
use bench_dsl::store::Java;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

const VERSION_WITHIN: Duration = Duration::from_secs(30);
/// Where Linux and macOS keep their Javas, and the way from each to its program.
const USUAL_PLACES: [(&str, &str); 2] =
    [("/usr/lib/jvm", "bin/java"), ("/Library/Java/JavaVirtualMachines", "Contents/Home/bin/java")];

/// A Java other than that on the PATH.
pub(super) struct OtherJava {
    pub program: PathBuf,
    pub version: String,
}

/// Gives nothing if `on_path` will do.
pub(super) async fn choose(wanted: &Java, on_path: Option<PathBuf>) -> Result<Option<OtherJava>> {
    let candidates = match &wanted.home {
        Some(home) => vec![program_in(&std::path::absolute(home).unwrap_or_default())?],
        None => on_path.iter().cloned().chain(elsewhere()).collect(),
    };
    let mut misfits = Vec::new();
    for program in candidates {
        let version = version_of(&program).await;
        let is_on_path = Some(&program) == on_path.as_ref();
        match version {
            Some(version) if !fits(wanted, &version) => misfits.push((program, version)),
            // A wrapper that does not tell its version gets the benefit of the doubt.
            _ if is_on_path => return Ok(None),
            Some(version) => return Ok(Some(OtherJava { program, version })),
            None => {}
        }
    }
    let found = match misfits.first() {
        Some((program, version)) => format!("{} is Java {version}", program.display()),
        None => "none that works was found".to_owned(),
    };
    Err(Error::Setup(format!(
        "it needs {}, and {found}. Install such a Java, and name its folder with `--set java_home=DIR` or as `java.home` in the store's file",
        describe(wanted)
    )))
}

fn program_in(home: &Path) -> Result<PathBuf> {
    let program = [home.join("bin/java"), home.to_owned()].into_iter().find(|path| path.is_file());
    program.ok_or_else(|| Error::Setup(format!("there is no Java in {}", home.display())))
}

fn elsewhere() -> Vec<PathBuf> {
    let mut programs = Vec::new();
    for (folder, way) in USUAL_PLACES {
        let homes = Path::new(folder).read_dir().into_iter().flatten().flatten();
        programs.extend(homes.map(|home| home.path().join(way)));
    }
    programs.sort();
    let named = std::env::var_os("JAVA_HOME").map(|home| Path::new(&home).join("bin/java"));
    named.into_iter().chain(programs).filter(|program| program.is_file()).collect()
}

async fn version_of(program: &Path) -> Option<String> {
    let mut command = tokio::process::Command::new(program);
    let output = command.arg("-version").stdin(Stdio::null()).kill_on_drop(true).output();
    let output = tokio::time::timeout(VERSION_WITHIN, output).await.ok()?.ok()?;
    stated_version(&String::from_utf8_lossy(&[output.stderr, output.stdout].concat()))
}

/// It stands in quotes, on a line that may come after others.
fn stated_version(output: &str) -> Option<String> {
    let (_, rest) = output.split_once("version \"")?;
    rest.split('"').next().map(str::to_owned)
}

fn fits(wanted: &Java, version: &str) -> bool {
    // Java 8 calls itself 1.8.
    let digits = version.strip_prefix("1.").unwrap_or(version).split(|c: char| !c.is_ascii_digit());
    let major: u32 = digits.take(1).find_map(|digits| digits.parse().ok()).unwrap_or(0);
    (wanted.least.unwrap_or(0)..=wanted.most.unwrap_or(u32::MAX)).contains(&major)
}

fn describe(wanted: &Java) -> String {
    match (wanted.least, wanted.most) {
        (Some(least), Some(most)) if least == most => format!("Java {least}"),
        (Some(least), Some(most)) => format!("Java {least} to {most}"),
        (Some(least), None) => format!("Java {least} or later"),
        (None, Some(most)) => format!("Java {most} or earlier"),
        (None, None) => "Java".to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_way_of_numbering_is_held_against_the_bounds() {
        let wanted = Java { least: Some(8), most: Some(21), home: None };
        for (output, is_fit) in [
            ("openjdk version \"1.8.0_392\"", true),
            ("java version \"1.7.0\"", false),
            ("Picked up JAVA_TOOL_OPTIONS: -Xmx1.5g\nopenjdk version \"21-ea\" 2023", true),
            ("openjdk version \"25\" 2025-09-16 LTS", false),
        ] {
            assert_eq!(fits(&wanted, &stated_version(output).unwrap()), is_fit, "{output}");
        }
    }
}
