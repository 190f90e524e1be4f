//! The parts of the page that are alike for classes and for numbers.

use r2vfl::Table;
use r2vfl::explain::{Effect, EffectPoint, Importance};
use r2vfl::table::Notice;

use crate::Result;
use crate::chart::{self, number};
use crate::page::Page;

const MAX_COLUMNS: usize = 20;
const MAX_CURVES: usize = 6;
const MAX_LEVELS: usize = 10;
const MAX_SUSPECTS: usize = 15;

pub fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

/// `shuffled` is the permutation importance on the test rows, which is a rise in `loss`.
pub fn importance(page: &mut Page, shares: &Importance, shuffled: &Importance, loss: &str) {
    page.heading("Which columns matter");
    page.paragraph(format!(
        "The share is how much of the predictions' variation a column causes. Beside it is the rise \
         in {loss} when the column is shuffled among the test rows: near 0, it does not help."
    ));
    let ranked = shares.ranked();
    let top = ranked[0].1.max(f64::MIN_POSITIVE);
    let largest = shuffled.ranked()[0].1.abs();
    let decimals = (2.0 - largest.log10().floor()).clamp(0.0, 12.0) as usize;
    let row = |&(name, share): &(&str, f64)| {
        let rise = format!("{:.decimals$}", shuffled.of(name).unwrap_or(0.0));
        (vec![name.to_owned(), rise, percent(share)], share / top)
    };
    let rows: Vec<_> = ranked.iter().take(MAX_COLUMNS).map(row).collect();
    page.bars(&["column", &format!("rise in {loss}"), "share", ""], &rows);
    if ranked.len() > MAX_COLUMNS {
        page.paragraph(format!("The other {} columns matter less.", ranked.len() - MAX_COLUMNS));
    }
}

/// The curves of the most important columns, for the model's `output`, which is `what`.
pub fn effects(
    page: &mut Page,
    shares: &Importance,
    effect_of: impl Fn(&str) -> r2vfl::Result<Effect>,
    output: usize,
    what: &str,
) -> Result {
    page.heading("How they matter");
    page.paragraph(format!(
        "The mean {what} if every row had the same value in one column. All are on one scale. They \
         describe the model, and are no proof of a cause."
    ));
    let used = shares.ranked().into_iter().filter(|&(_, share)| share > 0.0).take(MAX_CURVES);
    let effects = used.map(|(name, _)| effect_of(name)).collect::<r2vfl::Result<Vec<_>>>()?;
    let height = |point: &EffectPoint| point.means()[output];
    let heights = chart::span(effects.iter().flat_map(Effect::points).map(height));
    for effect in &effects {
        let points = effect.points();
        let curve: Vec<(f64, f64)> =
            points.iter().filter_map(|point| Some((point.number()?, height(point)))).collect();
        if curve.is_empty() {
            let bar = |point: &EffectPoint| {
                let length = (height(point) - heights.start) / (heights.end - heights.start);
                (vec![point.label().to_owned(), number(height(point))], length)
            };
            let bars: Vec<_> = points.iter().take(MAX_LEVELS).map(bar).collect();
            page.bar_figure(effect.column(), &bars);
        } else {
            let [first, last] = [0, points.len() - 1].map(|end| points[end].label());
            let dates = first.parse::<f64>().is_err().then(|| format!("{first} to {last}"));
            page.figure(effect.column(), &chart::curve(&curve, heights.clone(), dates)?);
        }
    }
    Ok(())
}

pub fn notices(page: &mut Page, notices: &[Notice]) {
    page.heading("Notices");
    if notices.is_empty() {
        page.paragraph("There is nothing to say about how the columns were read.");
    }
    notices.iter().for_each(|notice| page.paragraph(notice));
}

/// Each suspect is a row of `table`, its target, and what the model would have said. The row's
/// cells follow, the most important first.
pub fn suspects(
    page: &mut Page,
    table: &Table,
    shares: &Importance,
    suspects: impl Iterator<Item = (usize, [String; 2])>,
) -> Result {
    page.heading("The most suspect rows");
    page.paragraph(
        "These targets agree least with the other rows. They may be wrong, or just unusual.",
    );
    let names: Vec<&str> = shares.ranked().into_iter().map(|(name, _)| name).collect();
    let columns = names.iter().map(|name| table.column(name)).collect::<r2vfl::Result<Vec<_>>>()?;
    let line = |(row, verdict): (usize, [String; 2])| {
        let cells = columns.iter().map(|column| column.get(row).unwrap_or_default().into_owned());
        // A place is a path and a line, and the page's title has the file already.
        let place =
            table.locate(row).rsplit([',', '/']).next().unwrap_or_default().trim().to_owned();
        [place].into_iter().chain(verdict).chain(cells).collect()
    };
    let headings = [&["where", "given", "expected"], &names[..]].concat();
    page.table(&headings, suspects.take(MAX_SUSPECTS).map(line));
    Ok(())
}
