//! The ways of getting along that the model knows.

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Style {
    #[default]
    Normal,
    Run,
    March,
    /// On one foot.
    Hop,
    Sneak,
    Tired,
    /// Takes with any other style, which are learnt from but never asked for.
    Other,
}

impl Style {
    pub const ALL: [Self; 7] = [Self::Normal, Self::Run, Self::March, Self::Hop, Self::Sneak, Self::Tired, Self::Other];
    /// In m/s, for the mannequin. From here on, people run.
    pub const SLOWEST_RUN: f32 = 2.0;

    pub fn name(self) -> &'static str {
        ["normal", "run", "march", "hop", "sneak", "tired", "other"][self as usize]
    }

    /// Whether both feet leave the floor.
    pub fn flies(self) -> bool {
        matches!(self, Self::Run | Self::Hop)
    }
}
