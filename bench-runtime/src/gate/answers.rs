//! How the answer to a query has changed.

use super::Verdict;
use crate::analysis::Cell;
use crate::results::Status;

/// Returns the base if both answers are right and the same, since only then are times compared.
/// Otherwise it returns the verdict on the answers, with its message.
pub(super) fn compare_answers<'a>(
    base: Option<&'a Cell>,
    new: &Cell,
) -> Result<&'a Cell, (Verdict, Option<String>)> {
    let is_ok = |cell: &Cell| cell.status == Some(Status::Ok);
    let is_right = |cell: &Cell| is_ok(cell) && cell.doubt().is_none();
    let is_wrong = |cell: &Cell| cell.is_tainted() || cell.doubt().is_some();
    let problem = match new.status {
        None => Some("not run".to_owned()),
        Some(Status::Ok) => new.doubt().map(|dispute| format!("disputed: {dispute}")),
        Some(status) => Some(format!("{status}: {}", new.message.as_deref().unwrap_or_default())),
    };
    let Some(base) = base else {
        return Err((if is_wrong(new) { Verdict::NewlyWrong } else { Verdict::New }, problem));
    };
    let difference = new.differs_from(base).filter(|_| is_ok(base) && is_ok(new));
    Err(match difference {
        _ if is_right(new) && !is_right(base) => (Verdict::Mended, None),
        Some(how) if new.was_told_to_differ_from(base) => {
            (Verdict::New, Some(format!("{how}, as its new `expect` says")))
        }
        Some(how) if new.has_the_text_of(base) => (Verdict::AnswerChanged, Some(how)),
        Some(how) => {
            (Verdict::AnswerChanged, Some(format!("{how}; the query that was sent differs too")))
        }
        None if is_right(new) => return Ok(base),
        None if is_right(base) => (Verdict::Broken, problem),
        None if is_wrong(new) && !is_wrong(base) => (Verdict::NewlyWrong, problem),
        None => (Verdict::StillFailing, problem),
    })
}
