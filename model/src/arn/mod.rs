//! Resource names (ARNs), and the patterns that statements match them with.

pub(crate) mod capitals;
pub(crate) mod name_kind;

use std::borrow::Cow;

use smallstr::SmallString;

use crate::{Name, Pattern, catalog, text::split_at_colon};

/// Stands for the name of the user whose request is being decided.
pub const USER_VARIABLE: &str = "${user}";

/// `arn:lakefs:SERVICE:REGION:ACCOUNT:PATH`. The region plays no part in matching.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Arn<'a> {
    pub service: &'a str,
    pub account: &'a str,
    pub path: &'a str,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum ArnError {
    #[error("it must be “*” or an ARN such as arn:lakefs:fs:::repository/sales")]
    Malformed,
    #[error("its second field must be “lakefs”, or “weir” for Pachyderm, Arraylake and Weaviate")]
    ForeignPartition,
    #[error("it names no service in its third field")]
    NoService,
    #[error("it names nothing after its fifth colon")]
    NoPath,
    #[error("{USER_VARIABLE} may only stand after its fifth colon")]
    MisplacedVariable,
}

impl<'a> Arn<'a> {
    pub fn parse(text: &'a str) -> Result<Self, ArnError> {
        let mut path = text.strip_prefix("arn:").ok_or(ArnError::Malformed)?;
        let mut field = || {
            let field;
            (field, path) = split_at_colon(path).ok_or(ArnError::Malformed)?;
            Ok(field)
        };
        let (partition, service, _region, account) = (field()?, field()?, field()?, field()?);
        match (service, path) {
            _ if partition != catalog::system(service).unwrap_or_else(catalog::lakefs).partition => {
                Err(ArnError::ForeignPartition)
            }
            ("", _) => Err(ArnError::NoService),
            (_, "") => Err(ArnError::NoPath),
            _ => Ok(Self { service, account, path }),
        }
    }
}

/// One resource of a statement.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ResourcePattern {
    text: Box<str>,
    /// `None` for `*`, the only pattern that also matches what is not an ARN.
    arn: Option<ArnPattern>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct ArnPattern {
    pub service: SmallString<[u8; 16]>,
    pub account: Box<str>,
    pub path: Pattern,
    names_user: bool,
    /// Only a final `*` crosses `/`. A role's name filters need that, and no policy can ask for it.
    pub stays_within_names: bool,
}

impl ArnPattern {
    pub fn path_for(&self, user: &str) -> Cow<'_, Pattern> {
        if self.names_user {
            Cow::Owned(Pattern::new(&capitals::with_user(&self.service, self.path.as_str(), user)))
        } else {
            Cow::Borrowed(&self.path)
        }
    }
}

impl ResourcePattern {
    pub fn parse(text: &str) -> Result<Self, ArnError> {
        if text == "*" {
            return Ok(Self { text: text.into(), arn: None });
        }
        let Arn { service, account, path } = Arn::parse(text)?;
        // Names may contain colons, so the variable anywhere else would let a name shift the fields.
        if text.strip_suffix(path).is_some_and(|head| head.contains(USER_VARIABLE)) {
            return Err(ArnError::MisplacedVariable);
        }
        let names_user = path.contains(USER_VARIABLE);
        let arn = ArnPattern {
            service: service.into(),
            account: account.into(),
            path: Pattern::new(path),
            names_user,
            stays_within_names: false,
        };
        Ok(Self { text: text.into(), arn: Some(arn) })
    }

    pub(crate) fn keep_within_names(&mut self) {
        if let Some(arn) = &mut self.arn {
            // Otherwise it means the same either way, and so compares equal to a policy's.
            arn.stays_within_names = arn.path.as_str().trim_end_matches('*').contains('*');
        }
    }

    pub(crate) fn names_user(&self) -> bool {
        self.arn.as_ref().is_some_and(|arn| arn.names_user)
    }

    pub(crate) fn stays_within_names(&self) -> bool {
        self.arn.as_ref().is_some_and(|arn| arn.stays_within_names)
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// With `user` in place of the variable.
    pub(crate) fn text_for(&self, user: &str) -> String {
        let Some(arn) = &self.arn else { return self.text.to_string() };
        [self.text.strip_suffix(arn.path.as_str()).unwrap_or_default(), arn.path_for(user).as_str()].concat()
    }

    pub(crate) fn arn(&self) -> Option<&ArnPattern> {
        self.arn.as_ref()
    }

    /// `resource` is `None` when the request's resource is `*` or otherwise no ARN.
    pub fn matches(&self, user: &Name, resource: Option<&Arn>) -> bool {
        self.matches_for(user, resource)
    }

    /// `user` must be the text of a [`Name`], which holds no wildcard. The caller's own copy spares a read of memory.
    pub(crate) fn matches_for(&self, user: &str, resource: Option<&Arn>) -> bool {
        let Some(pattern) = &self.arn else { return true };
        resource.is_some_and(|resource| {
            *pattern.service == *resource.service
                && *pattern.account == *resource.account
                && match pattern.stays_within_names {
                    true => pattern.path.matches_name_by_name(resource.path),
                    false => pattern.path_for(user).matches(resource.path),
                }
        })
    }
}

pub fn user(name: &str) -> String {
    format!("arn:lakefs:auth:::user/{name}")
}

pub fn group(name: &str) -> String {
    format!("arn:lakefs:auth:::group/{name}")
}

pub fn policy(name: &str) -> String {
    format!("arn:lakefs:auth:::policy/{name}")
}

pub fn external_principal(id: &str) -> String {
    format!("arn:lakefs:auth:::externalPrincipal/{id}")
}

pub fn repository(name: &str) -> String {
    format!("arn:lakefs:fs:::repository/{name}")
}
