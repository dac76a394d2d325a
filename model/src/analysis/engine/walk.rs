//! Runs several patterns side by side over every text at once: the product of their automata, built as it is walked.

use std::{
    cmp::Reverse,
    collections::{BTreeSet, BinaryHeap},
    hash::{Hash, Hasher},
    rc::Rc,
};

use foldhash::HashSet;
use smallvec::SmallVec;

use super::glob::{Glob, Span, Token};
use crate::analysis::{Budget, CannotTell};

/// Ends a walk that explodes long before the whole budget is gone, and bounds its memory.
const MAX_STEPS_PER_WALK: usize = 2_000_000;
/// What storing a state costs, in steps of one cursor.
const STEPS_PER_STATE: usize = 8;

/// What stands in an example where any text would do.
pub const FILLER: &str = "example";

/// A character, or `None` for any one that the patterns do not mention.
type Symbol = Option<char>;

/// How far one pattern has got.
#[derive(Clone, Copy)]
struct Cursor<'a> {
    glob: usize,
    rest: &'a [Token],
}

impl Cursor<'_> {
    fn position(&self) -> (usize, usize) {
        (self.glob, self.rest.len())
    }

    fn is_at_star(&self) -> bool {
        self.rest.first() == Some(&Token::Many(Span::Anything))
    }
}

impl PartialEq for Cursor<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.position() == other.position()
    }
}

impl Eq for Cursor<'_> {}

impl Hash for Cursor<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_usize(self.glob.rotate_left(16) ^ self.rest.len());
    }
}

/// Every cursor after some text, by pattern and then furthest first.
#[derive(Default, PartialEq, Eq, Hash)]
struct State<'a>(SmallVec<[Cursor<'a>; 6]>);

impl<'a> State<'a> {
    fn after(text: &str, globs: &[&'a Glob], budget: &mut Budget) -> Result<Self, CannotTell> {
        let mut all = Self::default();
        for (index, glob) in globs.iter().enumerate() {
            budget.spend(STEPS_PER_STATE)?;
            let (shared, unread) = match text.strip_prefix(&glob.stem) {
                Some(unread) => (glob.stem.as_str(), unread),
                None if glob.stem.starts_with(text) => (text, ""),
                None => continue,
            };
            let mut one = Self::default();
            one.enter(index, glob.tokens.get(shared.chars().count()..).unwrap_or_default());
            for character in unread.chars() {
                budget.spend(one.0.len())?;
                one = one.step(Some(character));
            }
            all.0.append(&mut one.0);
        }
        Ok(all.tidied())
    }

    fn enter(&mut self, glob: usize, mut rest: &'a [Token]) {
        self.0.push(Cursor { glob, rest });
        while let [Token::Many(_), tail @ ..] = rest {
            rest = tail;
            self.0.push(Cursor { glob, rest });
        }
    }

    fn step(&self, symbol: Symbol) -> Self {
        let fits = |span: &Span| *span == Span::Anything || symbol != Some('/');
        let mut next = Self::default();
        for cursor in &self.0 {
            match cursor.rest {
                [Token::Literal(wanted), tail @ ..] if symbol == Some(*wanted) => next.enter(cursor.glob, tail),
                [Token::One(span), tail @ ..] if fits(span) => next.enter(cursor.glob, tail),
                [Token::Many(span), ..] if fits(span) => next.enter(cursor.glob, cursor.rest),
                _ => {}
            }
        }
        next.tidied()
    }

    /// A cursor at a `*` matches all that those behind it could, so they are dropped.
    fn tidied(mut self) -> Self {
        self.0.sort_unstable_by_key(Cursor::position);
        self.0.dedup_by(|behind, ahead| behind == ahead || (behind.glob == ahead.glob && ahead.is_at_star()));
        self
    }

    fn matched(&self) -> Vec<usize> {
        self.0.iter().filter(|cursor| cursor.rest.is_empty()).map(|cursor| cursor.glob).collect()
    }

    /// The unmentioned character, those that the first `globs` patterns wait for, and `/` if it would stop a later one.
    fn symbols(&self, globs: usize) -> BTreeSet<Symbol> {
        let wanted = |cursor: &Cursor| match cursor.rest.first() {
            Some(Token::Literal(character)) => Some(*character),
            _ => None,
        };
        let is_in_name = |cursor: &Cursor| {
            matches!(cursor.rest.first(), Some(Token::One(Span::Segment) | Token::Many(Span::Segment)))
        };
        let slash = self.0.iter().any(|cursor| cursor.glob >= globs && is_in_name(cursor)).then_some('/');
        self.0.iter().take_while(|cursor| cursor.glob < globs).map(wanted).chain([None, slash]).collect()
    }

    /// How far the first `wanted` patterns are from matching. `None` if one cannot, or a later one is bound to.
    fn distance(&self, wanted: usize) -> Option<usize> {
        let (mut alive, mut distance) = (0, 0);
        for cursor in &self.0 {
            if cursor.glob >= wanted && cursor.is_at_star() && cursor.rest.len() == 1 {
                return None;
            }
            if cursor.glob < wanted && cursor.glob == alive {
                alive += 1;
                distance += cursor.rest.len();
            }
        }
        (alive == wanted).then_some(distance)
    }
}

/// The states seen so far, each with the step that first led to it.
#[derive(Default)]
struct Trail<'a> {
    seen: HashSet<Rc<State<'a>>>,
    nodes: Vec<(Rc<State<'a>>, Option<Step>)>,
}

type Step = (usize, Symbol);

impl<'a> Trail<'a> {
    fn add(&mut self, state: State<'a>, step: Option<Step>) -> Option<usize> {
        let state = Rc::new(state);
        self.seen.insert(state.clone()).then(|| {
            self.nodes.push((state, step));
            self.nodes.len() - 1
        })
    }

    fn state(&self, node: usize) -> Option<Rc<State<'a>>> {
        self.nodes.get(node).map(|(state, _)| state.clone())
    }

    fn symbols_to(&self, mut node: usize) -> Vec<Symbol> {
        let mut symbols = Vec::new();
        while let Some(&(_, Some((parent, symbol)))) = self.nodes.get(node) {
            symbols.push(symbol);
            node = parent;
        }
        symbols.reverse();
        symbols
    }
}

pub fn accepts(glob: &Glob, text: &str, budget: &mut Budget) -> Result<bool, CannotTell> {
    Ok(!State::after(text, &[glob], budget)?.matched().is_empty())
}

/// Whether, right after `text`, `glob` may insist on a character other than `/`.
pub fn expects_letter_after(glob: &Glob, text: &str, budget: &mut Budget) -> Result<bool, CannotTell> {
    Ok(State::after(text, &[glob], budget)?.symbols(1).into_iter().flatten().any(|wanted| wanted != '/'))
}

/// A text that all of `inside` match and none of `outside`, if there is one.
pub fn find(inside: &[&Glob], outside: &[&Glob], budget: &mut Budget) -> Result<Option<String>, CannotTell> {
    budget.spend(inside.len() * (1 + outside.len()))?;
    if inside.iter().any(|glob| outside.contains(glob)) {
        return Ok(None);
    }
    let globs = [inside, outside].concat();
    let stem = inside.iter().map(|glob| glob.stem.as_str()).max_by_key(|stem| stem.len()).unwrap_or_default();
    budget.capped(MAX_STEPS_PER_WALK, |budget| {
        let start = State::after(stem, &globs, budget)?;
        if start.distance(inside.len()).is_none() {
            return Ok(None);
        }
        let mut trail = Trail::default();
        let mut nearest_first = BinaryHeap::from_iter(trail.add(start, None).map(|node| Reverse((0, node))));
        while let Some(Reverse((_, node))) = nearest_first.pop() {
            let Some(state) = trail.state(node) else { break };
            let matched = state.matched();
            if matched.iter().copied().eq(0..inside.len()) {
                let text = spell(stem, &trail.symbols_to(node), &globs, &matched, budget)?;
                // `object/public/example` reads better than `object/public/`.
                let longer = format!("{text}{FILLER}");
                let is_better =
                    text.ends_with(['/', '-']) && State::after(&longer, &globs, budget)?.matched() == matched;
                return Ok(Some(if is_better { longer } else { text }));
            }
            // A character that only `outside` waits for can help only `outside`, so the unmentioned one stands for it.
            for symbol in state.symbols(inside.len()) {
                budget.spend(STEPS_PER_STATE + state.0.len())?;
                let next = state.step(symbol);
                if let Some(distance) = next.distance(inside.len()) {
                    nearest_first.extend(trail.add(next, Some((node, symbol))).map(|node| Reverse((distance, node))));
                }
            }
        }
        Ok(None)
    })
}

/// One text for each combination of `patterns` that can match together, the empty combination included.
pub fn representatives(patterns: &BTreeSet<&str>, budget: &mut Budget) -> Result<Vec<String>, CannotTell> {
    budget.spend(patterns.iter().map(|pattern| pattern.len()).sum())?;
    let globs: Vec<Glob> = patterns.iter().map(|pattern| Glob::of_text(pattern)).collect();
    let globs: Vec<&Glob> = globs.iter().collect();
    budget.capped(MAX_STEPS_PER_WALK, |budget| {
        let (mut trail, mut combinations, mut texts) = (Trail::default(), HashSet::default(), Vec::new());
        trail.add(State::after("", &globs, budget)?, None);
        let mut node = 0;
        while let Some(state) = trail.state(node) {
            let matched = state.matched();
            if combinations.insert(matched.clone()) {
                texts.push(spell("", &trail.symbols_to(node), &globs, &matched, budget)?);
            }
            for symbol in state.symbols(globs.len()) {
                budget.spend(STEPS_PER_STATE + state.0.len())?;
                trail.add(state.step(symbol), Some((node, symbol)));
            }
            node += 1;
        }
        Ok(texts)
    })
}

/// Fills in the unmentioned characters, as readably as leaves exactly the `matched` patterns matching.
fn spell(
    stem: &str,
    symbols: &[Symbol],
    globs: &[&Glob],
    matched: &[usize],
    budget: &mut Budget,
) -> Result<String, CannotTell> {
    let filled_with = |filler: &str| {
        let mut text = stem.to_owned();
        for symbol in symbols {
            match symbol {
                Some(character) => text.push(*character),
                None => text.push_str(filler),
            }
        }
        text
    };
    for text in [FILLER, "x", "0"].map(filled_with) {
        if !symbols.contains(&None) || State::after(&text, globs, budget)?.matched() == matched {
            return Ok(text);
        }
    }
    budget.spend(globs.iter().map(|glob| glob.tokens.len()).sum())?;
    let literals = globs.iter().flat_map(|glob| &glob.tokens).filter_map(|token| match token {
        Token::Literal(character) => Some(*character),
        _ => None,
    });
    let letter = unused_letters(literals).next().ok_or(CannotTell::WorkLimit)?;
    Ok(filled_with(&letter.to_string()))
}

pub fn unused_letters(used: impl Iterator<Item = char>) -> impl Iterator<Item = char> {
    let used: HashSet<char> = used.collect();
    ('a'..=char::MAX).filter(move |letter| letter.is_alphabetic() && !used.contains(letter))
}
