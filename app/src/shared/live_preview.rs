//! Who would gain and lose by an edit, in brief: what the server tells the policy editor while one types.

use serde::{Deserialize, Serialize};
use weir_model::{
    analysis::{Impact, Shift},
    words,
};

pub const NO_CHANGE: &str = "Nobody gains or loses any access.";
const MOST_SENTENCES: usize = 4;
const MOST_NAMES: usize = 5;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum LivePreview {
    Effects(Effects),
    /// Saving would be refused, for this reason.
    Refused(String),
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Effects {
    /// All of it in one sentence, which is what a screen reader hears.
    pub summary: String,
    pub gains: Vec<BriefShift>,
    pub losses: Vec<BriefShift>,
    /// How many more gains and losses the review lists.
    pub left_out: usize,
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct BriefShift {
    pub sentence: String,
    /// Empty for one person, whom the sentence names.
    pub people: String,
}

impl From<&Impact> for Effects {
    fn from(impact: &Impact) -> Self {
        let brief = |shifts: &[Shift]| Vec::from_iter(shifts.iter().take(MOST_SENTENCES).map(BriefShift::from));
        let (gains, losses) = (brief(&impact.gains), brief(&impact.losses));
        let left_out = impact.gains.len() + impact.losses.len() - gains.len() - losses.len();
        Self {
            summary: summary(impact),
            gains,
            losses,
            left_out,
            warnings: warnings(impact).take(MOST_SENTENCES).collect(),
        }
    }
}

impl From<&Shift> for BriefShift {
    fn from(Shift { sentence, people, .. }: &Shift) -> Self {
        let mut names: Vec<_> = people.iter().take(MOST_NAMES).map(ToString::to_string).collect();
        if people.len() > MOST_NAMES {
            names.push(format!("{} more", people.len() - MOST_NAMES));
        }
        Self {
            sentence: sentence.clone(),
            people: if people.len() > 1 { words::list(names, "and") } else { String::new() },
        }
    }
}

fn summary(impact: &Impact) -> String {
    let mut parts = Vec::new();
    for (shifts, verb) in [(&impact.gains, "gain"), (&impact.losses, "lose")] {
        let people: std::collections::HashSet<_> = shifts.iter().flat_map(|shift| &shift.people).collect();
        if !people.is_empty() {
            parts.push(format!("{} would {verb} access", words::count(people.len(), "person", "people")));
        }
    }
    match (parts.is_empty(), warnings(impact).next().is_some()) {
        (true, false) => NO_CHANGE.to_owned(),
        (true, true) => "Some people may gain or lose access.".to_owned(),
        (false, false) => format!("{}.", parts.join(", and ")),
        (false, true) => format!("{}. There may be more.", parts.join(", and ")),
    }
}

/// What the gains and losses leave out. First, whom the caller may not see.
pub fn warnings(impact: &Impact) -> impl Iterator<Item = String> {
    let hidden = (impact.hidden > 0).then(|| {
        format!("It may also affect {} whom you may not see.", words::count(impact.hidden, "person", "people"))
    });
    hidden.into_iter().chain(impact.undecided.iter().map(|undecided| undecided.sentence.clone()))
}
