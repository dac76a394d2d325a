//! What a lifted deny gives to people who are allowed those requests by all sorts of other statements.
//!
//! To list it for each of them would be to list all that they hold. So one such request is proved for each person, who
//! is then said to gain what the deny refused, where they are otherwise allowed it.

use std::rc::Rc;

use foldhash::HashMap;
use itertools::Itertools;

use super::{Case, Person, bystander::spoils_example};
use crate::{
    Name,
    analysis::{
        Budget, CannotTell, Difference,
        difference::describe,
        engine::{Bearing, Finding, Question},
    },
    directory::EVERYTHING,
    words,
};

pub type Proof<'a> = Rc<Finding<'a>>;

pub struct Lifted<'a> {
    name: &'a Name,
    /// What someone gains so who is allowed everything. Empty if the question's own findings say all of that.
    most: Vec<Difference>,
    /// One of those findings, which is a proof for everybody.
    common_proof: Option<Proof<'a>>,
    /// For the holders of some statements, by their numbers: an allow, then those that spoiled an earlier proof.
    proofs: HashMap<Vec<usize>, Option<Proof<'a>>>,
}

impl<'a> Lifted<'a> {
    /// `findings` are those of `question` for `name`.
    pub fn new(
        question: &Question<'a>,
        findings: &[Finding<'a>],
        name: &'a Name,
        budget: &mut Budget,
    ) -> Result<Self, CannotTell> {
        let mut most = Vec::new();
        for statement in EVERYTHING.iter() {
            let everything = Bearing { statement, resources: statement.resources().iter().collect() };
            most.extend(describe(&question.through(&everything, name, budget)?.solve(name, budget)?));
        }
        let found = Vec::from_iter(findings.iter().filter(|finding| finding.lifts_deny).cloned());
        if most.iter().map(Difference::meaning).eq(describe(&found).iter().map(Difference::meaning)) {
            most.clear();
        }
        Ok(Self { name, most, common_proof: found.into_iter().next().map(Rc::new), proofs: HashMap::default() })
    }

    /// A request that `person` gains through one of their `allows`. `None` if they gain no more than was found.
    pub fn proof_for(
        &mut self,
        case: &Case<'a>,
        question: &Question<'a>,
        person: &Person,
        allows: &[usize],
        budget: &mut Budget,
    ) -> Result<Option<Proof<'a>>, CannotTell> {
        if self.most.is_empty() || self.common_proof.is_some() {
            return Ok(self.common_proof.clone().filter(|_| !self.most.is_empty()));
        }
        let (tried, untried): (Vec<usize>, Vec<usize>) =
            allows.iter().partition(|allow| self.proofs.contains_key(&[**allow][..]));
        for allow in tried.into_iter().chain(untried) {
            let mut held = vec![allow];
            while let Some(proof) = self.proof_with(&held, case, question, budget)? {
                budget.spend(person.held.len())?;
                let spoils = |number: &&usize| {
                    !held.contains(number) && case.bearing(**number).is_some_and(|kept| spoils_example(kept, &proof))
                };
                match person.held.iter().find(spoils) {
                    Some(number) => held.push(*number),
                    None => return Ok(Some(proof)),
                }
            }
        }
        Ok(None)
    }

    fn proof_with(
        &mut self,
        held: &[usize],
        case: &Case<'a>,
        question: &Question<'a>,
        budget: &mut Budget,
    ) -> Result<Option<Proof<'a>>, CannotTell> {
        if let Some(proof) = self.proofs.get(held) {
            return Ok(proof.clone());
        }
        let mut bearings = held.iter().filter_map(|number| case.bearing(*number));
        let Some(allow) = bearings.next() else { return Ok(None) };
        let findings = question.with_kept(bearings).through(allow, self.name, budget)?.solve(self.name, budget)?;
        let proof = findings.into_iter().next().map(Rc::new);
        self.proofs.insert(held.to_vec(), proof.clone());
        Ok(proof)
    }

    /// With `proof` as its example.
    pub fn in_words(&self, proof: &Finding) -> Option<Difference> {
        let all = |pick: fn(&Difference) -> &Vec<String>| self.most.iter().flat_map(pick).unique().cloned().collect();
        let what = words::list(self.most.iter().map(|difference| &difference.words), "and to");
        Some(Difference {
            words: format!("{what}, where another policy, level or role allows it"),
            actions: all(|difference| &difference.actions),
            places: all(|difference| &difference.places),
            conditions: all(|difference| &difference.conditions),
            partial: true,
            needs_other_allow: true,
            ..describe(std::slice::from_ref(proof)).pop()?
        })
    }
}
