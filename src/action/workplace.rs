//! Where one hand's work is done from: the seat that the character is on, or a stance.

use super::attempt::{Attempt, Travel};
use super::contract::Forecast;
use super::stance::Stance;
use super::strategy::{Needs, Strategy};
use crate::anim::{Side, Vec3, Vec3Swizzles};
use crate::body::Body;
use crate::error::Result;
use crate::timeline::{Posture, Timeline};

/// Those of some hands that reach all of some points from the seat that the character is on, best first.
pub(super) fn seated_sides(body: &Body, forecast: &Forecast, sides: &[Side], points: &[Vec3]) -> Vec<Side> {
    /// To scale: how far behind the hips a point may be, and how much nearer the left hand must be to be taken.
    const BEHIND: f32 = 0.1;
    const RIGHT_HANDEDNESS: f32 = 0.04;
    let Some(seat) = forecast.seat else { return Vec::new() };
    let shoulder = |side: Side| seat.hips(body) + seat.placement().rotation() * body.over_hips(side.shoulder());
    let is_in_reach = |side: Side, point: &Vec3| {
        let is_ahead = seat.placement().local_point(point.xz()).y > -body.scaled(BEHIND);
        is_ahead && point.distance(shoulder(side)) < body.reach().seated(point.y - shoulder(side).y)
    };
    let mut sides: Vec<Side> =
        sides.iter().copied().filter(|side| points.iter().all(|point| is_in_reach(*side, point))).collect();
    let effort = |side: Side| points[0].distance(shoulder(side)) + RIGHT_HANDEDNESS * f32::from(side == Side::Left);
    sides.sort_by(|a, b| effort(*a).total_cmp(&effort(*b)));
    sides
}

/// With each hand that reaches from the seat, and then standing. `work` gets no stance for the seat.
pub(super) fn working<'a>(
    timeline: &Timeline,
    seated: Vec<Side>,
    stances: impl Fn(&Timeline) -> Result<Vec<Stance>> + 'a,
    work: impl Fn(&mut Attempt, Side, Option<&Stance>) -> Result<()> + Copy + 'a,
) -> Result<Vec<Strategy<'a>>> {
    if seated.is_empty() || matches!(timeline.posture(), Posture::Lying { .. }) {
        let standing = move |attempt: &mut Attempt, stance: &Stance| work(attempt, stance.side, Some(stance));
        return Ok(Strategy::walking_to("stance", &stances(timeline)?, standing));
    }
    let from_the_seat = |side: Side| {
        Strategy::in_place(format!("{} hand, seated", side.name()), Needs::Upright, move |own| work(own, side, None))
    };
    let standing = Strategy::walking(Travel::ALL[2], move |attempt| {
        let best = stances(attempt.timeline)?.swap_remove(0);
        work(attempt, best.side, Some(&best))
    });
    let standing = Strategy { name: "standing up for it".to_owned(), ..standing };
    Ok(seated.into_iter().map(from_the_seat).chain([standing]).collect())
}
