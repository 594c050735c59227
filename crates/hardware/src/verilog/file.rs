//! What the back end makes.

/// A generated file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct File {
    pub name: String,
    pub text: String,
}

impl File {
    pub(crate) fn render(name: String, template: &impl askama::Template) -> Self {
        Self { name, text: template.render().expect("templates only format values") }
    }
}
