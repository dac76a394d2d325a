//! What a user's statements add up to, repository by repository. The work is done in [`crate::analysis`].

pub use crate::analysis::reach::{
    Abilities, Coverage, Place, Reach, administers_access, allows_anywhere, allows_everywhere, beyond_own_account,
    literal_starts,
};
