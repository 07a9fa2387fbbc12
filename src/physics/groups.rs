//! What may touch what in a simulation, and rapier's other numbering.

use rapier3d::prelude::{Group, InteractionGroups, InteractionTestMode};

/// A motor or a limit about X is this one among a joint's six.
pub(super) const ANGULAR: usize = 3;

pub(super) const SCENE: Group = Group::GROUP_1;
pub(super) const BALLS: Group = Group::GROUP_2;
pub(super) const LOADS: Group = Group::GROUP_3;
/// A load as the hands meet it, with their friction.
pub(super) const GRIPS: Group = Group::GROUP_4;
pub(super) const TRUNK: Group = Group::GROUP_5;
pub(super) const ARMS: Group = Group::GROUP_6;
pub(super) const HANDS: Group = Group::GROUP_7;
pub(super) const FOREARMS: Group = Group::GROUP_12;
pub(super) const PALMS: Group = HANDS.union(FOREARMS);
/// A door, a lid or a drawer as the forearms meet it.
pub(super) const LEAVES: Group = Group::GROUP_13;
pub(super) const FINGERS: Group = Group::GROUP_8;
pub(super) const LEGS: Group = Group::GROUP_9;
/// Each leg as the other meets it.
pub(super) const INNER_LEGS: [Group; 2] = [Group::GROUP_10, Group::GROUP_11];

pub(super) fn groups(own: Group, meets: Group) -> InteractionGroups {
    InteractionGroups::new(own, meets, InteractionTestMode::And)
}
