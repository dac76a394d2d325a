//! S3's XML, as a small tree: elements that hold either text or other elements.

use axum::{
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use quick_xml::{Reader, escape, events::Event};

use crate::{
    failure::{Failure, Result},
    upstream,
};

const MAX_DEPTH: usize = 8;
const MAX_ELEMENTS: usize = 200_000;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Element {
    /// Without a namespace.
    pub name: String,
    pub text: String,
    pub children: Vec<Element>,
}

impl Element {
    pub fn text(name: &str, text: impl Into<String>) -> Self {
        Self { name: name.to_owned(), text: text.into(), children: Vec::new() }
    }

    pub fn with(name: &str, children: impl IntoIterator<Item = Self>) -> Self {
        Self { name: name.to_owned(), text: String::new(), children: children.into_iter().collect() }
    }

    /// `None` for what is not one well-formed element. A document type is refused, and with it every entity.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut reader = Reader::from_str(str::from_utf8(bytes).ok()?);
        reader.config_mut().expand_empty_elements = true;
        let (mut open, mut count) = (vec![Self::default()], 0);
        loop {
            match reader.read_event().ok()? {
                Event::Start(start) if open.len() <= MAX_DEPTH && count < MAX_ELEMENTS => {
                    count += 1;
                    open.push(Self::text(start.local_name().as_ref(), ""));
                }
                Event::End(_) => {
                    let closed = open.pop()?;
                    open.last_mut()?.children.push(closed);
                }
                Event::Text(text) => open.last_mut()?.text += &text.xml10_content(),
                Event::CData(text) => open.last_mut()?.text += &text.xml10_content(),
                Event::GeneralRef(name) => open.last_mut()?.text += &escape::unescape(&format!("&{};", &*name)).ok()?,
                Event::Comment(_) | Event::Decl(_) | Event::PI(_) => {}
                Event::Eof => break,
                Event::Start(_) | Event::Empty(_) | Event::DocType(_) => return None,
            }
        }
        let [document] = <[Self; 1]>::try_from(open).ok()?;
        let [root] = <[Self; 1]>::try_from(document.children).ok()?;
        document.text.trim().is_empty().then_some(root)
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// The text of the child with this name, if there is just one and it holds nothing else.
    pub fn only<'a>(&'a self, name: &'a str) -> Option<&'a str> {
        let mut all = self.all(name);
        all.next().filter(|child| child.children.is_empty() && all.next().is_none()).map(|child| child.text.as_str())
    }

    pub fn to_xml(&self) -> String {
        let mut xml = r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned() + "\n";
        self.write(&mut xml);
        xml
    }

    fn write(&self, xml: &mut String) {
        xml.extend(["<", &self.name, ">"]);
        if self.children.is_empty() {
            // A reader would turn a bare carriage return into a line feed, and so name another key.
            xml.push_str(&escape::escape(self.text.as_str()).replace('\r', "&#13;"));
        }
        self.children.iter().for_each(|child| child.write(xml));
        xml.extend(["</", &self.name, ">"]);
    }

    pub fn respond(&self, status: StatusCode) -> Response {
        (status, [(header::CONTENT_TYPE, "application/xml")], self.to_xml()).into_response()
    }
}

/// A client's document, which must have this root.
pub fn read(bytes: &[u8], root: &str) -> Result<Element> {
    let found = Element::parse(bytes).filter(|element| element.name == root);
    found.ok_or_else(|| malformed(format!("the body must be one well-formed <{root}> element")))
}

pub fn malformed(message: impl Into<String>) -> Failure {
    Failure::new(StatusCode::BAD_REQUEST, "MalformedXML", message)
}

/// Passes on a failure as it is, and a success as `edit` leaves it.
pub async fn edited(response: Response, edit: impl AsyncFnOnce(&mut Element) -> Result<()>) -> Result<Response> {
    let status = response.status();
    if !status.is_success() {
        return Ok(response);
    }
    let answer = Element::parse(&upstream::read(response).await?);
    let mut answer = answer.ok_or_else(|| Failure::bad_gateway("lakeFS's answer is not the XML that S3 has"))?;
    edit(&mut answer).await?;
    Ok(answer.respond(status))
}
