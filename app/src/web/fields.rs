//! The names and values of a query string or a form.

use secrecy::SecretString;

/// Not `Debug`, since a form may hold a password.
#[derive(Clone, Default)]
pub struct Fields(Vec<(String, String)>);

impl Fields {
    pub fn parse(encoded: &[u8]) -> Self {
        // Browsers send a text area's line breaks as CRLF.
        form_urlencoded::parse(encoded).map(|(name, value)| (name.into_owned(), value.replace("\r\n", "\n"))).collect()
    }

    /// Empty if the field is missing.
    pub fn get(&self, name: &str) -> &str {
        self.iter().find(|(other, _)| *other == name).map_or("", |(_, value)| value)
    }

    pub fn secret(&self, name: &str) -> SecretString {
        self.get(name).into()
    }

    /// Every value of a field that may repeat, or hold one value a line. Each comes once.
    pub fn list(&self, name: &str) -> Vec<String> {
        let mut seen = std::collections::HashSet::new();
        let lines = self.iter().filter(|(other, _)| *other == name).flat_map(|(_, value)| value.lines()).map(str::trim);
        lines.filter(|line| !line.is_empty() && seen.insert(*line)).map(str::to_owned).collect()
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
