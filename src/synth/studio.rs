//! What is loaded once for any number of shots, and the performing of a plan with it.

use super::motion::{Motion, Setting};
use super::plan::Plan;
use super::policy::Policy;
use super::report::{CueReport, Report, Stopwatch};
use super::{Effort, Settings};
use crate::action::{Crew, FittedSits, Stage};
use crate::anim::Frame;
use crate::character::Character;
use crate::controller::Budget;
use crate::editor::manifold::{Manifold, Model};
use crate::error::Result;
use crate::learn::random::Random;
use crate::library::Library;
use crate::matcher::Database;
use crate::quality::Figures;
use std::path::PathBuf;
use std::sync::Arc;

/// Hears how a shot is getting on.
pub(crate) trait Progress: Sync {
    /// A cue begins, and each of its walks may take this many PPO updates.
    fn begin(&self, _label: &str, _updates: usize) {}
    fn update(&self) {}
}

impl Progress for () {}

pub(crate) struct Studio {
    pub settings: Settings,
    pub database: Database,
    pub sits: FittedSits,
    pub manifold: Manifold,
    /// About the library.
    pub warnings: Vec<String>,
    pub fingerprint: String,
    /// The files that it was loaded from.
    pub sources: Vec<PathBuf>,
}

/// One shot, ready to be performed.
pub(crate) struct Job<'a> {
    pub plan: Plan,
    pub setting: Setting,
    pub policy: Option<&'a Policy>,
    pub seed: u64,
    pub stopwatch: Stopwatch,
}

impl Settings {
    pub fn open_character(&self) -> Result<Option<Arc<Character>>> {
        self.character.as_deref().map(|path| Character::read(path, self.bone_map.as_deref()).map(Arc::new)).transpose()
    }

    pub(super) fn open_manifold(&self) -> Result<Manifold> {
        if self.uses_manifold {
            Manifold::new(Model::open(self.manifold.as_deref())?, self.device)
        } else {
            Ok(Manifold::default())
        }
    }
}

impl Studio {
    pub fn open(settings: &Settings) -> Result<Self> {
        let manifold = settings.open_manifold()?;
        let mut library = Library::open(&settings.mocap)?;
        let mut warnings: Vec<String> = library.skipped.iter().map(|error| format!("skipped {error}")).collect();
        let lacking: Vec<&str> = library.fill_in().into_iter().map(|activity| activity.name()).collect();
        if !lacking.is_empty() {
            let (name, lacking) = (settings.mocap.display(), lacking.join(", "));
            warnings.push(format!("{name}: the starter library fills in for what it lacks: {lacking}"));
        }
        let database = Database::new(&library).map_err(|error| error.in_file(&settings.mocap))?;
        let sources = library.sources.into_iter().chain(settings.manifold.clone()).collect();
        Ok(Self {
            settings: settings.clone(),
            database,
            sits: FittedSits::default(),
            manifold,
            warnings,
            fingerprint: library.fingerprint,
            sources,
        })
    }

    fn budget<'a>(&self, policy: Option<&'a Policy>, is_trusted: bool) -> Budget<'a> {
        let (updates, steps_per_update) = match self.settings.effort {
            Effort::Draft => (3, 600),
            Effort::Normal => (14, 1000),
            Effort::Fine => (40, 2000),
        };
        let Settings { collision_reward, .. } = self.settings;
        Budget {
            updates: self.settings.updates.unwrap_or(updates),
            steps_per_update,
            rewards_clearance: collision_reward,
            policy: policy.map(|policy| policy.networks.as_slice()),
            is_trusted,
        }
    }

    /// Errors name the cue, and not its file.
    pub fn perform(
        &self,
        Job { mut plan, mut setting, policy, seed, mut stopwatch }: Job,
        progress: &dyn Progress,
    ) -> Result<Motion> {
        let mismatch = policy.and_then(|policy| policy.mismatch(self, &setting));
        let crew = Crew {
            database: &self.database,
            sits: &self.sits,
            manifold: &self.manifold,
            budget: self.budget(policy, mismatch.is_none()),
            on_update: &|| progress.update(),
        };
        let (mut stage, mut cues) = (Stage::new(plan.world.clone(), crew, &plan.start)?, Vec::new());
        for index in 0..plan.cues.len() {
            let (before, first) = (stage.world(), stage.frames().len() - 1);
            plan.revise(index, &before, stage.forecast()).map_err(|error| before.scene.space.explain(error))?;
            let cue = &plan.cues[index].0;
            progress.begin(&cue.label(), crew.budget.updates);
            let performed = stage.perform(cue, &Random::new(seed).stream(cue.number as u64));
            let met =
                performed.and_then(|()| cue.action.judge(&before.scene, &Frame::bodies(&stage.frames()[first..]), 0));
            let met = met.map_err(|error| before.scene.space.explain(error).within(cue.label()))?;
            let mut report = CueReport::new(cue, first..=stage.frames().len() - 1, met, stage.training.take());
            report.attempts = stage.attempt + 1;
            cues.push(report);
        }
        stage.settle()?;
        stopwatch.lap("motion");
        let quality = Figures::of_frames(&plan.world.scene, stage.frames());
        let faults = quality.faults().into_iter().map(|fault| format!("{fault}; try another --seed or --effort fine"));
        let warnings = self.warnings.iter().cloned().chain(mismatch).chain(plan.warnings).chain(faults).collect();
        stopwatch.lap("check");
        let library = self.settings.mocap.display().to_string();
        let report = Report { seed, library, cues, quality, warnings, seconds: stopwatch.laps };
        setting.scene = plan.world.scene;
        let mut motion = Motion::new(stage.frames().to_vec(), report, setting);
        motion.sources.extend(self.sources.iter().cloned().chain(policy.map(|policy| policy.path.clone())));
        Ok(motion)
    }
}
