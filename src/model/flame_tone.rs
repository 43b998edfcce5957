//! The numbers of flam3's tone curve.

/// flam3's tone curve, which a flame uses in place of automatic exposure. The fields have flam3's
/// names and meanings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FlameTone {
    pub brightness: f64,
    pub gamma: f64,
    pub gamma_threshold: f64,
    pub vibrancy: f64,
    pub highlight_power: f64,
}

impl FlameTone {
    /// flam3's own defaults.
    pub const DEFAULT: Self =
        Self { brightness: 4.0, gamma: 4.0, gamma_threshold: 0.01, vibrancy: 1.0, highlight_power: -1.0 };

    /// Each field's name, and the least and the greatest value that it may have.
    pub const FIELDS: [(&str, [f64; 2]); 5] = [
        ("brightness", [0.0, 1e12]),
        ("gamma", [0.01, 1e6]),
        ("gamma_threshold", [0.0, 1e6]),
        ("vibrancy", [-1e6, 1e6]),
        ("highlight_power", [-1e6, 1e6]),
    ];

    /// In the order of [`Self::FIELDS`].
    pub fn to_array(self) -> [f64; 5] {
        [self.brightness, self.gamma, self.gamma_threshold, self.vibrancy, self.highlight_power]
    }

    pub fn from_array([brightness, gamma, gamma_threshold, vibrancy, highlight_power]: [f64; 5]) -> Self {
        Self { brightness, gamma, gamma_threshold, vibrancy, highlight_power }
    }
}
