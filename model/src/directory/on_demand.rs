//! An index that costs neither start-up time nor memory until somebody asks for it.

use std::sync::OnceLock;

/// Built at its first use. From then on it is kept up to date, and copies of the directory share it.
#[derive(Debug, Clone)]
pub(super) struct OnDemand<T>(OnceLock<T>);

impl<T> Default for OnDemand<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T> From<T> for OnDemand<T> {
    fn from(index: T) -> Self {
        Self(index.into())
    }
}

impl<T> OnDemand<T> {
    pub fn get_or_build(&self, build: impl FnOnce() -> T) -> &T {
        self.0.get_or_init(build)
    }

    pub fn if_built(&mut self) -> Option<&mut T> {
        self.0.get_mut()
    }
}

/// It follows from the rest of the directory, so it counts only if both have been built.
impl<T: PartialEq> PartialEq for OnDemand<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0.get().zip(other.0.get()).is_none_or(|(own, others)| own == others)
    }
}

impl<T: Eq> Eq for OnDemand<T> {}
