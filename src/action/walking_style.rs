//! A walk's `style`, and the takes that its style or its speed needs beyond the library's own.

use crate::cue::Fields;
use crate::error::{Error, Result};
use crate::gait::style::Style;
use crate::library::{Clip, Library, cruises, read_clip, usual_speed};
use crate::matcher::Database;
use std::path::{Path, PathBuf};

const NAMED: [Style; 5] = [Style::Normal, Style::March, Style::Hop, Style::Sneak, Style::Tired];

pub(super) enum WalkingStyle {
    Named(Style),
    /// A take of the user's own, once it has been read.
    Take(PathBuf, Option<Clip>),
}

/// The take that a cue's `style` names. A file has an extension, and a style's name has none.
pub(super) fn take_of(fields: &Fields) -> Option<&Path> {
    fields.text("style").ok()?.map(Path::new).filter(|path| path.extension().is_some())
}

impl WalkingStyle {
    pub fn read(fields: &Fields) -> Result<Self> {
        if let Some(path) = take_of(fields) {
            return Ok(Self::Take(path.to_owned(), None));
        }
        Ok(Self::Named(fields.choice("style", &NAMED.map(|style| (style.name(), style)))?.unwrap_or_default()))
    }

    /// `folder` is the cue file's.
    pub fn load(&mut self, folder: &Path) -> Result<()> {
        if let Self::Take(path, clip) = self {
            *clip = Some(read_clip(&folder.join(path))?);
        }
        Ok(())
    }

    /// In m/s, for the mannequin.
    pub fn fastest(&self) -> Option<f32> {
        matches!(self, Self::Named(style) if *style != Style::Normal).then_some(Style::SLOWEST_RUN)
    }

    /// `None` where the library's own will do. `speed` is in m/s.
    pub fn database(&self, own: &Database, speed: Option<f32>) -> Result<Option<Database>> {
        let to_scale = speed.map(|speed| speed / own.body.scale);
        match self {
            Self::Take(path, clip) => {
                let goes_nowhere =
                    |_| Error::input(format!("\"style\": {} shows no walk that goes ahead", path.display()));
                clip.clone()
                    .map(|clip| own.with_walks(&Library::of_style(clip), true).map_err(goes_nowhere))
                    .transpose()
            }
            Self::Named(Style::Normal) => {
                let Some(speed) = to_scale.filter(|_| speed.is_some_and(|speed| !own.walks_at(speed))) else {
                    return Ok(None);
                };
                let style = if speed < Style::SLOWEST_RUN { Style::Normal } else { Style::Run };
                own.with_walks(&cruises(style, speed), false).map(Some)
            }
            Self::Named(style) => {
                let unknown = || Error::input(format!("this build's model learnt from no take of {:?}", style.name()));
                let usual = usual_speed(*style).ok_or_else(unknown)?;
                own.with_walks(&cruises(*style, to_scale.unwrap_or(usual)), true).map(Some)
            }
        }
    }
}
