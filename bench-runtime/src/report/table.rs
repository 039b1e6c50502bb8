//! All tables of a report, for the terminal.

use super::sections::Document;
use crate::terminal::{Screen, Tone};

impl Document {
    pub fn table(&self, screen: Screen) -> String {
        let lead = self.lead.iter().map(|line| screen.paragraph("", line, Tone::Strong));
        let mut blocks: Vec<String> = lead.collect();
        for section in &self.sections {
            blocks.push(screen.paragraph("", &section.title, Tone::Plain));
            blocks.extend(section.sheets.iter().map(|sheet| screen.table(&sheet.to_table())));
        }
        blocks.push(bullets(screen, &self.notes));
        page(blocks)
    }
}

pub(crate) fn bullets(screen: Screen, notes: &[String]) -> String {
    let bullets = notes.iter().map(|note| screen.paragraph("* ", note, Tone::Plain));
    Vec::from_iter(bullets).join("\n")
}

pub(crate) fn page(mut blocks: Vec<String>) -> String {
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n\n") + "\n"
}
