//! Structs that the host and the shaders share, each written once.

/// A struct with a WGSL twin of the same layout.
pub trait Shared: bytemuck::Pod {
    fn wgsl() -> String;

    /// Each field's name and byte offset.
    #[cfg(test)]
    fn offsets() -> Vec<(&'static str, usize)>;
}

/// A field type whose alignment is 4 bytes in Rust and in a WGSL storage buffer alike.
pub trait Field {
    fn wgsl_type() -> String;
}

macro_rules! scalar_fields {
    ($($scalar:ident)*) => {$(
        impl Field for $scalar {
            fn wgsl_type() -> String {
                stringify!($scalar).into()
            }
        }
    )*};
}
scalar_fields!(u32 i32 f32);

impl<T: Field, const N: usize> Field for [T; N] {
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

        impl $crate::plan::layout::Field for $name {
            fn wgsl_type() -> String {
                stringify!($name).into()
            }
        }

        impl $crate::plan::layout::Shared for $name {
            fn wgsl() -> String {
                let fields = [$(format!(
                    "    {}: {},\n",
                    stringify!($field),
                    <$kind as $crate::plan::layout::Field>::wgsl_type()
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
