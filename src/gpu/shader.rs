//! Assembles WGSL from constants, shared structs and source files. Only numbers that the host
//! has computed are ever written into it, never text from a user.

use std::fmt::Write;

use glam::{Vec2, Vec4};

use crate::plan::layout::Shared;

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

impl Literal for Vec2 {
    fn wgsl(self) -> String {
        format!("vec2f({})", listed(&self.to_array()))
    }
}

impl Literal for Vec4 {
    fn wgsl(self) -> String {
        format!("vec4f({})", listed(&self.to_array()))
    }
}

impl<const N: usize> Literal for [f32; N] {
    fn wgsl(self) -> String {
        format!("array({})", listed(&self))
    }
}

fn listed(values: &[f32]) -> String {
    values.iter().map(|value| value.wgsl()).collect::<Vec<_>>().join(", ")
}

/// The part of shaders/escape.wgsl that follows the line `//# name`.
pub fn escape_half(name: &str) -> &'static str {
    include_str!("../../shaders/escape.wgsl")
        .split("//# ")
        .find_map(|half| half.strip_prefix(name))
        .unwrap_or_default()
}

#[derive(Clone)]
pub struct Source(String);

impl Source {
    pub fn new() -> Self {
        Self(String::new()).constant("WORKGROUP_SIZE", WORKGROUP_SIZE)
    }

    pub fn constant(mut self, name: &str, value: impl Literal) -> Self {
        let _ = writeln!(self.0, "const {name} = {};", value.wgsl());
        self
    }

    pub fn shared<T: Shared>(self) -> Self {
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
