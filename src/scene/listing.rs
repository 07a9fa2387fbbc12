//! A survey as people read it: what they sit on first, chairs at tables among it, and the perches last.

use super::Scene;
use super::seat::{HEELS, Seat, with_feet_down};
use super::survey::{Place, Survey, fits_a_body, is_stool};
use crate::anim::{Vec2, Vec3, Vec3Swizzles, raised};
use crate::body::Body;

/// Words in a node's name that tell what geometry cannot, such as a bench from a low table.
const SAT_ON: [&str; 8] = ["chair", "sofa", "couch", "bench", "stool", "ottoman", "pouf", "toilet"];
const NOT_SAT_ON: [&str; 7] = ["table", "desk", "cabinet", "shelf", "counter", "sink", "bath"];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rank {
    Seat,
    /// It is pulled out, and sat on by its name.
    AtATable,
    /// One could sit there, but it is not made for that.
    Perch,
}

/// Whether something rises behind a seat, as wide as a back and no higher than one. A wall goes on up.
pub(super) fn has_backrest(scene: &Scene, body: &Body, seat: &Seat) -> bool {
    /// To scale: how far behind the hips, and the heights over the seat at which it is there and at which it has ended.
    const BEHIND: f32 = 0.55;
    const LOW: [f32; 3] = [0.16, 0.26, 0.36];
    const HIGH: f32 = 1.0;
    /// To scale: how far aside it is sounded, and how near to it a wall is the same thing.
    const ASIDE: [f32; 3] = [-0.1, 0.0, 0.1];
    const FLUSH: f32 = 0.05;
    let back = |aside: f32, height: f32| {
        let from = raised(seat.placement().point(Vec2::X * body.scaled(aside)), seat.at.y + body.scaled(height));
        scene.cast(from, seat.placement().rotation() * Vec3::NEG_Z, body.scaled(BEHIND)).map(|hit| hit.1)
    };
    let has_one = |aside: &&f32| {
        let nearest = LOW.into_iter().filter_map(|height| back(**aside, height)).reduce(f32::min);
        nearest.is_some_and(|low| back(**aside, HIGH).is_none_or(|high| high > low + body.scaled(FLUSH)))
    };
    ASIDE.iter().filter(has_one).count() + 1 >= ASIDE.len()
}

/// Whether a seat has a backrest, and room for a body as it stands.
pub(crate) fn is_open_seat(scene: &Scene, body: &Body, seat: &Seat) -> bool {
    has_backrest(scene, body, seat) && fits_a_body(scene, body, seat)
}

fn rank(scene: &Scene, body: &Body, Place { seat, on }: &Place) -> Rank {
    let name = on.as_deref().unwrap_or_default().to_lowercase();
    let says = |words: &[&str]| words.iter().any(|word| name.contains(word));
    let has_the_shape =
        || (has_backrest(scene, body, seat) && seat.dangle(body) < body.scaled(HEELS[1])) || is_stool(scene, seat);
    if says(&SAT_ON) || (!says(&NOT_SAT_ON) && has_the_shape()) { Rank::Seat } else { Rank::Perch }
}

/// Every place to sit, by rank and then by comfort. Only `inspect` has this order: recipes draw from the survey's own.
pub(crate) fn ranked(scene: &Scene, body: &Body, survey: &Survey) -> Vec<(Rank, Place)> {
    /// In metres. Two places this near to each other are one.
    const SAME: f32 = 0.3;
    let chairs = scene.chairs_at_tables(body, 0..scene.mesh.nodes.len());
    let is_listed = |seat: &Seat| {
        let is_it = |other: &Seat| {
            (other.at - seat.at).length() < SAME && other.placement().forward().dot(seat.placement().forward()) > 0.8
        };
        survey.seats.iter().any(|place| is_it(&place.seat))
    };
    let pushed_in: Vec<_> = chairs.iter().filter(|chair| !is_listed(&chair.seat)).collect();
    let is_on_one = |place: &&Place| pushed_in.iter().any(|chair| (chair.seat.at - place.seat.at).xz().length() < SAME);
    let open = survey
        .seats
        .iter()
        .filter(|place| !is_on_one(place))
        .map(|place| Place { seat: with_feet_down(scene, body, place.seat), ..place.clone() });
    let open = open.map(|place| (rank(scene, body, &place), place));
    let at_tables =
        pushed_in.iter().map(|chair| Place { seat: chair.seat, on: Some(scene.mesh.nodes[chair.node].name.clone()) });
    let mut places: Vec<(Rank, Place)> = open.chain(at_tables.map(|place| (Rank::AtATable, place))).collect();
    places.sort_by_key(|own| own.0);
    places
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::body::MANNEQUIN;
    use crate::scene::pieces::tests::DINING_SET;
    use crate::scene::tests::blocks;

    #[test]
    fn chairs_come_before_a_chest_and_a_table_is_no_bed() {
        let others = [
            ("A", [2.0, 0.0, 2.0], [3.0, 0.45, 2.5]),
            ("B", [-2.25, 0.0, -2.25], [-1.75, 0.45, -1.78]),
            ("B", [-2.25, 0.45, -2.3], [-1.75, 0.95, -2.22]),
            ("C", [-3.5, 0.56, 2.0], [-1.3, 0.6, 3.0]),
        ];
        let scene = blocks(&[&DINING_SET[..], &others].concat()).with_pieces(|_| true);
        let survey = Survey::of(&scene, &MANNEQUIN).unwrap();
        let places = ranked(&scene, &MANNEQUIN, &survey);
        let named: Vec<(Rank, &str)> =
            places.iter().map(|(rank, place)| (*rank, place.on.as_deref().unwrap())).collect();
        assert_eq!(named[..3], [(Rank::Seat, "B"), (Rank::AtATable, "Set#1"), (Rank::AtATable, "Set#2")]);
        assert!(named.contains(&(Rank::Perch, "A")) && named[3..].iter().all(|own| own.0 == Rank::Perch), "{named:?}");
        assert!(survey.beds.is_empty(), "{:?}", survey.beds);
    }
}
