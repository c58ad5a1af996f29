//! Type hierarchies.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use smallvec::{SmallVec, smallvec};

use crate::index::index_type;
use crate::syntax::Names;

index_type!(
    /// The first is the type of everything. It is called `object`, unless the domain gives a type
    /// of that name a parent.
    TypeId
);

/// One declared type, or several as `either` lists them.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Type(pub SmallVec<[TypeId; 2]>);

impl Type {
    pub fn object() -> Type {
        Type::of(TypeId(0))
    }

    pub fn of(id: TypeId) -> Type {
        Type(smallvec![id])
    }

    pub fn is_object(&self) -> bool {
        self.0.contains(&TypeId(0))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Types {
    pub ids: Names<TypeId>,
    pub names: Vec<String>,
    /// For each type: itself and all above it.
    pub(super) ancestors: Vec<FixedBitSet>,
    /// Whether `:types` names any. If not, a type is declared by its use.
    pub(super) are_declared: bool,
    /// The table of ancestors is quadratic in the number of types, so that has a limit.
    pub(super) most: usize,
}

impl Types {
    pub fn has(&self, name: &str) -> bool {
        self.ids.get(name).is_some()
    }

    pub fn all(&self) -> impl Iterator<Item = TypeId> + Clone + use<> {
        (0..self.names.len()).map(TypeId::new)
    }

    fn is_below(&self, id: TypeId, upper: &Type) -> bool {
        upper.0.iter().any(|upper| self.ancestors[id.index()].contains(upper.index()))
    }

    /// Whether an object that was declared with `own` belongs to `wanted`.
    pub fn admits(&self, wanted: &Type, own: &Type) -> bool {
        own.0.iter().any(|&id| self.is_below(id, wanted))
    }

    /// Whether every object of `narrow` belongs to `wide`.
    pub fn includes(&self, wide: &Type, narrow: &Type) -> bool {
        narrow.0.iter().all(|&id| self.is_below(id, wide))
    }

    /// Whether some object could belong to both.
    pub fn overlap(&self, a: &Type, b: &Type) -> bool {
        let is_below_both = |id| self.is_below(id, a) && self.is_below(id, b);
        self.admits(a, b) || self.all().any(is_below_both)
    }

    pub fn show(&self, ty: &Type) -> String {
        let names = ty.0.iter().map(|id| &self.names[id.index()]).join(" ");
        if ty.0.len() == 1 { names } else { format!("(either {names})") }
    }
}
