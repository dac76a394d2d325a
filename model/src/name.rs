//! Names of users, groups, policies and repositories.

use std::{
    borrow::{Borrow, Cow},
    fmt,
    ops::Deref,
    sync::Arc,
};

use caseless::Caseless;
use icu_properties::{
    CodePointMapData, CodePointSetData,
    props::{DefaultIgnorableCodePoint, JoiningType},
};
use serde::{Deserialize, Serialize};
use unicode_normalization::{UnicodeNormalization, char::canonical_combining_class};

use crate::text::excerpt;

const MAX_CHARACTERS: usize = 255;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum NameError {
    #[error("a name cannot be empty")]
    Empty,
    #[error("a name can have at most {MAX_CHARACTERS} characters, and this one has {0}")]
    TooLong(usize),
    #[error("a name cannot contain “{text}”, because {reason}")]
    Reserved { text: &'static str, reason: &'static str },
    #[error("a name cannot contain control or invisible characters (found U+{:04X})", u32::from(*.0))]
    Invisible(char),
    #[error("a name cannot start or end with a space")]
    OuterSpace,
    #[error("a name cannot be “.” or “..”, because these vanish from URLs")]
    Dots,
    #[error(
        "“{0}” is not a repository name: use 3 to 63 lower-case letters, digits and hyphens, not starting with a hyphen"
    )]
    NotARepository(String),
}

macro_rules! checked_text {
    ($(#[$doc:meta])* $type:ident, $check:path) => {
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(try_from = "String")]
        pub struct $type(Arc<str>);

        impl $type {
            pub fn new(text: &str) -> Result<Self, NameError> {
                $check(text).map(|()| Self(text.into()))
            }

            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl TryFrom<String> for $type {
            type Error = NameError;

            fn try_from(text: String) -> Result<Self, NameError> {
                Self::new(&text)
            }
        }

        impl Deref for $type {
            type Target = str;

            fn deref(&self) -> &str {
                &self.0
            }
        }

        impl Borrow<str> for $type {
            fn borrow(&self) -> &str {
                &self.0
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                self.0.fmt(formatter)
            }
        }
    };
}

checked_text!(
    /// The name of a user, group or policy. It holds no wildcard and no `/`, so it is literal inside an ARN.
    ///
    /// [`Name::new`] takes any name that a store may hold. What is being created gets its name from [`Name::chosen`].
    Name,
    check_name
);

checked_text!(
    /// A repository name as lakeFS allows it.
    RepositoryName,
    check_repository
);

impl Name {
    /// The name for something new, in the [usual spelling](usual_spelling).
    pub fn chosen(text: &str) -> Result<Self, NameError> {
        check_name(text)?;
        let text = usual_spelling(text);
        first_ignorable(&text).map_or_else(|| Self::new(&text), |character| Err(NameError::Invisible(character)))
    }

    /// The name for something that has to make way for a built-in. `None` if that is too long.
    pub fn displaced(&self) -> Option<Self> {
        Self::new(&format!("{self}.orig")).ok()
    }
}

fn check_name(text: &str) -> Result<(), NameError> {
    const RESERVED: [(&str, &str); 5] = [
        ("/", "it separates the parts of a resource"),
        ("%", "it starts an escape in URLs"),
        ("*", "it is a wildcard in policies"),
        ("?", "it is a wildcard in policies"),
        ("${", "it starts a variable in policies"),
    ];
    match text.chars().count() {
        0 => return Err(NameError::Empty),
        length if length > MAX_CHARACTERS => return Err(NameError::TooLong(length)),
        _ => {}
    }
    if let Some((text, reason)) = RESERVED.into_iter().find(|(reserved, _)| text.contains(reserved)) {
        return Err(NameError::Reserved { text, reason });
    }
    if let Some(character) = text.chars().find(|&character| is_invisible(character)) {
        return Err(NameError::Invisible(character));
    }
    if text.trim() != text {
        return Err(NameError::OuterSpace);
    }
    if matches!(text, "." | "..") {
        return Err(NameError::Dots);
    }
    Ok(())
}

/// What no stored name has. A new one is held to more: see [`first_ignorable`].
fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(
            character,
            '\u{AD}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2060}'..='\u{2069}' | '\u{FEFF}'
        )
}

/// The first character that shows as nothing, and so would let one name pass for another.
fn first_ignorable(text: &str) -> Option<char> {
    let ignorable = CodePointSetData::new::<DefaultIgnorableCodePoint>();
    let is_unseen = |(index, character): &(usize, char)| {
        ignorable.contains(*character)
            && !text.split_at_checked(*index).is_some_and(|(before, rest)| is_needed_joiner(before, rest))
    };
    text.char_indices().find(is_unseen).map(|(_, character)| character)
}

/// Whether `rest` starts with a joiner that changes how Persian or an Indic script is drawn, by RFC 5892, appendix A.
fn is_needed_joiner(before: &str, rest: &str) -> bool {
    const VIRAMA: u8 = 9;
    let joining = |character| CodePointMapData::<JoiningType>::new().get(character);
    let is_letter = |kind: &JoiningType| *kind != JoiningType::Transparent;
    let follows_virama = before.chars().next_back().is_some_and(|last| canonical_combining_class(last) == VIRAMA);
    let mut after = rest.chars();
    match after.next() {
        Some('\u{200C}' | '\u{200D}') if follows_virama => true,
        Some('\u{200C}') => matches!(
            (before.chars().rev().map(joining).find(is_letter), after.map(joining).find(is_letter)),
            (
                Some(JoiningType::LeftJoining | JoiningType::DualJoining),
                Some(JoiningType::RightJoining | JoiningType::DualJoining)
            )
        ),
        _ => false,
    }
}

/// With composed accents (NFC) and plain spaces. Texts that have the same usual spelling are one name.
pub fn usual_spelling(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    text.nfc().map(|one| if one.is_whitespace() && !is_invisible(one) { ' ' } else { one }).collect()
}

fn check_repository(text: &str) -> Result<(), NameError> {
    let is_allowed = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'-';
    if (3..=63).contains(&text.len()) && text.bytes().all(is_allowed) && !text.starts_with('-') {
        Ok(())
    } else {
        Err(NameError::NotARepository(excerpt(text)))
    }
}

/// The form in which texts that differ only by case, by the kind of a space, or by how an accent is encoded, are equal.
pub fn fold_case(text: &str) -> String {
    if text.is_ascii() {
        text.to_ascii_lowercase()
    } else {
        text.nfd().default_case_fold().nfc().map(|one| if one.is_whitespace() { ' ' } else { one }).collect()
    }
}
