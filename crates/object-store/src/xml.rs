//! Glances at the XML of a reply, which object_store then parses.
//!
//! Text in XML cannot hold a `<`, so no key or message can pass for a tag.

/// What stands in each element of this name, still escaped.
pub(crate) fn elements<'a>(xml: &'a str, name: &str) -> impl Iterator<Item = &'a str> + use<'a> {
    let (open, close, mut rest) = (format!("<{name}>"), format!("</{name}>"), xml);
    std::iter::from_fn(move || {
        let inside;
        (inside, rest) = rest.split_once(&open)?.1.split_once(&close)?;
        Some(inside)
    })
}

/// The text of the first element of this name, still escaped.
pub(crate) fn text<'a>(xml: &'a str, name: &str) -> Option<&'a str> {
    elements(xml, name).next()
}

/// The name of the outermost element, if the document goes on to the end of that.
pub(crate) fn root(xml: &str) -> Option<&str> {
    let mut tags = xml.split('<').skip(1).filter(|tag| !tag.starts_with(['?', '!']));
    let first = tags.next()?;
    let name = first.split([' ', '\t', '\r', '\n', '/', '>']).next()?;
    let is_whole = match tags.last() {
        Some(last) => last.trim_end() == format!("/{name}>"),
        None => first.trim_end().ends_with("/>"),
    };
    is_whole.then_some(name)
}

/// Undoes the escapes of the five characters that have a meaning in XML, by name or by number.
pub(crate) fn unescape(text: &str) -> String {
    // The ampersand comes last, so that what it uncovers is not taken for an escape.
    let named = [("quot", '"'), ("apos", '\''), ("lt", '<'), ("gt", '>'), ("amp", '&')];
    named.into_iter().fold(text.to_owned(), |text, (name, plain)| {
        let (number, plain) = (format!("&#{};", u32::from(plain)), plain.to_string());
        text.replace(&number, &format!("&{name};")).replace(&format!("&{name};"), &plain)
    })
}
