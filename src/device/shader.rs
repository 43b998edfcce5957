//! Assembles WGSL from constants, shared structs and source files.
//!
//! A shader's text depends only on the structure of its work, such as the number of maps. A code's
//! own numbers reach it in buffers, so one compiled pipeline serves every code of that structure.
//! Text from a user is never written into a shader.

use std::fmt::Write;

use super::layout::SharedStruct;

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
        format!("{:e}f", self.clamp(f32::MIN, f32::MAX))
    }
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
