//! Structs that the host and the shaders share, each written once.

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
}

macro_rules! scalar_fields {
    ($($scalar:ident)*) => {$(
        impl SharedField for $scalar {
            fn wgsl_type() -> String {
                stringify!($scalar).into()
            }
        }
    )*};
}
scalar_fields!(u32 i32 f32);

impl SharedField for glam::Vec4 {
    fn wgsl_type() -> String {
        "vec4f".into()
    }
}

impl<T: SharedField, const N: usize> SharedField for [T; N] {
    fn wgsl_type() -> String {
        format!("array<{}, {N}>", T::wgsl_type())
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
