//! Assembles WGSL from constants, shared structs and source files.
//!
//! Where many pictures follow, a shader's text depends only on the structure of its work, such as
//! the number of maps. A code's own numbers then reach it in buffers, so one compiled pipeline serves
//! every code of that structure. Text from a user is never written into a shader.

use std::fmt::Write;

use super::layout::{SharedField, SharedStruct, float_literal};

/// Invocations in every workgroup: a whole number of subgroups on nearly all hardware. No
/// shader depends on the subgroup size.
pub const WORKGROUP_SIZE: u32 = 64;

pub trait Literal: Copy {
    fn wgsl(self) -> String;
}

impl Literal for u32 {
    fn wgsl(self) -> String {
        format!("{self}u")
    }
}

impl Literal for bool {
    fn wgsl(self) -> String {
        self.to_string()
    }
}

impl Literal for f32 {
    fn wgsl(self) -> String {
        float_literal(self)
    }
}

/// How a code's numbers reach a shader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NumberSource {
    /// The shader serves every code of the same structure.
    FromBuffer,
    /// The shader serves one code, and is up to a third faster on a software adapter.
    InText,
}

#[derive(Clone)]
pub struct ShaderSource(String);

impl ShaderSource {
    pub fn new() -> Self {
        Self(String::new()).constant("WORKGROUP_SIZE", WORKGROUP_SIZE)
    }

    pub fn constant(mut self, name: &str, value: impl Literal) -> Self {
        let _ = writeln!(self.0, "const {name} = {};", value.wgsl());
        self
    }

    /// Declares the variable `name`, and a function `load_NAME` that an entry point calls to fill it.
    /// A uniform buffer with the same `value` must be bound at `binding`, whatever `numbers` says.
    ///
    /// Each invocation has its own copy, since lavapipe would load a uniform anew at every use.
    pub fn uniform(
        self,
        name: &str,
        binding: u32,
        [kind, value]: [String; 2],
        numbers: NumberSource,
    ) -> Self {
        let value = if numbers == NumberSource::InText { value } else { format!("given_{name}") };
        self.text(&format!(
            "@group(0) @binding({binding}) var<uniform> given_{name}: {kind};\n\
             var<private> {name}: {kind};\n\
             fn load_{name}() {{\n    _ = given_{name};\n    {name} = {value};\n}}\n"
        ))
    }

    /// As [`Self::uniform`], for numbers that are never written into the text.
    pub fn uniform_of<T: SharedField + SharedStruct>(self, name: &str, binding: u32) -> Self {
        self.shared::<T>().uniform(name, binding, [T::wgsl_type(), String::new()], NumberSource::FromBuffer)
    }

    pub fn shared<T: SharedStruct>(self) -> Self {
        self.text(&T::wgsl())
    }

    pub fn text(mut self, text: &str) -> Self {
        self.0 += text;
        self
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}
