//! `lama inspect`: what is in a scene, with cues to paste.

use super::options::Reading;
use super::{print, warn};
use crate::anim::Vec3;
use crate::body::MANNEQUIN;
use crate::cue::Cue;
use crate::error::Result;
use crate::format::file;

use crate::scene::leaf::{Leaf, Shape};
use crate::scene::listing::{Rank, ranked};
use crate::scene::movement::Movement;
use crate::scene::survey::{Place, Survey};
use crate::scene::{Scene, units};

use parry3d::bounding_volume::Aabb;
use serde_json::{Value, json};
use std::path::PathBuf;

/// Of the output of `--json`.
const VERSION: u32 = 1;

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// The scene: .glb, .gltf, .fbx, .usdz, .usdc, .usda, .obj, .ply or .stl
    scene: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Draw a top view with a grid, the walkable area and the seats
    #[arg(long, value_name = "FILE.png")]
    map: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
}

fn rounded(value: f32) -> f64 {
    (f64::from(value) * 100.0).round() / 100.0 + 0.0
}

fn point(scene: &Scene, point: Vec3) -> Value {
    json!(scene.space.rounded(point, 2))
}

/// With what is drawn as points or lines.
fn bounds(scene: &Scene) -> Aabb {
    Aabb::from_points(
        scene
            .mesh
            .strays
            .iter()
            .copied()
            .filter(|point| point.is_finite())
            .chain([scene.bounds.mins, scene.bounds.maxs]),
    )
}

/// On one line, as people write it in a cue file.
fn pasteable(value: &Value) -> String {
    let listed = |items: Vec<String>| items.join(", ");
    match value {
        Value::Object(keys) => {
            format!("{{{}}}", listed(keys.iter().map(|(key, own)| format!("{key:?}: {}", pasteable(own))).collect()))
        }
        Value::Array(items) => format!("[{}]", listed(items.iter().map(pasteable).collect())),
        _ => value.as_f64().filter(|_| value.is_f64()).map_or(value.to_string(), |number| format!("{number:.2}")),
    }
}

/// What was found in a scene.
struct Findings {
    survey: Survey,
    /// Of each of the survey's seats.
    ranks: Vec<Rank>,
    /// What opens: the name of its node, what it is, and its cue.
    leaves: Vec<(String, &'static str, Value)>,
}

fn sit_cue(scene: &Scene, place: &Place, rank: Rank) -> Value {
    match place.on.as_ref().filter(|name| rank == Rank::AtATable && scene.node(name).is_ok()) {
        Some(name) => json!({"do": "sit", "on": name}),
        None => Cue::for_seat(&place.seat, scene.space, 2).to_json(),
    }
}

fn described(scene: &Scene, leaf: &Leaf) -> Option<(String, &'static str, Value)> {
    let (name, shutting) = (&scene.mesh.nodes[leaf.nodes[0]].name, leaf.shutting(scene));
    let kind = match shutting.or_else(|| Some(leaf.openings(scene).ok()?[0]))? {
        Movement::Slide(_) => "drawer",
        _ if leaf.shape == Shape::Flat => "lid",
        Movement::Swing { axis, .. } if axis.y.abs() < 0.5 => "flap",
        Movement::Swing { .. } => "door",
    };
    Some((name.clone(), kind, if shutting.is_some() { Cue::close(name) } else { Cue::open(name) }.to_json()))
}

impl Findings {
    fn of(scene: &Scene, mut survey: Survey) -> Self {
        let ranks;
        (ranks, survey.seats) = ranked(scene, &MANNEQUIN, &survey).into_iter().unzip();
        Self {
            survey,
            ranks,
            leaves: scene.leaves(|_| true).iter().filter_map(|leaf| described(scene, leaf)).collect(),
        }
    }
}

fn as_json(scene: &Scene, Findings { survey, ranks, leaves }: &Findings, warnings: &[String]) -> Value {
    let objects = scene.mesh.nodes.iter().map(|node| match scene.node_bounds(node) {
        Some(bounds) => json!({"name": node.name, "min": point(scene, bounds.mins), "max": point(scene, bounds.maxs)}),
        None => json!({"name": node.name, "at": point(scene, node.origin)}),
    });
    let floors = survey.floors.iter().map(|floor| {
        json!({"height": scene.space.rounded(Vec3::Y * floor.height, 2)[1], "area": rounded(floor.area), "start": {"at": point(scene, floor.middle)}})
    });
    let seats = survey.seats.iter().zip(ranks).map(|(place, rank)| {
        let (cue, height) =
            (Cue::for_seat(&place.seat, scene.space, 2).to_json(), rounded(place.seat.at.y - place.seat.floor));
        let [at_table, perch] = [Rank::AtATable, Rank::Perch].map(|own| own == *rank);
        json!({"on": place.on, "height": height, "at_table": at_table, "perch": perch, "cue": cue})
    });
    let beds = survey
        .beds
        .iter()
        .map(|(spot, on)| json!({"on": on, "cue": Cue::for_lying_spot(spot, scene.space, 2).to_json()}));
    json!({ "version": VERSION,
        "triangles": scene.mesh.triangles.len(),
        "bounds": {"min": point(scene, bounds(scene).mins), "max": point(scene, bounds(scene).maxs)},
        "floors": floors.collect::<Value>(),
        "objects": objects.collect::<Value>(),
        "seats": seats.collect::<Value>(),
        "beds": beds.collect::<Value>(),
        "openable": leaves.iter().map(|(name, kind, cue)| json!({"name": name, "kind": kind, "cue": cue})).collect::<Value>(),
        "warnings": warnings,
    })
}

fn as_text(scene: &Scene, Findings { survey, ranks, leaves }: &Findings) -> String {
    const MOST_OBJECTS: usize = 60;
    let size = |size: Vec3| format!("{:.2} x {:.2} x {:.2} m", size.x, size.y, size.z);
    let (bounds, nodes) = (bounds(scene), &scene.mesh.nodes);
    let mut lines = vec![
        format!("{} triangles, {}", scene.mesh.triangles.len(), size(bounds.extents())),
        format!("bounds: {} to {}", scene.written(bounds.mins), scene.written(bounds.maxs)),
        format!("\nfloors: {}", survey.floors.len()),
    ];
    lines.extend(survey.floors.iter().map(|floor| {
        format!(
            r#"  {:.1} m² at height {:.2}    "start": {{"at": {}}}"#,
            floor.area,
            scene.space.rounded(Vec3::Y * floor.height, 2)[1],
            scene.written(floor.middle)
        )
    }));
    lines.push(format!("\nobjects: {}", nodes.len()));
    lines.extend(nodes.iter().take(MOST_OBJECTS).map(|node| match scene.node_bounds(node) {
        Some(own) => {
            format!(
                "  {}: {} at {}",
                json!(node.name),
                size(own.extents()),
                scene.written(own.center().with_y(own.mins.y))
            )
        }
        None => format!("  {}: an empty at {}", json!(node.name), scene.written(node.origin)),
    }));
    lines.extend((nodes.len() > MOST_OBJECTS).then(|| "  ...; --json lists them all".to_owned()));
    lines.push(format!("\nseats: {}", survey.seats.len()));
    lines.extend((1..).zip(survey.seats.iter().zip(ranks)).map(|(number, (place, rank))| {
        let (seat, on) = (place.seat, place.on.as_ref().map_or(String::new(), |name| format!(", on {}", json!(name))));
        let note = match rank {
            Rank::Seat => on,
            Rank::AtATable => ", at a table".to_owned(),
            Rank::Perch => format!("{on}, a perch"),
        };
        format!(
            "  {number:>2}. {}    {:.2} m high{note}",
            pasteable(&sit_cue(scene, place, *rank)),
            seat.at.y - seat.floor
        )
    }));
    lines.push(format!("\nbeds and sofas: {}", survey.beds.len()));
    lines.extend(survey.beds.iter().map(|(spot, on)| {
        let on = on.as_ref().map_or(String::new(), |name| format!("    on {}", json!(name)));
        format!("  {}{on}", pasteable(&Cue::for_lying_spot(spot, scene.space, 2).to_json()))
    }));
    lines.push(format!("\ndoors, drawers and lids: {}", leaves.len()));
    lines.extend(leaves.iter().map(|(_, kind, cue)| format!("  {}    a {kind}", pasteable(cue))));
    lines.join("\n")
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    if let Some(map) = &arguments.map {
        file::check_extension(map, "a map", &["png"])?;
        file::check_outputs(&[map], &[&arguments.scene])?;
    }
    let scene = Scene::load(&arguments.scene, arguments.reading.conversion()?)?;
    let (mut warnings, scene) = (units::doubts(&scene, arguments.reading.conversion()?), scene.with_pieces(|_| true));
    let survey = Survey::of(&scene, &MANNEQUIN).unwrap_or_else(|_| {
        warnings.push("the scene is larger than 150 m by 150 m, so floors and seats were not looked for".to_owned());
        Survey::default()
    });
    let findings = Findings::of(&scene, survey);
    warnings.iter().for_each(warn);
    if let Some(map) = &arguments.map {
        file::write_all(&[(map, &crate::preview::map(&scene, &findings.survey))])?;
    }
    let text = if arguments.json {
        format!("{:#}", as_json(&scene, &findings, &warnings))
    } else {
        as_text(&scene, &findings)
    };
    print(&(text + "\n"))
}
