//! Conditions and effects in the papers' notation, for TeX's math mode.

use super::{Change, FeatureId, Literal, Qnp};
use crate::syntax::tex;

impl Qnp {
    /// `p`, `¬p`, `n>0` or `n=0`.
    pub fn literal_in_tex(&self, Literal { feature, value }: Literal) -> String {
        let name = tex::name(&self.feature(feature).name);
        match (self.is_numeric(feature), value) {
            (false, true) => name,
            (false, false) => format!(r"\neg {name}"),
            (true, true) => format!("{name}{{>}}0"),
            (true, false) => format!("{name}{{=}}0"),
        }
    }

    /// `p`, `¬p`, `n↑`, `n↓` or `f?`. That a number does not rise is `¬n↑`.
    pub fn change_in_tex(&self, feature: FeatureId, change: Change) -> String {
        let name = tex::name(&self.feature(feature).name);
        match change {
            Change::Keep => format!(r"\textrm{{keep }}{name}"),
            Change::Set(value) => self.literal_in_tex(Literal::new(feature, value)),
            Change::Increase => format!(r"{name}{{\uparrow}}"),
            Change::Decrease => format!(r"{name}{{\downarrow}}"),
            Change::NoHigher => format!(r"\neg {name}{{\uparrow}}"),
            Change::NoLower => format!(r"\neg {name}{{\downarrow}}"),
            Change::AnyBoolean | Change::AnyNumber => format!("{name}?"),
        }
    }
}
