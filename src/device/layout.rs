//! Structs that the host and the shaders share, each written once.

use glam::{UVec4, Vec4};

/// A struct with a WGSL twin of the same layout.
pub trait SharedStruct: bytemuck::Pod {
    fn wgsl() -> String;

    /// Each field's name and byte offset.
    #[cfg(test)]
    fn offsets() -> Vec<(&'static str, usize)>;
}

/// A field type that has the same size and alignment in Rust and in WGSL.
pub trait SharedField {
    fn wgsl_type() -> String;

    /// The value as a WGSL expression.
    fn wgsl_value(&self) -> String;
}

/// Each row is a Rust type, its WGSL type, and the text of a value's parts.
macro_rules! plain_fields {
    ($($type:ty: $name:literal, $parts:expr;)*) => {$(
        impl SharedField for $type {
            fn wgsl_type() -> String {
                $name.into()
            }

            fn wgsl_value(&self) -> String {
                format!("{}({})", $name, $parts(*self))
            }
        }
    )*};
}

plain_fields! {
    u32: "u32", |value: u32| value;
    i32: "i32", |value: i32| value;
    f32: "f32", float_literal;
    Vec4: "vec4f", |value: Vec4| value.to_array().map(float_literal).join(", ");
    UVec4: "vec4u", |value: UVec4| value.to_array().map(|word| word.to_string()).join(", ");
}

/// WGSL has no literal for an infinity or for NaN, so those become the nearest number and zero.
pub fn float_literal(value: f32) -> String {
    format!("{:e}f", if value.is_nan() { 0.0 } else { value.clamp(f32::MIN, f32::MAX) })
}

/// The WGSL type and value of an array that holds `items`.
pub fn wgsl_array<T: SharedField>(items: &[T]) -> [String; 2] {
    let values: Vec<String> = items.iter().map(T::wgsl_value).collect();
    [format!("array<{}, {}>", T::wgsl_type(), items.len()), format!("array({})", values.join(", "))]
}

impl<T: SharedField, const N: usize> SharedField for [T; N] {
    fn wgsl_type() -> String {
        format!("array<{}, {N}>", T::wgsl_type())
    }

    fn wgsl_value(&self) -> String {
        let [_, value] = wgsl_array(self);
        value
    }
}

macro_rules! shared_struct {
    ($(#[$doc:meta])* $name:ident { $($(#[$note:meta])* $field:ident: $kind:ty,)* }) => {
        $(#[$doc])*
        #[repr(C)]
        #[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
        pub struct $name { $($(#[$note])* pub $field: $kind,)* }

        impl $crate::device::layout::SharedField for $name {
            fn wgsl_type() -> String {
                stringify!($name).into()
            }

            fn wgsl_value(&self) -> String {
                let fields = [$($crate::device::layout::SharedField::wgsl_value(&self.$field)),*];
                format!("{}({})", stringify!($name), fields.join(", "))
            }
        }

        impl $crate::device::layout::SharedStruct for $name {
            fn wgsl() -> String {
                let fields = [$(format!(
                    "    {}: {},\n",
                    stringify!($field),
                    <$kind as $crate::device::layout::SharedField>::wgsl_type()
                )),*];
                format!("struct {} {{\n{}}}\n", stringify!($name), fields.concat())
            }

            #[cfg(test)]
            fn offsets() -> Vec<(&'static str, usize)> {
                vec![$((stringify!($field), std::mem::offset_of!($name, $field))),*]
            }
        }
    };
}
pub(crate) use shared_struct;

/// `values` in vectors of four, padded with zeros. A uniform array's elements must be 16 bytes apart.
pub fn in_fours<T: Copy + Default, V: From<[T; 4]>>(values: &[T]) -> Vec<V> {
    let mut vectors = Vec::new();
    for values in values.chunks(4) {
        let mut four = [T::default(); 4];
        four[..values.len()].copy_from_slice(values);
        vectors.push(four.into());
    }
    vectors
}

/// WGSL for number `index` of a uniform array, which holds them [in fours](in_fours).
pub fn element(array: &str, index: usize) -> String {
    format!("{array}[{}][{}]", index / 4, index % 4)
}
