//! `lama inspect`: what is in a scene, with cues to paste.

use super::options::Reading;
use super::{print, warn};
use crate::anim::Vec3;
use crate::body::MANNEQUIN;
use crate::cue::Cue;
use crate::error::Result;
use crate::format::file;

use crate::scene::survey::Survey;
use crate::scene::{Scene, units};

use parry3d::bounding_volume::Aabb;
use serde_json::{Value, json};
use std::path::PathBuf;

/// Of the output of `--json`.
const VERSION: u32 = 1;

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// The scene: .glb, .gltf, .obj, .ply or .stl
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

fn as_json(scene: &Scene, survey: &Survey, warnings: &[String]) -> Value {
    let objects = scene.mesh.nodes.iter().map(|node| match scene.node_bounds(node) {
        Some(bounds) => json!({"name": node.name, "min": point(scene, bounds.mins), "max": point(scene, bounds.maxs)}),
        None => json!({"name": node.name, "at": point(scene, node.origin)}),
    });
    let floors = survey.floors.iter().map(|floor| {
        json!({"height": scene.space.rounded(Vec3::Y * floor.height, 2)[1], "area": rounded(floor.area), "start": {"at": point(scene, floor.middle)}})
    });
    let seats = survey.seats.iter().map(|place| {
        let cue = Cue::for_seat(&place.seat, scene.space, 2).to_json();
        json!({"on": place.on, "height": rounded(place.seat.at.y - place.seat.floor), "cue": cue})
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
    "warnings": warnings,
    })
}

fn as_text(scene: &Scene, survey: &Survey) -> String {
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
    lines.extend((1..).zip(&survey.seats).map(|(number, place)| {
        let (seat, on) = (place.seat, place.on.as_ref().map_or(String::new(), |name| format!(", on {}", json!(name))));
        let cue = pasteable(&Cue::for_seat(&seat, scene.space, 2).to_json());
        format!("  {number:>2}. {cue}    {:.2} m high{on}", seat.at.y - seat.floor)
    }));
    lines.push(format!("\nbeds and sofas: {}", survey.beds.len()));
    lines.extend(survey.beds.iter().map(|(spot, on)| {
        let on = on.as_ref().map_or(String::new(), |name| format!("    on {}", json!(name)));
        format!("  {}{on}", pasteable(&Cue::for_lying_spot(spot, scene.space, 2).to_json()))
    }));
    lines.join("\n")
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    if let Some(map) = &arguments.map {
        file::check_extension(map, "a map", &["png"])?;
        file::check_outputs(&[map], &[&arguments.scene])?;
    }
    let scene = Scene::load(&arguments.scene, arguments.reading.conversion()?)?;
    let mut warnings = units::doubts(&scene, arguments.reading.conversion()?);
    let survey = Survey::of(&scene, &MANNEQUIN).unwrap_or_else(|_| {
        warnings.push("the scene is larger than 150 m by 150 m, so floors and seats were not looked for".to_owned());
        Survey::default()
    });
    warnings.iter().for_each(warn);
    if let Some(map) = &arguments.map {
        file::write_all(&[(map, &crate::preview::map(&scene, &survey))])?;
    }
    let text =
        if arguments.json { format!("{:#}", as_json(&scene, &survey, &warnings)) } else { as_text(&scene, &survey) };
    print(&(text + "\n"))
}
