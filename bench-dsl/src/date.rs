//! Days of the calendar, as XML Schema writes them.

use oxsdatatypes::{Date, DayTimeDuration};

const SECONDS_OF_A_DAY: i64 = 86_400;

/// `text` is a date, perhaps with a time or a zone, which stay as they are.
pub fn add_days(text: &str, days: i64) -> Option<String> {
    let (date, time) = text.split_at(text.find('T').unwrap_or(text.len()));
    let span = DayTimeDuration::new(days.checked_mul(SECONDS_OF_A_DAY)?);
    let moved = date.parse::<Date>().ok()?.checked_add_day_time_duration(span)?;
    Some(format!("{moved}{time}"))
}

pub(crate) fn days_between(first: &str, last: &str) -> Option<i64> {
    Some(last.parse::<Date>().ok()?.checked_sub(first.parse::<Date>().ok()?)?.days())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_follow_the_calendar() {
        assert_eq!(add_days("2008-02-28", 2).unwrap(), "2008-03-01");
        assert_eq!(add_days("2008-01-01T12:00:00Z", -1).unwrap(), "2007-12-31T12:00:00Z");
        assert_eq!(days_between("2007-06-20", "2008-06-20"), Some(366));
        assert_eq!([add_days("20.06.2008", 1), add_days("2008-06-20", i64::MAX)], [None, None]);
    }
}
