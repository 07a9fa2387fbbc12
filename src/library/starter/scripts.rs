//! What the starter library's clips do, as paths of the root. Turns are to the left; the matcher mirrors them.

use crate::anim::curve::ramp;
use crate::anim::{FPS, Placement, Side, Vec2};
use crate::gait::script::{Script, Seating};
use crate::gait::style::Style;

/// `velocity` gives, for a time in seconds, the speed to the left and ahead; `heading` gives the heading in degrees.
fn script(
    name: String,
    seconds: f32,
    first_foot: Side,
    velocity: impl Fn(f32) -> Vec2,
    heading: impl Fn(f32) -> f32,
) -> Script {
    let roots = (0..=(seconds * FPS) as usize).scan(Placement::default(), |root, frame| {
        let time = frame as f32 / FPS;
        *root = Placement::new(root.point(velocity(time) / FPS), heading(time).to_radians());
        Some(*root)
    });
    Script { name, roots: roots.collect(), first_foot, kept: None, seating: Seating::None }
}

/// How long people take over a turn by this many degrees.
fn turning_time(degrees: f32) -> f32 {
    0.75 + degrees / 190.0
}

fn walks(foot: Side, scripts: &mut Vec<Script>) {
    for speed in [0.5, 0.7, 0.9, 1.1, 1.35, 1.6_f32] {
        let curves = [(0.0, 1.0), (25.0, 1.3), (50.0, 1.3), (90.0, 2.6), (90.0, 1.4), (150.0, 1.9_f32)];
        for (degrees, seconds) in curves.into_iter().filter(|(degrees, seconds)| degrees / seconds * speed < 90.0) {
            // People slow down for a sharp turn.
            let slowing = |time: f32| {
                1.0 - (degrees / seconds / 250.0) * ramp((time - 3.0 - seconds / 2.0).abs(), seconds * 0.8, 0.0)
            };
            let name = format!("walk-{speed}-curve-{degrees}-in-{seconds}-{}", foot.name());
            let walk = script(
                name,
                seconds + 6.0,
                foot,
                |time| Vec2::Y * speed * ramp(time, 0.2, 1.2) * slowing(time),
                |time| degrees * ramp(time, 3.0, 3.0 + seconds),
            );
            scripts.push(Script { kept: Some(60..((seconds + 4.4) * FPS) as usize), ..walk });
        }
    }
    for (from, to) in [(0.55, 1.1), (1.1, 0.55), (1.0, 1.6), (1.6, 0.9_f32)] {
        let speed = |time: f32| Vec2::Y * (from * ramp(time, 0.2, 1.2) + (to - from) * ramp(time, 2.8, 4.0));
        scripts.push(Script {
            kept: Some(60..160),
            ..script(format!("walk-{from}-to-{to}-{}", foot.name()), 7.0, foot, speed, |_| 0.0)
        });
    }
}

fn starts_and_stops(foot: Side, scripts: &mut Vec<Script>) {
    for (speed, degrees) in
        [0.0, 45.0, 90.0, 135.0, 180.0].into_iter().flat_map(|degrees| [(0.7, degrees), (1.15_f32, degrees)])
    {
        let (delay, turn) = (degrees / 300.0, turning_time(degrees));
        let name = |kind: &str| format!("{kind}-{speed}-by-{degrees}-{}", foot.name());
        let start = script(
            name("start"),
            5.0,
            foot,
            |time| Vec2::Y * speed * ramp(time, 0.4 + delay, 1.5 + delay),
            |time| degrees * ramp(time, 0.4, 0.4 + turn),
        );
        scripts.push(Script { kept: Some(0..100), ..start });
        scripts.push(Script { kept: Some(55..usize::MAX), ..arrival(name("stop"), foot, speed, degrees) });
    }
    for degrees in [30.0, 60.0, 90.0, 135.0, 180.0] {
        let seconds = 0.5 + turning_time(degrees);
        scripts.push(script(
            format!("turn-{degrees}-{}", foot.name()),
            seconds,
            foot,
            |_| Vec2::ZERO,
            |time| degrees * ramp(time, 0.4, seconds),
        ));
    }
}

/// A walk that slows to a stop while the body turns. The path stays nearly straight, so the last steps go sideways and back.
fn arrival(name: String, foot: Side, speed: f32, degrees: f32) -> Script {
    const STOPS: f32 = 4.4;
    let heading = |time: f32| degrees * ramp(time, STOPS - turning_time(degrees), STOPS);
    let velocity = |time: f32| {
        let speed = speed * ramp(time, 0.2, 1.2) * ramp(time, STOPS - degrees / 900.0, STOPS - 1.5 - degrees / 300.0);
        crate::anim::placement::direction_of(-0.75 * heading(time).to_radians()) * speed
    };
    script(name, STOPS, foot, velocity, heading)
}

fn side_and_back_steps(scripts: &mut Vec<Script>) {
    for (name, velocity) in [("side", Vec2::X * 0.33), ("back", Vec2::Y * -0.5), ("ahead", Vec2::Y * 0.4)] {
        for seconds in [1.5, 2.2, 4.0] {
            let velocity = |time: f32| velocity * ramp(time, 0.4, 1.0) * ramp(time, seconds, seconds - 0.6);
            scripts.push(script(format!("step-{name}-{seconds}"), seconds, Side::Left, velocity, |_| 0.0));
        }
    }
}

fn seats(scripts: &mut Vec<Script>) {
    const HEIGHTS: [f32; 3] = [0.38, 0.46, 0.55];
    let approaches = [45.0, 90.0, 135.0, 180.0].into_iter().flat_map(|degrees| Side::BOTH.map(|foot| (degrees, foot)));
    for ((degrees, foot), height) in approaches.zip(HEIGHTS.into_iter().cycle()) {
        let walk = arrival(format!("sit-{height}-by-{degrees}-{}", foot.name()), foot, 0.95, degrees);
        scripts.push(Script { kept: Some(55..usize::MAX), seating: Seating::SitDown(height), ..walk });
    }
    let still = |name: String, seconds: f32, seating: Seating| Script {
        seating,
        ..script(name, seconds, Side::Left, |_| Vec2::ZERO, |_| 0.0)
    };
    for (name, velocity) in [("side", Vec2::X * 0.33), ("back", Vec2::Y * -0.35)] {
        let steps = script(
            format!("sit-from-{name}"),
            2.6,
            Side::Left,
            |time| velocity * ramp(time, 0.4, 1.0) * ramp(time, 2.6, 2.0),
            |_| 0.0,
        );
        scripts.push(Script { seating: Seating::SitDown(HEIGHTS[1]), ..steps });
    }
    scripts.extend(HEIGHTS.map(|height| still(format!("rise-{height}"), 3.2, Seating::StandUp(height))));
    scripts.push(still("seated".into(), 3.5, Seating::Seated(HEIGHTS[1])));
    scripts.push(still("idle".into(), 3.5, Seating::None));
}

pub(super) fn all() -> Vec<Script> {
    let mut scripts = Vec::new();
    for foot in Side::BOTH {
        walks(foot, &mut scripts);
        starts_and_stops(foot, &mut scripts);
    }
    side_and_back_steps(&mut scripts);
    seats(&mut scripts);
    scripts
}

/// Straight and curved stretches at one speed. A run has its starts and stops too, as no walk leads into it.
pub(super) fn cruises(style: Style, speed: f32) -> Vec<Script> {
    /// In m/s², and in seconds: when a curve begins.
    const ACCELERATION: f32 = 2.4;
    const BEGINS: f32 = 4.5;
    let (mut scripts, name) = (Vec::new(), |kind: String| format!("{}-{speed:.2}-{kind}", style.name()));
    let paces: &[f32] = if style == Style::Run { &[1.0, 0.8, 0.62] } else { &[1.0] };
    for (pace, (degrees, seconds)) in
        paces.iter().flat_map(|pace| [(0.0, 2.0), (20.0, 1.4), (45.0, 1.5), (90.0, 2.0)].map(|curve| (pace, curve)))
    {
        let velocity = |time: f32| Vec2::Y * speed * pace * ramp(time, 0.2, 2.0);
        let own =
            script(name(format!("curve-{degrees}-at-{pace}")), BEGINS + seconds + 3.0, Side::Left, velocity, |time| {
                degrees * ramp(time, BEGINS, BEGINS + seconds)
            });
        scripts.push(Script { kept: Some(90..((BEGINS + seconds + 1.5) * FPS) as usize), ..own });
    }
    for (degrees, factor) in
        [(0.0, 1.0), (0.0, 1.5), (60.0, 1.2), (150.0, 1.2)].into_iter().filter(|_| style == Style::Run)
    {
        let (seconds, sets_off) = (factor * speed / ACCELERATION, 0.4 + degrees / 400.0);
        let stops = sets_off + 2.0 * seconds + 1.5;
        let velocity =
            |time: f32| Vec2::Y * speed * ramp(time, sets_off, sets_off + seconds) * ramp(time, stops, stops - seconds);
        let heading = |time: f32| degrees * ramp(time, 0.4, 0.4 + turning_time(degrees));
        scripts.push(script(name(format!("dash-{degrees}-in-{seconds:.1}")), stops, Side::Left, velocity, heading));
    }
    scripts
}
