//! The critical-difference diagram: models on an axis of average rank, with a bar across each
//! group that the Nemenyi test cannot tell apart.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::common::Result;

const AXIS_LENGTH: f64 = 540.0;
const AXIS_Y: i32 = 84;
const BAR_PITCH: i32 = 10;
const NAME_PITCH: i32 = 24;
const BAR_COLOUR: RGBColor = RGBColor(0, 94, 168);

/// The SVG for `models`, each a name and an average rank, best first.
pub fn draw(models: &[(&str, f64)], difference: f64, alpha: f64) -> Result<String> {
    let count = models.len();
    let groups = groups(&models.iter().map(|&(_, rank)| rank).collect::<Vec<_>>(), difference);
    let names: Vec<_> = models.iter().map(|(name, rank)| format!("{name} ({rank:.2})")).collect();
    let margin = 36 + 9 * names.iter().map(|name| name.chars().count()).fold(10, usize::max) as i32;
    // With few data sets the critical difference is longer than the range of ranks.
    let span = difference.max((count - 1) as f64);
    let x = |rank: f64| margin + ((rank - 1.0) / span * AXIS_LENGTH).round() as i32;
    let (left, right) = (x(1.0), x(count as f64));
    let names_y = AXIS_Y + 26 + BAR_PITCH * groups.len() as i32;
    let left_count = count.div_ceil(2);
    let size = (2 * margin + AXIS_LENGTH as i32, names_y + NAME_PITCH * left_count as i32);

    let mut svg = String::new();
    {
        let area =
            SVGBackend::with_string(&mut svg, (size.0 as u32, size.1 as u32)).into_drawing_area();
        area.fill(&WHITE)?;
        let line =
            |points: &[(i32, i32)], style: ShapeStyle| area.draw(&PathElement::new(points, style));
        let text = |text: &str, at, side| {
            let style = TextStyle::from(("sans-serif", 18)).pos(Pos::new(side, VPos::Center));
            area.draw_text(text, &style, at)
        };
        let (thin, thick) = (BLACK.stroke_width(1), BAR_COLOUR.stroke_width(4));

        text(
            &format!("critical difference {difference:.2} (α = {alpha})"),
            (left, 16),
            HPos::Left,
        )?;
        line(&[(left, 36), (x(1.0 + difference), 36)], thick)?;
        line(&[(left, AXIS_Y), (right, AXIS_Y)], thin)?;
        text("average rank", (left - 20, AXIS_Y - 18), HPos::Right)?;
        for rank in (1..=count).step_by(count.div_ceil(20)) {
            let at = x(rank as f64);
            line(&[(at, AXIS_Y - 6), (at, AXIS_Y)], thin)?;
            text(&rank.to_string(), (at, AXIS_Y - 18), HPos::Center)?;
        }
        for (place, (&(_, rank), name)) in models.iter().zip(&names).enumerate() {
            // The outermost models come first on each side, so that no lines cross.
            let (level, end, gap, side) = if place < left_count {
                (place, left - 14, -6, HPos::Right)
            } else {
                (count - 1 - place, right + 14, 6, HPos::Left)
            };
            let y = names_y + NAME_PITCH * level as i32;
            line(&[(x(rank), AXIS_Y), (x(rank), y), (end, y)], thin)?;
            text(name, (end + gap, y), side)?;
        }
        for (level, &(best, worst)) in (0..).zip(&groups) {
            let y = AXIS_Y + 14 + BAR_PITCH * level;
            line(&[(x(best) - 3, y), (x(worst) + 3, y)], thick)?;
        }
        area.present()?;
    }
    Ok(svg)
}

/// The first and last of each longest run of sorted `ranks` that spans less than `difference`.
fn groups(ranks: &[f64], difference: f64) -> Vec<(f64, f64)> {
    let (mut groups, mut covered) = (Vec::new(), 0);
    for (first, &best) in ranks.iter().enumerate() {
        let last = ranks.partition_point(|rank| rank - best < difference) - 1;
        if last > first.max(covered) {
            groups.push((best, ranks[last]));
            covered = last;
        }
    }
    groups
}

#[test]
fn groups_are_the_longest_runs_of_two_or_more() {
    let ranks = [1.0, 1.5, 1.75, 2.5, 4.0, 5.5, 5.5];
    assert_eq!(groups(&ranks, 1.0), [(1.0, 1.75), (1.75, 2.5), (5.5, 5.5)]);
    assert_eq!(groups(&ranks, 9.0), [(1.0, 5.5)]);
}
