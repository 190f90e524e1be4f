//! The Gregorian calendar, counted in days and seconds from 1970-01-01.
//!
//! The two conversions follow Howard Hinnant's "chrono-Compatible Low-Level Date Algorithms":
//! years start in March, so that the leap day is last, and repeat in eras of 400 years.

pub(super) const DAY: f64 = 86_400.0;
pub(super) const WEEK: f64 = 7.0 * DAY;
pub(super) const YEAR: f64 = 365.2425 * DAY;

const DAYS_PER_ERA: i64 = 146_097;
/// From 0000-03-01 to 1970-01-01.
const DAYS_TO_EPOCH: i64 = 719_468;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Date {
    pub(super) year: i64,
    pub(super) month: i64,
    pub(super) day: i64,
}

impl Date {
    /// The date on which this second lies. Beyond a million years, the last date within them.
    pub(super) fn at(seconds: f64) -> Self {
        let days = (seconds.clamp(-1e6 * YEAR, 1e6 * YEAR) / DAY).floor() as i64 + DAYS_TO_EPOCH;
        let of_era = days.rem_euclid(DAYS_PER_ERA);
        let year_of_era = (of_era - of_era / 1460 + of_era / 36_524 - of_era / 146_096) / 365;
        let of_year = of_era - (365 * year_of_era + year_of_era / 4 - year_of_era / 100);
        let from_march = (5 * of_year + 2) / 153;
        let month = (from_march + 2) % 12 + 1;
        let year = 400 * days.div_euclid(DAYS_PER_ERA) + year_of_era + i64::from(month <= 2);
        Self { year, month, day: of_year - (153 * from_march + 2) / 5 + 1 }
    }

    /// The second at which the date starts, if the calendar has it.
    pub(super) fn seconds(self) -> Option<f64> {
        let year = self.year - i64::from(self.month <= 2);
        let year_of_era = year.rem_euclid(400);
        let of_year = (153 * ((self.month + 9) % 12) + 2) / 5 + self.day - 1;
        let of_era = 365 * year_of_era + year_of_era / 4 - year_of_era / 100 + of_year;
        let days = DAYS_PER_ERA * year.div_euclid(400) + of_era - DAYS_TO_EPOCH;
        let exists =
            (1..=12).contains(&self.month) && (1..=self.month_length()).contains(&self.day);
        exists.then_some(days as f64 * DAY)
    }

    pub(super) fn month_length(self) -> i64 {
        let is_leap = self.year % 4 == 0 && (self.year % 100 != 0 || self.year % 400 == 0);
        match self.month {
            2 => 28 + i64::from(is_leap),
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        }
    }
}

/// `2024-01-14`, and the time of day unless it is midnight.
pub(super) fn date_text(seconds: f64) -> String {
    let Date { year, month, day } = Date::at(seconds);
    let date = format!("{year:04}-{month:02}-{day:02}");
    if seconds.rem_euclid(DAY) == 0.0 { date } else { format!("{date} {}", time_text(seconds)) }
}

/// `09:30:00`, and the microseconds if there are any.
pub(super) fn time_text(seconds: f64) -> String {
    let of_day = seconds.rem_euclid(DAY);
    let whole = of_day as u32;
    let clock = format!("{:02}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
    match (of_day.fract() * 1e6).round().min(999_999.0) as u32 {
        0 => clock,
        microseconds => format!("{clock}.{microseconds:06}"),
    }
}
