//! The names and values of a query string or a form, and reading them as a serde type.

use std::collections::HashSet;

use serde::{Deserialize, Deserializer, de::DeserializeOwned};

use super::Failure;

/// An uploaded file's content, compressed and as text. No type holds it, since it may be very large.
pub const PACKED_FILE: &str = "packed_file";
pub const FILE_NAME: &str = "file_name";
/// What `serde_html_form` says of several values where one is expected.
const REPEATED: &str = "unsupported value";

/// Not `Debug`, since a form may hold a password.
#[derive(Clone, Default)]
pub struct Fields(Vec<(String, String)>);

impl Fields {
    pub fn parse(encoded: &[u8]) -> Self {
        // Browsers send a text area's line breaks as CRLF.
        form_urlencoded::parse(encoded).map(|(name, value)| (name.into_owned(), value.replace("\r\n", "\n"))).collect()
    }

    /// A value that does not fit is a failure of its field. Of several values where one is expected, the first counts.
    pub fn read<T: DeserializeOwned>(&self) -> Result<T, Failure> {
        let mut pairs: Vec<_> = self.iter().filter(|(name, _)| *name != PACKED_FILE).collect();
        loop {
            let encoded = form_urlencoded::Serializer::new(String::new()).extend_pairs(&pairs).finish();
            let reader = serde_html_form::Deserializer::from_bytes(encoded.as_bytes());
            let misfit = match serde_path_to_error::deserialize(reader) {
                Ok(value) => return Ok(value),
                Err(misfit) => misfit,
            };
            let field = misfit.path().iter().next().map(ToString::to_string).unwrap_or_default();
            let cause = misfit.into_inner().to_string();
            if cause != REPEATED || !drop_repeats(&mut pairs, &field) {
                return Err(Failure::of_field(field, cause));
            }
        }
    }

    /// For a field whose name is known only at run time. Empty if it is missing.
    pub fn get(&self, name: &str) -> &str {
        self.iter().find(|(other, _)| *other == name).map_or("", |(_, value)| value)
    }

    /// As [`lines`], for a field whose name is known only at run time.
    pub fn list(&self, name: &str) -> Vec<String> {
        distinct_lines(self.iter().filter(|(other, _)| *other == name).map(|(_, value)| value))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }
}

impl FromIterator<(String, String)> for Fields {
    fn from_iter<I: IntoIterator<Item = (String, String)>>(pairs: I) -> Self {
        Self(pairs.into_iter().collect())
    }
}

/// Whether there were any.
fn drop_repeats(pairs: &mut Vec<(&str, &str)>, field: &str) -> bool {
    let mut seen = 0;
    pairs.retain(|(name, _)| {
        seen += usize::from(*name == field);
        *name != field || seen == 1
    });
    seen > 1
}

fn distinct_lines<'a>(values: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut seen = HashSet::new();
    let lines = values.flat_map(str::lines).map(str::trim);
    lines.filter(|line| !line.is_empty() && seen.insert(*line)).map(str::to_owned).collect()
}

pub fn trimmed<'de, D: Deserializer<'de>>(field: D) -> Result<String, D::Error> {
    Ok(String::deserialize(field)?.trim().to_owned())
}

/// Trimmed, and `None` if nothing is left.
pub fn filled<'de, D: Deserializer<'de>>(field: D) -> Result<Option<String>, D::Error> {
    Ok(Some(trimmed(field)?).filter(|text| !text.is_empty()))
}

/// For a checkbox.
pub fn ticked<'de, D: Deserializer<'de>>(field: D) -> Result<bool, D::Error> {
    Ok(filled(field)?.is_some())
}

/// For a field that may repeat, or hold one value a line. Each value comes once.
pub fn lines<'de, D: Deserializer<'de>>(field: D) -> Result<Vec<String>, D::Error> {
    Ok(distinct_lines(Vec::<String>::deserialize(field)?.iter().map(String::as_str)))
}

/// For a number that the console wrote and nobody types, such as a revision. Anything else counts as none.
pub fn number_or_none<'de, D: Deserializer<'de>>(field: D) -> Result<Option<i64>, D::Error> {
    Ok(trimmed(field)?.parse().ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, Default, PartialEq, Deserialize)]
    #[serde(default)]
    struct Sample {
        name: String,
        #[serde(deserialize_with = "lines")]
        members: Vec<String>,
        sizes: Vec<u8>,
    }

    fn read(encoded: &str) -> Result<Sample, Failure> {
        Fields::parse(encoded.as_bytes()).read()
    }

    #[test]
    fn a_list_takes_every_value_and_another_field_its_first() {
        let sample = read("name=a&members=x%0D%0A+y%0A&other=1&name=b&members=x&members=z&other=2").ok().unwrap();
        assert_eq!(
            sample,
            Sample { name: "a".into(), members: vec!["x".into(), "y".into(), "z".into()], sizes: vec![] }
        );
    }

    #[test]
    fn a_value_that_does_not_fit_fails_on_its_field() {
        assert_eq!(read("name=a&sizes=1&sizes=many").err().unwrap().field(), Some("sizes"));
    }
}
