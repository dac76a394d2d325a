//! Sorts people into crowds, each of which gains and loses the same lists of statements.

use std::{
    hash::{Hash, Hasher},
    ptr, slice,
};

use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};

use crate::{
    Effect, Name, Statement,
    analysis::{Budget, CannotTell, grouped::Numbering},
};

/// The statements of one policy, level or grant. A copy of a directory shares what did not change, so its address tells
/// a list from the others.
#[derive(Clone, Copy)]
pub struct List<'a>(pub &'a [Statement]);

impl<'a> List<'a> {
    pub fn with(&self, effect: Effect) -> impl Iterator<Item = &'a Statement> + use<'a> {
        self.0.iter().filter(move |statement| statement.effect() == effect)
    }
}

impl PartialEq for List<'_> {
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self.0, other.0)
    }
}

impl Eq for List<'_> {}

impl Hash for List<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.as_ptr().hash(hasher);
    }
}

pub type Lists<'a> = SmallVec<[List<'a>; 2]>;

/// People about whom to ask what one set of holdings allows and another does not.
#[derive(Default)]
pub struct People<'a> {
    pub(super) crowds: Vec<Crowd<'a>>,
    /// What anybody holds on both sides.
    pub(super) kept: Numbering<List<'a>>,
    crowd_with: HashMap<(Lists<'a>, Lists<'a>), usize>,
}

pub(super) struct Crowd<'a> {
    pub added: Lists<'a>,
    pub removed: Lists<'a>,
    pub members: Vec<Member<'a>>,
}

impl Crowd<'_> {
    /// On the giving side.
    pub fn holds_anything(&self) -> bool {
        !self.added.is_empty() || self.members.iter().any(|member| !member.kept.is_empty())
    }
}

#[derive(Clone)]
pub(super) struct Member<'a> {
    pub name: &'a Name,
    /// By their numbers in [`People::kept`].
    pub kept: Vec<usize>,
}

impl<'a> People<'a> {
    /// A list that arrives by one more route counts as added, and as kept too. So its new holders stay one crowd.
    pub fn add(&mut self, name: &'a Name, giving: &[List<'a>], baseline: &[List<'a>]) {
        // A change leaves most holdings in their order, so the one to be matched is mostly the last of these.
        let mut unmatched: SmallVec<[List; 32]> = baseline.iter().rev().copied().collect();
        let (mut added, mut kept) = (Lists::new(), Vec::with_capacity(baseline.len()));
        for list in giving {
            match unmatched.iter().rposition(|other| other == list) {
                Some(position) => kept.push(self.kept.number_of(unmatched.remove(position))),
                None => added.push(*list),
            }
        }
        if !added.is_empty() || !unmatched.is_empty() {
            self.join(added, unmatched.into_iter().rev().collect(), Member { name, kept });
        }
    }

    fn join(&mut self, added: Lists<'a>, removed: Lists<'a>, member: Member<'a>) {
        let position = *self.crowd_with.entry((added, removed)).or_insert_with_key(|(added, removed)| {
            self.crowds.push(Crowd { added: added.clone(), removed: removed.clone(), members: Vec::new() });
            self.crowds.len() - 1
        });
        if let Some(crowd) = self.crowds.get_mut(position) {
            crowd.members.push(member);
        }
    }

    /// The same people, once for each list that they gain, so that those who gain other mixes of the same lists meet.
    ///
    /// Unless a deny is lifted, someone gains what each new list allows, less what any list denies or an old one allows.
    pub(super) fn list_by_list(&self, budget: &mut Budget) -> Result<Self, CannotTell> {
        let mut split = Self { kept: self.kept.clone(), ..Self::default() };
        for Crowd { added, removed, members } in &self.crowds {
            budget.spend(members.len() + added.len() + removed.len())?;
            if removed.iter().any(|list| list.with(Effect::Deny).next().is_some()) {
                members.iter().for_each(|member| split.join(added.clone(), removed.clone(), member.clone()));
                continue;
            }
            let denies = added.iter().flat_map(|list| list.with(Effect::Deny)).map(|deny| List(slice::from_ref(deny)));
            let limits = Vec::from_iter(denies.chain(removed.iter().copied()).map(|list| split.kept.number_of(list)));
            for list in added.iter().filter(|list| list.with(Effect::Allow).next().is_some()) {
                for Member { name, kept } in members {
                    budget.spend(1 + kept.len() + limits.len())?;
                    split.join(smallvec![*list], Lists::new(), Member { name, kept: [&kept[..], &limits].concat() });
                }
            }
        }
        Ok(split)
    }

    /// The same people, with each one's two sides swapped.
    pub fn reversed(mut self) -> Self {
        for crowd in &mut self.crowds {
            std::mem::swap(&mut crowd.added, &mut crowd.removed);
        }
        self.crowd_with = self.crowd_with.into_iter().map(|((one, other), crowd)| ((other, one), crowd)).collect();
        self
    }
}

pub fn statements_in<'a>(lists: &[List<'a>]) -> Vec<&'a Statement> {
    lists.iter().flat_map(|list| list.0).collect()
}
